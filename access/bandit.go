package access

import (
	"math"

	"github.com/stabcheck/stabcheck/internal/random"
	"github.com/stabcheck/stabcheck/model"
)

// bandit is a variant of the paper's Algorithm 1: the timers, with an upper
// confidence index from each loop's own history in place of q.
type bandit struct {
	// index takes the mean of a link, and the exploration level divided by its plays. It rises with the level.
	index      func(mean, level float64) float64
	jitter     float64 // ε, which is added to the plays, is uniform within this of 0
	plus       bool    // the level is that of kl-UCB++
	unweighted bool    // CoIL is left out
}

func (b bandit) kind(name, summary string) Kind {
	return Kind{Name: name, Summary: summary, Random: true, traits: remembering, build: b.build}
}

const (
	// Newton's method for the kl-UCB index needs a handful of steps; newtonSteps only bounds the loop.
	newtonSteps = 50
	// newtonAccuracy is the relative error, of the index above the mean, at which it stops.
	newtonAccuracy = 1e-5
	// ceilingHeadroom lets a loop's ceilings outlast many slots before they are computed again.
	ceilingHeadroom = 1.005
)

func ucb1(mean, level float64) float64 { return mean + math.Sqrt(2*level) }

// klUCB returns the largest q with kl(mean, q) ≤ level.
func klUCB(mean, level float64) float64 {
	switch {
	case level <= 0 || mean == 1:
		return mean
	case mean == 0:
		return -math.Expm1(-level)
	}
	// In y = −ln(1 − q) the divergence is convex, and nearly straight far out,
	// so Newton's method comes down to the root from any start above it.
	rest := 1 - mean
	target := level - mean*math.Log(mean) - rest*math.Log(rest)
	y := target / rest
	if q := mean + level*rest + math.Sqrt(level*rest*(level*rest+2*mean)); q < 1 {
		y = min(y, -math.Log1p(-q))
	}
	for range newtonSteps {
		q := 1 - math.Exp(-y)
		step := (rest*y - mean*math.Log(q) - target) * q / (q - mean)
		if !(step > 0) {
			return q
		}
		y -= step
		if step*(1-q) < newtonAccuracy*(q-mean) {
			break
		}
	}
	return 1 - math.Exp(-y)
}

// learner is a bandit at play. An index is costly and most cannot win, so each
// link keeps a ceiling on its index, and ε is drawn only where that could win.
type learner struct {
	bandit
	bidList
	history
	contest
	rng     random.Stream
	horizon float64 // slots for each channel
	slot    int
	shifts  []int // the start-up round

	plays, level, roof []float64 // for each loop: its plays, their logarithm, and the level that its ceilings allow for
	ceiling            [][]float64
	drawn              [][]draw
}

// draw is an index, and the slot that it holds for.
type draw struct {
	index float64
	slot  int
}

func (b bandit) build(net *model.Network, s Settings) Policy {
	n, m := len(net.Loops), net.Channels()
	l := &learner{bandit: b, bidList: newBidList(net), history: table[record](n, m), contest: contest{taken: make([]bool, m)},
		rng: random.New(s.Seed), horizon: float64(s.Horizon) / float64(m), shifts: count(max(n, m)),
		plays: make([]float64, n), level: make([]float64, n), roof: make([]float64, n),
		ceiling: table[float64](n, m), drawn: table[draw](n, m)}
	for k := range l.shifts {
		pick := l.rng.IntN(k + 1)
		l.shifts[k], l.shifts[pick] = l.shifts[pick], l.shifts[k]
	}
	return l
}

func (l *learner) Assign(slot *Slot, channel []int) {
	// The start-up round plays every link once, with all the channels in use.
	l.slot++
	if l.slot <= len(l.shifts) {
		for i := range channel {
			channel[i] = (i + l.shifts[l.slot-1]) % len(l.shifts)
			if channel[i] >= len(l.taken) {
				channel[i] = Idle
			}
		}
		return
	}
	if !l.unweighted {
		l.logBids(slot)
	}
	l.run(l.logs, l.best, channel)
}

func (l *learner) best(i int, taken []bool) (int, float64) {
	first, _ := greatest(l.ceiling[i], taken)
	if taken[first] {
		return first, 0
	}
	best, most := first, l.current(i, first)
	for j, ceiling := range l.ceiling[i] {
		if ceiling >= most && j != first && !taken[j] {
			if index := l.current(i, j); index > most || index == most && j < best {
				best, most = j, index
			}
		}
	}
	return best, most
}

func (l *learner) current(i, j int) float64 {
	d := &l.drawn[i][j]
	if d.slot != l.slot {
		*d = draw{l.indexAt(i, j, l.level[i], l.jitter*(2*l.rng.Float64()-1)), l.slot}
	}
	return d.index
}

func (l *learner) indexAt(i, j int, level, epsilon float64) float64 {
	r := l.history[i][j]
	if r.plays == 0 {
		return 0
	}
	if l.plus {
		y := l.horizon / r.plays
		logY := max(0, math.Log(y))
		level = max(0, math.Log(y*(1+logY*logY)))
	}
	return l.index(r.deliveries/r.plays, level/(r.plays+epsilon))
}

func (l *learner) Observe(channel []int, delivered []bool) {
	for i, j := range channel {
		if j == Idle {
			continue
		}
		l.note(i, j, delivered[i])
		l.plays[i]++
		// With one channel, ln 1 = 0 would silence for ever a loop whose first packet was lost.
		l.level[i] = math.Log(max(l.plays[i], 2))
		first, end := j, j+1
		if l.level[i] > l.roof[i] {
			l.roof[i], first, end = l.level[i]*ceilingHeadroom, 0, len(l.taken)
		}
		for j := first; j < end; j++ {
			l.ceiling[i][j] = l.indexAt(i, j, l.roof[i], -l.jitter)
		}
	}
}
