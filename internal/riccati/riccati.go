// Package riccati solves the discrete-time algebraic Riccati equation
//
//	X = AᵀXA − AᵀXB(BᵀXB + R)⁻¹BᵀXA + Q
//
// for its stabilising solution, given Q ⪰ 0 and R ≻ 0.
//
// The problem is balanced, doubling finds a stabilising gain, and Newton's
// method refines it. Newton's method also reaches the stabilising solution
// where Q leaves an unstable mode unweighted, which doubling alone does not.
// Every loop is bounded, and every answer has passed a check of its residual
// and of its closed loop.
package riccati

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"
)

const (
	// leastMargin is the least 1 − ρ(A + BL) that rounding cannot have made.
	leastMargin = 1e-10
	// worstResidual is the largest residual accepted, relative to the terms of the equation.
	worstResidual = 1e-9
	newtonSteps   = 60
)

// Solution is the stabilising solution and what follows from it.
type Solution struct {
	X *mat.Dense
	L *mat.Dense    // −S⁻¹BᵀXA, so that A + BL is stable
	S *mat.Cholesky // BᵀXB + R
}

type problem struct{ a, b, q, r *mat.Dense }

// Solve returns the stabilising solution, or an [*Error] that says why it found none.
// The matrices must be finite and of matching shapes.
func Solve(ctx context.Context, a, b, q, r *mat.Dense) (*Solution, error) {
	var chol mat.Cholesky
	if !chol.Factorize(symmetric(r)) {
		return nil, &Error{Cause: Indefinite}
	}
	p, g, d := balance(problem{a, b, q, r}, &chol)

	stabilised := false
	// The later starts weight every mode, and differ in how hard they push.
	for _, extra := range []float64{0, 1, 1e-8, 1e8} {
		x := double(ctx, p.a, g, weighted(p.q, g, extra))
		s, ok := p.solutionAt(x)
		if ok && p.margin(s) > leastMargin {
			stabilised = true
			s, ok = p.refine(ctx, s)
			if ok {
				return unbalance(s, d), nil
			}
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	return nil, p.diagnose(stabilised)
}

// weighted returns q plus a multiple of I, on the scale at which it starts to move the poles.
func weighted(q, g *mat.Dense, extra float64) *mat.Dense {
	unit := norm(q)
	if size := norm(g); size > 0 {
		unit = max(unit, 1/size)
	}
	h := Identity(q.RawMatrix().Rows)
	h.Scale(extra*unit, h)
	h.Add(h, q)
	return h
}

// solutionAt completes a candidate x with its gain.
func (p problem) solutionAt(x *mat.Dense) (*Solution, bool) {
	if x == nil || !finite(x) {
		return nil, false
	}
	bx := mul(p.b.T(), x)
	weight := mul(bx, p.b)
	weight.Add(weight, p.r)
	s := &Solution{X: x, L: new(mat.Dense), S: new(mat.Cholesky)}
	if !finite(weight) || !s.S.Factorize(symmetric(weight)) || !solved(s.S.SolveTo(s.L, mul(bx, p.a))) {
		return nil, false
	}
	s.L.Scale(-1, s.L)
	return s, finite(s.L)
}

func (p problem) closedLoop(s *Solution) *mat.Dense {
	f := mul(p.b, s.L)
	f.Add(f, p.a)
	return f
}

// margin is 1 − ρ(A + BL), or 0 for a gain so large that its rounding alone moves the poles.
func (p problem) margin(s *Solution) float64 {
	if norm(mul(abs(p.b), abs(s.L))) > 1e12*(1+norm(p.a)) {
		return 0
	}
	return 1 - SpectralRadius(p.closedLoop(s))
}

// residual returns FᵀXF + LᵀRL + Q − X for the closed loop F, and its relative size.
// In this form an error in L enters only to second order.
func (p problem) residual(s *Solution, f *mat.Dense) (*mat.Dense, float64) {
	e := mul(mul(f.T(), s.X), f)
	e.Sub(e, s.X)
	e.Add(e, mul(mul(s.L.T(), p.r), s.L))
	e.Add(e, p.q)
	Symmetrise(e)
	if norm(e) == 0 {
		return e, 0
	}
	terms := norm(mul(mul(abs(f).T(), abs(s.X)), abs(f))) + norm(s.X) + norm(p.q)
	return e, norm(e) / terms
}

// refine takes Newton steps from a stabilising s until they stop helping.
func (p problem) refine(ctx context.Context, s *Solution) (*Solution, bool) {
	lastStep, lastMargin := math.Inf(1), p.margin(s)
	for range newtonSteps {
		f := p.closedLoop(s)
		e, before := p.residual(s, f)
		dx, ok := Stein(f, e)
		if !ok || ctx.Err() != nil {
			return nil, false
		}
		step := norm(dx)
		dx.Add(dx, s.X)
		next, ok := p.solutionAt(dx)
		if !ok {
			return nil, false
		}
		// Where no stabilising solution exists the steps still shrink, but so does the margin.
		margin := p.margin(next)
		if !(margin > leastMargin) {
			return nil, false
		}
		steady := math.Abs(margin-lastMargin) < 0.05*margin
		size := norm(next.X)
		if stalled := step >= lastStep/2 && step <= 1e-5*size; steady && (stalled || step <= 1e-14*size) {
			_, after := p.residual(next, p.closedLoop(next))
			if before < after {
				next = s
			}
			return next, min(before, after) <= worstResidual
		}
		s, lastStep, lastMargin = next, step, margin
	}
	return nil, false
}
