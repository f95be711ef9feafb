package chain

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/model"
)

// earlyAges is how far the states that the chain passes through only once, on
// its way from the start, are explored. They matter only in choosing between
// closed classes, and a stable plant that starves would drag them out for ever.
const earlyAges = 256

// displacedSlots is about how much longer one loss keeps another loop on a worse channel, since the loser bids higher until it is delivered.
const displacedSlots = 3

// lossFilter decides which losses of a state matter, for one stepper. Of the pruner it changes only what belongs to that state.
type lossFilter struct {
	*pruner
	links *linkTable
	harms [][]float64 // as much of the price table as has been needed
	out   *piece
	// harmTo is the harm that the row in hand has dropped, by the loop that bears it.
	harmTo []float64

	// The state in hand is reached from its row with the probability reach, and so has this weight.
	row           int
	reach, weight float64
	// A loss also keeps other loops idle, or on a worse channel: waitHarm is the harm to them, and waiter the one that minds most.
	waiter   int
	waitHarm float64

	// These are scratch space for begin.
	ages   []int
	codes  []uint64
	before []int32
}

func newLossFilter(p *pruner, links *linkTable) *lossFilter {
	n := len(p.chain.caps)
	return &lossFilter{pruner: p, links: links, harms: make([][]float64, n), harmTo: make([]float64, n), ages: make([]int, n)}
}

// begin weighs the rows of a piece.
func (f *lossFilter) begin(out *piece) {
	f.out = out
	if f.last == nil {
		for row := out.start; row < out.end; row++ {
			f.weigh(row, -1)
		}
		return
	}
	states := f.chain.states
	f.codes = f.codes[:0]
	for row := out.start; row < out.end; row++ {
		f.chain.ages(row, f.ages)
		f.codes = append(f.codes, states.code(f.ages))
	}
	f.before = f.last.states.findAll(f.before[:0], states.keys[out.start*states.words:], f.codes)
	for k, before := range f.before {
		f.weigh(out.start+k, int(before))
	}
}

// take takes in hand the state with these ages, which a row reaches with this probability.
func (f *lossFilter) take(row int, reach float64, ages, channel []int) {
	f.row, f.reach, f.weight = row, reach, sum(f.chain.vector(f.weights, row))*reach
	if f.rows[row].early && slices.Max(ages) > earlyAges {
		f.weight = 0
	}
	var idle, displaced greatestHarmTo
	waiting := 0
	for i, limit := range f.chain.caps {
		switch j := channel[i]; {
		case limit == 0:
		case j == access.Idle:
			waiting++
			idle.consider(i, f.ownHarm(i, ages[i]))
		case f.links.rows[i][j].extraLoss > 0:
			displaced.consider(i, f.ownHarm(i, ages[i])*min(1, displacedSlots*f.links.rows[i][j].extraLoss))
		}
	}
	// A loss holds up one of the channels, and so the whole queue, each loop of which comes to mind as much in its turn.
	idle.harm *= float64(waiting) / float64(f.links.channels())
	idle.consider(displaced.loop, displaced.harm)
	f.waiter, f.waitHarm = idle.loop, idle.harm
}

type greatestHarmTo struct {
	loop int
	harm float64
}

func (g *greatestHarmTo) consider(loop int, harm float64) {
	if harm > g.harm {
		g.loop, g.harm = loop, harm
	}
}

func (f *lossFilter) ownHarm(loop, age int) float64 {
	if age >= len(f.harms[loop]) {
		f.harms[loop] = f.prices.harmsUpTo(loop, age)
	}
	return f.harms[loop][age]
}

// harm returns that of a loss, in the state in hand, by a loop of this age.
func (f *lossFilter) harm(loop, age int) float64 { return f.ownHarm(loop, age) + f.waitHarm }

// order puts the packets in order of expected harm.
func (f *lossFilter) order(sent []packet) {
	for s := range sent {
		next := sent[s]
		next.harm = f.harm(next.loop, next.before)
		for ; s > 0 && sent[s-1].loss*sent[s-1].harm < next.loss*next.harm; s-- {
			sent[s] = sent[s-1]
		}
		sent[s] = next
	}
}

// thresholds returns how likely an outcome of the state in hand must be for the
// loss of this packet to be kept: first to matter, then to stay above the floor.
// What the floor cuts off is not dropped harm, since the tail is extrapolated.
func (f *lossFilter) thresholds(sent *packet) (least, likely float64) {
	if f.isTooOld(sent) {
		return 0, math.Inf(1)
	}
	flow := f.weight * sent.loss
	return f.threshold / (flow * sent.harm), f.floor / flow
}

func (f *lossFilter) isTooOld(sent *packet) bool {
	return sent.age == model.MaxAge && !f.prices.bounded[sent.loop]
}

// keeps applies the same tests to a loss that has these chances in the hidden states, and records it if it is not kept.
func (f *lossFilter) keeps(chances []float64, sent *packet) bool {
	flow := 0.0
	if f.weight > 0 {
		flow = floats.Dot(f.chain.vector(f.weights, f.row), chances)
	}
	record := f.cutAtFloor
	switch {
	case f.isTooOld(sent):
	case flow*sent.harm < f.threshold:
		record = f.drop
	case flow >= f.floor:
		return true
	}
	for hidden, chance := range chances {
		record(hidden, chance, sent)
	}
	return false
}

// drop records that the state in hand, in one of its hidden states, has this chance of a loss of sent that counts as a delivery.
func (f *lossFilter) drop(hidden int, chance float64, sent *packet) {
	f.out.cut = true
	state := f.row*f.chain.width + hidden
	chance *= f.reach
	f.drops[state].chance += chance
	f.drops[state].harm += chance * sent.harm
	if f.chain.hidden != nil {
		chance *= f.weights[state]
	}
	f.harmTo[sent.loop] += chance * (sent.harm - f.waitHarm)
	f.harmTo[f.waiter] += chance * f.waitHarm
}

// endRow records which loops bear the harm that a row has dropped.
func (f *lossFilter) endRow(row int) {
	scale, shares := wholeShare/sum(f.harmTo), f.sharesOf(row)
	if scale < math.Inf(1) {
		for i, harm := range f.harmTo {
			shares[i] = uint8(harm*scale + 0.5)
		}
	}
	clear(f.harmTo)
}

// cutAtFloor is drop for a loss that counts as a delivery only because of the floor.
func (f *lossFilter) cutAtFloor(hidden int, chance float64, sent *packet) {
	f.out.cut = true
	if sent.age < model.MaxAge && chance > 0 {
		f.out.floored = append(f.out.floored, flooredLoss{int32(f.row), int32(hidden), f.reach * chance * sent.harm})
	}
}
