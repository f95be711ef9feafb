package model_test

import (
	"math"
	"math/big"
	"testing"

	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

// A random walk has tr P(t) = φ − 1 + t, and Σ sᵗ·t(t − 1)…(t − k + 1) = k!·sᵏ/(1 − s)ᵏ⁺¹.
func TestGeometricSumsOfARandomWalk(t *testing.T) {
	const s, rest = 0.999999, 1e-6
	falling := []float64{1 / rest, s / (rest * rest), 2 * s * s / (rest * rest * rest), 6 * s * s * s / (rest * rest * rest * rest)}
	sum := testnet.Scalar(t, 1).GeometricSums(t.Context(), big.NewRat(999999, 1000000), 3)[model.TraceFigure]
	for k, got := range sum.Moments {
		near(t, "a moment", got, (math.Phi-1+float64(k))*falling[k]+falling[k+1], 1e-14)
	}
	if !(sum.RelativeError > 0 && sum.RelativeError < 1e-13) {
		t.Errorf("the relative error is %.1e", sum.RelativeError)
	}
}

func TestGeometricSumsMatchTheTable(t *testing.T) {
	p := testnet.Robot(t)
	for k, sum := range p.GeometricSums(t.Context(), big.NewRat(1, 2), 3) {
		var want [3]float64
		for age := range 400 {
			x := float64(age)
			term := math.Ldexp(math.Exp(p.Figures()[k].Log(age)), -age)
			want = [3]float64{want[0] + term, want[1] + x*term, want[2] + x*(x-1)*term}
		}
		for order, got := range sum.Moments {
			near(t, p.Figures()[k].Name(), got, want[order], 1e-13)
		}
	}
	if sums := testnet.Scalar(t, 2).GeometricSums(t.Context(), big.NewRat(1, 4), 1); sums != nil {
		t.Errorf("a growth of exactly 1 has the sums %v", sums)
	}
}
