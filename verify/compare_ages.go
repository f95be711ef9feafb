package verify

import (
	"context"
	"fmt"
)

const (
	ageWork     = 60e6 // about the nanoseconds spent on the ages
	oldestAge   = 512  // greater ages are compared as one
	normalRange = 2.5758293035489
)

// compareAges compares P(age = t) and P(age > t). An observation is the
// frequency in one run. Runs from zero ages are longer by the factor stretch.
func (w *witness) compareAges(ctx context.Context, stretch int) ([]Comparison, error) {
	work := slotWork(w.net, w.kind)
	slots := min(max(96, 4*w.claim.reach(0.01)), 2048)
	slots = max(8, min(slots, int(ageWork*w.Effort/work/64)))
	runs := max(2, int(min(Starts, ageWork/work/float64(slots))*w.Effort))
	burnIn, starts := 0, w.claim.Starts
	if len(starts) > 0 {
		runs = min(runs, len(starts))
	} else {
		runs, burnIn = max(2, runs/2), slots*stretch
		if stretch > 8 {
			runs = max(2, runs/4)
		}
		slots *= min(stretch, 4)
	}
	lengths, sizes := make([]int, len(w.net.Loops)), make([]int, len(w.net.Loops))
	for i, loop := range w.claim.Loops {
		// A few ages past the claimed reach show up a tail that the claim lacks.
		lengths[i] = min(len(loop.Age), loop.reach(1e-6)+4, oldestAge)
		if w.caps != nil {
			lengths[i] = min(lengths[i], w.caps[i])
		}
		sizes[i] = 2 * lengths[i]
	}
	if runs < 2 || len(starts) == 0 && burnIn < 2*w.claim.reach(0.01) && stretch == 64 {
		w.result.Age = make([][]Frequency, len(lengths))
		return nil, nil // no run that can be afforded would forget its start
	}

	tallies, err := w.observe(ctx, stretch, runs, sizes, func(m *medium) func(runID, [][]moments) {
		counts := make([][]int, len(lengths))
		for i, length := range lengths {
			counts[i] = make([]int, length+1)
		}
		return func(id runID, tallies [][]moments) {
			if len(starts) > 0 {
				copy(m.age, starts[id.run])
			}
			for range burnIn {
				m.step()
			}
			for range slots {
				m.step()
				for i, age := range m.age {
					counts[i][min(age, lengths[i])]++
				}
			}
			for i, count := range counts {
				older, share := slots, 1/float64(slots)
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
	w.result.Slots += int64(runs) * int64(burnIn+slots)

	var all []Comparison
	slack := max(w.claim.Slack, 1e-4)
	w.result.Age = make([][]Frequency, len(lengths))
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
