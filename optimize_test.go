package stabcheck_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/cases"
	"github.com/stabcheck/stabcheck/chain"
	"github.com/stabcheck/stabcheck/internal/optimal"
	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/internal/tune"
	"github.com/stabcheck/stabcheck/model"
)

func optimized(t *testing.T, net *model.Network, opts stabcheck.Options) *stabcheck.OptimizeResult {
	t.Helper()
	res, err := stabcheck.Optimize(t.Context(), net, opts)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

func costUnder(t *testing.T, net *model.Network, policy access.Policy) chain.Figure {
	t.Helper()
	sol, err := chain.Solve(t.Context(), net, policy, chain.Settings{Tolerance: 1e-5, LawsOnly: true, CostOnly: true})
	if err != nil {
		t.Fatal(err)
	}
	return sol.Cost
}

func TestOptimizeReferenceCases(t *testing.T) {
	for name, want := range map[string]struct{ best, within float64 }{
		"slow-and-fast": {133.92072618402102, 0.09}, "three-mixed": {61.81277870520522, 0.01}, "three-robots-two-channels": {2371.961059894249, 0.005},
	} {
		c, err := cases.Load(t.Context(), name, cases.Options{})
		if err != nil {
			t.Fatal(err)
		}
		net := c.Network
		res := optimized(t, net, stabcheck.Options{Tolerance: 1e-5, Effort: 0.3})
		if best := res.Best.Cost; !(math.Abs(float64(best.Estimate)/want.best-1) < 1e-5 && float64(best.Lower) <= want.best) {
			t.Errorf("%s: the best cost is %+v, not %v", name, best, want.best)
		}
		tuned := tune.WithPriorities(net, res.Tuned.Priorities)
		cost := costUnder(t, tuned, access.NewTimers(tuned)).Value
		if cost > want.best*(1+want.within) || math.Abs(float64(res.Tuned.Cost.Estimate)/cost-1) > 2e-5 {
			t.Errorf("%s: the priorities %v cost %v, and promised %v", name, res.Tuned.Priorities, cost, res.Tuned.Cost.Estimate)
		}

		least, top := math.Inf(1), ""
		for i, row := range net.Links {
			for j, q := range row {
				mended := net.Clone()
				mended.SetLink(i, j, model.KnownLink((1+q)/2))
				if cost := costUnder(t, mended, access.NewTimers(mended)).Value; cost < least {
					least, top = cost, net.Loops[i].Name+":"+net.ChannelName(j)
				}
			}
		}
		first := res.Links[0]
		if first.Loop+":"+first.Channel != top || math.Abs(float64(res.Timers.Cost.Estimate-first.Saving)/least-1) > 2e-4 {
			t.Errorf("%s: the top link is %+v, but %s brings the cost to %v", name, first, top, least)
		}
	}
}

func TestNoPolicyBeatsTheLowerBound(t *testing.T) {
	rng := rand.New(rand.NewPCG(13, 13))
	frames, closest := 0, math.Inf(1)
	for trial := range 12 {
		net := testnet.Random(t, rng, 2+trial%2, 1+trial%3, 0.02, 0.25)
		if trial%4 == 0 {
			net.Loops[0].Plant = testnet.Scalar(t, 0.8)
		}
		if trial%3 == 1 {
			testnet.WithBurst(t, net, 1, net.BestChannel(1), 1.1/net.BestLink(1))
		}
		relaxed, err := optimal.RelaxedBound(t.Context(), optimal.Optimistic(net))
		if err != nil {
			t.Fatal(err)
		}
		lower := relaxed.Lower
		if !net.Bursty() {
			best, err := optimal.BestCost(t.Context(), net, optimal.Settings{Tolerance: 1e-4, Work: 3e7})
			if err != nil {
				t.Fatal(err)
			}
			lower = max(lower, best.Lower)
		}
		judge := func(what string, cost chain.Figure) {
			closest = min(closest, cost.Value/lower)
			if cost.Value+cost.Error < lower {
				t.Errorf("trial %d: %s costs %+v, below the bound %v", trial, what, cost, lower)
			}
		}

		weighted := net.Clone()
		weighted.Loops[0].Priority = math.Exp(rng.NormFloat64())
		judge("a priority", costUnder(t, weighted, access.NewTimers(weighted)))
		for _, kind := range access.Kinds() {
			// A fixed assignment may leave a loop out, and is among the frames.
			if kind.Traits().Memory != access.AgesAlone || kind.Name == "throughput" {
				continue
			}
			if net.Loops[0].Plant.Rho < 1 && !kind.Traits().RanksByCoIL {
				continue // it may leave the stable plant out, at ages that no chain holds
			}
			policy, err := kind.New(net, access.Settings{Lookahead: 2})
			if err != nil {
				t.Fatal(err)
			}
			judge(kind.Name, costUnder(t, net, policy))
		}
		found, err := tune.Frames(t.Context(), net, uint64(trial), 0.002, func(float64) {})
		if err != nil {
			t.Fatal(err)
		}
		for _, f := range slices.DeleteFunc(found, func(f model.Frame) bool { return !tune.SeemsStable(net, f) }) {
			sol, err := chain.SolveFrame(t.Context(), net, f, chain.Settings{CostOnly: true})
			if err != nil {
				t.Fatal(err)
			}
			frames++
			judge("a frame", sol.Cost)
		}
	}
	if frames < 50 || closest > 1.001 {
		t.Errorf("%d frames, and nothing closer than %v times the bound, test too little", frames, closest)
	}
}

func TestOptimizeClaimsNoSavingWithinTheNoise(t *testing.T) {
	// Equal loops on equal links gain nothing from priorities, and the last channel is too poor ever to be used.
	net := testnet.Network([][]float64{{0.9, 0.9, 0.1}, {0.9, 0.9, 0.1}}, testnet.Robot(t))
	res := optimized(t, net, stabcheck.Options{Effort: 0.05})
	last := res.Links[len(res.Links)-1]
	if res.Tuned.Saving != 0 || !slices.Equal(res.Tuned.Priorities, []float64{1, 1}) || res.Schedule.Saving != 0 || last.Saving != 0 || res.Links[0].Saving <= 0 {
		t.Errorf("%+v", res)
	}
}

func TestOptimizeAnUnstableNetwork(t *testing.T) {
	// The critical link is 8/9: half the losses take 0.8 past it, and not 0.5.
	res := optimized(t, testnet.Network([][]float64{{0.5, 0.8}, {0.9, 0.9}}, testnet.Scalar(t, 3), testnet.Robot(t)), stabcheck.Options{})
	if res.Timers.Verdict != bounds.Unstable || res.Best.Cost.Lower.Finite() || len(res.Schedule.Frame) != 0 || len(res.Links) != 2 ||
		res.Links[0].Channel != "2" || !res.Links[0].Stabilises || res.Links[1].Stabilises {
		t.Errorf("%+v", res)
	}
}

func TestOptimizeProvesNothingOfMeasuredLinks(t *testing.T) {
	net := testnet.Network([][]float64{{0.9}, {0.8}}, testnet.Robot(t))
	known := optimized(t, net, stabcheck.Options{Effort: 0.05})
	net.SetLink(0, 0, model.MeasuredLink(model.Count{Delivered: 900, Sent: 1000}))
	res := optimized(t, net, stabcheck.Options{Effort: 0.05})
	if !res.Estimated || res.Best.Cost.Lower.Finite() || res.Best.Cost.Unproved == "" || res.Best.Bound != known.Best.Cost.Lower {
		t.Errorf("%+v, against %+v", res.Best, known.Best)
	}
}

func TestOptimizeIsTheSameOnAnyCores(t *testing.T) {
	net := testnet.Network([][]float64{{0.7, 0.9}, {0.8, 0.6}, {0.9, 0.95}}, testnet.Robot(t))
	one, two := optimized(t, net, stabcheck.Options{Effort: 0.015, Jobs: 1}), optimized(t, net, stabcheck.Options{Effort: 0.015, Jobs: 2})
	if !slices.Equal(one.Links, two.Links) || !slices.Equal(one.Tuned.Priorities, two.Tuned.Priorities) || one.Schedule.Cost.Estimate != two.Schedule.Cost.Estimate {
		t.Errorf("%+v and %+v", one, two)
	}
}

func TestOptimizeRefusesAndStops(t *testing.T) {
	net := testnet.Network([][]float64{{0.9}, {0.8}}, testnet.Robot(t))
	if _, err := stabcheck.Optimize(t.Context(), net, stabcheck.Options{Cap: 10}); err == nil {
		t.Error("a cap was accepted")
	}
	for _, stage := range []string{"finding the best policy", "searching for a schedule", "trying each link"} {
		ctx, cancel := context.WithCancel(t.Context())
		_, err := stabcheck.Optimize(ctx, net, stabcheck.Options{Effort: 0.02, Jobs: 1, Progress: func(now string, _ float64) {
			if now == stage {
				cancel()
			}
		}})
		if cancel(); !errors.Is(err, context.Canceled) {
			t.Errorf("cancelled while %s: %v", stage, err)
		}
	}
}

// With too little effort for value iteration, a design that meets the lower bound still gives the best cost.
func TestADesignThatMeetsTheBoundIsTheBest(t *testing.T) {
	net := testnet.Random(t, rand.New(rand.NewPCG(1, 1)), 2, 2, 0.02, 0.25)
	plant := testnet.Scalar(t, 1.3)
	net.Loops[0].Plant, net.Loops[1].Plant = plant, plant
	// Both bid for channel 1, though the first loop loses nothing by leaving it to the second.
	for i, row := range [][]float64{{0.9, 0.9}, {0.9, 0.5}} {
		for j, q := range row {
			net.SetLink(i, j, model.KnownLink(q))
		}
	}
	net.Schedule = model.Frame{{1, 0}}
	res := optimized(t, net, stabcheck.Options{Effort: 1e-6})
	alone := 0.0
	for age := range 200 {
		alone += 0.9 * math.Exp(plant.Figures()[model.CostFigure].Log(age)+float64(age)*math.Log(0.1))
	}
	if best := res.Best.Cost; !(math.Abs(float64(best.Estimate)/(2*alone)-1) < 1e-7) {
		t.Errorf("the best cost is %+v, not %v", best, 2*alone)
	}
}
