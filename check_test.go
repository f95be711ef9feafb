package stabcheck_test

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/chain"
	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
	"github.com/stabcheck/stabcheck/solver"
)

const twoRobotsCost = 4542.099951873999

func warns(res *stabcheck.Result, text string) bool {
	return slices.ContainsFunc(res.Warnings, func(w string) bool { return strings.Contains(w, text) })
}

func TestBoundary(t *testing.T) {
	for q, want := range map[float64]bounds.Verdict{0.750000000001: bounds.Stable, 0.75: bounds.Unstable, 0.749999999999: bounds.Unstable, 0: bounds.Unstable, 1: bounds.Stable} {
		if res := check(t, testnet.Network([][]float64{{q}}, testnet.Scalar(t, 2)), stabcheck.Options{}); res.Verdict != want || res.Contradiction {
			t.Errorf("q = %v: %s, %q", q, res.Verdict, res.Warnings)
		}
	}
}

func TestPastTheBudget(t *testing.T) {
	opts := stabcheck.Options{Budget: chain.Budget{States: 100}}
	res := check(t, load(t, "two-robots"), opts)
	if f := res.Cost; !res.Passed || f.Source != stabcheck.FromSimulation || f.CILow > twoRobotsCost || f.CIHigh < twoRobotsCost || f.Lower.Finite() || !warns(res, "simulation") {
		t.Errorf("cost %+v, warnings %q", f, res.Warnings)
	}
	opts.NoSim = true
	if res = check(t, load(t, "two-robots"), opts); !res.Passed || res.Cost.Estimate.Finite() || !warns(res, "no figures") {
		t.Errorf("without the simulator: cost %+v, warnings %q", res.Cost, res.Warnings)
	}
}

func TestDenseWarnsOfItsNoise(t *testing.T) {
	res := check(t, load(t, "deep-tail"), stabcheck.Options{Cap: 36, Solver: solver.Dense, NoSim: true})
	near(t, "cost", res.Cost.Estimate, 1899.1035982349567, 1e-8)
	// μ(30) is 6e-16.
	if !warns(res, "noise") || res.Loops[0].AgeTrusted > 30 || res.Loops[0].RootTest.Result == bounds.Fail {
		t.Errorf("trusted to %d, %+v, warnings %q", res.Loops[0].AgeTrusted, res.Loops[0].RootTest, res.Warnings)
	}
}

