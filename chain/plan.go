package chain

import (
	"fmt"
	"math"
)

// plan chooses the next round's threshold and forecasts its size and error, from
// power laws through the last two rounds. It reports whether to go on, and
// gives up early on a chain that plainly cannot reach a usable error.
func (r *refinement) plan(haveUsable bool) (next round, more bool, err error) {
	now := r.rounds[len(r.rounds)-1]
	if len(r.rounds) == 1 {
		first := round{threshold: 1e-2 * now.scale * r.harm.persistence, states: 256, moves: 512, err: 0.1}
		return first, !r.sol.Converged, nil
	}
	errRate, stateRate, moveRate := 0.7, 0.4, 0.5
	k := len(r.rounds) - 2
	fitted := k > 0 && r.rounds[k].floor == now.floor
	if fitted {
		last := r.rounds[k]
		exponent := func(ratio, low float64) float64 {
			if x := math.Log(ratio) / math.Log(last.threshold/now.threshold); x > low {
				return min(x, 1)
			}
			return low
		}
		errRate = exponent(last.harm/now.harm, 0.05)
		stateRate, moveRate = exponent(now.states/last.states, 0.01), exponent(now.moves/last.moves, 0.01)
	}
	// after forecasts the round whose threshold is lower by the factor exp(step).
	after := func(step float64) round {
		return round{
			threshold: now.threshold * math.Exp(-step), err: now.err * math.Exp(-errRate*step),
			states: now.states * math.Exp(stateRate*step), moves: now.moves * math.Exp(moveRate*step),
		}
	}
	use := func(x round) float64 { return r.Budget.use(len(r.caps), x.states, x.moves) }
	stepFor := func(err float64) float64 { return math.Log(now.err/err) / errRate }

	tolerance := max(r.Tolerance, 2*solverError)
	// The tail's error is judged only once the rest is small, since the rest disturbs it.
	if now.tailErr > tolerance/2 && now.err < max(tolerance, now.tailErr/1e3) && r.floor < len(floors)-1 {
		r.floor++
		return after(math.Ln10), true, nil
	}
	step := 0.0
	switch {
	case now.harm == 0 && len(r.rounds) > 2 || now.threshold < 1e-280:
		return next, false, nil
	case !r.sol.Converged && (now.err > tolerance/4 || len(r.rounds) == 2):
		step = stepFor(0.5 * tolerance)
	case !r.deadlinesSettled():
		step = math.Log(1e4)
	case !r.sol.Converged && now.err > tolerance/1e3:
		step = math.Log(1e2)
	case r.CostOnly || now.threshold <= 1.1*deepest*now.scale || r.sol.Noise > 0 || 2*now.moves > cheapMoves:
		return next, false, nil
	default:
		step = min(math.Log(cheapMoves/now.moves)/moveRate, math.Log(now.threshold/(deepest*now.scale)))
	}

	// A forecast is good for only so far, and new states need a solved round to be weighed.
	growth := 6.0
	if now.moves < 2000 {
		growth = 20
	}
	step = max(min(step, math.Log(growth)/moveRate, math.Log(1e10)), math.Log(3))

	giveUp := func() (round, bool, error) {
		if haveUsable {
			return round{}, false, nil
		}
		return round{}, false, fmt.Errorf("%w: at %.0f states its error is still about %.0e", ErrTooLarge, now.states, min(now.err, 1))
	}
	// A usable chain goes as deep as the budget allows, or a stricter tolerance would give a worse answer.
	if fitted && !haveUsable && use(now) > 0.005 && now.moves > cheapMoves/4 {
		// Power laws overstate, for growth slows with depth: hence the wide margins.
		need := use(after(stepFor(max(usable, tolerance))))
		if need > 1e4 || need > 30 && use(now) > 0.02 || need > 4 && use(now) > 0.2 {
			return giveUp()
		}
	}
	if use(after(step)) > 0.9 {
		if step = math.Log(0.9/use(now)) / max(stateRate, moveRate); step < math.Log(1.5) {
			return giveUp()
		}
	}
	return after(step), true, nil
}

// deadlinesSettled reports whether each deadline is known to 1%, and clear of its limit or as sharp as it can be.
func (r *refinement) deadlinesSettled() bool {
	for _, d := range r.Deadlines {
		late := r.sol.Late(d.Loop, d.Age)
		clear := late.Error < math.Abs(late.Value-d.Probability) && late.Error <= 1e-2*max(late.Value, d.Probability)
		if !clear && late.Error > max(r.Tolerance, 2*solverError)*late.Value {
			return false
		}
	}
	return true
}
