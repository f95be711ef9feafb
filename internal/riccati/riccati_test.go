package riccati_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/riccati"
	"github.com/stabcheck/stabcheck/internal/testnet"
)

func times(factors ...mat.Matrix) *mat.Dense {
	var m mat.Dense
	m.Product(factors...)
	return &m
}

func distance(a, b *mat.Dense) float64 {
	var d mat.Dense
	d.Sub(a, b)
	return d.Norm(2) / b.Norm(2)
}

// verify checks x against the textbook form of the equation, which the solver does not use.
func verify(t *testing.T, a, b, q, r, x *mat.Dense, tol float64) {
	t.Helper()
	s := times(b.T(), x, b)
	s.Add(s, r)
	var gain, closed mat.Dense
	if err := gain.Solve(s, times(b.T(), x, a)); err != nil {
		t.Fatal(err)
	}
	closed.Sub(a, times(b, &gain))
	image := times(a.T(), x, &closed)
	image.Add(image, q)
	if d := distance(image, x); !(d <= tol) {
		t.Errorf("relative residual %.1e", d)
	}
	if rho := riccati.SpectralRadius(&closed); !(rho < 1) {
		t.Errorf("the closed loop has radius %v", rho)
	}
}

func scalar(v float64) *mat.Dense { return testnet.Scaled(1, v) }

func TestScalarClosedForm(t *testing.T) {
	for _, a := range []float64{0, 0.5, -1, 1, 1.0001, 2, 1e4} {
		for _, b := range []float64{1e-6, 1, 1e6} {
			for _, q := range []float64{0, 1e-4, 1, 1e12} {
				if q == 0 && math.Abs(a) == 1 {
					continue
				}
				// The larger root of b²x² + (1 − a² − qb²)x − q, without cancellation.
				c := (1-a)*(1+a) - q*b*b
				root := math.Sqrt(c*c + 4*b*b*q)
				want := (root - c) / (2 * b * b)
				if c > 0 {
					want = 2 * q / (root + c)
				}
				s, err := riccati.Solve(t.Context(), scalar(a), scalar(b), scalar(q), scalar(1))
				if err != nil {
					t.Errorf("a=%v b=%v q=%v: %v", a, b, q, err)
				} else if got := s.X.At(0, 0); math.Abs(got-want) > 1e-7*want {
					t.Errorf("a=%v b=%v q=%v: X = %v, want %v", a, b, q, got, want)
				}
			}
		}
	}
}

func random(rng *rand.Rand, r, c int, scale float64) *mat.Dense {
	m := mat.NewDense(r, c, nil)
	m.Apply(func(_, _ int, _ float64) float64 { return scale * rng.NormFloat64() }, m)
	return m
}

// New units for the states, over sixteen orders of magnitude, must give the same design.
func TestRandomProblemsInAnyUnits(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		n, m := 1+rng.IntN(8), 1+rng.IntN(3)
		a, b, c := random(rng, n, n, 1.1/math.Sqrt(float64(n))), random(rng, n, m, 1), random(rng, 1+rng.IntN(n), n, 1)
		q, r := times(c.T(), c), testnet.Scaled(m, math.Exp(3*rng.NormFloat64()))
		s, err := riccati.Solve(t.Context(), a, b, q, r)
		if err != nil {
			t.Fatal(err)
		}
		verify(t, a, b, q, r, s.X, 1e-10)

		d, inverse := testnet.Scaled(n, 1), testnet.Scaled(n, 1)
		for i := range n {
			d.Set(i, i, math.Pow(10, 16*rng.Float64()-8))
			inverse.Set(i, i, 1/d.At(i, i))
		}
		scaled, err := riccati.Solve(t.Context(), times(inverse, a, d), times(inverse, b), times(d, q, d), r)
		if err != nil {
			t.Fatal(err)
		}
		if e := distance(times(inverse, scaled.X, inverse), s.X); e > 1e-8 {
			t.Errorf("other units change X by %.1e", e)
		}
	}
}

