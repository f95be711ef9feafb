package riccati_test

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/riccati"
	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/internal/twofold"
)

func exactly(m *mat.Dense) twofold.Ball { return twofold.Exactly(twofold.FromDense(m)) }

// With a = b = r = 1, X = (q + √(q² + 4q))/2.
func TestEnclosureFollowsTheRadiusOfItsData(t *testing.T) {
	one := exactly(scalar(1))
	for _, radius := range []float64{0, 1e-20, 1e-8} {
		q := twofold.Ball{Mid: twofold.Identity(1), Radius: scalar(radius)}
		e, err := riccati.Enclose(t.Context(), riccati.Equation{A: one, B: one, Q: q, R: one})
		if err != nil {
			t.Fatal(err)
		}
		edge := twofold.Number{Hi: 1}.Add(twofold.Number{Hi: radius})
		want := edge.Mul(edge).Add(edge.Ldexp(2)).Sqrt().Add(edge).Ldexp(-1)
		got, bound := e.Bracket().Trace(one)
		if miss := math.Abs(got.Sub(want).Hi); !(miss <= bound && bound < 10*radius+1e-28) {
			t.Errorf("at a radius of %v, X is off by %.1e, with the bound %.1e", radius, miss, bound)
		}
	}
}

func TestVagueDataHaveNoEnclosure(t *testing.T) {
	one := exactly(scalar(1))
	a := twofold.Ball{Mid: twofold.Identity(1), Radius: scalar(0.1)}
	e, err := riccati.Enclose(t.Context(), riccati.Equation{A: a, B: one, Q: one, R: one})
	if err != nil {
		t.Fatal(err)
	}
	if _, bound := e.Bracket().Trace(one); !math.IsInf(bound, 1) {
		t.Errorf("the bound is %.1e", bound)
	}
}

// More digits tell close modes apart, but must not find an input where there is none.
func TestMorePrecisionRescuesOnlyWhatCanBeStabilised(t *testing.T) {
	for _, c := range []struct {
		first, second float64
		solvable      bool
	}{{8, 8.0001, true}, {8, 8, false}, {1, 1, false}, {1.2, math.Nextafter(1.2, 2), false}} {
		a, b := testnet.Matrix([]float64{c.first, 0}, []float64{0, c.second}), testnet.Matrix([]float64{1}, []float64{1})
		if _, err := riccati.Solve(t.Context(), a, b, testnet.Scaled(2, 1), scalar(1)); err == nil {
			t.Errorf("%+v needs no rescue", c)
		}
		e, err := riccati.Enclose(t.Context(), riccati.Equation{A: exactly(a), B: exactly(b), Q: exactly(testnet.Scaled(2, 1)), R: exactly(scalar(1))})
		if c.solvable && (err != nil || e.Spread == nil) || !c.solvable && !errors.As(err, new(*riccati.Error)) {
			t.Errorf("%+v: %v", c, err)
		}
	}
}
