package verify

import (
	"math"
	"slices"
	"sort"

	"github.com/stabcheck/stabcheck/internal/binomial"
)

// waitsPerBlock is the length of a block of slots, in units of the longest wait that was
// seen. Every loop is delivered that often in a block, and the ages forget where they were.
const waitsPerBlock = 4

// unseenEvents is about the greatest mean count that a count of zero leaves possible, at 99%.
const unseenEvents = 5

// trunkTally is what a run's trunk saw after its burn-in. The trunk is a plain run, so it has no weights.
type trunkTally struct {
	longestWait []int // by loop
	lateSlots   []int // by deadline
}

func (t *trunkTally) count(ages []int, deadlines []Deadline) {
	for i, age := range ages {
		t.longestWait[i] = max(t.longestWait[i], age)
	}
	for k, d := range deadlines {
		if ages[d.Loop] > d.Age {
			t.lateSlots[k]++
		}
	}
}

// deadlineIntervals returns the probability of each deadline that was asked for, given the doubt on the whole sample.
//
// Where an event is too rare for Student's interval, two wider bounds stand in: that of a
// lesser age, and that of the blocks. Both need runs that are long enough to have forgotten their start.
func (p sample) deadlineIntervals(doubt string) []Interval {
	if len(p.asked) == 0 {
		return nil
	}
	var intervals []Interval
	memory := p.memory()
	for k, d := range p.asked {
		v := p.vetted(p.askedProbability(k), d.Loop, d.Age).doubting(doubt)
		switch {
		case doubt != "" && doubt != doubtThinned: // which leaves the trunks sound
			v.Doubt = doubt
		case v.Doubt != "":
			low, high := p.blockBounds(k, memory)
			if doubt == "" {
				high = min(high, p.lesserAgeBound(d))
			}
			if high-low < 1 {
				v = Interval{Estimate: v.Estimate}.within(low, high)
				v.Low, v.High = low, high
			}
		}
		least := p.leastWait(d.Loop, d.Age+1)
		if v.Estimate < least {
			v.High += least - v.Estimate // or the interval of runs that were lucky would shrink to a point
		}
		intervals = append(intervals, v.within(least, 1))
	}
	return intervals
}

// askedProbability returns Student's interval for deadline k, with control variates if they help.
func (p sample) askedProbability(k int) Interval {
	d := p.asked[k]
	runs := p.weightBetween(d.Loop, d.Age+1, math.MaxInt)
	v, _ := p.controlled(p.share(runs), p.control.corrected(p.control.firstDeadline+k, runs), leastGain)
	return v.within(0, 1)
}

// vetted allows for what Student's interval for P(age > d) of loop i may miss. It is in doubt past the ages that were seen well.
func (p sample) vetted(v Interval, i, d int) Interval {
	never := min(1, unseenEvents/float64(p.runs*p.slots))
	v.Low = min(v.Low, 1-never)
	// A loop may be late from a hidden state until the queue that it left has cleared.
	v.High = min(1, v.High+p.mixing.unexplored(d+waitsPerBlock*turnOf(p.net)))
	switch {
	case d >= p.wellSeen(i):
		v.High, v.Doubt = 1, doubtUnseen
	case d >= p.trusted():
		v.High, v.Doubt = 1, p.whyTooOld()
	}
	return v
}

// lesserAgeBound bounds a deadline's probability by that of the nearest lesser age that is not in doubt, or by 1.
func (p sample) lesserAgeBound(d Deadline) float64 {
	// Great ages are tried sparsely, since each try sums every run's histogram.
	const stepsPerAge = 32
	for age := min(d.Age, p.wellSeen(d.Loop), p.trusted()) - 1; age >= 0; age -= 1 + age/stepsPerAge {
		v := p.vetted(p.probability(d.Loop, age+1, math.MaxInt), d.Loop, age)
		if v.Doubt == "" {
			return v.High
		}
	}
	return 1
}

// longestWait returns the greatest age of loop i in any trunk.
func (p sample) longestWait(i int) int {
	return int(slices.Max(p.perRun(func(h *histogram) float64 { return float64(h.trunk.longestWait[i]) })))
}

// memory returns the greatest age that any loop had in a trunk, as far as the policy can tell its ages apart,
// or the longest sojourn in a hidden state.
func (p sample) memory() int {
	slots := p.mixing.memory
	for i := range p.net.Loops {
		slots = max(slots, sort.Search(p.longestWait(i), func(age int) bool { return p.settled(i, age) }))
	}
	return slots
}

// blockBounds bounds the probability of deadline k by the trunks alone, even if none was ever late.
//
// Late slots come in clumps, so they are no independent trials. The share of late slots in a long
// block is taken as one. A sum of independent shares has tails at most e times the binomial's (Bentkus).
func (p sample) blockBounds(k, memory int) (low, high float64) {
	d := p.asked[k]
	length := waitsPerBlock * (1 + max(memory, min(p.longestWait(d.Loop), d.Age+1)))
	if length > min(p.burnIn, p.slots) {
		return 0, 1
	}
	late := 0
	for _, h := range p.histograms {
		late += h.trunk.lateSlots[k]
	}
	blocks := float64(p.runs * (p.slots / length))
	lateBlocks := blocks * (float64(late) / float64(p.runs*p.slots))
	alpha := (1 - p.confidence) / 2 / math.E
	return binomial.Lower(math.Floor(lateBlocks), blocks, alpha), binomial.Upper(math.Ceil(lateBlocks), blocks, alpha)
}