// A hidden mode must be found in any basis, where rounding makes it faintly visible.
func TestHiddenModesAreRefused(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 100 {
		var qr mat.QR
		var u mat.Dense
		qr.Factorize(random(rng, 3, 3, 1))
		qr.QTo(&u)
		lambda := []float64{1, -1, 1.01, 2}[rng.IntN(4)]
		a := times(&u, testnet.Matrix([]float64{1.2, 1, 0.3}, []float64{0, 0.5, 0.2}, []float64{0, 0, lambda}), u.T())
		_, err := riccati.Solve(t.Context(), a, times(&u, mat.NewDense(3, 1, []float64{0, 1, 0})), testnet.Scaled(3, 1), scalar(1))
		var failure *riccati.Error
		if !errors.As(err, &failure) || failure.Cause != riccati.Unreachable {
			t.Fatalf("unreachable mode at %v: got %v", lambda, err)
		}
	}
	a, q := testnet.Matrix([]float64{1, 0}, []float64{0, 2}), testnet.Matrix([]float64{0, 0}, []float64{0, 1})
	_, err := riccati.Solve(t.Context(), a, testnet.Scaled(2, 1), q, testnet.Scaled(2, 1))
	var failure *riccati.Error
	if !errors.As(err, &failure) || failure.Cause != riccati.Unweighted || failure.Mode != "the mode at eigenvalue 1" {
		t.Errorf("unweighted integrator: got %v", err)
	}
}

func TestCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := riccati.Solve(ctx, scalar(2), scalar(1), scalar(1), scalar(1)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

// The DAREX benchmark of Benner, Laub and Mehrmann, and inputs from public bug reports.
func TestPublicProblems(t *testing.T) {
	paths, _ := filepath.Glob(testnet.Outside(t, "riccati", "*.json"))
	if len(paths) == 0 {
		t.Fatal("no problems found")
	}
	indefinite := map[string]bool{"controlsystems-440.json": true, "quantecon-360.json": true}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			var p struct {
				A, B, Q, R, X [][]float64
				Undetectable  [][]float64 `json:"Q_undetectable"`
			}
			testnet.ReadJSON(t, path, &p)
			a, b, q, r := testnet.Matrix(p.A...), testnet.Matrix(p.B...), testnet.Matrix(p.Q...), testnet.Matrix(p.R...)
			s, err := riccati.Solve(t.Context(), a, b, q, r)
			var failure *riccati.Error
			if indefinite[filepath.Base(path)] && errors.As(err, &failure) && failure.Cause == riccati.Indefinite {
				return
			}
			if err != nil {
				t.Fatal(err)
			}
			verify(t, a, b, q, r, s.X, 1e-13)
			riccati.Symmetrise(q) // one is asymmetric in its last digit
			enclosed, err := riccati.Enclose(t.Context(), riccati.Equation{A: exactly(a), B: exactly(b), Q: exactly(q), R: exactly(r)})
			if err != nil {
				t.Fatal(err)
			}
			if enclosed.Spread == nil || enclosed.Spread.Largest() > 1e-16*enclosed.X.Largest() {
				t.Error("X is not enclosed to the digits of a float64")
			}
			verify(t, a, b, q, r, enclosed.X.Dense(), 1e-13)
			if p.X != nil {
				e := distance(s.X, testnet.Matrix(p.X...))
				if t.Logf("error %.1e", e); e > 1e-11 {
					t.Errorf("X is off by %.1e", e)
				}
			}
			if p.Undetectable != nil {
				_, err := riccati.Solve(t.Context(), a, b, testnet.Matrix(p.Undetectable...), r)
				if !errors.As(err, &failure) || failure.Cause != riccati.Unweighted {
					t.Errorf("undetectable Q: got %v", err)
				}
			}
		})
	}
}
