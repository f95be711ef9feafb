package riccati

import (
	"context"
	"math"

	"github.com/stabcheck/stabcheck/internal/twofold"
)

// Bracket is the symmetric matrices that lie between C − Spread and C + Spread, in the order
// of semidefinite matrices, for some C of Centre. A nil Spread means that no bound is known.
//
// An ill-conditioned solution has a large error only along its own large directions. A
// bracket keeps that knowledge, which a radius for each entry would lose.
type Bracket struct {
	Centre twofold.Ball
	Spread *twofold.Matrix
}

// BracketOf returns the matrices of a ball.
func BracketOf(b twofold.Ball) Bracket { return Bracket{b, twofold.Zeros(b.Mid.Rows, b.Mid.Cols)} }

// EncloseStein returns X = Σ AᵀᵏQAᵏ. It reports false unless the powers of A die out.
func EncloseStein(ctx context.Context, a twofold.Ball, q Bracket) (Bracket, bool) {
	// X is the solution of the Riccati equation that has no input.
	n := a.Mid.Rows
	solve := func(q twofold.Ball) *Enclosure {
		eq := Equation{a, twofold.Exactly(twofold.Zeros(n, 1)), q, twofold.Exactly(twofold.Identity(1))}
		return eq.refine(ctx, twofold.Zeros(n, n))
	}
	e := solve(q.Centre)
	if e == nil {
		return Bracket{}, false
	}
	x := Bracket{Centre: twofold.Exactly(e.X)}
	switch {
	case e.Spread == nil || q.Spread == nil:
	case q.Spread.Largest() == 0:
		x.Spread = e.Spread
	default:
		if inherited := solve(twofold.Exactly(q.Spread.Symmetrised())); inherited != nil && inherited.Spread != nil {
			x.Spread = e.Spread.Add(inherited.X).Add(inherited.Spread)
		}
	}
	return x, true
}

// Bracket returns the matrices among which the true solution is.
func (e *Enclosure) Bracket() Bracket { return Bracket{twofold.Exactly(e.X), e.Spread} }

// Congruent returns MᵀXM, for the X of b.
func (b Bracket) Congruent(m twofold.Ball) Bracket {
	out := Bracket{Centre: m.Around(b.Centre)}
	if b.Spread != nil {
		out.Spread = m.Mid.Around(b.Spread)
	}
	return out
}

// Trace returns tr XW for a semidefinite W, and a bound on its error.
func (b Bracket) Trace(w twofold.Ball) (value twofold.Number, radius float64) {
	value, radius = b.Centre.Inner(w)
	if b.Spread == nil {
		return value, math.Inf(1)
	}
	spread, rounding := twofold.Exactly(b.Spread).Inner(w)
	return value, radius + math.Abs(spread.Hi) + rounding
}
