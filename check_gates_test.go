package stabcheck_test

import (
	"bytes"
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/chain"
	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

// simulated is the options of a brief simulation in place of any chain.
func simulated(effort float64) stabcheck.Options {
	return stabcheck.Options{Budget: chain.Budget{States: 10}, Effort: effort}
}

// fleet is forty robots on eight channels, with links from 0.5 to 0.97.
func fleet(t *testing.T) *model.Network {
	links := make([][]float64, 40)
	for i := range links {
		for j := range 8 {
			links[i] = append(links[i], float64(50+(i*i+7*i*j+13*j)%48)/100)
		}
	}
	return testnet.Network(links, testnet.Robot(t))
}

func TestDeadlinesAreDecidedOnAFleet(t *testing.T) {
	for name, c := range map[string]struct {
		deadline model.Deadline
		policy   string
		want     bounds.Outcome
	}{
		"seen rarely":       {model.Deadline{Age: 9, Probability: 0.05}, "coil", bounds.Pass},
		"with no proof":     {model.Deadline{Age: 20, Probability: 0.05}, "blind", bounds.Pass},
		"beyond all runs":   {model.Deadline{Age: 5000, Probability: 1e-100}, "coil", bounds.Pass},
		"too soon for most": {model.Deadline{Age: 2, Probability: 0.3}, "coil", bounds.Fail},     // 24 of 40 at most are that young
		"below bad luck":    {model.Deadline{Age: 12, Probability: 1e-25}, "blind", bounds.Fail}, // 0.03¹³ is 2e-20
	} {
		net, opts := fleet(t), simulated(0.04)
		net.Require.Deadline, opts.Policy = &c.deadline, c.policy
		if res := check(t, net, opts); res.Outcome != c.want || res.Cost.Source != stabcheck.FromSimulation {
			t.Errorf("%s: %s, %+v", name, res.Outcome, res.Requirements[0])
		}
	}
}

// The chain, which shares no transition with the simulator, gives the range that the simulation must find.
func TestMeasuredLinksAreJudgedBySimulation(t *testing.T) {
	net := measured(testnet.Robot(t), []model.Count{{Delivered: 700, Sent: 1000}}, []model.Count{{Delivered: 800, Sent: 1000}})
	net.Require.Cost = new(1e6)
	exact := check(t, net, stabcheck.Options{NoSim: true}).Requirements[0]
	for limit, want := range map[stabcheck.Number]bounds.Outcome{
		1e6: bounds.Pass, 0.97 * exact.From: bounds.Fail,
		(exact.From + exact.Value) / 2: bounds.Inconclusive, (exact.Value + exact.To) / 2: bounds.Inconclusive,
	} {
		net.Require.Cost = new(float64(limit))
		res := check(t, net, simulated(0.03))
		r := res.Requirements[0]
		if r.Result != want || res.Cost.Source != stabcheck.FromSimulation || strings.Contains(r.Reason, "more packets") != (want == bounds.Inconclusive) {
			t.Errorf("limit %v: %+v", limit, r)
		}
		near(t, "from", r.From, float64(exact.From), 0.02)
		near(t, "to", r.To, float64(exact.To), 0.02)
	}

	// More packets settle what they were asked for.
	net = measured(testnet.Robot(t), []model.Count{{Delivered: 7e6, Sent: 1e7}}, []model.Count{{Delivered: 8e6, Sent: 1e7}})
	net.Require.Cost = new(float64(exact.Value+exact.To) / 2)
	if res := check(t, net, simulated(0.03)); !res.Passed {
		t.Errorf("after more packets: %+v", res.Requirements[0])
	}
}

// coinToss is one loop on random channels, which is late for age 0 in 45% of the slots.
func coinToss(t *testing.T, limit float64) (*model.Network, stabcheck.Options) {
	net := testnet.Network([][]float64{{0.2, 0.9}}, testnet.Scalar(t, 0.5))
	net.Require.Deadline = &model.Deadline{Age: 0, Probability: limit}
	return net, stabcheck.Options{Policy: "blind", Effort: 0.0015}
}

func TestCloseRequirementsGetMoreEffort(t *testing.T) {
	// The three looks have 3,500, 14,000 and 56,000 slots. The last, with its control variates, has a half-width of about 0.0004.
	for limit, want := range map[float64]struct {
		outcome      bounds.Outcome
		fewest, most int
	}{0.6: {bounds.Pass, 1, 1}, 0.462: {bounds.Pass, 2, 3}, 0.438: {bounds.Fail, 2, 3}} {
		net, opts := coinToss(t, limit)
		looks := 0
		opts.Progress = func(stage string, done float64) {
			if strings.HasPrefix(stage, "simulating") && done == 1 {
				looks++
			}
		}
		if res := check(t, net, opts); res.Outcome != want.outcome || looks < want.fewest || looks > want.most {
			t.Errorf("limit %v: %d looks, %+v", limit, looks, res.Requirements[0])
		}
	}

	net, opts := coinToss(t, 0.4502)
	if r := check(t, net, opts).Requirements[0]; r.Result != bounds.Inconclusive || !strings.Contains(r.Reason, "--effort") {
		t.Errorf("too close: %+v", r)
	}
	opts.Effort *= 100
	if res := check(t, net, opts); !res.Passed {
		t.Errorf("with more effort: %+v", res.Requirements[0])
	}
}

func TestLookingAgainKeepsTheErrorRate(t *testing.T) {
	const trials, most = 100, 4 // more than four has a chance of 0.3% at a rate of 1%
	net, opts := coinToss(t, 0.449999)
	wrong := 0
	for opts.Seed = range uint64(trials) {
		if check(t, net, opts).Passed {
			wrong++
		}
	}
	if wrong > most {
		t.Errorf("%d of %d passed wrongly", wrong, trials)
	}
}

func TestADoubtedSimulationLeavesAGateOpen(t *testing.T) {
	// One loss in 1e9 slots, which no run sees, doubles the cost of errors.
	net := testnet.Network([][]float64{{1 - 1e-9}}, testnet.Scalar(t, 22_000))
	net.Require.Cost = new(1e300)
	res := check(t, net, stabcheck.Options{Policy: "blind", Effort: 0.001})
	if res.Outcome != bounds.Inconclusive || res.Cost.Doubt == "" || !warns(res, "cannot be trusted") {
		t.Errorf("%+v, warnings %q", res.Requirements[0], res.Warnings)
	}
}

func TestNothingIsBoundedWithoutAProof(t *testing.T) {
	known := testnet.Network([][]float64{{0.9, 0.8}, {0.7, 0.9}}, testnet.Scalar(t, 0.9))
	for policy, net := range map[string]*model.Network{
		"hungarian": known, "blind": known, "coil": measured(testnet.Scalar(t, 0.9), []model.Count{{Delivered: 90, Sent: 100}}),
	} {
		net.Require = model.Requirements{Cost: new(1e6), Deadline: &model.Deadline{Age: 10, Probability: 0.1}}
		opts := stabcheck.Options{Policy: policy, Prove: true, NoSim: policy != "blind", Effort: 0.01}
		for _, r := range check(t, net, opts).Requirements {
			if r.Result != bounds.Inconclusive || r.Evidence != stabcheck.NoEvidence || !strings.Contains(r.Reason, "leave out --prove") {
				t.Errorf("%s: %+v", policy, r)
			}
		}
		opts.Prove = false
		if res := check(t, net, opts); !res.Passed {
			t.Errorf("%s, without the proof: %+v", policy, res.Requirements)
		}
	}
}

func TestMargins(t *testing.T) {
	plant := testnet.Scalar(t, 2) // whose critical link is 0.75
	// A hundred of a hundred prove a link of 0.01^(1/100) = 0.95499.
	counted := measured(plant, []model.Count{{Delivered: 100, Sent: 100}})
	known := testnet.Network([][]float64{{0.8, 0.9}}, plant)
	for _, c := range []struct {
		net    *model.Network
		policy string
		limit  float64
		want   bounds.Outcome
	}{
		{counted, "coil", 0.204, bounds.Pass}, {counted, "coil", 0.206, bounds.Inconclusive}, {counted, "coil", 0.251, bounds.Fail},
		{known, "blind", 0.1, bounds.Pass}, {known, "blind", 0.101, bounds.Fail}, {known, "coil", 0.15, bounds.Pass},
	} {
		c.net.Require.Margin = &c.limit
		if r := check(t, c.net, stabcheck.Options{Policy: c.policy, VerdictOnly: true}).Requirements[0]; r.Result != c.want {
			t.Errorf("%s, limit %v: %+v", c.policy, c.limit, r)
		}
	}
}

// With all of n packets delivered the lower bound is α^(1/n), and with none the upper is 1 − α^(1/n).
func TestMeasuredBoundsAreOfTheRightLinks(t *testing.T) {
	const alpha = 0.01 / 2
	plant, opts := testnet.Scalar(t, 2), stabcheck.Options{VerdictOnly: true}

	lucky := check(t, measured(plant, []model.Count{{Delivered: 900, Sent: 1000}, {Delivered: 10, Sent: 10}}), opts)
	near(t, "the lower bound, of the link that the timers choose", lucky.Loops[0].Measured.Low, math.Pow(alpha, 0.1), 1e-5)

	unlucky := check(t, measured(plant, []model.Count{{Delivered: 600, Sent: 1000}, {Delivered: 0, Sent: 2}}), opts)
	near(t, "the upper bound, of the link that may be best", unlucky.Loops[0].Measured.High, 1-math.Sqrt(alpha), 1e-5)

	if lucky.Verdict != bounds.Undecided || unlucky.Verdict != bounds.Undecided {
		t.Errorf("verdicts %s and %s", lucky.Verdict, unlucky.Verdict)
	}
}

func TestACrowdGetsItsVerdictWithoutFigures(t *testing.T) {
	net := testnet.Network(slices.Repeat([][]float64{{0.9}}, 1000), testnet.Scalar(t, 1.2))
	opts := stabcheck.Options{Progress: func(stage string, _ float64) {
		if strings.HasPrefix(stage, "simulating") {
			t.Error("a hopeless simulation was started")
		}
	}}
	if res := check(t, net, opts); !res.Passed || !warns(res, "--effort of") {
		t.Errorf("%s, warnings %q", res.Outcome, res.Warnings)
	}
}

func TestAResultDecodesAsItWasEncoded(t *testing.T) {
	net := load(t, "two-robots")
	net.Require.Deadline = &model.Deadline{Age: 40, Probability: 1e-3}
	for _, opts := range []stabcheck.Options{{Prove: true}, simulated(0.01), {VerdictOnly: true}} {
		first, err := json.Marshal(check(t, net, opts))
		if err != nil {
			t.Fatal(err)
		}
		var decoded stabcheck.Result
		if err := json.Unmarshal(first, &decoded); err != nil {
			t.Fatal(err)
		}
		if second, err := json.Marshal(decoded); err != nil || !bytes.Equal(first, second) {
			t.Errorf("%+v: the result changed: %v", opts, err)
		}
	}
}

// The second channel was hardly measured, so at its upper bound it is the better one. The timers do not know that.
func TestTheTimersBidTheEstimatesAtEveryBound(t *testing.T) {
	row := []model.Count{{Delivered: 700, Sent: 1000}, {Delivered: 6, Sent: 10}}
	net := measured(testnet.Scalar(t, 1.05), row, row, row)
	net.Require.Deadline = &model.Deadline{Age: 2, Probability: 0.9}
	exact := check(t, net, stabcheck.Options{NoSim: true, Tolerance: 1e-3}).Requirements[0]
	r := check(t, net, simulated(0.05)).Requirements[0]
	near(t, "from", r.From, float64(exact.From), 0.15)
	near(t, "to", r.To, float64(exact.To), 0.15)
}

func TestDecidedLinksNeedNoMorePackets(t *testing.T) {
	for _, a := range []float64{0.5, 2} {
		for _, delivered := range []int64{0, 10, 99} {
			res := check(t, measured(testnet.Scalar(t, a), []model.Count{{Delivered: delivered, Sent: 100}}), stabcheck.Options{VerdictOnly: true})
			if more := res.Loops[0].Measured.MorePackets; res.Verdict == bounds.Undecided || more.Finite() {
				t.Errorf("A = %v, %d/100: %s, %v more", a, delivered, res.Verdict, more)
			}
		}
	}
}
