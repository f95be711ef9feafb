package model

import (
	"context"
	"math"
	"math/big"

	"github.com/stabcheck/stabcheck/internal/riccati"
	"github.com/stabcheck/stabcheck/internal/twofold"
)

// GeometricSum holds Σ sᵗ·f(t) over all ages t, for a figure f.
type GeometricSum struct {
	// Moments holds that sum with its terms weighted by 1, by t, by t(t − 1), and so on.
	Moments []float64
	// RelativeError bounds that of each moment. It is +Inf where no bound is known.
	RelativeError float64
}

// GeometricSums returns the first few moments of the cost and tr P in closed form, in the order of
// [Plant.Figures], for a ratio 0 < s < 1. It returns nil if they diverge, or if ctx ends.
//
// With D = h(P̄) − P̄, and Q = Γ for the cost or I for the trace, f(t + 1) − f(t) = tr QAᵗDAᵗᵀ. So the
// sum is (f(0) + s·tr QX)/(1 − s), where X = s·AXAᵀ + D. Each further moment takes one more such equation.
func (p *Plant) GeometricSums(ctx context.Context, s *big.Rat, moments int) []GeometricSum {
	const rounding = 0x1p-49 // of the few float64 operations in one moment
	terms, ratio := p.Ages.terms, twofoldOf(s)
	rest, _ := new(big.Rat).Sub(big.NewRat(1, 1), s).Float64()
	a := terms.a.T().Scale(ratio.Sqrt())

	sums := make([]GeometricSum, TraceFigure+1)
	// carried is the part of (1 − s)·moment k that comes from moment k − 1.
	carried := []float64{CostFigure: max(terms.cost.Hi, 0), TraceFigure: max(terms.trace.Hi, 0)}
	source, factorial := terms.rise(), 1.0
	for k := range moments {
		x, converges := riccati.EncloseStein(ctx, a, source)
		if !converges {
			return nil
		}
		for figure, w := range terms.weigh(x) {
			gain, radius := factorial*math.Ldexp(w.value.Hi, w.scale), factorial*math.Ldexp(w.radius, w.scale)
			whole, sum := carried[figure]+ratio.Hi*gain, &sums[figure]
			sum.Moments = append(sum.Moments, whole/rest)
			sum.RelativeError += share(ratio.Hi*radius, whole) + rounding
			carried[figure] = float64(k+1) * ratio.Hi * (gain + whole/rest)
			if k+1 < moments {
				sum.RelativeError += share(radius, gain+whole/rest)
			}
		}
		source, factorial = x.Congruent(a), factorial*float64(k+1)
	}
	for figure := range sums {
		sums[figure].RelativeError = terms.withDesignError(sums[figure].RelativeError)
	}
	return sums
}

// limits returns the sums over all ages and their relative error, or false unless the powers of A die out.
func (terms ageTerms) limits(ctx context.Context) (sums ageSums, relativeError float64, ok bool) {
	excess, converges := riccati.EncloseStein(ctx, terms.a.T(), terms.rise())
	if !converges {
		return sums, 0, false
	}
	gains := terms.weigh(excess)
	seen, all := gains[CostFigure], gains[TraceFigure]
	logRadius := math.Log(seen.radius) + float64(seen.scale)*math.Ln2
	if isCancelled(wide(seen.value, seen.scale).log(), logRadius, math.Log(terms.cost.Hi)) {
		seen.value = twofold.Number{}
	}
	sums[coilColumn] = wide(seen.value, seen.scale)
	sums[costColumn] = wide(terms.cost, 0).plus(sums[coilColumn])
	sums[traceColumn] = wide(terms.trace, 0).plus(wide(all.value, all.scale))

	// CoIL is a part of the cost, so its relative error is the greater, unless it is 0.
	seenError := share(seen.radius, seen.value.Hi)
	if seen.value.Hi == 0 {
		seenError = share(math.Ldexp(seen.radius, seen.scale), terms.cost.Hi)
	}
	return sums, terms.withDesignError(max(seenError, share(all.radius, all.value.Hi))), true
}

// rise returns GGᵀ, without the scale of G.
func (terms ageTerms) rise() riccati.Bracket { return riccati.BracketOf(terms.g.Mul(terms.g.T())) }

// weighed is (value ± radius)·2^scale.
type weighed struct {
	value  twofold.Number
	radius float64
	scale  int
}

// weigh returns what a covariance x, in the scale of [ageTerms.rise], adds to the cost and to tr P.
func (terms ageTerms) weigh(x riccati.Bracket) []weighed {
	seen, seenRadius := x.Trace(terms.f.T().Mul(terms.f.Ball))
	all, allRadius := x.Trace(twofold.Exactly(twofold.Identity(terms.a.Mid.Rows)))
	return []weighed{
		CostFigure:  {seen, seenRadius, 2 * (terms.f.scale + terms.g.scale)},
		TraceFigure: {all, allRadius, 2 * terms.g.scale},
	}
}
