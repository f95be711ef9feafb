package riccati

import (
	"context"

	"github.com/stabcheck/stabcheck/internal/twofold"
)

// EncloseGiven returns the cost to go X of the input u = −Kx, for a K that need not be optimal,
// and its feedback, whose Factor stands for Kᵀ(BᵀXB + R)K. Unless the powers of A − BK are
// shown to die out it reports false, and takes X as 0.
func EncloseGiven(ctx context.Context, eq Equation, k twofold.Ball) (Bracket, Feedback, bool) {
	closed := eq.A.Sub(eq.B.Mul(k))
	x, stabilises := EncloseStein(ctx, closed, BracketOf(k.Around(eq.R).Add(eq.Q)))
	stabilises = stabilises && x.Spread != nil
	if !stabilises {
		x = BracketOf(twofold.Exactly(twofold.Zeros(closed.Mid.Rows, closed.Mid.Cols)))
	}
	// TSTᵀ is nearly I, so TS is nearly a square root of S.
	g := eq.gainAt(x.Centre.Mid)
	g.drift = eq.B.Mid.Mul(g.whitener.Mid.T()).Around(x.Spread).Abs()
	f := Feedback{Gain: k, Closed: closed, Factor: g.whitener.Mul(g.weight).Mul(k), RelativeError: 2 * g.relativeError()}
	return x, f, stabilises
}
