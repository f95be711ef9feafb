package twofold_test

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/twofold"
)

const bits = 400

func exact(x twofold.Number) *big.Float {
	return new(big.Float).SetPrec(bits).Add(big.NewFloat(x.Hi), big.NewFloat(x.Lo))
}

func distance(x twofold.Number, want *big.Float) float64 {
	d, _ := new(big.Float).Sub(exact(x), want).Float64()
	return math.Abs(d)
}

func random(rng *rand.Rand, rows, cols int) *twofold.Matrix {
	m := twofold.Zeros(rows, cols)
	for i := range rows {
		for j := range cols {
			m.Row(i)[j] = twofold.Number{Hi: rng.NormFloat64()}.Div(twofold.Number{Hi: math.Exp(3 * rng.NormFloat64())})
		}
	}
	return m
}

func TestNumbersKeepTheirDigits(t *testing.T) {
	m := random(rand.New(rand.NewPCG(1, 1)), 2000, 2)
	for i := range m.Rows {
		x, y := m.Row(i)[0], m.Row(i)[1]
		for name, c := range map[string]struct {
			got  twofold.Number
			want *big.Float
			size float64
		}{
			"difference": {x.Sub(y), new(big.Float).Sub(exact(x), exact(y)), math.Abs(x.Hi) + math.Abs(y.Hi)},
			"product":    {x.Mul(y), new(big.Float).Mul(exact(x), exact(y)), x.Hi * y.Hi},
			"quotient":   {x.Div(y), new(big.Float).Quo(exact(x), exact(y)), x.Hi / y.Hi},
			"root":       {x.Mul(x).Sqrt(), new(big.Float).Abs(exact(x)), x.Hi},
		} {
			if d := distance(c.got, c.want); !(d <= twofold.Rounding*math.Abs(c.size)) {
				t.Fatalf("the %s of %v and %v is off by %.1e", name, x, y, d)
			}
		}
	}
}

// The true factors are at a corner of their balls, where the error is greatest.
func TestProductHoldsTheTruth(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for _, radius := range []float64{0, 1e-20, 1e-3} {
		a, b := twofold.Exactly(random(rng, 5, 40)), twofold.Exactly(random(rng, 40, 5))
		a.Radius.Scale(radius, a.Mid.Abs())
		b.Radius.Scale(radius, b.Mid.Abs())
		corner := func(x twofold.Number) *big.Float {
			return new(big.Float).Add(exact(x), big.NewFloat(0.999*radius*x.Hi))
		}
		c := a.Mul(b)
		for i := range 5 {
			for j := range 5 {
				want := exact(twofold.Number{})
				for k, x := range a.Mid.Row(i) {
					want.Add(want, new(big.Float).Mul(corner(x), corner(b.Mid.Row(k)[j])))
				}
				if d := distance(c.Mid.Row(i)[j], want); !(d <= c.Radius.At(i, j)) {
					t.Errorf("entry (%d, %d) is off by %.1e, past its radius of %.1e", i, j, d, c.Radius.At(i, j))
				}
			}
		}
	}
}

func TestSolveAndWhiten(t *testing.T) {
	m, one := random(rand.New(rand.NewPCG(3, 3)), 6, 6), twofold.Identity(6)
	if miss := m.Mul(m.Solve(one)).Sub(one).Largest(); !(miss < 1e-25) {
		t.Errorf("the inverse misses by %.1e", miss)
	}
	s := m.Around(one)
	if miss := s.Whitener().T().Around(s).Sub(one).Largest(); !(miss < 1e-22) {
		t.Errorf("the whitener misses by %.1e", miss)
	}
	if twofold.Diagonal([]float64{1, -1}).Whitener().Finite() {
		t.Error("an indefinite matrix was whitened")
	}
}

// exp [1 1; 0 −200] = [e (e − e⁻²⁰⁰)/201; 0 e⁻²⁰⁰].
func TestExponential(t *testing.T) {
	e, _ := new(big.Float).SetPrec(bits).SetString("2.71828182845904523536028747135266249775724709369995")
	decayed := exact(twofold.Number{Hi: 1})
	for range 200 {
		decayed.Quo(decayed, e)
	}
	got := twofold.Exactly(twofold.FromDense(mat.NewDense(2, 2, []float64{1, 1, 0, -200}))).Exp()
	for k, want := range []*big.Float{e, new(big.Float).Quo(e, big.NewFloat(201)), new(big.Float), decayed} {
		entry, radius := got.Mid.Row(k / 2)[k%2], got.Radius.At(k/2, k%2)
		if d := distance(entry, want); !(d <= radius && radius <= 1e-25*entry.Hi) {
			t.Errorf("entry %d is %v ± %.1e, and off by %.1e", k, entry.Hi, radius, d)
		}
	}
}
