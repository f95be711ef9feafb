package chain

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/stabcheck/stabcheck/solver"
)

// multiplyOut writes a chain with hidden states as one plain matrix, which has many times the moves.
// Its state 0 is the start, before any hidden state is drawn, and is never entered again.
func (c *ageChain) multiplyOut(ctx context.Context, budget Budget) (*Chain, error) {
	joint := &Chain{ages: c, joint: []jointState{{0, NoState}}, moves: solver.Rows{First: []int{0}}}
	number := make([]int32, c.rowCount()*c.width) // 0 for a state that has none yet
	addMove := func(row int32, hidden int, p float64) {
		if p == 0 {
			return
		}
		state := &number[int(row)*c.width+hidden]
		if *state == 0 {
			*state, joint.joint = int32(len(joint.joint)), append(joint.joint, jointState{row, int32(hidden)})
		}
		joint.moves.To, joint.moves.P = append(joint.moves.To, *state), append(joint.moves.P, p)
	}

	next := make([]float64, c.width)
	for k := range c.first[1] {
		floats.MulTo(next, c.hidden.stationary, c.vector(c.p, k))
		c.hidden.advance(next)
		for hidden, p := range next {
			addMove(c.to[k], hidden, p)
		}
	}
	joint.moves.First = append(joint.moves.First, joint.Moves())

	footprint := newFootprint(len(c.caps), 1)
	for state := 1; state < len(joint.joint); state++ {
		from := joint.joint[state]
		for k := c.first[from.row]; k < c.first[from.row+1]; k++ {
			outcome := c.vector(c.p, k)[from.hidden]
			if outcome > 0 {
				c.hidden.successors(int(from.hidden), func(hidden int, p float64) { addMove(c.to[k], hidden, outcome*p) })
			}
		}
		joint.moves.First = append(joint.moves.First, joint.Moves())
		if err := budget.check(footprint, len(joint.joint), joint.Moves()); err != nil {
			return nil, err
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	return joint, nil
}

// byState reorders an array that has an entry for each hidden state of each row. The start gets 0.
func (c *Chain) byState(byRow []float64) []float64 {
	x := make([]float64, c.States())
	for state := 1; state < len(x); state++ {
		x[state] = byRow[c.place(state)]
	}
	return x
}

// byRow undoes byState.
func (c *Chain) byRow(byState []float64) []float64 {
	x := make([]float64, c.ages.rowCount()*c.ages.width)
	for state := 1; state < len(byState); state++ {
		x[c.place(state)] = byState[state]
	}
	return x
}

func (c *Chain) place(state int) int {
	return int(c.joint[state].row)*c.ages.width + int(c.joint[state].hidden)
}

// stationaryMultipliedOut solves a chain with hidden states as one plain matrix.
func (c *ageChain) stationaryMultipliedOut(ctx context.Context, s solver.Settings, budget Budget) (*solver.Result, error) {
	joint, err := c.multiplyOut(ctx, budget)
	if err != nil {
		return nil, err
	}
	rank := s.Rank
	s.Rank = func(state int) int { return rank(joint.row(state)) }
	if s.Guess != nil {
		s.Guess = joint.byState(s.Guess)
	}
	res, err := joint.moves.Stationary(ctx, s)
	if err != nil {
		return nil, err
	}
	res.Pi = joint.byRow(res.Pi)
	return res, nil
}
