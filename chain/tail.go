package chain

import (
	"context"
	"math"

	"github.com/stabcheck/stabcheck/model"
)

const (
	// tailSafety widens the estimates of a tail's error.
	tailSafety = 3
	// thinned is the multiple of the floor below which the cut itself has thinned the law.
	thinned = 1e6
)

// meanWithTail returns the mean of a figure over loop i's law, and the error due to the ages past its end.
func (r *refinement) meanWithTail(ctx context.Context, i int, mu []float64, figure int) (f Figure, extrapolated bool) {
	function := r.net.Loops[i].Plant.Figures()[figure]
	// A figure may dip at the last age of the law, so what lies beyond is judged by its ceiling.
	logF, logCeiling, last := function.Log, function.LogCeiling, len(mu)-1
	f.Value = mean(mu, logF)
	if r.prices.bounded[i] {
		if last == model.MaxAge {
			f.Error = mu[last] * max(
				math.Abs(math.Exp(logF(model.Forever))-math.Exp(logF(last))),
				math.Exp(logCeiling(model.Forever))-math.Exp(logCeiling(last)))
		}
		return f, false
	}
	if !r.reachesFloor(i, mu) {
		return f, false
	}
	for last > 0 && mu[last] < thinned*floors[r.floor] {
		last--
	}
	f.Error = tailSafety * math.Exp(math.Log(mu[last])+r.prices.logPeak(i, last, logCeiling)) * r.prices.persistence
	if f.Error < negligible*f.Value {
		return f, false
	}
	f.Error = max(f.Error, observedRemainder(mu[:last+1], logCeiling))
	if f.Error < harmlessShare*r.Tolerance*f.Value || last < leastTail || r.known.first == nil {
		return f, false
	}
	fit := r.extrapolate(ctx, i, mu[:last+1], figure)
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
