package chain

import (
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/internal/huge"
	"github.com/stabcheck/stabcheck/model"
)

// earlyAges is how far the states that the chain passes through only once, on
// its way from the start, are explored. They matter only in choosing between
// closed classes, and a stable plant that starves would drag them out for ever.
const earlyAges = 256

// pruner decides, for one round, which losses matter.
type pruner struct {
	threshold float64 // the least probability × harm of a loss that is kept
	floor     float64 // the least probability of one, whatever its harm
	harm      *harmTable
	last      *Chain // the round before, or nil
	lastPi    []float64

	states        []stateWeight // for each row
	row           int           // of the state in hand
	reach, weight float64
	cut           bool // some loss has counted as a delivery
}

// stateWeight is what a round knows of a state before it is solved.
type stateWeight struct {
	// pi is its probability in the round before or, where that was 0, the flow that has reached it so far.
	pi float64
	// dropped is the chance, from here, of a loss that counts as a delivery, and harm is that chance × its harm.
	dropped, harm float64
	known, early  bool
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
func (p *pruner) take(row int, reach float64, ages []int) {
	p.row, p.reach, p.weight = row, reach, p.states[row].pi*reach
	if p.states[row].early && slices.Max(ages) > earlyAges {
		p.weight = 0
	}
}

// order puts the packets in order of expected harm.
func (p *pruner) order(sent []packet) {
	for s := range sent {
		next := sent[s]
		next.harm = p.harm.at(next.loop, next.before)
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
	if sent.age == model.MaxAge && !p.harm.bounded[sent.loop] {
		return 0, math.Inf(1)
	}
	return p.threshold / (flow * sent.harm), p.floor / flow
}

func (p *pruner) drop(chance, harm float64) {
	p.states[p.row].dropped += p.reach * chance
	p.states[p.row].harm += p.reach * chance * harm
}

// leak returns the rates at which a solved chain drops losses, and drops harm.
// With several closed classes, what was dropped on the way to them counts too.
func (p *pruner) leak(pi []float64, classes int) (dropped, harm float64) {
	for state, w := range p.states {
		weight := pi[state]
		if weight == 0 && classes > 1 && w.early {
			weight = w.pi
		}
		dropped += weight * w.dropped
		harm += weight * w.harm
	}
	return dropped, harm
}
