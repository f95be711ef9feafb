package render

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/internal/timebase"
)

// byUrgency orders the loops from the one nearest to, or furthest past, its limit.
func byUrgency(r *stabcheck.Result) []int {
	trouble := func(l stabcheck.LoopResult) int {
		return slices.Index([]bounds.Verdict{bounds.Stable, bounds.Undecided, bounds.Unstable}, l.Verdict)
	}
	return loopsBy(r, func(a, b stabcheck.LoopResult) int {
		return cmp.Or(trouble(b)-trouble(a), cmp.Compare(b.Growth, a.Growth))
	})
}

func byCost(r *stabcheck.Result) []int {
	return loopsBy(r, func(a, b stabcheck.LoopResult) int { return cmp.Compare(b.Cost.Estimate, a.Cost.Estimate) })
}

func loopsBy(r *stabcheck.Result, compare func(a, b stabcheck.LoopResult) int) []int {
	order := make([]int, len(r.Loops))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return compare(r.Loops[a], r.Loops[b]) })
	return order
}

// shownLoops cuts a long order to its worst. A few loops stand as the case has them.
func shownLoops(order []int, most int) (shown, rest []int) {
	if len(order) <= shortList {
		slices.Sort(order)
	}
	n := worst(len(order), most)
	return order[:n], order[n:]
}

func stabilitySection(r *stabcheck.Result, most int) section {
	shown, rest := shownLoops(byUrgency(r), most)
	cell := func(text func(stabcheck.LoopResult) string) func(int) string {
		return func(i int) string { return text(r.Loops[i]) }
	}
	// A link and its critical value get the digits that tell them from each other, and from 1.
	link := func(l stabcheck.LoopResult, x stabcheck.Number) string {
		return digits(x, apart(x, 1, apart(l.BestLink, l.CriticalLink, 4)))
	}
	t := tableOf(2, shown,
		column{"loop", true, cell(func(l stabcheck.LoopResult) string { return l.Name })},
		column{"verdict", true, cell(func(l stabcheck.LoopResult) string { return string(l.Verdict) })},
		column{decidingLink(r), true, cell(func(l stabcheck.LoopResult) string { return link(l, l.BestLink) })},
		column{"bounds", r.Confidence.Finite(), cell(boundsText)},
		column{"critical", true, cell(func(l stabcheck.LoopResult) string { return link(l, l.CriticalLink) })},
		column{"margin", true, cell(func(l stabcheck.LoopResult) string { return digits(l.Margin, 4) })},
		column{"growth", true, cell(func(l stabcheck.LoopResult) string { return digits(l.Growth, apart(l.Growth, 1, 4)) })},
		column{"burst", showsBursts(r), cell(burstText)},
		column{"max burst", hasCriticalBursts(r), cell(criticalBurstText)},
	)
	t.spare = []string{"growth", "burst"}
	s := section{title: "Stability", tables: []*table{t}, legend: "A loop is stable if its link is better than the critical one, and the margin is the difference. " +
		"The growth is ρ² times the chance that a long run of losses goes on, and must be below 1. A burst is a mean run of losses, in slots."}
	if len(rest) > 0 {
		s.notes = []string{restOfLoops(r, rest)}
	}
	return s
}

func boundsText(l stabcheck.LoopResult) string {
	return rounded(l.Measured.Low, 3, -1) + "–" + rounded(l.Measured.High, 3, +1)
}

func restOfLoops(r *stabcheck.Result, rest []int) string {
	stable, least := 0, r.Loops[rest[0]].Margin
	for _, i := range rest {
		least = min(least, r.Loops[i].Margin)
		if r.Loops[i].Verdict == bounds.Stable {
			stable++
		}
	}
	if stable == len(rest) {
		return fmt.Sprintf("And %s, all stable, with margins of %s or more.", count(len(rest), "more loop"), rounded(least, 3, -1))
	}
	return fmt.Sprintf("And %s, of which %d are stable; --format json has them all.", count(len(rest), "more loop"), stable)
}

