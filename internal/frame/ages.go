package frame

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// run follows a loop's attempts from one of them on, with the chance of all the outcomes so far.
type run struct {
	*Loop
	// next is the attempt to come, and wait the slots from the first attempt to it.
	next, wait int
	logChance  float64
	// beliefs has the law of each hidden state given those outcomes, as of the wait in seenAt, or nil if none bore on it.
	beliefs [][]float64
	seenAt  []int
}

func (l *Loop) newRun(first int) *run {
	return &run{Loop: l, next: first, beliefs: make([][]float64, len(l.hidden)), seenAt: make([]int, len(l.hidden))}
}

// gap returns the slots from attempt k to the one after it.
func (l *Loop) gap(k int) int {
	if k+1 < len(l.attempts) {
		return l.attempts[k+1].slot - l.attempts[k].slot
	}
	return l.slots + l.attempts[0].slot - l.attempts[k].slot
}

func (r *run) deliver() { r.observe(r.attempts[r.next].delivery) }

func (r *run) lose() { r.observe(r.attempts[r.next].loss) }

// observe passes the next attempt, whose outcome has the given chance in each state.
func (r *run) observe(chances []float64) {
	chance := chances[0]
	state := r.attempts[r.next].state
	if state != independent {
		belief := r.predict(state)
		floats.Mul(belief, chances)
		chance = floats.Sum(belief)
		for s := 0; s < len(belief) && chance > 0; s++ {
			belief[s] /= chance
		}
		r.beliefs[state], r.seenAt[state] = belief, r.wait
	}
	r.logChance += math.Log(chance)
	r.wait += r.gap(r.next)
	r.next = (r.next + 1) % len(r.attempts)
}

// predict returns the law of a hidden state at the next attempt.
func (r *run) predict(state int) []float64 {
	h := r.hidden[state]
	if r.beliefs[state] == nil {
		return slices.Clone(h.stationary)
	}
	transition := h.after(r.wait - r.seenAt[state])
	law := make([]float64, len(h.stationary))
	for s, p := range r.beliefs[state] {
		floats.AddScaled(law, p, transition.RawRowView(s))
	}
	return law
}

// LogAges returns ln P(age = t) in the long run, for t up to last, of a loop that is served.
// It stops sooner if no greater age occurs.
//
// The age is t just if, t slots ago, an attempt succeeded, and all since have failed.
func (l *Loop) LogAges(ctx context.Context, last int) ([]float64, error) {
	runs := make([]*run, len(l.attempts))
	for k := range runs {
		runs[k] = l.newRun(k)
		runs[k].deliver()
	}
	logAges, logChances := make([]float64, 0, last+1), make([]float64, len(runs))
	for len(logAges) <= last && ctx.Err() == nil {
		// The law is flat until some run comes to its next attempt.
		flatUntil := last + 1
		for k, r := range runs {
			if r.wait == len(logAges) {
				r.lose()
			}
			logChances[k], flatUntil = r.logChance, min(flatUntil, r.wait)
		}
		logAge := floats.LogSumExp(logChances) - math.Log(float64(l.slots))
		if math.IsInf(logAge, -1) {
			break
		}
		for len(logAges) < flatUntil {
			logAges = append(logAges, logAge)
		}
	}
	return logAges, ctx.Err()
}

// LogAtLeast returns ln P(age ≥ t) in the long run: that a window of t slots, at a random place in the frame, holds no delivery.
func (l *Loop) LogAtLeast(t int) float64 {
	if !l.Served() {
		return 0
	}
	logChances := make([]float64, 0, l.slots)
	for k := range l.attempts {
		r := l.newRun(k)
		before := (k + len(l.attempts) - 1) % len(l.attempts)
		// These are the windows whose first attempt is k, if they hold any. One that starts later reaches further.
		for lead := l.gap(before) - 1; lead >= 0; lead-- {
			for lead+r.wait < t && !math.IsInf(r.logChance, -1) {
				r.lose()
			}
			logChances = append(logChances, r.logChance)
		}
	}
	return min(0, floats.LogSumExp(logChances)-math.Log(float64(l.slots)))
}
