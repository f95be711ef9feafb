package riccati

import (
	"context"

	"gonum.org/v1/gonum/mat"
)

// doublings covers a horizon of 2^48 steps, beyond which a pole is on the unit circle to rounding.
const doublings = 48

// double runs the structure-preserving doubling algorithm on X = AᵀX(I + GX)⁻¹A + H.
// Step k gives the cost-to-go over 2^k slots. It returns the last finite one.
func double(ctx context.Context, a, g, h *mat.Dense) *mat.Dense {
	n, _ := a.Dims()
	for range doublings {
		w := mul(g, h)
		w.Add(w, Identity(n))
		if !finite(w) || ctx.Err() != nil {
			break
		}
		var lu mat.LU
		lu.Factorize(w)
		var wa, wg mat.Dense
		if !solved(lu.SolveTo(&wa, false, a)) || !solved(lu.SolveTo(&wg, false, g)) || wa.IsEmpty() {
			break
		}
		dh, dg := mul(mul(a.T(), h), &wa), mul(mul(a, &wg), a.T())
		if !finite(dh) || !finite(dg) {
			break
		}
		step := norm(dh)
		dh.Add(dh, h)
		dg.Add(dg, g)
		Symmetrise(dh)
		Symmetrise(dg)
		a, g, h = mul(a, &wa), dg, dh
		if step <= 1e-16*norm(h) && (norm(a) < 1 || step == 0) {
			break
		}
	}
	return h
}

// Stein returns X = Σ AᵀᵏQAᵏ, which solves X = AᵀXA + Q, for a symmetric Q.
// It reports false unless the powers of A die out.
func Stein(a, q *mat.Dense) (*mat.Dense, bool) {
	x := mat.DenseCopyOf(q)
	for range doublings {
		if norm(a) < 1e-18 {
			Symmetrise(x)
			return x, true
		}
		x.Add(x, mul(mul(a.T(), x), a))
		a = mul(a, a)
		if !finite(a) || !finite(x) {
			break
		}
	}
	return nil, false
}
