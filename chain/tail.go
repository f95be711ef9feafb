package chain

import (
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/model"
)

// meanWithTail returns the mean of f over loop i's law, and the error due to its far tail.
//
// Near the critical link the terms μ(t)·f(t) decay so slowly that the law is cut
// at the floor while they still matter. There they are a polynomial times rᵗ, for
// one of a few known rates r. The rest is summed in closed form from three depths,
// with the rate and the degree for which the three sums agree best.
func (r *refinement) meanWithTail(i int, m *Marginal, logF func(int) float64) (f Figure, extrapolated bool) {
	mu := m.Age
	f.Value = mean(mu, logF)
	last := len(mu) - 1
	if last < 1 || r.harm.bounded[i] {
		return f, false
	}
	deep, loss := blur(floors[r.floor]), r.bestLoss(i)
	if mu[last] > deep && (loss == 0 || mu[last]*loss > deep) && last < model.MaxAge-1 {
		return f, false
	}
	// The last ages are thinned by the cut itself.
	for last > 0 && mu[last] < 1e6*floors[r.floor] {
		last--
	}
	f.Error = 3 * term(mu, logF, last) * r.harm.persistence
	if f.Error < 1e-3*r.Tolerance*f.Value || last < 12 {
		return f, false
	}

	for _, rate := range r.tailRates(i) {
		for degree := range 3 {
			var sums [3]float64
			for k, share := range [3]float64{0.85, 0.7, 0.55} {
				t := int(share * float64(last))
				sums[k] = mean(mu[:t+1], logF) + remainder(mu, logF, t, rate, degree)
			}
			// A model that is wrong in kind drifts on, over all the ages that the remainder spans.
			reach := 1 + math.Log1p(1/(1-rate)/float64(last))
			err := 3*reach*(slices.Max(sums[:])-slices.Min(sums[:])) + sums[0]*float64(degree+1)*4e-16/(1-rate)
			if err < f.Error && sums[0] > 0 {
				f, extrapolated = Figure{sums[0], err}, true
			}
		}
	}
	return f, extrapolated
}

// tailRates lists the rates at which loop i's terms can decay: it waits while a
// loop at least as fast loses packets, or while a slower one ages up to its score.
func (r *refinement) tailRates(i int) []float64 {
	var rates []float64
	g := r.Rho[i] * r.Rho[i]
	for j, rho := range r.Rho {
		rate := g * r.bestLoss(j)
		if rho < r.Rho[i] {
			rate = math.Pow(rho*rho*r.bestLoss(j), math.Log(r.Rho[i])/math.Log(rho))
		}
		if r.caps[j] > 0 && rate > 0 && rate < 1 && !slices.Contains(rates, rate) {
			rates = append(rates, rate)
		}
	}
	return rates
}

func (r *refinement) bestLoss(i int) float64 {
	return r.net.Loss(i, slices.Index(r.net.Links[i], r.net.BestLink(i)))
}

// remainder sums the terms past t, taking them as rateᵏ times the polynomial through the last ones.
func remainder(mu []float64, logF func(int) float64, t int, rate float64, degree int) float64 {
	step := max(1, t/8)
	h := float64(step)
	var b [3]float64
	for k := range b {
		b[k] = term(mu, logF, t-k*step) * math.Pow(rate, float64(k)*h)
	}
	// Newton's backward form, against Σ rᵏ, Σ k·rᵏ and Σ k²·rᵏ over k ≥ 1.
	s0 := rate / (1 - rate)
	s1 := s0 / (1 - rate)
	s2 := s1 * (1 + rate) / (1 - rate)
	sum := b[0] * s0
	if degree >= 1 {
		sum += (b[0] - b[1]) / h * s1
	}
	if degree >= 2 {
		sum += (b[0] - 2*b[1] + b[2]) / (2 * h * h) * (s2 + h*s1)
	}
	return sum
}
