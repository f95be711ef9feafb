package stabcheck

import (
	"testing"

	"github.com/stabcheck/stabcheck/bounds"
)

func TestALongerSimulationReopensWhatItContradicts(t *testing.T) {
	for _, c := range []struct {
		evidence     Evidence
		estimate     Number
		before, want bounds.Outcome
	}{
		{Statistical, 11, bounds.Pass, bounds.Inconclusive},
		{Statistical, 9, bounds.Fail, bounds.Inconclusive},
		{Statistical, 9, bounds.Pass, bounds.Pass},
		{Statistical, 11, bounds.Fail, bounds.Fail},
		{Bounded, 11, bounds.Pass, bounds.Pass},
	} {
		g := &gate{Requirement: Requirement{Limit: 10, Evidence: c.evidence, Result: c.before}, pick: func(f figures) Figure { return f.cost }}
		reopenContradicted([]*gate{g}, figures{cost: Figure{Estimate: c.estimate, Source: FromSimulation}})
		if g.Result != c.want {
			t.Errorf("%+v: got %s", c, g.Result)
		}
	}
}
