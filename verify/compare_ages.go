package verify

import (
	"context"
	"fmt"
)

const (
	ageWork     = 60e6            // about the nanoseconds spent on the ages
	oldestAge   = 512             // greater ages are compared as one
	normalRange = 2.5758293035489 // the standard errors in a 99% interval

	// A run is waitsPerRun times as long as a wait that has the chance longWait, within these limits.
	waitsPerRun, longWait       = 4, 0.01
	leastAgeSlots, mostAgeSlots = 96, 2048
	// For a large network it is cut, though not below fewestAgeSlots, until there is work for leastAgeRuns.
	fewestAgeSlots, leastAgeRuns = 8, 64

	// Runs from zero ages have their burn-in stretched by stretchFactor while they disagree, up to mostStretch.
	stretchFactor, mostStretch = 8, 64

	// burstyEffort multiplies ageWork on bursty links, where a wrong burst shows only in the few long waits.
	burstyEffort = 4

	// leastSlack is the difference between probabilities that is always allowed.
	leastSlack = 1e-4
)

// planAges returns the size of the runs of compareAges. It has no runs if none that can be afforded would forget its start.
func (w *witness) planAges(stretch int) samplePlan {
	work, effort, wait := w.slotWork(), w.settings.Effort, w.claim.reach(longWait)
	if w.links.bursty != nil {
		work /= burstyEffort
	}
	slots := min(max(leastAgeSlots, waitsPerRun*wait), mostAgeSlots)
	slots = max(fewestAgeSlots, min(slots, int(ageWork*effort/work/leastAgeRuns)))
	runs := max(2, int(min(Starts, ageWork/work/float64(slots))*effort))
	if len(w.claim.Starts) > 0 {
		return samplePlan{experiment: stretch, runs: min(runs, len(w.claim.Starts)), slots: slots}
	}
	// Fewer and longer runs pay for the burn-in.
	const mostLonger = 4
	plan := samplePlan{experiment: stretch, runs: max(2, runs/2), burnIn: slots * stretch, slots: slots * min(stretch, mostLonger)}
	if stretch == mostStretch {
		plan.runs = max(2, plan.runs/mostLonger)
		if plan.burnIn < 2*wait {
			plan.runs = 0
		}
	}
	return plan
}

// comparedAges returns how many of loop i's ages are compared.
func (w *witness) comparedAges(i int) int {
	// A few ages past the claimed reach show up a tail that the claim lacks.
	const rare, beyond = 1e-6, 4
	loop := w.claim.Loops[i]
	length := min(len(loop.Age), loop.reach(rare)+beyond, oldestAge)
	if w.caps != nil {
		length = min(length, w.caps[i])
	}
	return length
}

// compareAges compares P(age = t) and P(age > t). An observation is the
// frequency in one run. Runs from zero ages are longer by the factor stretch.
func (w *witness) compareAges(ctx context.Context, stretch int) ([]Comparison, error) {
	w.result.Age = make([][]Frequency, len(w.net.Loops))
	plan := w.planAges(stretch)
	if plan.runs < 2 {
		return nil, nil
	}
	lengths, sizes := make([]int, len(w.net.Loops)), make([]int, len(w.net.Loops))
	for i := range lengths {
		lengths[i] = w.comparedAges(i)
		sizes[i] = 2 * lengths[i]
	}

	tallies, err := w.observe(ctx, plan.experiment, plan.runs, sizes, func(m *contention) func(runID, [][]moments) {
		counts := make([][]int, len(lengths))
		for i, length := range lengths {
			counts[i] = make([]int, length+1)
		}
		return func(id runID, tallies [][]moments) {
			if len(w.claim.Starts) > 0 {
				copy(m.age, w.claim.Starts[id.run])
			}
			if m.hidden != nil && len(w.claim.StartStates) > 0 {
				m.hidden.set(w.claim.StartStates[id.run])
			}
			for range plan.burnIn {
				m.step()
			}
			for range plan.slots {
				m.step()
				for i, age := range m.age {
					counts[i][min(age, lengths[i])]++
				}
			}
			for i, count := range counts {
				older, share := plan.slots, 1/float64(plan.slots)
				for t, c := range count[:lengths[i]] {
					older -= c
					tallies[i][2*t].add(float64(c) * share)
					tallies[i][2*t+1].add(float64(older) * share)
				}
				clear(count)
			}
		}
	})
	if err != nil {
		return nil, err
	}
	w.result.Slots += int64(plan.runs) * int64(plan.burnIn+plan.slots)

	var all []Comparison
	slack := max(w.claim.Slack, leastSlack)
	for i, length := range lengths {
		older := 1.0
		for t, p := range w.claim.Loops[i].Age[:length] {
			older -= p
			m := tallies[i][2*t]
			all = append(all, compare(i, fmt.Sprintf("P(age = %d)", t), m, p, slack, 1),
				compare(i, fmt.Sprintf("P(age > %d)", t), tallies[i][2*t+1], older, slack, 1))
			mean, half := m.mean(), normalRange*m.standardError()
			w.result.Age[i] = append(w.result.Age[i], Frequency{mean, max(0, mean-half), min(1, mean+half)})
		}
	}
	return all, nil
}
