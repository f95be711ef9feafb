package optimal

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/cases"
	"github.com/stabcheck/stabcheck/chain"
	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

func relaxed(t *testing.T, net *model.Network) float64 {
	t.Helper()
	r, err := RelaxedBound(t.Context(), net)
	if err != nil {
		t.Fatal(err)
	}
	return r.Lower
}

func best(t *testing.T, net *model.Network, tolerance float64) Best {
	t.Helper()
	b, err := BestCost(t.Context(), net, Settings{Tolerance: tolerance, Work: DefaultWork})
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func TestReferenceYardsticks(t *testing.T) {
	var yardsticks map[string]struct{ Timers, Best, Relaxed float64 }
	testnet.ReadJSON(t, "testdata/yardsticks.json", &yardsticks)
	for name, want := range yardsticks {
		c, err := cases.Load(t.Context(), name, cases.Options{})
		if err != nil {
			t.Fatal(err)
		}
		lower := relaxed(t, c.Network)
		if lower < 0.9999*want.Relaxed || lower > want.Timers {
			t.Errorf("%s: the relaxed bound is %v, against %+v", name, lower, want)
		}
		if want.Best == 0 {
			continue
		}
		got := best(t, c.Network, 1e-5)
		if max(lower, got.Lower) > want.Best || got.Lower < want.Best*(1-1e-5) || !(math.Abs(got.Estimate-want.Best) <= got.Error && got.Error <= 1e-5*want.Best) {
			t.Errorf("%s: %+v and %v, against %+v", name, got, lower, want)
		}
	}
}

// aloneCost is the mean cost of the scalar plant a of testnet, alone on a link q: a geometric series.
func aloneCost(a, q float64) float64 {
	g := a * a
	pi := (g + math.Sqrt(g*g+4)) / 2 // both Riccati equations have this solution
	gamma, posterior := g*pi*pi/(pi+1), pi/(pi+1)
	return pi + gamma*(q*posterior+(1-q))/(1-g*(1-q))
}

func TestLoopsThatDoNotContend(t *testing.T) {
	for _, c := range []struct{ a, q float64 }{{1.5, 0.9}, {1.6, 0.61}, {1, 0.01}, {0.5, 0.3}, {0.99, 0}, {3, 1}} {
		want := 2 * aloneCost(c.a, c.q)
		got := relaxed(t, testnet.Network([][]float64{{c.q, c.q / 2}, {0, c.q}}, testnet.Scalar(t, c.a)))
		if got > want || got < want*(1-1e-6) {
			t.Errorf("%+v: the bound is %v, and the cost %v", c, got, want)
		}
	}
}

func TestPerfectLinksAreBestTakenInTurn(t *testing.T) {
	const loops = 4
	plant, want := testnet.Scalar(t, 1.4), 0.0
	for age := range loops {
		want += math.Exp(plant.Ages.LogCost(age))
	}
	net := testnet.Network(slices.Repeat([][]float64{{1}}, loops), plant)
	lower, got := relaxed(t, net), best(t, net, 1e-6)
	if lower > want || lower < want*(1-1e-5) || got.Lower > want || !(math.Abs(got.Estimate-want) <= 1e-6*want) {
		t.Errorf("%v and %+v, against %v", lower, got, want)
	}
}

// A slow, cheap plant is at first best left at its cap, where deeper boxes add little.
func TestNeglectedLoopIsNotTakenForSettled(t *testing.T) {
	cheap := testnet.Scalar(t, 1).System
	cheap.W = testnet.Scaled(1, 1e-3)
	net := testnet.Network([][]float64{{0.9}, {0.9}}, testnet.Scalar(t, 1.5), testnet.Design(t, "cheap", cheap))
	lower, got := relaxed(t, net), best(t, net, 1e-3)
	if !(got.Estimate+got.Error >= lower) {
		t.Errorf("%+v is below the relaxed bound %v", got, lower)
	}
}

func TestBoundsAreInOrder(t *testing.T) {
	rng := rand.New(rand.NewPCG(15, 15))
	for trial := range 12 {
		net := testnet.Random(t, rng, 2+trial%4/3, 1+trial%3, 0.05, 0.45)
		if trial%5 == 1 {
			net.Loops[0].Plant = testnet.Scalar(t, 0.7)
		}
		timers, err := chain.Solve(t.Context(), net, access.NewTimers(net), chain.Settings{LawsOnly: true, CostOnly: true})
		if err != nil {
			t.Fatal(err)
		}
		lower, got := relaxed(t, net), best(t, net, 1e-4)
		if !(lower <= got.Estimate+got.Error && max(lower, got.Lower) <= timers.Cost.Value+timers.Cost.Error) {
			t.Errorf("trial %d: relaxed %v, best %+v, timers %+v", trial, lower, got, timers.Cost)
		}
	}
}

func TestLargeNetworkHasOnlyTheBound(t *testing.T) {
	const loops, channels = 60, 20
	robot := testnet.Robot(t)
	net := testnet.Network(slices.Repeat([][]float64{slices.Repeat([]float64{1}, channels)}, loops), robot)
	want := 0.0
	for age := range loops / channels {
		want += channels * math.Exp(robot.Ages.LogCost(age))
	}
	if lower := relaxed(t, net); lower > want || lower < want*(1-1e-5) {
		t.Errorf("the bound is %v, and taking turns costs %v", lower, want)
	}
	if got := best(t, net, 1e-6); !math.IsNaN(got.Estimate) || got.Lower != 0 {
		t.Errorf("%+v", got)
	}
}

func TestBurstyLinksAreBoundedOnlyByTheirBestChance(t *testing.T) {
	net := testnet.Network([][]float64{{0.8}}, testnet.Scalar(t, 1.1))
	link, err := net.Link(0, 0).WithBurst(2)
	if err != nil {
		t.Fatal(err)
	}
	net.SetLink(0, 0, link)
	if _, err := RelaxedBound(t.Context(), net); !errors.Is(err, ErrNoBound) {
		t.Errorf("bursty links gave %v", err)
	}
	// The good state is left with the chance 0.2/(0.8 × 2).
	if got, want := relaxed(t, Optimistic(net)), aloneCost(1.1, 0.875); got > want || got < want*(1-1e-6) {
		t.Errorf("the bound is %v, not %v", got, want)
	}
}
