package verify

import (
	"testing"

	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

func TestTheSimulatorAgreesWithTheCriterion(t *testing.T) {
	// All six eigenvalues are 1, and floating point moves some by a few thousandths.
	integrators := testnet.Unit(t, testnet.Matrix(
		[]float64{0, 1, 0, 0, 0, 0}, []float64{0, 0, 1, 0, 0, 0}, []float64{0, 0, 0, 1, 0, 0},
		[]float64{0, 0, 0, 0, 1, 0}, []float64{0, 0, 0, 0, 0, 1}, []float64{-1, 6, -15, 20, -15, 6}))
	for name, c := range map[string]struct {
		net      *model.Network
		unstable bool
	}{
		"six integrators":           {oneChannel(integrators, 0.001), false},
		"six integrators, no link":  {oneChannel(integrators, 0), true},
		"a growth of exactly 1":     {oneChannel(testnet.Scalar(t, 5), 0.96), true},
		"another, rounded to below": {oneChannel(testnet.Scalar(t, 10), 0.99), true},
		"a hair better":             {oneChannel(testnet.Scalar(t, 5), 0.960000000000001), false},
	} {
		if cost := estimate(t, c.net, Settings{Effort: 0.001}).Cost; (cost.Doubt == doubtUnstable) != c.unstable {
			t.Errorf("%s: Estimate gives %+v", name, cost)
		}
		if o := simulate(t, c.net, Trial{Policies: []string{"coil"}, Steps: 10, Runs: 2, Plain: true})[0]; o.Unstable != c.unstable {
			t.Errorf("%s: Simulate gives %+v", name, o.Cost)
		}
	}
}