// Plants that the paper leaves out must pass every stage, the cross-check too.
func TestOrdinaryOddities(t *testing.T) {
	unit := func(rows ...[]float64) *model.Plant { return testnet.Unit(t, testnet.Matrix(rows...)) }
	robot, stable, integrator := testnet.Robot(t), testnet.Scalar(t, 0.5), unit([]float64{1, 0.1}, []float64{0, 1})
	for name, net := range map[string]*model.Network{
		"a starved stable plant":   testnet.Network([][]float64{{0.6}, {0.9}}, robot, stable),
		"stable plants in turn":    testnet.Network([][]float64{{0.6}, {0.6}, {0.6}}, stable),
		"stable, with no links":    testnet.Network([][]float64{{0}, {0}}, stable),
		"A = 0":                    testnet.Network([][]float64{{0.5}, {0.5}}, testnet.Scalar(t, 0), robot),
		"a nilpotent plant":        testnet.Network([][]float64{{0.5}}, unit([]float64{0, 1}, []float64{0, 0})),
		"an integrator and robot":  testnet.Network([][]float64{{0.3}, {0.7}}, integrator, robot),
		"a rotation":               testnet.Network([][]float64{{0.2}, {0.3}}, unit([]float64{0.6, -0.8}, []float64{0.8, 0.6})),
		"more channels than loops": testnet.Network([][]float64{{0.5, 0, 0.9}, {0.3, 0.4, 1}}, robot),
	} {
		res := check(t, net, stabcheck.Options{})
		if !res.Passed || res.Cost.Evidence != stabcheck.Converged || !res.CrossCheck.Agrees {
			t.Errorf("%s: %s, cost %+v, warnings %q", name, res.Verdict, res.Cost, res.Warnings)
		}
		if _, err := json.Marshal(res); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestOtherPolicies(t *testing.T) {
	// The best link of 0.4 is above the robot's critical 0.249, and the mean of 0.24 is below.
	net := testnet.Network([][]float64{{0.4, 0.08}, {0.8, 0.9}}, testnet.Robot(t))
	for policy, want := range map[string]bounds.Verdict{"coil": bounds.Stable, "blind": bounds.Unstable, "hungarian": bounds.Undecided} {
		if res := check(t, net, stabcheck.Options{Policy: policy, VerdictOnly: true}); res.Verdict != want {
			t.Errorf("%s: %s, want %s", policy, res.Verdict, want)
		}
	}
	// On one channel, all three are the same policy.
	res := check(t, load(t, "two-robots"), stabcheck.Options{Policy: "hungarian"})
	if near(t, "hungarian", res.Cost.Estimate, twoRobotsCost, 1e-6); !res.Passed {
		t.Errorf("hungarian on one channel: %s, %q", res.Verdict, res.Warnings)
	}
	if f := check(t, load(t, "two-robots"), stabcheck.Options{Policy: "blind"}).Cost; f.CILow > twoRobotsCost || f.CIHigh < twoRobotsCost {
		t.Errorf("blind: %+v", f)
	}
}

// late is P(age > t) for two robots, which take turns: with S the sum of their waits, μ(t) = P(S > t)/E S.
func late(t int) float64 {
	const a, b = 0.6, 0.56
	beyond := func(x float64) float64 { return math.Pow(x, float64(t+1)) / (1 - x) }
	return ((1-b)*beyond(a) - (1-a)*beyond(b)) / (a - b) / (1/(1-a) + 1/(1-b))
}

func TestGates(t *testing.T) {
	cost := func(x float64) model.Requirements { return model.Requirements{Cost: &x} }
	margin := func(x float64) model.Requirements { return model.Requirements{Margin: &x} }
	deadline := func(age int, factor float64) model.Requirements {
		return model.Requirements{Deadline: &model.Deadline{Age: age, Probability: factor * late(age)}}
	}
	small := chain.Budget{States: 100}
	for name, c := range map[string]struct {
		require  model.Requirements
		opts     stabcheck.Options
		want     bounds.Outcome
		evidence stabcheck.Evidence
	}{
		"cost above":            {cost(4543), stabcheck.Options{}, bounds.Pass, stabcheck.Converged},
		"cost below":            {cost(4541), stabcheck.Options{}, bounds.Fail, stabcheck.Converged},
		"cost on the limit":     {cost(twoRobotsCost), stabcheck.Options{}, bounds.Inconclusive, stabcheck.Converged},
		"a cap hides nothing":   {cost(4000), stabcheck.Options{Cap: 5}, bounds.Fail, stabcheck.Converged},
		"cost not computed":     {cost(1e9), stabcheck.Options{VerdictOnly: true}, bounds.Inconclusive, stabcheck.NoEvidence},
		"simulated, clear":      {cost(5000), stabcheck.Options{Budget: small}, bounds.Pass, stabcheck.Statistical},
		"simulated, too near":   {cost(4542.1), stabcheck.Options{Budget: small}, bounds.Inconclusive, stabcheck.Statistical},
		"proved above":          {cost(4542.2), stabcheck.Options{Prove: true}, bounds.Pass, stabcheck.Bounded},
		"proved below":          {cost(4542), stabcheck.Options{Prove: true}, bounds.Fail, stabcheck.Bounded},
		"estimated, not proved": {cost(4543), stabcheck.Options{Prove: true, Tolerance: 0.5}, bounds.Inconclusive, stabcheck.Bounded},
		"proved deadline":       {deadline(20, 1.001), stabcheck.Options{Prove: true}, bounds.Pass, stabcheck.Bounded},
		"margin above":          {margin(0.15087543), stabcheck.Options{VerdictOnly: true}, bounds.Pass, stabcheck.Exact},
		"margin below":          {margin(0.15087544), stabcheck.Options{VerdictOnly: true}, bounds.Fail, stabcheck.Exact},
		"deadline above":        {deadline(20, 1.0001), stabcheck.Options{}, bounds.Pass, stabcheck.Converged},
		"deadline below":        {deadline(20, 0.9999), stabcheck.Options{}, bounds.Fail, stabcheck.Converged},
		"far deadline above":    {deadline(300, 1.02), stabcheck.Options{}, bounds.Pass, stabcheck.Converged},
		"far deadline below":    {deadline(300, 0.98), stabcheck.Options{}, bounds.Fail, stabcheck.Converged},
		"deadline past the cap": {deadline(60, 0.5), stabcheck.Options{Cap: 51}, bounds.Fail, stabcheck.Converged},
	} {
		net := load(t, "two-robots")
		net.Require, c.opts.NoSim = c.require, c.opts.Budget.States == 0
		if res := check(t, net, c.opts); res.Outcome != c.want || res.Requirements[0].Evidence != c.evidence {
			t.Errorf("%s: %s, %+v", name, res.Outcome, res.Requirements[0])
		}
	}

	net := testnet.Network([][]float64{{0.8}, {0.9}}, testnet.Scalar(t, 2))
	net.Loops[0].Require, net.Loops[1].Require = margin(0.05), cost(1)
	if r := check(t, net, stabcheck.Options{NoSim: true}).Requirements; len(r) != 2 || r[0].Result != bounds.Pass || r[1].Result != bounds.Fail || r[1].Loop != "loop2" {
		t.Errorf("a margin that is met exactly, and a loop's own cost: %+v", r)
	}
}

func TestRareDeadlinesAreCrossChecked(t *testing.T) {
	net := load(t, "two-robots")
	net.Loops[1].Require.Deadline = &model.Deadline{Age: 50, Probability: 1e-9}
	res := check(t, net, stabcheck.Options{})
	if d := res.CrossCheck.Deadlines; !res.Passed || len(d) != 1 {
		t.Fatalf("%+v, %q", d, res.Warnings)
	}
	near(t, "by splitting", res.CrossCheck.Deadlines[0].Simulated.Estimate, late(50), 0.2)
}

func measured(plant *model.Plant, counts ...[]model.Count) *model.Network {
	var links [][]float64
	for _, row := range counts {
		links = append(links, nil)
		for _, c := range row {
			links[len(links)-1] = append(links[len(links)-1], float64(c.Delivered)/float64(c.Sent))
		}
	}
	net := testnet.Network(links, plant)
	net.Counts = counts
	return net
}

// Eight channels are all just too weak, and the timers pick whichever was luckiest.
func TestMeasuredLinksKeepTheirConfidence(t *testing.T) {
	const trials, sent, confidence = 3000, 400, 0.9
	plant, draw := testnet.Scalar(t, 2), distuv.Binomial{N: sent, P: 0.7499, Src: rand.NewPCG(7, 7)}
	for _, channels := range []int{1, 8} {
		stable := 0
		for range trials {
			row := make([]model.Count, channels)
			for j := range row {
				row[j] = model.Count{Delivered: int64(draw.Rand()), Sent: sent}
			}
			if check(t, measured(plant, row), stabcheck.Options{VerdictOnly: true, Confidence: confidence}).Verdict == bounds.Stable {
				stable++
			}
		}
		if t.Logf("%d channels: %d of %d", channels, stable, trials); stable > trials*(1-confidence) || stable < trials/20 {
			t.Errorf("%d channels: %d of %d were called stable", channels, stable, trials)
		}
	}
}

func TestMeasuredLinksAskForEnoughPackets(t *testing.T) {
	robot, opts := testnet.Robot(t), stabcheck.Options{VerdictOnly: true}
	for delivered, want := range map[int64]bounds.Verdict{30: bounds.Stable, 20: bounds.Unstable} {
		res := check(t, measured(robot, []model.Count{{Delivered: delivered, Sent: 100}}), opts)
		more := res.Loops[0].Measured.MorePackets
		if res.Outcome != bounds.Inconclusive || !more.Finite() {
			t.Fatalf("%d/100: %s, %v more", delivered, res.Verdict, more)
		}
		for share, want := range map[stabcheck.Number]bounds.Verdict{0.7: bounds.Undecided, 1.1: want} {
			sent := (100 + int64(share*more)) / 10 * 10
			if got := check(t, measured(robot, []model.Count{{Delivered: delivered * sent / 100, Sent: sent}}), opts).Verdict; got != want {
				t.Errorf("%d%% of %d: %s, want %s", delivered, sent, got, want)
			}
		}
	}
}

func TestMeasuredLinksWidenTheGates(t *testing.T) {
	for limit, want := range map[float64]bounds.Outcome{3000: bounds.Fail, 4400: bounds.Inconclusive, 4600: bounds.Inconclusive, 9000: bounds.Pass} {
		net := measured(testnet.Robot(t), []model.Count{{Delivered: 400, Sent: 1000}}, []model.Count{{Delivered: 440, Sent: 1000}})
		net.Require.Cost = &limit
		res := check(t, net, stabcheck.Options{NoSim: true})
		if near(t, "cost", res.Cost.Estimate, twoRobotsCost, 1e-6); res.Outcome != want || res.Requirements[0].Evidence != stabcheck.Statistical {
			t.Errorf("limit %v: %+v", limit, res.Requirements[0])
		}
	}
}

func TestCheckStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	opts := stabcheck.Options{Progress: func(stage string, _ float64) {
		if stage == "solving the chain" {
			cancel()
		}
	}}
	if _, err := stabcheck.Check(ctx, load(t, "fleet-8x6"), opts); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
