package bounds

import (
	"context"
	"maps"
	"math"
	"slices"
)

// funnel is a way for the true chain to return from any state at all. After some slots
// it is in a small box with a known chance, and slots without a loss take it on from there.
type funnel struct {
	*stepper
	slots  int     // that it takes to reach the box
	chance float64 // of being in it then, at least
	// entries are the states that one lossless slot leads to from the box, in order.
	entries []entry
}

type entry struct {
	key    stateKey
	chance float64 // the least of that slot
}

// leastPathChance is where a lossless path becomes too unlikely to be of use.
const leastPathChance = 1e-30

// newFunnel steps from every state off the edge of a box, which holds the chain with the given
// chance. The box must lie within the stepper's cut. It returns nil for more entries than most.
func newFunnel(ctx context.Context, s *stepper, box cut, chance float64, most int) (*funnel, error) {
	f := &funnel{stepper: s, chance: chance}
	sizes := slices.Clone(box.caps)
	for i, limit := range box.caps {
		if box.exact[i] {
			sizes[i]++
		} else {
			f.slots = max(f.slots, limit)
		}
	}
	least := map[stateKey]float64{}
	ages := s.slot.Age
	clear(ages)
	for count, more := 0, true; more; count, more = count+1, nextAges(ages, sizes) {
		if count%lookEvery == 0 && ctx.Err() != nil || len(least) > most {
			return nil, ctx.Err()
		}
		s.timers.Assign(&s.slot, s.channel)
		key, chance := s.lossless()
		if known, ok := least[key]; !ok || chance < known {
			least[key] = chance
		}
	}
	for _, key := range slices.Sorted(maps.Keys(least)) {
		f.entries = append(f.entries, entry{key, least[key]})
	}
	return f, nil
}

// nextAges counts on through the ages below sizes, and reports false after the last.
func nextAges(ages, sizes []int) bool {
	for i := range ages {
		ages[i]++
		if ages[i] < sizes[i] {
			return true
		}
		ages[i] = 0
	}
	return false
}

// cycles returns a state on each cycle in which the lossless paths from the entries end.
// It returns nil if a path runs into the edge, or if together they pass more states than most.
func (f *funnel) cycles(ctx context.Context, most int) (cycles []stateKey) {
	firstPath := map[stateKey]int32{}
	for path, e := range f.entries {
		for key := e.key; ; key, _ = f.lossless() {
			if first, seen := firstPath[key]; seen {
				if first == int32(path) {
					cycles = append(cycles, key)
				}
				break
			}
			if !f.assign(key) || len(firstPath) > most || len(firstPath)%lookEvery == 0 && ctx.Err() != nil {
				return nil
			}
			firstPath[key] = int32(path)
		}
	}
	return cycles
}

// meanReturn bounds the mean number of slots until the chain is at a target, from any state.
// Each try takes a bounded time, and succeeds with a bounded chance whatever came before.
func (f *funnel) meanReturn(ctx context.Context, isTarget func(stateKey) bool) float64 {
	longest, least := 0, 1.0
	for n, e := range f.entries {
		key, chance, slots := e.key, e.chance, 1
		for ; !isTarget(key); slots++ {
			if slots > longestPath || chance < leastPathChance || !f.assign(key) {
				return math.Inf(1)
			}
			next, step := f.lossless()
			key, chance = next, chance*step
		}
		longest, least = max(longest, slots), min(least, chance)
		if n%lookEvery == 0 && ctx.Err() != nil {
			return math.Inf(1)
		}
	}
	const pathRounding = 1e-9 // of a product of up to longestPath slots' chances
	return float64(f.slots+longest) / (f.chance * least) * (1 + pathRounding)
}
