package tail

import "math"

// Excursions are the stretches that the chain spends away from some set of states.
type Excursions struct {
	// Rate bounds the number that start in a slot, and Share the part of all slots that they take, in the long run.
	Rate, Share float64
	// AnyStart is the network's bound from [Bound.FromAnyStart].
	AnyStart *Bound
}

// LogAway bounds the long-run share of slots in which the chain is away, and a
// loop has at least the given age. No excursion starts with that loop older than oldest.
func (b *Bound) LogAway(loop, age, oldest int, e Excursions) float64 {
	waits := math.Inf(-1)
	for slots := max(0, age-oldest); slots < age; slots++ {
		waits = logAdd(waits, e.AnyStart.Log(loop, slots))
	}
	return b.logAway(loop, age, waits, e)
}

// logAway takes a bound on the sum of the chances of the waits that could bring the loop to that age from an exit.
// Either the excursion began during the loop's wait, or the chain was away when the wait began.
func (b *Bound) logAway(loop, age int, waits float64, e Excursions) float64 {
	logShare := math.Log(e.Share)
	return min(logShare, b.Log(loop, age), logAdd(math.Log(e.Rate)+waits, logShare+e.AnyStart.Log(loop, age)))
}

// LogMeanAway bounds the long-run mean of a figure that counts only while the chain is away.
func (b *Bound) LogMeanAway(loop int, f Figure, oldest int, e Excursions) float64 {
	k := b.ofLoop[loop]
	// from[t] sums the chances of the waits of t slots up to the horizon.
	from := make([]float64, b.Horizon+1)
	from[b.Horizon] = math.Inf(-1)
	for t := b.Horizon - 1; t >= 0; t-- {
		from[t] = logAdd(from[t+1], e.AnyStart.Log(loop, t))
	}
	sum := logAdd(k.remainder(f), f.LogCeiling(k.Plant, 0)+math.Log(e.Share))
	for t := b.Horizon; t > 0; t-- {
		sum = logAdd(sum, logRise(f.LogCeiling(k.Plant, t-1), f.LogCeiling(k.Plant, t))+b.logAway(loop, t, from[max(0, t-oldest)], e))
	}
	return sum
}
