package chain

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/internal/huge"
	"github.com/stabcheck/stabcheck/model"
)

// earlyAges is how far the states that the chain passes through only once, on
// its way from the start, are explored. They matter only in choosing between
// closed classes, and a stable plant that starves would drag them out for ever.
const earlyAges = 256

// misjudged is the factor by which a state's weight must be off to count as wrong, and not just rough.
const misjudged = 100

// pruner decides, for one round, which losses matter.
type pruner struct {
	threshold float64 // the least probability × harm of a loss that is kept
	floor     float64 // the least probability of one, whatever its harm
	prices    *priceTable
	last      *Chain    // the round before, or nil
	lastPi    []float64 // the weight of each of its rows: see nextWeights

	states        []stateWeight // for each row
	row           int           // of the state in hand
	reach, weight float64
	cut           bool // some loss has counted as a delivery
	// A loss also keeps the idle loops of the state in hand waiting: waitHarm is the harm to them, and waiter the one that minds most.
	waiter   int
	waitHarm float64
	// harmTo is the harm that was dropped, by the loop that bears it, at the weights known before solving.
	harmTo []float64
}

func newPruner(threshold, floor float64, prices *priceTable) *pruner {
	return &pruner{threshold: threshold, floor: floor, prices: prices, harmTo: make([]float64, len(prices.harms))}
}

// stateWeight is what a round knows of a state before it is solved.
type stateWeight struct {
	// pi is its probability in the round before or, where that was 0, the flow that has reached it so far.
	pi float64
	// dropped is the chance, from here, of a loss that counts as a delivery, and harm is that chance × its harm.
	dropped, harm float64
	// floored is as harm, for the losses that the floor cut off.
	floored      float64
	known, early bool
}

func (p *pruner) start(states int) {
	p.states = append(huge.Make[stateWeight](0, states), stateWeight{pi: 1, early: true})
	if p.last != nil && p.lastPi[0] > 0 {
		p.states[0] = stateWeight{pi: p.lastPi[0], known: true}
	}
}

// discover records the next state, first reached from parent.
func (p *pruner) discover(parent int, key []uint64, code uint64) {
	w := stateWeight{early: p.states[parent].early}
	if p.last != nil {
		if state, _ := p.last.states.find(key, code); state >= 0 && p.lastPi[state] > 0 {
			w = stateWeight{pi: p.lastPi[state], known: true}
		}
	}
	p.states = append(p.states, w)
}

// spread passes a state's probability on to the successors that have none of their own.
func (p *pruner) spread(state int, next []int, probs []float64) {
	pi := p.states[state].pi
	for k, v := range next {
		if v > state && !p.states[v].known {
			p.states[v].pi += pi * probs[k]
		}
	}
}

// take takes in hand the state with these ages, which a row reaches with this probability.
// A loop whose cap is 0 has no age.
func (p *pruner) take(row int, reach float64, ages, channel, caps []int) {
	p.row, p.reach, p.weight = row, reach, p.states[row].pi*reach
	if p.states[row].early && slices.Max(ages) > earlyAges {
		p.weight = 0
	}
	p.waitHarm = 0
	waiting := 0
	for i, j := range channel {
		if j != access.Idle || caps[i] == 0 {
			continue
		}
		waiting++
		harm := p.prices.harm(i, ages[i])
		if harm > p.waitHarm {
			p.waiter, p.waitHarm = i, harm
		}
	}
	// A loss holds up one of the channels, and so the whole queue, each loop of which comes to mind as much in its turn.
	p.waitHarm *= float64(waiting) / float64(p.prices.net.Channels())
}

// harm returns that of a loss, in the state in hand, by a loop of this age.
func (p *pruner) harm(loop, age int) float64 { return p.prices.harm(loop, age) + p.waitHarm }

// order puts the packets in order of expected harm.
func (p *pruner) order(sent []packet) {
	for s := range sent {
		next := sent[s]
		next.harm = p.harm(next.loop, next.before)
		for ; s > 0 && sent[s-1].loss*sent[s-1].harm < next.loss*next.harm; s-- {
			sent[s] = sent[s-1]
		}
		sent[s] = next
	}
}

// thresholds returns how likely an outcome of the state in hand must be for the
// loss of this packet to be kept: first to matter, then to stay above the floor.
// What the floor cuts off is not dropped harm, since the tail is extrapolated.
func (p *pruner) thresholds(sent *packet) (least, likely float64) {
	flow := p.weight * sent.loss
	if sent.age == model.MaxAge && !p.prices.bounded[sent.loop] {
		return 0, math.Inf(1)
	}
	return p.threshold / (flow * sent.harm), p.floor / flow
}

// drop records that the state in hand has this chance of a loss of sent that counts as a delivery.
func (p *pruner) drop(chance float64, sent *packet) {
	p.states[p.row].dropped += p.reach * chance
	p.states[p.row].harm += p.reach * chance * sent.harm
	p.harmTo[sent.loop] += p.weight * chance * (sent.harm - p.waitHarm)
	p.harmTo[p.waiter] += p.weight * chance * p.waitHarm
}

// cutAtFloor records a chance of a loss that counts as a delivery only because of the floor.
func (p *pruner) cutAtFloor(chance float64, sent *packet) {
	if sent.age < model.MaxAge {
		p.states[p.row].floored += p.reach * chance * sent.harm
	}
}

// nextWeights returns the weights that the next round is to go by: the solution pi, but
// the present weight where the solution has lost nearly all of it.
//
// A cyclic order that is reached by a rare path has no weight, so it keeps no loss, has no way
// out, and takes all the probability. Were the order that it drains forgotten, the two would swap for ever.
func (p *pruner) nextWeights(pi []float64) []float64 {
	weights := huge.Zeros[float64](len(pi))
	for state, w := range p.states {
		weights[state] = pi[state]
		if w.known && w.pi > misjudged*pi[state] {
			weights[state] = w.pi
		}
	}
	return weights
}

// leak holds the rates at which a solved chain drops losses, and drops harm.
type leak struct {
	dropped, harm float64
	// misweighed says that most of the harm was dropped from states that proved far likelier than was thought.
	misweighed bool
	// shares says how much of the harm each loop bears. Since the loops are coupled, none counts for less than an even share.
	shares []float64
}

// leak sums what was dropped. With several closed classes, what was dropped on the way to them counts too.
func (p *pruner) leak(pi []float64, classes int) leak {
	var l leak
	unforeseen := 0.0
	for state, w := range p.states {
		weight := pi[state]
		if weight == 0 && classes > 1 && w.early {
			weight = w.pi
		}
		l.dropped += weight * w.dropped
		l.harm += weight * w.harm
		if weight > thinned*w.pi {
			l.harm += weight * w.floored // it was not at the floor after all
			unforeseen += weight * w.floored
		}
		if weight > misjudged*misjudged*w.pi {
			unforeseen += weight * w.harm
		}
	}
	l.misweighed = unforeseen > l.harm/2
	total := max(floats.Sum(p.harmTo), math.SmallestNonzeroFloat64)
	for _, harm := range p.harmTo {
		l.shares = append(l.shares, max(harm/total, 1/float64(len(p.harmTo))))
	}
	return l
}