// The shares of the slots for which a table gives the wait that is not exceeded.
const usualWaits, rareWaits = 0.9, 0.999

func performanceSection(r *stabcheck.Result, most int) section {
	if r.Loops[0].Cost.Source == "" {
		return section{}
	}
	shown, rest := shownLoops(byCost(r), most)
	var notes []string
	if len(rest) > 0 {
		notes = append(notes, fmt.Sprintf("And %s, which cost less.", count(len(rest), "more loop")))
	}
	// A loop that costs little is outbid, so the costliest loops can hide the one that waits longest.
	if longest := longestWaiter(r, shown, rest); longest >= 0 {
		shown = append(slices.Clone(shown), rest[longest])
		notes = append(notes, fmt.Sprintf("One of them, %s, is listed last for its long waits.", r.Loops[rest[longest]].Name))
	}
	figure := func(f stabcheck.Figure, n int) string { return digits(f.Estimate, earned(f, n)) }
	t := tableOf(1, shown,
		column{"loop", true, func(i int) string { return r.Loops[i].Name }},
		column{"cost", true, func(i int) string { return figure(r.Loops[i].Cost, 6) }},
		column{"tr P", true, func(i int) string { return figure(r.Loops[i].ErrorTrace, 5) }},
		column{"a packet every", true, func(i int) string { return gapText(r, r.Loops[i]) }},
		column{"90% wait", true, func(i int) string { return waitText(r, r.Loops[i], usualWaits) }},
		column{"99.9% wait", true, func(i int) string { return waitText(r, r.Loops[i], rareWaits) }},
	)
	s := section{title: "Cost and waits", tables: []*table{t}, legend: "The cost is the mean of xᵀQx + uᵀRu in a slot, and tr P the mean squared error of the controller's estimate. " +
		"A wait is the time since the last packet arrived; the loop has waited no longer in that share of the slots."}
	s.notes = notes
	return s
}

// longestWaiter returns the place in rest of the loop whose rare waits are longest, or -1 if a shown loop's are as long.
func longestWaiter(r *stabcheck.Result, shown, rest []int) int {
	place, longest := -1, 0.0
	for k, i := range slices.Concat(shown, rest) {
		age, reached := wait(r.Loops[i], rareWaits)
		length := float64(age)
		if !reached {
			length = math.Inf(1)
		}
		if length > longest {
			place, longest = k-len(shown), length
		}
	}
	return max(place, -1)
}

// gapText is the mean time from one delivery to the next. The age is 0 in just the slots that bring one.
func gapText(r *stabcheck.Result, l stabcheck.LoopResult) string {
	if len(l.Age) == 0 || l.Age[0] == 0 {
		return missing
	}
	return slotsText(r, 1/l.Age[0])
}

// wait is the least age that is not exceeded in a share of the slots. If the loop's law ends short of that share, it is the last age of the law, or -1.
func wait(l stabcheck.LoopResult, share float64) (age int, reached bool) {
	const rounding = 1e-9 // so that a share of exactly 90% counts as that
	ages := l.Age
	if l.AgeLumped {
		ages = ages[:len(ages)-1]
	}
	below := 0.0
	for age, p := range ages {
		below += p
		if below >= share-rounding {
			return age, true
		}
	}
	return len(ages) - 1, false
}

func waitText(r *stabcheck.Result, l stabcheck.LoopResult, share float64) string {
	age, reached := wait(l, share)
	switch {
	case reached:
		return slotsText(r, float64(age))
	case age < 0:
		return missing
	}
	return "> " + slotsText(r, float64(age))
}

// slotsText writes a number of slots as a time, if a slot has a known length.
func slotsText(r *stabcheck.Result, slots float64) string {
	switch {
	case r.Slot > 0:
		return timebase.Format(slots * float64(r.Slot))
	case slots == 1:
		return "1 slot"
	}
	return digits(stabcheck.Number(slots), 3) + " slots"
}
