package stabcheck_test

import (
	"math"
	"testing"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

const robotCritical = 0.2491245610

func threshold(t *testing.T, net *model.Network, opts stabcheck.ThresholdOptions) *stabcheck.ThresholdResult {
	t.Helper()
	res, err := stabcheck.Threshold(t.Context(), net, opts)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

// sampled is ẋ = ax + u under a zero-order hold.
func sampled(t *testing.T, a, sampleTime float64) *model.Plant {
	s := testnet.Scalar(t, 1).System
	s.Continuous = &model.Continuous{A: testnet.Scaled(1, a), B: s.B}
	s, err := s.Sample(sampleTime)
	if err != nil {
		t.Fatal(err)
	}
	return testnet.Design(t, "sampled", s)
}

func TestCriticalLinks(t *testing.T) {
	for method, tol := range map[string]float64{"exact": 1e-9, "chain": 1e-4} {
		for _, loop := range threshold(t, load(t, "two-robots"), stabcheck.ThresholdOptions{Method: method}).Loops {
			near(t, method, loop.CriticalLink, robotCritical, tol)
		}
	}
	res := threshold(t, load(t, "slow-drags-fast"), stabcheck.ThresholdOptions{Method: "chain"})
	if near(t, "the slow loop", res.Loops[0].CriticalLink, 1-1/1.21, 1e-3); res.Loops[1].CriticalLink.Finite() || len(res.Warnings) != 1 {
		t.Errorf("no link saves a loop that is dragged, but got %+v", res)
	}
}

func TestLongestSampleTime(t *testing.T) {
	net := testnet.Network([][]float64{{0.75}, {0.75}}, sampled(t, 5, 0.01), sampled(t, -5, 0.01))
	loops := threshold(t, net, stabcheck.ThresholdOptions{}).Loops
	if near(t, "T", loops[0].MaxSampleTime, math.Ln2/5, 1e-9); !math.IsInf(float64(loops[1].MaxSampleTime), 1) {
		t.Errorf("a stable plant has the limit %v", loops[1].MaxSampleTime)
	}
}

func TestThresholdOfACostGivesThatCost(t *testing.T) {
	net, limit := load(t, "two-robots"), 6000.0
	net.Require.Cost = &limit
	s := threshold(t, net, stabcheck.ThresholdOptions{Vary: "link:left:1"}).Search
	if len(s.Crossings) != 1 || s.Crossings[0].Requirement != "cost" || s.Crossings[0].Jump {
		t.Fatalf("%+v", s)
	}
	net.Links[0][0] = float64(s.Threshold)
	res := check(t, net, stabcheck.Options{NoSim: true})
	if near(t, "cost", res.Cost.Estimate, limit, 2e-6); !res.Passed {
		t.Errorf("the threshold itself does not pass: %+v", res.Requirements)
	}

	s = threshold(t, load(t, "two-robots"), stabcheck.ThresholdOptions{Vary: "links"}).Search
	near(t, "without requirements", s.Threshold, 0.249124561, 1e-12)
}

// A better link for the first loop shortens the wait of the second, until it lets
// the first jump the queue.
func TestSeveralCrossings(t *testing.T) {
	net, limit := testnet.Network([][]float64{{0.5}, {0.3}}, testnet.Scalar(t, 1.1)), 15.3
	net.Loops[1].Require.Cost = &limit
	res := threshold(t, net, stabcheck.ThresholdOptions{Vary: "loop:1"})
	if len(res.Search.Crossings) < 2 || len(res.Warnings) != 1 {
		t.Fatalf("%+v, %q", res.Search, res.Warnings)
	}
	// From the threshold up it must pass throughout, so that is the last crossing.
	if last := res.Search.Crossings[len(res.Search.Crossings)-1]; !res.Search.PassesAtOne || res.Search.Threshold != last.Quality {
		t.Errorf("the threshold is %v, and the last crossing %+v", res.Search.Threshold, last)
	}
	for k, c := range res.Search.Crossings {
		// Priorities switch where q·CoIL(a) = 0.3·CoIL(b), and CoIL(t) is proportional to 1.21ᵗ⁺¹ − 1.
		switches := false
		for a := 1.0; a < 30; a++ {
			b := math.Log(1+float64(c.Quality)/0.3*(math.Pow(1.21, a)-1)) / math.Log(1.21)
			switches = switches || math.Abs(b-math.Round(b)) < 1e-7
		}
		net.Links[0][0] = float64(c.Quality)
		if passes := check(t, net, stabcheck.Options{NoSim: true}).Passed; !passes || c.PassesAbove != (k%2 == 0) || c.Jump != switches || !c.PassesAbove && !c.Jump {
			t.Errorf("%+v: passes %v, priorities switch %v", c, passes, switches)
		}
	}
}

// A blind loop gets the mean of its links, which is here below the robot's critical link.
func TestThresholdUnderTheBlindPolicy(t *testing.T) {
	net := testnet.Network([][]float64{{0.4, 0.08}}, testnet.Robot(t))
	res := threshold(t, net, stabcheck.ThresholdOptions{Options: stabcheck.Options{Policy: "blind"}, Vary: "link:1:2"})
	near(t, "the link", res.Loops[0].BestLink, 0.24, 1e-12)
	near(t, "the margin", res.Loops[0].Margin, 0.24-robotCritical, 1e-7)
	near(t, "the second link", res.Search.Threshold, 2*robotCritical-0.4, 1e-7)
}
