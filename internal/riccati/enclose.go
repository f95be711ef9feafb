package riccati

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/twofold"
)

const (
	// refinements bounds the Newton steps in twofold precision. A well-conditioned equation takes one.
	refinements = 16
	// mostRescued is the most states for which a failure in float64 is tried again in
	// twofold precision. Past it, a refusal would take minutes.
	mostRescued = 60
	// firstOrder is the greatest relative error of BᵀXB + R at which the error's square is safely left out.
	firstOrder = 1e-4
)

// Equation is a Riccati equation whose matrices are known to within their radii.
type Equation struct{ A, B, Q, R twofold.Ball }

// Enclosure is a solution in twofold precision, with a bound on its error.
type Enclosure struct {
	X *twofold.Matrix
	// Spread is a Z with −Z ⪯ X − (the true solution) ⪯ Z, or nil where none was found.
	Spread *twofold.Matrix

	equation Equation
	gain     gain // at X
	settled  bool // Newton's method has brought the residual down to its rounding
}

// Enclose returns the stabilising solution of eq, or an [*Error] that says why it found none.
func Enclose(ctx context.Context, eq Equation) (*Enclosure, error) {
	var e *Enclosure
	rough, err := Solve(ctx, eq.A.Mid.Dense(), eq.B.Mid.Dense(), eq.Q.Mid.Dense(), eq.R.Mid.Dense())
	if err == nil {
		e = eq.refine(ctx, twofold.FromDense(rough.X))
	}
	if (e == nil || e.Spread == nil) && mayBeRounding(err) && eq.A.Mid.Rows <= mostRescued {
		rescued := eq.refine(ctx, eq.double(ctx))
		if rescued != nil && rescued.settled && rescued.Spread != nil {
			e = rescued
		}
	}
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case e != nil:
		return e, nil
	case err != nil:
		return nil, err
	}
	return nil, &Error{Cause: IllConditioned}
}

// mayBeRounding reports whether more precision may get further than a [Solve] that returned err.
func mayBeRounding(err error) bool {
	var failure *Error
	return err == nil || errors.As(err, &failure) && (failure.Cause == IllConditioned || failure.Cause == Unreachable)
}

// refine takes Newton steps from x, and bounds the error that is left. It returns nil unless x gives a stabilising gain.
//
// Only the residual needs twofold precision, unless the closed loop is far from normal.
func (eq Equation) refine(ctx context.Context, x *twofold.Matrix) (best *Enclosure) {
	for _, stein := range []steinSolver{roughStein, fineStein} {
		e := eq.newton(ctx, x, stein)
		if e != nil && (best == nil || e.Spread != nil) {
			best = e
		}
		if best != nil && best.settled && best.Spread != nil {
			break
		}
	}
	return best
}

func (eq Equation) newton(ctx context.Context, x *twofold.Matrix, stein steinSolver) *Enclosure {
	lastSize := math.Inf(1)
	for step := 0; x.Finite() && ctx.Err() == nil; step++ {
		e := &Enclosure{X: x, equation: eq, gain: eq.gainAt(x)}
		closed, residual := e.residual()
		e.settled = holdsZero(residual)
		if !e.settled && step < refinements {
			correction := stein(ctx, closed.Mid, residual.Mid.Symmetrised())
			if correction == nil {
				return nil
			}
			if size := correction.Largest(); size < lastSize {
				x, lastSize = x.Add(correction), size
				continue
			}
		}
		if !e.bound(ctx, closed, residual, stein) {
			return nil
		}
		return e
	}
	return nil
}

// residual returns the closed loop F, and FᵀXF + LᵀRL + Q − X. An error in L enters it only to second order.
func (e *Enclosure) residual() (closed, residual twofold.Ball) {
	eq, x := e.equation, twofold.Exactly(e.X)
	t := e.gain.whitener.Mid
	minusL := twofold.Exactly(t.T().Mul(e.gain.whitened.Mid.Mul(eq.A.Mid)))
	closed = eq.A.Sub(eq.B.Mul(minusL))
	return closed, closed.Around(x).Add(minusL.Around(eq.R)).Add(eq.Q).Sub(x)
}

// holdsZero reports whether every entry of b may be zero.
func holdsZero(b twofold.Ball) bool {
	var excess mat.Dense
	excess.Sub(b.Mid.Abs(), b.Radius)
	return b.Mid.Finite() && mat.Max(&excess) <= 0
}
