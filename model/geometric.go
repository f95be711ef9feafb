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

// GeometricSums returns the first few moments of each of [Plant.Figures] in closed form, for a ratio 0 < s < 1.
// It returns nil if they diverge, or if ctx ends.
//
// With V = Aᵗ·G, each figure is a sum that rises by tr MVVᵀ at each age, and a term tr YVVᵀ. So the series is
// (sum(0) + s·tr MX)/(1 − s) + tr YX, where X = s·AXAᵀ + GGᵀ. Each further moment takes one more such equation.
func (p *Plant) GeometricSums(ctx context.Context, s *big.Rat, moments int) []GeometricSum {
	if !p.Regulated() {
		return nil
	}
	terms, ratio := p.Ages.terms, twofoldOf(s)
	rest, _ := new(big.Rat).Sub(big.NewRat(1, 1), s).Float64()
	a := terms.a.T().Scale(ratio.Sqrt())

	series := make([]geometricSeries, len(p.Figures()))
	series[CostFigure].carried, series[TraceFigure].carried = max(terms.cost.Hi, 0), max(terms.trace.Hi, 0)
	for figure, f := range p.Figures() {
		if !f.NeverFalls() {
			atZero, radius := terms.covariance.Trace(f.quadratic().m)
			series[figure].carried, series[figure].carriedError = max(atZero.Hi, 0), radius
		}
	}
	source, factorial := terms.rise(), 1.0
	for k := range moments {
		x, converges := riccati.EncloseStein(ctx, a, source)
		if !converges {
			return nil
		}
		rises := terms.weigh(x)
		for figure, f := range p.Figures() {
			var m, y weighed
			if f.NeverFalls() {
				m = rises[figure]
			} else {
				m, y = f.quadratic().weigh(x, 2*terms.g.scale)
			}
			series[figure].addMoment(m, y, factorial, ratio.Hi, rest)
		}
		source, factorial = x.Congruent(a), factorial*float64(k+1)
	}
	sums := make([]GeometricSum, len(series))
	for figure, one := range series {
		sums[figure] = GeometricSum{one.Moments, terms.withDesignError(one.RelativeError)}
	}
	return sums
}

// geometricSeries gathers the moments of one figure.
type geometricSeries struct {
	GeometricSum
	// carried is the part of (1 − s)·moment k of the rising sum that comes from moment k − 1.
	carried, carriedError float64
}

// addMoment takes tr MX and tr YX for the next moment. rest is 1 − ratio.
func (g *geometricSeries) addMoment(m, y weighed, factorial, ratio, rest float64) {
	const rounding = 0x1p-49 // of the few float64 operations in one moment
	rise, riseError := m.times(factorial)
	term, termError := y.times(factorial)
	sum, sumError := (g.carried+ratio*rise)/rest, (g.carriedError+ratio*riseError)/rest
	g.Moments = append(g.Moments, sum+term)
	next := float64(len(g.Moments))
	g.RelativeError = max(g.RelativeError, share(sumError+termError, sum+term)+next*rounding)
	g.carried, g.carriedError = next*ratio*(rise+sum), next*ratio*(riseError+sumError)
}

// limits returns the sums over all ages and their relative error, given the sum of VVᵀ in the scale of G.
func (terms ageTerms) limits(rises riccati.Bracket) (sums ageSums, relativeError float64) {
	gains := terms.weigh(rises)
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
	return sums, terms.withDesignError(max(seenError, share(all.radius, all.value.Hi)))
}

// rise returns GGᵀ, without the scale of G.
func (terms ageTerms) rise() riccati.Bracket { return riccati.BracketOf(terms.g.Mul(terms.g.T())) }

// weighed is (value ± radius)·2^scale.
type weighed struct {
	value  twofold.Number
	radius float64
	scale  int
}

func (w weighed) times(c float64) (value, radius float64) {
	return c * math.Ldexp(w.value.Hi, w.scale), c * math.Ldexp(w.radius, w.scale)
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
