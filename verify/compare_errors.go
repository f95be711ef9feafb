package verify

import (
	"context"
	"fmt"
	"math/bits"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/model"
)

// Given the deliveries, a run's simulated sum divided by its claimed sum is a
// semidefinite form in Gaussians with mean 1. No such form is more spread out than
// χ² of one degree, so clipping it at ratioClip takes less than 0.009 off its mean.
const (
	ratioClip  = 8
	ratioSlack = 0.01

	// The plants get about errorWork nanoseconds. Large ones get enough for amplyErrorSlots, up to mostErrorWork.
	errorWork, mostErrorWork = 150e6, 1800e6
	amplyErrorSlots          = 32768
	// A run is twice as long as a wait that has the chance usualWait, within these limits.
	usualWait                       = 0.05
	leastErrorSlots, mostErrorSlots = 16, 255
	// For a large network it is cut, though not below fewestErrorSlots, until there is work for leastErrorRuns.
	fewestErrorSlots, leastErrorRuns = 4, 512

	ageBands = 13 // ages 0 to 7 singly, then by octaves up to 255
)

func ageBand(age int) int {
	if age < 8 {
		return age
	}
	return bits.Len(uint(age)) + 4
}

func bandAges(band int) (first, last int) {
	if band < 8 {
		return band, band
	}
	return 1 << (band - 5), 1<<(band-4) - 1
}

// ratio is a run's sums of simulated and claimed values.
type ratio struct{ simulated, claimed float64 }

func (r *ratio) add(simulated, claimed float64) {
	r.simulated += simulated
	r.claimed += claimed
}

func (r ratio) observe(m *moments) {
	switch x := r.simulated / r.claimed / ratioClip; {
	case r.claimed == 0:
	case x < 1:
		m.add(max(x, 0))
	default:
		m.add(1)
	}
}

// compareErrors runs the closed loop, and compares |x − x̂|² and the stage cost with the tables by age.
func (w *witness) compareErrors(ctx context.Context) ([]Comparison, error) {
	work := w.slotWork() + plantWork(w.net)
	budget := w.settings.Effort * min(max(errorWork, amplyErrorSlots*work), mostErrorWork) / work
	slots := max(fewestErrorSlots, min(max(leastErrorSlots, 2*w.claim.reach(usualWait)), mostErrorSlots, int(budget/leastErrorRuns)))
	runs := max(2, int(budget)/(slots+1+2*longestDelay(w.net)))
	all, sizes := dynamicsOf(w.net), make([]int, len(w.net.Loops))
	tables := make([]errorTables, len(all))
	for i, d := range all {
		sizes[i], tables[i] = 2*ageBands, newErrorTables(d, w.claim.Loops[i])
	}

	tallies, err := w.observe(ctx, 0, runs, sizes, func(m *contention) func(runID, [][]moments) {
		loops, sums := newLoops(all), make([][2][ageBands]ratio, len(all))
		return func(id runID, tallies [][]moments) {
			startLoops(loops, id)
			clear(sums)
			for range slots {
				m.step()
				for i, l := range loops {
					tables[i].play(l, m.age[i] == 0, &sums[i])
				}
			}
			// The last packets have yet to leave the line.
			for i, l := range loops {
				for range l.Delay() {
					tables[i].play(l, true, &sums[i])
				}
			}
			for i := range sums {
				var below ratio
				for band, cost := range sums[i][1] {
					sums[i][0][band].observe(&tallies[i][2*band])
					below.add(cost.simulated, cost.claimed)
					if band <= ageBand(slots) {
						below.observe(&tallies[i][2*band+1])
					}
				}
			}
		}
	})
	w.result.Slots += int64(runs) * int64(slots)

	var found []Comparison
	for i, tally := range tallies {
		for k, m := range tally {
			if m.n < 2 {
				continue
			}
			what := traceStatistic(k / 2)
			if k%2 == 0 {
				w.result.CovarianceStatistics++
			} else {
				what = costStatistic(k / 2)
				w.result.CostStatistics++
			}
			found = append(found, compare(i, what, m, 1.0/ratioClip, ratioSlack/ratioClip, ratioClip))
		}
	}
	return found, err
}

func longestDelay(net *model.Network) (slots int) {
	for _, loop := range net.Loops {
		slots = max(slots, loop.Plant.Delay())
	}
	return slots
}

func traceStatistic(band int) string {
	first, last := bandAges(band)
	if first == last {
		return fmt.Sprintf("tr P at age %d, relative to the claim", first)
	}
	return fmt.Sprintf("tr P at ages %d to %d, relative to the claim", first, last)
}

func costStatistic(band int) string {
	_, last := bandAges(band)
	return fmt.Sprintf("the cost below age %d, relative to the claim", last+1)
}

const (
	// An entry of a table is compared only within this factor of 1, so that no square overflows or vanishes.
	usableRange = 1e200
	// A cost below this share of the terms that it is made of is rounding.
	costRounding = 1e-11
	// A cost to go of more than this many stage costs would cancel too many digits of one.
	mostCostToGo = 1e5
)

// errorTables are a loop's claimed tables, with the sizes that say when an entry is mere rounding.
type errorTables struct {
	LoopClaim
	pi, gamma, w float64
}

func newErrorTables(d *dynamics, claim LoopClaim) errorTables {
	return errorTables{claim, mat.Trace(d.Pi), mat.Trace(d.Gamma), mat.Trace(d.ProcessNoise)}
}

// play takes a loop through a slot. Under a delay, its error is that of the age of so many slots before.
func (e *errorTables) play(l *loop, delivered bool, sums *[2][ageBands]ratio) {
	l.measure()
	cost := l.control(delivered)
	age, trace := l.age, 0.0
	usable := func(table []float64, floor float64) bool {
		return age < len(table) && table[age] > max(floor, 1/usableRange) && table[age] < usableRange
	}
	if usable(e.Trace, 0) {
		trace = e.Trace[age]
		sums[0][ageBand(age)].add(dot(l.remote, l.remote), trace)
	}
	// The sum below is a semidefinite form only for the optimal gain. [witness.compareVariances] covers any other.
	if l.Gain != nil || !usable(e.Cost, costRounding*(e.pi*e.w+e.gamma*trace)) {
		l.step()
		return
	}
	// The tables charge an error to the slot that makes it, and xᵀQx + uᵀRu pays
	// for it later. Adding the change in the cost to go, xᵀΠx, lines the two up.
	// The sum equals eᵀΓe, which stands in where x is so large that it would cancel.
	if e.pi*dot(l.x, l.x) < mostCostToGo*e.Cost[age] {
		cost -= l.pi.form(l.x)
		l.step()
		cost += l.pi.form(floats.SubTo(l.spare, l.x, l.w))
	} else {
		cost = l.gamma.form(l.remote)
		l.step()
	}
	sums[1][ageBand(age)].add(cost+l.pi.form(l.w), e.Cost[age])
}
