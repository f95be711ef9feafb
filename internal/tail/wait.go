package tail

import (
	"context"
	"math"
	"slices"
	"sort"
)

const (
	// tie is the difference of log scores that may go either way. It is far more
	// than access.Resolution, which the timers can lose at each level of their heap.
	tie = 1e-9
	// never is the age that a loop needs for a score that it cannot reach.
	never = math.MaxInt32
	// rounding is the relative allowance on a logarithm, for sums of up to 65,536 terms.
	rounding = 1e-10
)

// wait is one argument about a loop that goes unserved. In each slot, either it
// is among the first rank loops to get a channel, or rank rivals outbid it.
//
// A counted rival is delivered at a known rate when it does so, and must then
// age before it can outbid again. An excused rival is rarely old enough to outbid.
type wait struct {
	*kind
	rank    int
	link    float64   // that the loop is sure of, if it is among the first
	bar     []float64 // the log score that it is sure of, by age
	counted []rival
	excused []rival
	others  int     // the counted loops
	worst   float64 // the link that any of them is sure of
}

type rival struct {
	*kind
	loops int
	needs []int32 // the least age at which it can outbid, by the age of the waiting loop
}

// tabulate bounds every kind, the slowest first, since only a slower rival is excused.
func (b *Bound) tabulate(ctx context.Context) error {
	for _, k := range b.kinds {
		for t := len(k.logCoIL); t <= b.Horizon; t++ {
			k.logCoIL = append(k.logCoIL, k.Ages.LogCoIL(t))
			if t%64 == 0 && ctx.Err() != nil {
				return ctx.Err()
			}
		}
	}
	for _, k := range b.kinds {
		k.table, k.beyond = make([]float64, b.Horizon+1), line{}
		var waits []*wait
		for n := range b.ranks {
			waits = append(waits, b.newWait(k, n, func(*kind) bool { return false }))
		}
		// A slower rival with a worse link would set the rate, were it counted.
		excusing := b.newWait(k, 0, func(j *kind) bool { return j.spectrum.Radius < k.spectrum.Radius && j.sure[0] < k.sure[0] })
		if len(excusing.excused) > 0 && !b.anyStart {
			waits, b.excuses = append(waits, excusing), true
		}
		waits = slices.DeleteFunc(waits, func(w *wait) bool { return w.link == 0 })
		for from := 0; from < b.Horizon; from += 1 + from/2 {
			for _, w := range waits {
				if err := ctx.Err(); err != nil {
					return err
				}
				w.tighten(from)
			}
			for t := from + 1; t <= b.Horizon; t++ {
				k.table[t] = min(k.table[t], k.table[t-1])
			}
		}
		for _, w := range waits {
			w.extend(ctx, b.slack)
		}
	}
	return ctx.Err()
}

// newWait sets up the argument for the nth rank.
func (b *Bound) newWait(k *kind, n int, excuse func(*kind) bool) *wait {
	w := &wait{kind: k, rank: b.ranks[n], link: k.sure[n], worst: 1, bar: make([]float64, b.Horizon+1)}
	logLink := k.leastPriority + math.Log(w.link) - tie
	for u := range w.bar {
		w.bar[u] = k.logCoIL[u] + logLink
	}
	for _, j := range b.kinds {
		r := rival{kind: j, loops: j.count}
		if j == k {
			r.loops--
		}
		if r.loops == 0 || j.best == 0 {
			continue
		}
		r.needs = make([]int32, len(w.bar))
		age, logBest := 0, j.strongest
		limit := j.limit() + logBest + tie
		for u, bar := range w.bar {
			for age <= b.Horizon && j.logCoIL[age]+logBest < bar {
				age++
			}
			r.needs[u] = int32(age)
			if limit < bar {
				r.needs[u] = never
			} else if above := j.aboveCoIL; age > b.Horizon && !j.bounded {
				r.needs[u] = int32(max(float64(age), min((bar-logBest-above.start)/above.slope, never-1)))
			}
		}
		if excuse(j) {
			w.excused = append(w.excused, r)
		} else {
			w.counted, w.others, w.worst = append(w.counted, r), w.others+r.loops, min(w.worst, j.sure[n])
		}
	}
	if w.others < w.rank {
		w.counted, w.others = nil, 0
	}
	return w
}

