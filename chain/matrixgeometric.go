package chain

import (
	"context"
	"math"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/stabcheck/stabcheck/model"
)

// matrixGeometric is the law of a loop that sends on one bursty link in every slot. With π the
// long-run law of the hidden state and M = T·diag(1 − d), P(age = t) = (π∘d)·Mᵗ·1 and P(age ≥ t) = π·Mᵗ·1.
type matrixGeometric struct {
	model.Process
	persistence float64
}

func newMatrixGeometric(link model.Link) *matrixGeometric {
	return &matrixGeometric{link.Process(), link.Persistence()}
}

func (g *matrixGeometric) decay() (logRate float64, lag int) {
	return math.Log(g.persistence), len(g.Loss) - 1
}

// logRuns returns ln start·Mᵗ·1 for each t up to last.
func (g *matrixGeometric) logRuns(start []float64, last int) []float64 {
	logs := make([]float64, last+1)
	x, process := slices.Clone(start), hiddenProcess{transition: g.Transition, stride: 1}
	exponent := 0 // x is kept near 1, by powers of two, which are exact
	for t := range logs {
		total, shift := math.Frexp(floats.Sum(x))
		exponent += shift
		logs[t] = math.Log(total) + float64(exponent)*math.Ln2
		for s, mass := range x {
			x[s] = math.Ldexp(mass, -shift)
		}
		process.advance(x)
		floats.Mul(x, g.Loss)
	}
	return logs
}

func (g *matrixGeometric) logLaw(last int) []float64 {
	return g.logRuns(floats.MulTo(make([]float64, len(g.Delivery)), g.Stationary, g.Delivery), last)
}

func (g *matrixGeometric) law(last int) []float64 {
	mu := g.logLaw(last)
	for t, log := range mu {
		mu[t] = math.Exp(log)
	}
	return mu
}

func (g *matrixGeometric) atLeast(t int) float64 {
	if t <= 0 {
		return 1
	}
	// No deadline is later than MaxAge, and past it the law falls at its rate.
	followed := min(t, model.MaxAge+1)
	return math.Exp(g.logRuns(g.Stationary, followed)[followed]) * math.Pow(g.persistence, float64(t-followed))
}

func (g *matrixGeometric) means(ctx context.Context, m *Marginal, plant *model.Plant, rho float64) {
	n, _ := plant.A.Dims()
	logRate, lag := g.decay()
	last := min(agesUntil(spent, logGrowth(logRate, rho))+lag+n, model.MaxAge) // a mode may take n slots to show
	logLaw, logRest := g.logLaw(last), g.logRuns(g.Stationary, last)[last]
	ones := slices.Repeat([]float64{1}, last+1)
	var sums []model.GeometricSum
	if last == model.MaxAge {
		sums = plant.GeometricSums(ctx, new(big.Rat).SetFloat64(g.persistence), mostPowers)
	}
	m.setFigures(plant, func(k int, f *model.AgeFunction) Figure {
		// The law alone may underflow where the terms do not, so it goes into the logarithm.
		logTerm := func(t int) float64 { return logLaw[t] + f.Log(t) }
		value := mean(ones, logTerm)
		if float64(last)*math.Exp(logRest+f.LogCeiling(last)) <= negligible*value {
			return Figure{value, solverError*value + tableError(f, ones, logTerm, value, last)}
		}
		if k >= len(sums) {
			return Figure{value, math.Inf(1)}
		}
		fit := g.extrapolate(f, sums[k], rho)
		if math.IsInf(fit.Error, 1) {
			fit.Value = value
		}
		return fit
	})
}

// extrapolate returns the mean of f where it lies at ages past any table. There the law falls by ℓ in each slot.
func (g *matrixGeometric) extrapolate(f *model.AgeFunction, sum model.GeometricSum, rho float64) Figure {
	mu := g.law(agesUntil(floors[1], math.Log(g.persistence)))
	if len(mu) < leastTail {
		return noFit()
	}
	fit := bestFit(mu, f.Log, [][mostPowers]tailTerm{termsOf(g.persistence, sum)}, g.persistence*max(1, rho*rho))
	fit.Error += (solverError + f.RelativeError(len(mu))) * fit.Value
	return fit
}
