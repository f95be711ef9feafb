package oracle

import (
	"math"
	"slices"
)

const (
	// maxLoops is the most loops that a box holds.
	maxLoops = 4
	// firstDepth is the age at which the first box saturates. Each later box is half as deep again.
	firstDepth, lastDepth = 16, 420
	// maxSteps bounds the states that the walks of one box visit, and so its time.
	maxSteps = 250_000
	// agreement is the relative difference at which two boxes agree. Their error falls
	// geometrically with the depth, so that of the deeper is far smaller.
	agreement = 1e-10
	// boxRounding allows for float64 in a box. Its sums have no negative terms.
	boxRounding = 1e-12
)

// solveBoxes solves ever deeper boxes of ages until two in a row agree.
func solveBoxes(loops []loop, lateAge int) ([]LoopTruth, error) {
	if len(loops) > maxLoops || slices.ContainsFunc(loops, func(l loop) bool { return !l.bids() }) {
		return nil, ErrUnsure
	}
	tables := make([]*table, len(loops))
	for i, l := range loops {
		tables[i] = newTable(l)
	}
	var before []LoopTruth
	for depth := max(firstDepth, lateAge+2); depth <= lastDepth; depth += depth / 2 {
		b := newBox(tables, depth, lateAge)
		if !b.explore() {
			break
		}
		law, ok := b.law()
		if !ok {
			break
		}
		now, doubt := b.figures(law)
		if before != nil && compare(now, before) && doubt < boxRounding {
			return now, nil
		}
		before = now
	}
	return nil, ErrUnsure
}

// compare sets the errors of now from its difference to before, and reports whether the two agree.
func compare(now, before []LoopTruth) bool {
	agree := true
	set := func(v *Value, was Value) {
		change := math.Abs(v.Value - was.Value)
		v.Error = change + boxRounding*v.Value
		agree = agree && change <= agreement*v.Value && v.Value > 0 && !math.IsInf(v.Value, 0)
	}
	for i := range now {
		set(&now[i].Cost, before[i].Cost)
		set(&now[i].Trace, before[i].Trace)
		set(&now[i].Late, before[i].Late)
	}
	return agree
}

type ages [maxLoops]int16

// box is the chain of ages, saturated at a depth and watched only just after a
// delivery. From each such state it walks through the slots in which every packet is lost.
type box struct {
	tables         []*table
	edges          []edge
	depth, lateAge int
	// floor, if not 0, leaves out the states whose likeliest path from zero ages is less likely.
	floor float64

	index   map[ages]int
	states  []ages
	moves   [][]move
	totals  []totals
	reach   []float64 // the probability of the likeliest path that has been found to each state
	pending []int     // the states that are yet to be walked from
}

// totals are the expected sums over the slots of one walk.
type totals struct {
	slots             float64
	cost, trace, late [maxLoops]float64
	doubtful          float64 // slots in which the box might not choose as the true timers do
}

func newBox(tables []*table, depth, lateAge int) *box {
	// Only on links this good is the likeliest path to a state a fair guide to its probability.
	const nearlyPerfect = 0.99
	b := &box{tables: tables, depth: depth, lateAge: lateAge, index: map[ages]int{}}
	worst := 1.0
	for _, t := range tables {
		b.edges = append(b.edges, t.extend(depth))
		worst = min(worst, slices.Min(t.link))
	}
	if worst >= nearlyPerfect && len(tables) > 2 {
		b.floor = math.Pow10(-depth) // lowered with the depth, so that agreement tests both
	}
	return b
}

// explore finds the states and their moves, and reports whether it stayed within maxSteps.
func (b *box) explore() bool {
	b.add(ages{})
	b.reach[0] = 1
	for steps := 0; len(b.pending) > 0; {
		s := b.next()
		total, walked := b.walk(b.states[s], b.reach[s], func(to ages, p float64) {
			k, known := b.index[to]
			// A state's likely move is always kept, or the state would become a trap.
			if !known && b.reach[s]*p < b.floor && p < 0.5 {
				return
			}
			if !known {
				k = b.add(to)
			}
			b.reach[k] = max(b.reach[k], b.reach[s]*p)
			b.moves[s] = append(b.moves[s], move{k, p})
		})
		b.totals[s] = total
		steps += walked
		if steps > maxSteps {
			return false
		}
	}
	return true
}

func (b *box) add(state ages) int {
	k := len(b.states)
	b.index[state], b.states, b.pending = k, append(b.states, state), append(b.pending, k)
	b.reach, b.moves, b.totals = append(b.reach, 0), append(b.moves, nil), append(b.totals, totals{})
	return k
}