// prices yields pairs for which the chance of waiting m slots, while the counted
// rivals get at most n deliveries and no other outbids, is at most e^(n·price + m·rate).
func (w *wait) prices(yield func(price, rate float64) bool) {
	own, rank := math.Log1p(-w.link), float64(w.rank)
	if w.others == 0 {
		yield(0, own)
		return
	}
	rate := func(price float64) float64 { return max(own, rank*math.Log(1-w.worst+w.worst*math.Exp(-price))) }
	// Past the price at which the rivals' rate meets the loop's own, nothing is gained.
	top := 16.0
	if share := (math.Expm1(own/rank) + w.worst) / w.worst; share > 0 {
		top = min(40, -math.Log(share))
	}
	for price := top; price > top/200 && yield(price, rate(price)); price /= 1.4 {
	}
}

// tighten lowers the table by following the loop from a given age on.
func (w *wait) tighten(from int) {
	if math.IsInf(w.bar[from], -1) {
		return // a score of 0 never fires
	}
	// won[u] is the most deliveries that the counted rivals can win in slot u, taking each as early as they can.
	won := make([]float64, len(w.bar))
	for _, r := range w.counted {
		for u := from; u < len(won) && r.needs[u] != never; {
			won[u] += float64(r.loops)
			for last := u; u < len(won) && u-last-1 < int(r.needs[u]); {
				u = last + 1 + int(r.needs[u])
			}
		}
	}
	var excuses []float64
	if w.excused != nil {
		excuses = slices.Repeat([]float64{math.Inf(-1)}, len(won))
		for _, r := range w.excused {
			for u := from; u < len(won) && r.needs[u] != never; u++ {
				excuses[u] = logAdd(excuses[u], math.Log(float64(r.loops))+r.log(int(r.needs[u])))
			}
		}
	}
	for price, rate := range w.prices {
		paid, chance := 0.0, w.table[from]
		for u := from; u+1 < len(won); u++ {
			paid, chance = paid+price*won[u], chance+rate
			if excuses != nil {
				chance = logAdd(chance, excuses[u])
			}
			if bound := paid + chance + rounding*(paid+math.Abs(chance)); bound < w.table[u+1] {
				w.table[u+1] = bound
			}
		}
	}
}

// extend lowers the bound beyond the table. Scores never fall, so there a counted
// rival needs at least the age that it needed at the horizon.
func (w *wait) extend(ctx context.Context, slack float64) {
	horizon := len(w.bar) - 1
	if math.IsInf(w.bar[horizon], -1) {
		return
	}
	perSlot := 0.0
	for _, r := range w.counted {
		perSlot += float64(r.loops) / (float64(r.needs[horizon]) + 1)
	}
	excuse := w.excusesBeyond(ctx, slack)
	for price, rate := range w.prices {
		l := line{w.table[horizon], rate + price*perSlot}
		if !math.IsInf(excuse.start, -1) {
			// m terms, each at most x^(m−1), sum to at most (x·e^slack)^m/(x·slack).
			l.slope = max(l.slope, excuse.slope)
			l = line{logAdd(l.start, excuse.start-l.slope-math.Log(slack)), l.slope + slack}
		}
		l = line{l.start + price*float64(w.others) + 1, l.slope * (1 - rounding)}
		if far := 4 * float64(horizon); l.slope < 0 && (w.beyond.slope == 0 || l.at(far) < w.beyond.at(far)) {
			w.beyond = l
		}
	}
}

// excusesBeyond bounds the chance that an excused rival is old enough to outbid in slot Horizon + m.
func (w *wait) excusesBeyond(ctx context.Context, slack float64) line {
	horizon := len(w.bar) - 1
	sum := line{math.Inf(-1), math.Inf(-1)}
	if w.excused == nil {
		return sum
	}
	bar := w.below(ctx, horizon, slack)
	bar.start += w.leastPriority + math.Log(w.link) - tie
	for _, r := range w.excused {
		if r.needs[horizon] == never {
			continue
		}
		term := line{}
		if above := r.aboveCoIL; !r.bounded && r.beyond.slope < 0 {
			all := r.everywhere()
			term = line{all.at((bar.start - r.strongest - above.start) / above.slope), all.slope * bar.slope / above.slope}
		}
		sum = line{logAdd(sum.start, term.start+math.Log(float64(r.loops))), max(sum.slope, term.slope)}
	}
	return sum
}

// everywhere returns one line that bounds the kind at every real age, negative ones included.
func (k *kind) everywhere() line {
	l := line{k.beyond.at(-float64(len(k.table) - 1)), k.beyond.slope}
	for t, bound := range k.table {
		l.start = max(l.start, bound-float64(t)*l.slope)
	}
	return l
}

// Depth returns the least age, up to Horizon, that a loop reaches with a log probability of at most level.
func (b *Bound) Depth(loop int, level float64) int {
	return sort.Search(b.Horizon, func(t int) bool { return b.Log(loop, t) <= level })
}
