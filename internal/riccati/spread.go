package riccati

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/twofold"
)

// bound sets e.Spread if it can, and reports whether the closed loop F is stable.
//
// To first order the error of X is Σ FᵀᵏEFᵏ, for the residual E. If −D ⪯ E ⪯ D, it
// lies between ±Σ FᵀᵏDFᵏ. A computed Z with Z − FᵀZF ⪰ D/2 is at least half of that
// sum, however it was found. A further factor of 2 is for the terms of second order.
func (e *Enclosure) bound(ctx context.Context, closed, residual twofold.Ball, stein steinSolver) (stable bool) {
	d := dominatingDiagonal(residual.Magnitude())
	weight := twofold.Diagonal(d)
	z := stein(ctx, closed.Mid, weight)
	if z == nil {
		return false
	}
	miss := closed.Around(twofold.Exactly(z)).Add(twofold.Exactly(weight)).Sub(twofold.Exactly(z))
	if !withinHalf(miss.Magnitude(), d) {
		return true
	}
	spread := z.Ldexp(2)
	e.gain.drift = e.equation.B.Mid.Mul(e.gain.whitener.Mid.T()).Around(spread).Abs()
	if e.gain.relativeError() < firstOrder {
		e.Spread = spread
	}
	return true
}

// dominatingDiagonal returns a diagonal D with −D ⪯ E ⪯ D, for every symmetric E whose entries are at most size.
//
// For any positive s, Dᵢ = Σ sizeᵢⱼ·sᵢ/sⱼ will do. Choosing sᵢsⱼ ≥ sizeᵢⱼ makes D follow the units of the states.
func dominatingDiagonal(size *mat.Dense) []float64 {
	n, _ := size.Dims()
	order := make([]int, n)
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(size.At(j, j), size.At(i, i)) })
	s := make([]float64, n)
	for rank, i := range order {
		s[i] = math.Sqrt(max(size.At(i, i), math.SmallestNonzeroFloat64))
		for _, j := range order[:rank] {
			s[i] = max(s[i], size.At(i, j)/s[j])
		}
	}
	d := make([]float64, n)
	for i := range n {
		for j, v := range size.RawRowView(i) {
			d[i] += v / s[j] * s[i]
		}
	}
	return d
}

// withinHalf reports whether −D/2 ⪯ E ⪯ D/2, for every symmetric E whose entries are at most size.
func withinHalf(size *mat.Dense, d []float64) bool {
	// The floor keeps a diagonal that has underflowed from failing the test.
	const floor = 1e-300
	for i := range d {
		sum := 0.0
		for j, v := range size.RawRowView(i) {
			sum += v / math.Sqrt(d[i]+floor) / math.Sqrt(d[j]+floor)
		}
		if !(sum <= 0.5) {
			return false
		}
	}
	return true
}
