package verify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/stabcheck/stabcheck/internal/random"
)

// Without losses, contending loops fall into a cycle. There may be several, of different costs, and only a
// loss leads from one to another. Where losses are very rare, runs from the same ages would all stay in one cycle, and
// agree on a wrong figure. They start from scattered ages instead, and an interval must hold the figure of every run.

// leastLosses is how many losses a run needs, to be trusted to move between cycles.
const leastLosses = 10

// mayStayInCycle reports whether that applies to runs of so many slots.
func (s *splitting) mayStayInCycle(slots int) bool {
	n := len(s.net.Loops)
	if n == 1 || s.frame != nil {
		return false
	}
	loss := 0.0
	for _, row := range s.links.quality {
		if best := slices.Max(row); best > 0 {
			loss += 1 - best
		}
	}
	attempts := float64(slots) * min(1, float64(s.net.Channels())/float64(n)) // of each loop
	return loss > 0 && loss*attempts < leastLosses
}

// scatter gives each loop that can lose a packet a random age, up to about the greatest that the pilot saw.
func (s *splitting) scatter(ages []int, rng *random.Stream) {
	for i := range ages {
		if slices.Max(s.links.quality[i]) < 1 {
			ages[i] = rng.IntN(len(s.copies[i]) + turnOf(s.net))
		}
	}
}

// share returns the interval for the long-run mean of a figure that is not negative, from each run's weighted sum.
func (p sample) share(runs []float64) Interval {
	totals := p.totals()
	v := p.positive(runs, totals)
	if p.inCycles && !math.IsInf(v.Estimate, 0) {
		means := floats.DivTo(totals, runs, totals)
		v.Low, v.High = min(v.Low, slices.Min(means)), max(v.High, slices.Max(means))
	}
	return v
}
