package riccati

import (
	"context"

	"github.com/stabcheck/stabcheck/internal/twofold"
)

// vanished is the size of a power of A past which a sum has no more to gain in twofold precision.
const vanished = 1e-40

// steinSolver returns Σ AᵀᵏQAᵏ, or nil unless the powers of A die out.
type steinSolver func(ctx context.Context, a, q *twofold.Matrix) *twofold.Matrix

// roughStein is [Stein], in float64.
func roughStein(_ context.Context, a, q *twofold.Matrix) *twofold.Matrix {
	x, ok := Stein(a.Dense(), q.Dense())
	if !ok {
		return nil
	}
	return twofold.FromDense(x)
}

// fineStein is [Stein] in twofold precision.
func fineStein(ctx context.Context, a, q *twofold.Matrix) *twofold.Matrix {
	for range doublings {
		if !a.Finite() || !q.Finite() || ctx.Err() != nil {
			break
		}
		if a.Largest() < vanished {
			return q.Symmetrised()
		}
		q, a = q.Add(a.Around(q)), a.Mul(a)
	}
	return nil
}

// double is the doubling algorithm in twofold precision. It gives Newton's method a start.
func (eq Equation) double(ctx context.Context) *twofold.Matrix {
	a, h := eq.A.Mid, eq.Q.Mid
	g := eq.B.Mid.Mul(eq.R.Mid.Solve(eq.B.Mid.T()))
	for range doublings {
		if !(a.Largest() >= vanished) || ctx.Err() != nil {
			break
		}
		w := g.Mul(h).Add(twofold.Identity(a.Rows))
		wa, wg := w.Solve(a), w.Solve(g)
		a, g, h = a.Mul(wa), g.Add(a.T().Around(wg)).Symmetrised(), h.Add(a.T().Mul(h).Mul(wa)).Symmetrised()
	}
	return h
}
