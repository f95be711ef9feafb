package solver

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// denseFormula is the paper's π = 1ᵀ(P − I + D)⁻¹, where D is all ones. It
// subtracts, so its error is absolute, and entries below that error are noise.
type denseFormula struct{ bytes int }

func (d denseFormula) solve(ctx context.Context, g *graph, _ []float64, stats *Result) ([]float64, error) {
	const (
		entryBytes     = 20   // the matrix, its factors, and slack
		worstCondition = 1e13 // which leaves three digits
		rounding       = 1e-16
	)
	n := g.size()
	maxDense := int(math.Sqrt(float64(d.bytes) / entryBytes))
	if n > maxDense {
		return nil, fmt.Errorf("%w: the dense formula takes %d states, not %d; use another solver or a lower cap", ErrTooLarge, maxDense, n)
	}
	a, ones := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil)
	for v := range n {
		row := a.RawRowView(v)
		to, p := g.row(v)
		for k, w := range to {
			row[w] += g.leave[v] * p[k]
		}
		row[v] -= g.leave[v]
		floats.AddConst(1, row)
		ones.SetVec(v, 1)
	}

	// The factorisation cannot be interrupted, so a cancelled call leaves it to finish alone.
	var lu mat.LU
	done := make(chan struct{})
	go func() { lu.Factorize(a); close(done) }()
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case <-done:
	}
	var pi, residual, correction mat.VecDense
	if lu.Cond() > worstCondition || lu.SolveVecTo(&pi, true, ones) != nil {
		return nil, fmt.Errorf("the dense formula %w: its matrix is singular to rounding; use another solver", ErrNotConverged)
	}
	residual.MulVec(a.T(), &pi)
	residual.SubVec(ones, &residual)
	if err := lu.SolveVecTo(&correction, true, &residual); err != nil {
		return nil, err
	}
	noise := max(correction.Norm(math.Inf(1)), -mat.Min(&pi), rounding, rounding*lu.Cond()/float64(n*n))

	flow := make([]float64, n)
	for v := range flow {
		flow[v] = max(pi.AtVec(v), 0) * g.leave[v]
	}
	stats.Noise = max(stats.Noise, noise)
	return flow, nil
}
