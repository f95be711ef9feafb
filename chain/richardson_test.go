package chain_test

import (
	"errors"
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/cases"
	"github.com/stabcheck/stabcheck/chain"
	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

var fleets = flag.Int("fleets", 2, "the number of random fleets whose corrected figures are tested")

// uncorrectedCost is the mean cost under the laws of a solution.
func uncorrectedCost(net *model.Network, sol *chain.Solution) (cost float64) {
	for i, m := range sol.Loops {
		for age, p := range m.Age {
			cost += p * math.Exp(net.Loops[i].Plant.Ages.LogCost(age))
		}
		if len(m.Age) == 0 {
			cost += m.Cost.Value
		}
	}
	return cost
}

// Each pair of loops has a channel to itself, and takes turns on it.
func TestCorrectionAgainstAClosedForm(t *testing.T) {
	const loops, q, tolerance = 6, 0.8, 1e-6
	modes := []mode{{1.1, 1, 1}}
	cost, trace := meansInTurn(modes, 1-q, 1-q)
	links := make([][]float64, loops)
	for i := range links {
		links[i] = make([]float64, loops/2)
		links[i][i/2] = q
	}
	net := testnet.Network(links, plantOf(t, modes...))
	sol := solve(t, net, chain.Settings{Tolerance: tolerance, LawsOnly: true, CostOnly: true})
	if off := math.Abs(sol.Cost.Value - loops*cost); !sol.Converged || off > sol.Cost.Error {
		t.Errorf("cost %+v, converged %v, want %v", sol.Cost, sol.Converged, loops*cost)
	}
	if off := math.Abs(uncorrectedCost(net, sol) - loops*cost); off < 3*sol.Cost.Error {
		t.Errorf("the chain's own cost is off by only %v, beside %+v, so the correction is not tested", off, sol.Cost)
	}
	var costs []float64
	for i, m := range sol.Loops {
		costs = append(costs, m.Cost.Value)
		if math.Abs(m.Cost.Value-cost) > m.Cost.Error || math.Abs(m.Trace.Value-trace) > m.Trace.Error {
			t.Errorf("loop %d has %+v, want %v and %v", i, m.Figures, cost, trace)
		}
	}
	near(t, "the sum of the loops' costs", floats.Sum(costs), sol.Cost.Value, 1e-13)
}

// These budgets leave room for only a short last step. The values are the release's, which has no correction, at a tolerance of 1e-9.
func TestCorrectionAfterAShortStep(t *testing.T) {
	const firstCost, firstTrace = 21.350014616, 5.138386709
	c, err := cases.Load(t.Context(), "testdata/five-with-a-poor-link.yaml", cases.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for _, states := range []int{40_000, 45_000} {
		sol := solve(t, c.Network, chain.Settings{Tolerance: 1e-7, LawsOnly: true, Budget: chain.Budget{States: states}})
		if math.Abs(uncorrectedCost(c.Network, sol)-sol.Cost.Value) < 1e-12*sol.Cost.Value {
			t.Errorf("%d states: the cost is not corrected", states)
		}
		first := sol.Loops[0]
		if math.Abs(first.Cost.Value-firstCost) > first.Cost.Error || math.Abs(first.Trace.Value-firstTrace) > first.Trace.Error {
			t.Errorf("%d states: the first loop has %+v and %+v, want %v and %v", states, first.Cost, first.Trace, firstCost, firstTrace)
		}
	}
}

// Each fleet is solved within a small budget, and again within one twelve times as large.
func TestCorrectedErrorsAgainstDeeperChains(t *testing.T) {
	const seed, deeper, patience = 13, 12, 10
	tried, corrected, worst := 0, 0, 0.0
	for trial := uint64(0); corrected < *fleets; trial++ {
		if trial > uint64(patience**fleets) {
			t.Fatalf("only %d of %d fleets were corrected", corrected, trial)
		}
		rng := rand.New(rand.NewPCG(seed, trial))
		net := testnet.MixedFleet(t, rng)
		s := chain.Settings{Tolerance: 1e-9, LawsOnly: true, CostOnly: true, Budget: chain.Budget{Bytes: int64(12+rng.IntN(12)) << 20}}
		sol, err := chain.Solve(t.Context(), net, access.NewTimers(net), s)
		if errors.Is(err, chain.ErrTooLarge) || errors.Is(err, chain.ErrTooDeep) {
			continue
		}
		if err != nil {
			t.Fatal(err)
		}
		tried++
		if math.Abs(uncorrectedCost(net, sol)-sol.Cost.Value) < 1e-12*sol.Cost.Value {
			continue
		}
		corrected++
		s.Budget.Bytes *= deeper
		s.Tolerance = sol.Cost.Error / sol.Cost.Value / deeper
		deep := solve(t, net, s)
		check := func(got, want chain.Figure) {
			off := math.Abs(got.Value - want.Value)
			worst = max(worst, off/(got.Error+want.Error))
			if off > got.Error+want.Error {
				t.Errorf("fleet %d: %+v, but a deeper chain gives %+v", trial, got, want)
			}
		}
		check(sol.Cost, deep.Cost)
		for i, m := range sol.Loops {
			for k, f := range m.Figures {
				check(f, deep.Loops[i].Figures[k])
			}
		}
	}
	t.Logf("of %d fleets within reach, %d were corrected; the worst figure was off by %.2f of its error", tried, corrected, worst)
}

func TestSameResultOnAnyCores(t *testing.T) {
	fleet := testnet.Network(slices.Repeat([][]float64{{0.8, 0.7, 0.75}, {0.7, 0.85, 0.8}}, 3), testnet.Scalar(t, 1.1), testnet.Scalar(t, 1.15))
	for name, c := range map[string]struct {
		net *model.Network
		s   chain.Settings
	}{
		"adaptive": {fleet, chain.Settings{Tolerance: 1e-5}},
		"capped":   {testnet.Network(oneChannel(0.6, 0.7, 0.8), testnet.Scalar(t, 1.1), testnet.Scalar(t, 1.2)), chain.Settings{Cap: 80}},
		"bursty":   {loadBursty(t, "three-on-two-bursty"), chain.Settings{Tolerance: 1e-8}},
	} {
		c.s.LawsOnly, c.s.CostOnly, c.s.Jobs = true, true, 1
		one := solve(t, c.net, c.s)
		c.s.Jobs = 0
		all := solve(t, c.net, c.s)
		for i, m := range all.Loops {
			if !slices.Equal(m.Age, one.Loops[i].Age) || m.Cost.Value != one.Loops[i].Cost.Value || all.Moves != one.Moves {
				t.Errorf("%s: loop %d costs %v on all cores, and %v on one", name, i, m.Cost, one.Loops[i].Cost)
			}
		}
		t.Log(name, all.States, all.Moves, all.Sweeps)
	}
}
