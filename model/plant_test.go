package model_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/testnet"
)

func near(t *testing.T, what string, got, want, tol float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tol*math.Abs(want)) {
		t.Errorf("%s = %.15g, want %.15g", what, got, want)
	}
}

// The figures are an independent implementation's.
func TestRobot(t *testing.T) {
	p := testnet.Robot(t)
	var piW mat.Dense
	piW.Mul(p.Pi, p.W)
	near(t, "ρ", p.Rho, 1.154027214505, 1e-12)
	near(t, "critical link", p.CriticalLink(), 0.2491245610, 1e-9)
	near(t, "tr ΠW", mat.Trace(&piW), 505.239723193, 1e-10)
	near(t, "tr P̄", mat.Trace(p.Pbar), 7.244039497, 1e-9)
	near(t, "CoIL(0)", math.Exp(p.Ages.LogCoIL(0)), 232.976694078, 1e-10)
	near(t, "CoIL(1)", math.Exp(p.Ages.LogCoIL(1)), 546.534272454, 1e-10)
}
