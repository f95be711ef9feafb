package chain

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// assess fills in the figures of a round's solution, estimates their errors, and records the round.
//
// The error of the cost is close to proportional to the harm that was dropped.
// Two rounds give the factor, since their costs differ by the harm won back.
func (r *refinement) assess(sol *Solution, prune *pruner, now round, solverTolerance float64) {
	const (
		safety    = 2
		leastGain = 0.5 // costs of opposite sign may cancel in one round and not in the next
	)
	tailErr := r.figures(sol)
	now.scale = sol.Cost.Value
	if r.AgesOnly {
		now.scale = floats.Sum(r.harm.meanPrices(sol.Loops))
	}
	now.scale = max(now.scale, math.SmallestNonzeroFloat64)
	dropped, harm := prune.leak(sol.pi, sol.Classes)
	now.harm, now.tailErr = harm, tailErr/now.scale

	if k := len(r.rounds) - 1; k >= 0 && r.rounds[k].floor == now.floor {
		last := r.rounds[k]
		won := last.harm - harm
		if moved := math.Abs(now.scale - last.scale); won > harm/4 && won > 1e-9*now.scale {
			gain := max(leastGain, (moved-tailErr-last.tailErr*last.scale)/won)
			// The ratio wanders from round to round, so the worse of the last two counts.
			if r.gain = max(gain, r.lastGain); k > 0 {
				r.lastGain = gain
			}
		}
	}
	truncation := safety * r.gain * harm
	// A slow tail hides a power of t from the harm, and extrapolation magnifies what is dropped near its end.
	if sol.Extrapolated {
		truncation *= min(20+r.harm.persistence, 100)
	} else if r.harm.persistence > 20 {
		truncation *= 5
	}
	now.err = truncation / now.scale
	noise := max(solverError, solverTolerance, sol.denseError(r)/now.scale)
	sol.relativeError = noise
	calibrated := len(r.rounds) > 1 || !prune.cut
	sol.Converged = calibrated && now.err+now.tailErr+noise <= max(r.Tolerance, 2*solverError)

	// The dropped harm is shared among all ages, so no age has more error than all of it at that age's price.
	sol.ageError = func(loop, t int) float64 {
		if !prune.cut {
			return sol.Noise * float64(sol.States)
		}
		price := math.Exp(r.harm.logPrice(loop, max(t-1, 0)))
		shifted := 4 * dropped * float64(max(t, len(sol.Loops[loop].Age))+1)
		return min(truncation/max(price, math.SmallestNonzeroFloat64), shifted) + blur(prune.floor) + sol.Noise*float64(sol.States)
	}
	for i := range sol.Loops {
		m := &sol.Loops[i]
		for m.Trusted < len(m.Age) && sol.ageError(i, m.Trusted) <= 1e-2*m.Age[m.Trusted] {
			m.Trusted++
		}
		if m.Lumped {
			m.Trusted = min(m.Trusted, len(m.Age)-1)
		}
		m.Ends = len(m.Age) > 0 && m.Trusted == len(m.Age) && sol.ageError(i, m.Trusted) <= 1e-12*m.Age[m.Trusted-1]
		if len(m.Age) > 0 {
			m.Cost.Error += truncation / math.Exp(r.harm.boost[i])
		}
		m.Cost.Error += noise * m.Cost.Value
	}
	sol.Cost.Error = (now.err + now.tailErr + noise) * sol.Cost.Value
	if r.sol == nil && prune.cut {
		r.harm.level(sol.Loops)
	}
	r.sol, r.rounds = sol, append(r.rounds, now)
}

// figures sets the cost and the trace, and returns the error of the tails' extrapolation.
func (r *refinement) figures(sol *Solution) (tailErr float64) {
	nan := math.NaN()
	for i, loop := range r.net.Loops {
		m, table := &sol.Loops[i], loop.Plant.Ages
		if m.Lumped && slices.Max(m.Age[:len(m.Age)-1]) == 0 && table.Settled(r.caps[i]) {
			*m = Marginal{} // starved, though it took the chain to show it
		}
		if r.AgesOnly {
			m.Cost, m.Trace = Figure{nan, nan}, Figure{nan, nan}
		} else {
			var extrapolated bool
			m.Cost, extrapolated = r.meanWithTail(i, m, table.LogCost)
			m.Trace, _ = r.meanWithTail(i, m, table.LogTrace)
			m.Trace.Error = nan
			tailErr += m.Cost.Error
			sol.Extrapolated = sol.Extrapolated || extrapolated
		}
		sol.Cost.Value += m.Cost.Value
	}
	return tailErr
}

// denseError is what the noise of the dense formula can add to the cost.
func (s *Solution) denseError(r *refinement) float64 {
	total := 0.0
	for i, m := range s.Loops {
		if s.Noise > 0 && len(m.Age) > 0 {
			total += s.Noise * math.Sqrt(float64(s.States)) * r.harm.at(i, len(m.Age)-1)
		}
	}
	return total
}
