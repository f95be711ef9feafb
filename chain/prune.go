package chain

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/stabcheck/stabcheck/internal/huge"
)

// misjudged is the factor by which a state's weight must be off to count as wrong, and not just rough.
const misjudged = 100

// pruner holds what one round knows of its states before they are solved, and what it has dropped from each.
// A [lossFilter] makes the decisions.
type pruner struct {
	threshold float64 // the least probability × harm of a loss that is kept
	floor     float64 // the least probability of one, whatever its harm
	prices    *priceTable
	chain     *ageChain
	last      *ageChain // the round before, or nil
	lastPi    []float64 // the weight of each of its states: see nextWeights

	rows []rowOrigin
	// weights and drops have an entry for each hidden state of each row. A weight is the
	// probability in the round before or, where that was 0, the flow that has reached the row so far.
	weights []float64
	drops   []drop
	floored []flooredLoss
	// shares has for each row and loop how much of the harm that the row drops falls on that loop, out of wholeShare.
	shares []uint8
	// cut says that some loss has counted as a delivery.
	cut bool
}

// rowOrigin says whether the round before gave a row its weight, and if not, whether it is on the way from the start to such rows.
type rowOrigin struct{ known, early bool }

// drop is what has been dropped from a state.
type drop struct {
	// chance is that of a loss which counts as a delivery, and harm is that chance × its harm.
	chance, harm float64
}

// flooredLoss is the chance × the harm of a loss that the floor has cut off. Few states have one.
type flooredLoss struct {
	row, hidden int32
	harm        float64
}

// wholeShare stands for all of a row's harm. A share needs few digits, since only sums over many rows are used.
const wholeShare = math.MaxUint8

// newPruner makes room for a number of rows, and adds the first.
func newPruner(c *ageChain, threshold, floor float64, prices *priceTable, rows int) *pruner {
	p := &pruner{
		threshold: threshold, floor: floor, prices: prices, chain: c, shares: huge.Make[uint8](0, rows*len(c.caps)),
		rows: huge.Make[rowOrigin](0, rows), weights: huge.Make[float64](0, rows*c.width), drops: huge.Make[drop](0, rows*c.width),
	}
	p.addRow(rowOrigin{early: true})
	p.weights[0] = 1
	if c.hidden != nil {
		copy(p.weights, c.hidden.stationary)
	}
	return p
}

// discover records the next row, first reached from parent.
func (p *pruner) discover(parent int) { p.addRow(rowOrigin{early: p.rows[parent].early}) }

func (p *pruner) addRow(origin rowOrigin) {
	p.rows, p.shares = append(p.rows, origin), append(p.shares, make([]uint8, len(p.chain.caps))...)
	for range p.chain.width {
		p.weights, p.drops = append(p.weights, 0), append(p.drops, drop{})
	}
}

func (p *pruner) sharesOf(row int) []uint8 {
	return p.shares[row*len(p.chain.caps):][:len(p.chain.caps)]
}

// weigh settles the weights of a row that is about to be expanded, given its row in the round before or −1.
func (p *pruner) weigh(row, before int) {
	c := p.chain
	weights := c.vector(p.weights, row)
	switch {
	case before >= 0 && isPossible(c.vector(p.lastPi, before)):
		copy(weights, c.vector(p.lastPi, before))
		p.rows[row] = rowOrigin{known: true}
	case c.hidden != nil:
		c.hidden.advance(weights)
	}
}

// merge takes in what a piece has dropped, and passes the flow of its rows on to the rows from waiting on.
func (p *pruner) merge(in *piece, waiting int) {
	p.cut, p.floored = p.cut || in.cut, append(p.floored, in.floored...)
	c, k := p.chain, 0
	for r, end := range in.moveEnds {
		from := c.vector(p.weights, in.start+r)
		for ; k < end; k++ {
			to := int(in.to[k])
			if to < waiting {
				continue
			}
			for h, weight := range from {
				p.weights[to*len(from)+h] += weight * in.p[k*len(from)+h]
			}
		}
	}
}

// nextWeights returns the weights that the next round is to go by: the solution pi, but
// the present weight where the solution has lost nearly all of it. It uses up p.
//
// A cyclic order that is reached by a rare path has no weight, so it keeps no loss, has no way
// out, and takes all the probability. Were the order that it drains forgotten, the two would swap for ever.
func (p *pruner) nextWeights(pi []float64) []float64 {
	c := p.chain
	for row, origin := range p.rows {
		weights, solved := c.vector(p.weights, row), c.vector(pi, row)
		if !origin.known || sum(weights) <= misjudged*sum(solved) {
			copy(weights, solved)
		}
	}
	return p.weights
}

// sum is floats.Sum for slices that mostly have one entry.
func sum(x []float64) (total float64) {
	for _, v := range x {
		total += v
	}
	return total
}

// leak holds the rates at which a solved chain drops losses, and drops harm.
type leak struct {
	dropped, harm float64
	// knownHarm is the part of the harm that is dropped from rows which the round before has weighed.
	knownHarm float64
	// misweighed says that most of the harm was dropped from states that proved far likelier than was thought.
	misweighed bool
	// shares says how much of the harm each loop bears.
	shares []float64
}

// leak sums what was dropped. With several closed classes, what was dropped on the way to them counts too.
func (p *pruner) leak(pi []float64, classes int) leak {
	c := p.chain
	l := leak{shares: make([]float64, len(c.caps))}
	unforeseen := 0.0
	weightsOf := func(row int) (solved, guessed []float64) {
		solved, guessed = c.vector(pi, row), c.vector(p.weights, row)
		if classes > 1 && p.rows[row].early && !isPossible(solved) {
			return guessed, guessed
		}
		return solved, guessed
	}
	for row := range p.rows {
		weights, guessed := weightsOf(row)
		harm := 0.0
		for h, weight := range weights {
			d := p.drops[row*c.width+h]
			l.dropped, harm = l.dropped+weight*d.chance, harm+weight*d.harm
		}
		l.harm += harm
		if p.rows[row].known {
			l.knownHarm += harm
		}
		for i, share := range p.sharesOf(row) {
			l.shares[i] += harm * float64(share)
		}
		if sum(weights) > misjudged*misjudged*sum(guessed) {
			unforeseen += harm
		}
	}
	for _, loss := range p.floored {
		weights, guessed := weightsOf(int(loss.row))
		if sum(weights) > thinned*sum(guessed) { // it was not at the floor after all
			l.harm += weights[loss.hidden] * loss.harm
			unforeseen += weights[loss.hidden] * loss.harm
		}
	}
	l.misweighed = unforeseen > l.harm/2
	total := max(floats.Sum(l.shares), math.SmallestNonzeroFloat64)
	for i, harm := range l.shares {
		l.shares[i] = harm / total
	}
	return l
}
