package stabcheck_test

import (
	"strings"
	"testing"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

func TestARarelyServedLoopIsNamedWithItsWait(t *testing.T) {
	res := check(t, load(t, "testdata/faults/starved-tank.yaml"), stabcheck.Options{NoSim: true, Tolerance: 1e-4})
	if !warns(res, "loop tank is served only rarely") || !warns(res, "(26 s)") || warns(res, "loop servo") {
		t.Errorf("warnings %q", res.Warnings)
	}
	// A long wait that a weak link explains is no surprise.
	res = check(t, testnet.Network([][]float64{{0.01}}, testnet.Scalar(t, 1)), stabcheck.Options{NoSim: true})
	if warns(res, "rarely") {
		t.Errorf("warnings %q", res.Warnings)
	}
}

func TestDifferentSampleTimesLeaveFiguresUndecided(t *testing.T) {
	margin, loose, tight := 0.1, 1e9, 0.0
	for sampleTime, want := range map[float64][]bounds.Outcome{
		0.1: {bounds.Pass, bounds.Pass, bounds.Fail, bounds.Pass},
		0.2: {bounds.Pass, bounds.Inconclusive, bounds.Inconclusive, bounds.Inconclusive},
	} {
		net := testnet.Network([][]float64{{0.8}, {0.9}}, sampled(t, 1, 0.1), sampled(t, 1, sampleTime))
		net.Require.Cost = &loose
		net.Loops[0].Require = model.Requirements{Margin: &margin, Cost: &tight, Deadline: &model.Deadline{Age: 20, Probability: 0.5}}
		res := check(t, net, stabcheck.Options{NoSim: true})
		if res.Verdict != bounds.Stable || warns(res, "no real network") != (sampleTime != 0.1) {
			t.Errorf("at %v: %s, %q", sampleTime, res.Verdict, res.Warnings)
		}
		for k, r := range res.Requirements {
			if r.Result != want[k] {
				t.Errorf("at %v: %+v", sampleTime, r)
			}
		}
	}
}

// 0.2 s is 20 slots of 10 ms, and one of 0.2 s. A lone loop is older than t with probability (1 − q)^(t + 1).
func TestADeadlineIsJudgedAtItsTime(t *testing.T) {
	net := testnet.Network([][]float64{{0.5}}, testnet.Scalar(t, 1))
	net.Require.Deadline = &model.Deadline{Time: 0.2, Probability: 0.01}
	refused := func(when string) {
		t.Helper()
		if _, err := stabcheck.Check(t.Context(), net, stabcheck.Options{NoSim: true}); err == nil {
			t.Errorf("%s, the deadline is judged at the age of %d", when, net.Require.Deadline.Age)
		}
	}
	refused("with no slot")
	for slot, late := range map[float64]float64{0.01: 0x1p-21, 0.2: 0x1p-2} {
		net.Slot = slot
		refused("before SetSlot")
		net.SetSlot(slot)
		near(t, "the chance of being late", check(t, net, stabcheck.Options{NoSim: true}).Requirements[0].Value, late, 1e-9)
	}
}

// The chance of being late is 0.1¹⁰⁰¹, which no tolerance would tell from 0.
func TestTheRemedyForAnUnderflowWorks(t *testing.T) {
	net := testnet.Network([][]float64{{0.9}}, testnet.Scalar(t, 1.2))
	net.Require.Deadline = &model.Deadline{Age: 1000}
	if r := check(t, net, stabcheck.Options{NoSim: true}).Requirements[0]; r.Result == bounds.Pass || !strings.Contains(r.Reason, "limit of 1e-280") {
		t.Errorf("at a limit of 0: %+v", r)
	}
	net.Require.Deadline.Probability = 1e-280
	if res := check(t, net, stabcheck.Options{NoSim: true}); !res.Passed {
		t.Errorf("at the limit that it named: %+v", res.Requirements)
	}
}
