package solver

import (
	"slices"

	"github.com/stabcheck/stabcheck/internal/huge"
)

// sortByKey is a stable radix sort of items, each of which is an index into keys.
func sortByKey(items []int32, keys []int) []int32 {
	const digitBits = 10 // two digits then cover the ranks of sixteen loops
	const digits = 1 << digitBits
	least, spare := slices.Min(keys), huge.Zeros[int32](len(items))
	span := uint(slices.Max(keys) - least)
	for shift := 0; span>>shift > 0; shift += digitBits {
		digitOf := func(item int32) uint { return uint(keys[item]-least) >> shift % digits }
		var next [digits + 1]int
		for _, item := range items {
			next[digitOf(item)+1]++
		}
		for digit := range digits {
			next[digit+1] += next[digit]
		}
		for _, item := range items {
			digit := digitOf(item)
			spare[next[digit]] = item
			next[digit]++
		}
		items, spare = spare, items
	}
	return items
}
