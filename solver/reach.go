package solver

import (
	"context"
	"slices"

	"github.com/stabcheck/stabcheck/internal/huge"
	"github.com/stabcheck/stabcheck/internal/parallel"
)

const (
	// settlingSteps is how far the likeliest path is followed, in the hope that it ends in a closed class.
	settlingSteps = 1 << 10
	// reachWork bounds the states that are looked at in the search for paths to a state, as a multiple of all.
	reachWork = 8
)

// soleClosedClass marks the states of the closed class, if it can show cheaply that there is just one. Otherwise it returns errUnsuited.
//
// If every state leads to some state, the root, then all that the root leads to is the only closed class.
// Both searches go through the rows in order, which is several times faster than the jumps of Tarjan's algorithm.
func (m Rows) soleClosedClass(ctx context.Context, start int, pool parallel.Pool) (class []bool, err error) {
	root := m.likelyState(start)
	err = pool.Each(ctx, "", 2, func(_ context.Context, search int) error {
		if search == 1 {
			class = m.reachableFrom(root)
		} else if !m.allLeadTo(root) {
			return errUnsuited
		}
		return nil
	})
	return class, err
}

// likelyState follows the likeliest moves from start.
func (m Rows) likelyState(start int) int {
	v := start
	for range settlingSteps {
		to, p := m.row(v)
		v = int(to[slices.Index(p, slices.Max(p))])
	}
	return v
}

// allLeadTo reports whether every state is found to have a path to root.
func (m Rows) allLeadTo(root int) bool {
	leads := make([]bool, m.size())
	leads[root] = true
	stepsToMarked := func(v int32) bool {
		to, p := m.row(int(v))
		for k, w := range to {
			if leads[w] && p[k] > 0 {
				leads[v] = true
				break
			}
		}
		return leads[v]
	}
	open := huge.Make[int32](0, m.size())
	for v := range int32(m.size()) {
		if !stepsToMarked(v) {
			open = append(open, v)
		}
	}
	for work := 0; len(open) > 0; work += len(open) {
		before := len(open)
		open = slices.DeleteFunc(open, stepsToMarked)
		if len(open) == before || work > reachWork*m.size() {
			return false
		}
	}
	return true
}

// reachableFrom marks the states to which root has a path.
func (m Rows) reachableFrom(root int) []bool {
	reached := make([]bool, m.size())
	reached[root] = true
	var passed []int32 // states that were reached after the scan had passed them
	for scan := range int32(m.size()) {
		if reached[scan] {
			passed = append(passed, scan)
		}
		for len(passed) > 0 {
			to, p := m.row(int(passed[len(passed)-1]))
			passed = passed[:len(passed)-1]
			for k, w := range to {
				if reached[w] || p[k] == 0 {
					continue
				}
				reached[w] = true
				if w < scan {
					passed = append(passed, w)
				}
			}
		}
	}
	return reached
}
