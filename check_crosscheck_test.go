package stabcheck_test

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/chain"
	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
	"github.com/stabcheck/stabcheck/verify"
)

func TestTheSimulatorAgreesOnBurstsAndFrames(t *testing.T) {
	for _, name := range []string{"bursts/shared-fading", "bursts/lone-three-states", "bursts/tempting-channel-avoided", "schedules/hopping"} {
		var want struct{ Policy string }
		path := testnet.ReferenceFile(filepath.FromSlash(name))
		testnet.ReadJSON(t, path+".want.json", &want)
		res := check(t, load(t, path+".yaml"), stabcheck.Options{Policy: want.Policy})
		if c := res.CrossCheck; c == nil || !c.Agrees || c.AgeStatistics == 0 || !res.Passed {
			t.Errorf("%s: %+v, %s", name, c, strings.Join(res.Warnings, "; "))
		}
	}
}

// The limits are 1% to either side of an independent chain's cost.
func TestGatesOnBurstsAreDecidedBySimulation(t *testing.T) {
	const cost = 1963.83756
	net := load(t, testnet.ReferenceFile("bursts/shared-fading.yaml"))
	for limit, want := range map[float64]bounds.Outcome{1.01 * cost: bounds.Pass, 0.99 * cost: bounds.Fail} {
		net.Require = model.Requirements{Cost: &limit}
		res := check(t, net, stabcheck.Options{Effort: 0.3, Budget: chain.Budget{States: 10}})
		if res.Cost.Source != stabcheck.FromSimulation || res.Outcome != want {
			t.Errorf("at most %v: %s on %+v", limit, res.Outcome, res.Cost)
		}
	}
}

// Runs that all start from zero ages stay in one cycle, and agree on a cost that is 0.3% too low.
func TestTheSimulatorAllowsForSeveralCycles(t *testing.T) {
	net := load(t, filepath.Join("testdata", "several-cycles.yaml"))
	want := float64(check(t, net, stabcheck.Options{NoSim: true}).Cost.Estimate)
	est, err := verify.Estimate(t.Context(), net, nil, verify.Settings{Effort: 0.1})
	if err != nil {
		t.Fatal(err)
	}
	if v := est.Cost; v.Doubt != "" || !(v.Low <= want && want <= v.High) || v.High > 1.02*want {
		t.Errorf("got %+v, and the chain has %v", v, want)
	}
}
