package chain

import (
	"context"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"

	"github.com/stabcheck/stabcheck/model"
)

const (
	// spent is the value of growthᵗ at which a sum may stop. It leaves room for the
	// powers of t of a defective plant, and for a mode that has hardly any weight at first.
	spent = 1e-50
	// shortSum is the number of ages up to which summing the table beats solving for the sum.
	shortSum = 2048
	// horizonLives is the number of mean lives, 1/(1 − growth), within which nearly all of a sum lies.
	horizonLives = 16
)

// geometric is the law of a loop that sends on one channel in every slot: P(age = t) = q·(1 − q)ᵗ.
type geometric struct {
	exact   *big.Rat // q
	q, loss float64
	logLoss float64
}

// newGeometric returns the law on a link that is not bursty.
func newGeometric(link model.Link) *geometric {
	g := &geometric{q: link.Quality(), loss: link.Persistence()}
	g.exact, _ = link.ExactQuality()
	g.logLoss = math.Log(g.loss)
	if g.q < 0.5 {
		g.logLoss = math.Log1p(-g.q)
	}
	return g
}

func (g *geometric) decay() (logRate float64, lag int) { return g.logLoss, 0 }

// atLeast returns P(age ≥ t).
func (g *geometric) atLeast(t int) float64 {
	if t <= 0 {
		return 1
	}
	return math.Exp(float64(t) * g.logLoss)
}

// law returns the probabilities of the ages up to last.
func (g *geometric) law(last int) []float64 {
	mu := make([]float64, last+1)
	for t := range mu {
		mu[t] = g.q * g.atLeast(t)
	}
	return mu
}

// draw samples the age, up to last.
func (g *geometric) draw(rng *rand.Rand, last int) int {
	return int(min(rng.ExpFloat64()/-g.logLoss, float64(last)))
}

// logGrowth is the logarithm of the rate at which the terms of a mean decay.
func (g *geometric) logGrowth(rho float64) float64 { return logGrowth(g.logLoss, rho) }

// agesUntil returns the age at which exp(t·logRate) falls to level, or MaxAge if it is none before that.
func agesUntil(level, logRate float64) int {
	if logRate >= 0 {
		return model.MaxAge
	}
	return int(min(math.Ceil(math.Log(level)/logRate), model.MaxAge))
}

// means sets the figures of a plant under this law. Where they cannot be had, their errors are +Inf.
func (g *geometric) means(ctx context.Context, m *Marginal, plant *model.Plant, rho float64) {
	n, _ := plant.A.Dims()
	last := agesUntil(spent, g.logGrowth(rho))
	if g.loss > 0 {
		last = min(last+n, model.MaxAge) // a mode may take n slots to show
	}
	var sums []model.GeometricSum
	if last > shortSum {
		sums = plant.GeometricSums(ctx, new(big.Rat).Sub(big.NewRat(1, 1), g.exact), 1)
	}
	m.setFigures(plant, func(k int, f *model.AgeFunction) Figure {
		if k >= len(sums) {
			return g.sumMean(f, last)
		}
		value := g.q * sums[k].Moments[0]
		solved := Figure{value, (solverError + sums[k].RelativeError) * value}
		if sums[k].RelativeError <= solverError {
			return solved
		}
		// A highly defective plant costs the equation more digits than it costs the table.
		summed := g.sumMean(f, last)
		if summed.Error < solved.Error {
			return summed
		}
		return solved
	})
}

// sumMean sums a figure over the ages up to last.
func (g *geometric) sumMean(f *model.AgeFunction, last int) Figure {
	// The law alone may underflow where the terms do not, so it goes into the logarithm.
	logTerm := func(t int) float64 {
		if t == 0 {
			return f.Log(0)
		}
		return float64(t)*g.logLoss + f.Log(t)
	}
	weights := slices.Repeat([]float64{g.q}, last+1)
	value := mean(weights, logTerm)
	lastTerm := g.q * math.Exp(float64(last)*g.logLoss+f.LogCeiling(last))
	if g.loss > 0 && !(float64(last)*lastTerm <= negligible*value) {
		return Figure{value, math.Inf(1)}
	}
	return Figure{value, solverError*value + tableError(f, weights, logTerm, value, last)}
}
