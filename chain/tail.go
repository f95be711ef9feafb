package chain

import (
	"context"
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/model"
)

const (
	// tailSafety widens the estimates of a tail's error.
	tailSafety = 3
	// thinned is the multiple of the floor below which the cut itself has thinned the law.
	thinned = 1e6
	// leastTail is the fewest ages from which three depths can be fitted.
	leastTail = 12
)

// fitDepths are the shares of a law after which its tail is replaced by a fit.
var fitDepths = [3]float64{0.85, 0.7, 0.55}

// tailKey names the moments of a plant against a ratio.
type tailKey struct {
	plant *model.Plant
	ratio float64
}

// meanWithTail returns the mean of a quantity over loop i's law, and the error due to the ages past its end.
func (r *refinement) meanWithTail(ctx context.Context, i int, mu []float64, q quantity) (f Figure, extrapolated bool) {
	table := r.net.Loops[i].Plant.Ages
	logF, last := q.logOf(table), len(mu)-1
	f.Value = mean(mu, logF)
	if r.prices.bounded[i] {
		if last == model.MaxAge {
			f.Error = mu[last] * math.Abs(math.Exp(logF(model.Forever))-math.Exp(logF(last)))
		}
		return f, false
	}
	if !r.reachesFloor(i, mu) {
		return f, false
	}
	for last > 0 && mu[last] < thinned*floors[r.floor] {
		last--
	}
	f.Error = tailSafety * math.Exp(math.Log(mu[last])+r.prices.logPeak(i, last, logF)) * r.prices.persistence
	if f.Error < negligible*f.Value {
		return f, false
	}
	f.Error = max(f.Error, observedRemainder(mu[:last+1], logF))
	if f.Error < 1e-3*r.Tolerance*f.Value || last < leastTail || r.known.first == nil {
		return f, false
	}
	fit := r.extrapolate(ctx, i, mu[:last+1], q)
	if fit.Error < f.Error {
		return fit, true
	}
	return f, false
}

// reachesFloor reports whether a law ends because of the floor or the greatest age, and not for lack of harm.
func (r *refinement) reachesFloor(i int, mu []float64) bool {
	last, deep, loss := len(mu)-1, blur(floors[r.floor]), r.known.loss[i]
	return last > 0 && (mu[last] <= deep || loss > 0 && mu[last]*loss <= deep || last >= model.MaxAge-1)
}

// observedRemainder estimates the terms past the end of a law from the rate at which its last quarter decays.
func observedRemainder(mu []float64, logF func(int) float64) float64 {
	last := len(mu) - 1
	span := max(1, last/4)
	if last < span {
		return math.Inf(1)
	}
	rate := math.Pow(term(mu, logF, last)/term(mu, logF, last-span), 1/float64(span))
	if !(rate < 1) {
		return math.Inf(1)
	}
	return tailSafety * term(mu, logF, last) / (1 - rate)
}

// extrapolate returns the mean over a law that was cut while its terms still matter, as happens near the critical link.
//
// Under the timers, the law's tail is a polynomial times sᵗ, for one of a few known ratios s. Against that,
// the plant's quantities have a sum in closed form, however close its modes lie. The polynomial is fitted
// at three depths, with the ratio and the degree for which the three means agree best.
func (r *refinement) extrapolate(ctx context.Context, i int, mu []float64, q quantity) Figure {
	plant := r.net.Loops[i].Plant
	best := Figure{Error: math.Inf(1)}
	for _, ratio := range r.tailRatios(i) {
		all := r.momentsAt(ctx, plant, ratio)
		if all == nil {
			continue
		}
		life := 1 / (1 - ratio*r.Rho[i]*r.Rho[i])
		for degree := range 3 {
			var means [3]float64
			for k, share := range fitDepths {
				means[k] = meanWithFit(mu[:int(share*float64(len(mu)-1))+1], q.logOf(plant.Ages), all[q], ratio, degree)
			}
			// A model that is wrong in kind drifts on, over all the ages that the remainder spans.
			reach := 1 + math.Log1p(life/float64(len(mu)))
			meanAge := all[q].sums[1] / all[q].sums[0]
			rounding := all[q].rounding + 4*float64(degree+1)*epsilon*max(meanAge, life) // the ratio is rounded too
			err := tailSafety*reach*(slices.Max(means[:])-slices.Min(means[:])) + rounding*means[0]
			if err < best.Error && means[0] > 0 {
				best = Figure{means[0], err}
			}
		}
	}
	return best
}

// momentsAt remembers the moments from round to round. They are nil where they cannot be had.
func (r *refinement) momentsAt(ctx context.Context, plant *model.Plant, ratio float64) []moments {
	key := tailKey{plant, ratio}
	all, known := r.moments[key]
	if known {
		return all
	}
	series := newGeometricSums(plant)
	if series != nil {
		all = series.moments(ctx, ratio)
	}
	r.moments[key] = all
	return all
}

// tailRatios lists the ratios by which loop i's law can decay: it waits while a
// loop at least as fast loses packets, or while a slower one ages up to its score.
func (r *refinement) tailRatios(i int) []float64 {
	var ratios []float64
	squared := r.Rho[i] * r.Rho[i]
	for j, rho := range r.Rho {
		ratio := r.known.loss[j]
		if rho < r.Rho[i] {
			ratio = math.Pow(ratio, math.Log(r.Rho[i])/math.Log(rho))
		}
		if r.caps[j] > 0 && ratio > 0 && ratio < 1 && ratio*squared < 1 && !slices.Contains(ratios, ratio) {
			ratios = append(ratios, ratio)
		}
	}
	return ratios
}

// meanWithFit returns the mean of f over mu, continued as ratioᵗ times the polynomial through its last entries.
func meanWithFit(mu []float64, logF func(int) float64, all moments, ratio float64, degree int) float64 {
	last, logRatio := len(mu)-1, math.Log(ratio)
	step := max(1, last/8)
	var y [3]float64
	for k := range y {
		t := last - k*step
		y[k] = math.Exp(math.Log(mu[t]) - float64(t)*logRatio)
	}
	// Newton's backward form, rewritten as c₀ + c₁·t + c₂·t(t − 1).
	h, end := float64(step), float64(last)
	var slope, curve float64
	if degree >= 1 {
		slope = (y[0] - y[1]) / h
	}
	if degree >= 2 {
		curve = (y[0] - 2*y[1] + y[2]) / (2 * h * h)
	}
	c := [3]float64{y[0] - slope*end + curve*end*(end-h), slope + curve*(1+h-2*end), curve}

	// The closed form covers every age, so where the law is known, the fit is taken out again.
	sum := c[0]*all.sums[0] + c[1]*all.sums[1] + c[2]*all.sums[2]
	for t := range mu {
		x := float64(t)
		sum += term(mu, logF, t) - (c[0]+c[1]*x+c[2]*x*(x-1))*math.Exp(x*logRatio+logF(t))
	}
	return sum
}