// next takes a pending state. Under a floor it is the likeliest, whose reach is then final.
func (b *box) next() int {
	if b.floor > 0 {
		for k, s := range b.pending {
			if b.reach[s] > b.reach[b.pending[0]] {
				b.pending[0], b.pending[k] = s, b.pending[0]
			}
		}
	}
	s := b.pending[0]
	b.pending = b.pending[1:]
	return s
}

// walk follows a state until the first delivery, and calls arrive with each state that may come of it.
func (b *box) walk(at ages, reach float64, arrive func(ages, float64)) (total totals, steps int) {
	for weight := 1.0; weight > 0; steps++ {
		channels, doubtful := b.assign(at)
		older := at
		for i := range b.tables {
			older[i] = min(at[i]+1, int16(b.depth))
		}
		outcomes := b.outcomes(older, channels)
		lost, delivered := outcomes[0], outcomes[1:]
		if older == at { // the corner, where the walk stays for a geometric time
			leave := 0.0
			for _, o := range delivered {
				leave += o.p
			}
			weight, lost.p = weight/leave, 0
		}
		b.count(&total, at, weight, doubtful)
		for _, o := range delivered {
			if p := weight * o.p; p > 0 {
				arrive(o.ages, p)
			}
		}
		at, weight = older, weight*lost.p
		if reach*weight < b.floor*b.floor {
			break
		}
	}
	return total, steps
}

type outcome struct {
	ages ages
	p    float64
}

// outcomes lists what may come of a slot. In the first, every packet is lost.
func (b *box) outcomes(older ages, channels [maxLoops]int) []outcome {
	outcomes := append(make([]outcome, 0, 4), outcome{older, 1})
	for i, t := range b.tables {
		j := channels[i]
		if j == idle {
			continue
		}
		for k, o := range outcomes {
			outcomes[k].p *= t.loss[j]
			o.ages[i], o.p = 0, o.p*t.link[j]
			outcomes = append(outcomes, o)
		}
	}
	return outcomes
}

const idle = -1

// assign gives out the channels as the timers do: the best bid first, and a tie to the
// lowest loop, then the lowest channel. It also reports whether the true timers might differ.
func (b *box) assign(at ages) (channels [maxLoops]int, doubtful bool) {
	channels = [maxLoops]int{idle, idle, idle, idle}
	for range min(len(b.tables), len(b.tables[0].link)) {
		winner, channel, best := idle, idle, math.Inf(-1)
		for i, t := range b.tables {
			for j, logLink := range t.logLink {
				if channels[i] != idle || slices.Contains(channels[:], j) {
					continue
				}
				bid := t.logCoIL[at[i]] + logLink
				doubtful = doubtful || bid != best && math.Abs(bid-best) < nearTie
				if bid > best {
					winner, channel, best = i, j, bid
				}
			}
		}
		if winner != idle {
			channels[winner] = channel
		}
	}
	// The edge stands for all greater ages only if they are all served alike, or all cost alike.
	for i, t := range b.tables {
		doubtful = doubtful || int(at[i]) == b.depth && channels[i] != t.best && !b.edges[i].settled
	}
	return channels, doubtful
}

func (b *box) count(total *totals, at ages, weight float64, doubtful bool) {
	total.slots += weight
	if doubtful {
		total.doubtful += weight
	}
	for i, t := range b.tables {
		age := int(at[i])
		cost, trace := t.cost[age], t.trace[age]
		if age == b.depth {
			cost, trace = b.edges[i].cost, b.edges[i].trace
		}
		total.cost[i] += weight * cost
		total.trace[i] += weight * trace
		if age > b.lateAge {
			total.late[i] += weight
		}
	}
}

// law returns a multiple of the stationary law of the states.
func (b *box) law() ([]float64, bool) {
	// Elimination takes up to the cube of the states, but far less on the sparse chains that a floor leaves.
	const denseStates, sparseStates = 900, 2500
	if n := len(b.moves); n <= denseStates || b.floor > 0 && n <= sparseStates {
		return eliminate(b.moves)
	}
	return iterateTwice(b.moves)
}

// figures returns the means of a slot, and the share of doubtful slots. A long-run
// mean is the mean total of a walk over its mean length.
func (b *box) figures(law []float64) (figures []LoopTruth, doubt float64) {
	slots := 0.0
	for s, p := range law {
		slots += p * b.totals[s].slots
	}
	figures = make([]LoopTruth, len(b.tables))
	for s, p := range law {
		total, weight := &b.totals[s], p/slots
		doubt += weight * total.doubtful
		for i := range figures {
			figures[i].Cost.Value += weight * total.cost[i]
			figures[i].Trace.Value += weight * total.trace[i]
			figures[i].Late.Value += weight * total.late[i]
		}
	}
	return figures, doubt
}
