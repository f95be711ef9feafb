package stabcheck_test

import (
	"testing"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

// twinModes steers and watches two modes through one input and one output.
func twinModes(t *testing.T, first, second float64) *model.Network {
	one, both := testnet.Scaled(1, 1), testnet.Scaled(2, 1)
	return testnet.Network([][]float64{{0.95}}, testnet.Design(t, "twin", model.System{
		A: testnet.Matrix([]float64{first, 0}, []float64{0, second}),
		B: testnet.Matrix([]float64{1}, []float64{1}), C: testnet.Matrix([]float64{1, 1}), W: both, V: one, Q: both, R: one,
	}))
}

// The costs are from another program, at 80 digits or more.
func TestIllConditionedPlantsGetTheirTrueCost(t *testing.T) {
	for name, c := range map[string]struct {
		net  *model.Network
		cost float64
	}{
		"twin modes":      {load(t, "testdata/faults/twin-modes.yaml"), 2759544997472.5151},
		"closer modes":    {twinModes(t, 1.1, 1.1001), 2110794241895109.5},
		"Laub's chain":    {load(t, "testdata/faults/laub.json"), 1236048177.52},
		"six integrators": {load(t, "testdata/faults/six-integrators.yaml"), 7.9646222396865336e30},
	} {
		res := check(t, c.net, stabcheck.Options{NoSim: true, Prove: true})
		f := res.Cost
		near(t, name, f.Estimate, c.cost, 1e-11)
		if f.Evidence != stabcheck.Converged || !f.Upper.Finite() || float64(f.Lower) > c.cost || float64(f.Upper) < c.cost {
			t.Errorf("%s: the cost is %+v", name, f)
		}
	}
}

func TestALabelIsWithheldWhereTheDesignIsUncertain(t *testing.T) {
	const cost = 2.107150654573497e23
	net, limit := twinModes(t, 1.1, 1.100001), cost*(1+1e-9)
	net.Require.Cost = &limit
	res := check(t, net, stabcheck.Options{NoSim: true, Prove: true})
	f := res.Cost
	if f.Evidence == stabcheck.Converged || f.Lower > cost || f.Upper < cost*(1+1e-6) || res.Outcome != bounds.Inconclusive {
		t.Errorf("the cost is %+v, and the outcome %s", f, res.Outcome)
	}
	if !warns(res, "plant twin is so ill-conditioned") {
		t.Errorf("warnings %q", res.Warnings)
	}
}
