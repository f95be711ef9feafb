package chain

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/james-bowman/sparse"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/model"
	"github.com/stabcheck/stabcheck/solver"
)

// NoState stands for a hidden state that is yet to be drawn from its long-run law, or of which the ages tell nothing.
const NoState = -1

// Chain is a finite chain of ages and, on bursty links, of their hidden states.
// State 0 has all ages 0, and can reach every state.
type Chain struct {
	ages  *ageChain
	moves solver.Rows
	// On bursty links, joint gives each state's row and hidden state. Otherwise a state is a row.
	joint []jointState

	sorted sync.Once
	matrix *sparse.CSR
}

type jointState struct{ row, hidden int32 }

// Saturated builds the paper's truncation, in which the age of loop i stays at
// caps[i] once it gets there. It refuses bursty links, and a policy as [Solve] does.
func Saturated(ctx context.Context, net *model.Network, policy access.Policy, caps []int, budget Budget) (*Chain, error) {
	if err := net.Validate(); err != nil {
		return nil, err
	}
	if _, err := net.Independent(); err != nil {
		return nil, err
	}
	if len(caps) != len(net.Loops) || slices.Min(caps) < 1 || slices.Max(caps) > model.MaxAge {
		return nil, fmt.Errorf("each of the %d loops needs a cap from 1 to %d", len(net.Loops), model.MaxAge)
	}
	probe, err := newProbe(net, policy, caps)
	if err != nil {
		return nil, err
	}
	links, err := newLinkTable(net, policy, budget.filled())
	if err != nil {
		return nil, err
	}
	b := newBuilder(links, policy, caps, Settings{Budget: budget.filled(), Jobs: 1})
	b.reserveBox()
	c, err := b.build(ctx)
	if err != nil {
		return nil, err
	}
	if err := probe.recheck(); err != nil {
		return nil, err
	}
	return &Chain{ages: c, moves: c.matrix()}, nil
}

// States returns the number of states.
func (c *Chain) States() int { return len(c.moves.First) - 1 }

// Moves returns the number of non-zero transition probabilities.
func (c *Chain) Moves() int { return len(c.moves.To) }

// Ages writes the age of each loop in a state.
func (c *Chain) Ages(state int, ages []int) { c.ages.ages(c.row(state), ages) }

func (c *Chain) row(state int) int {
	if c.joint == nil {
		return state
	}
	return int(c.joint[state].row)
}

// LinkState returns the state of [model.Link.Process] that decides a packet of a loop on a channel in the coming slot.
// It is [NoState] in state 0, where none has been drawn yet, and in every state for a link that the chain does not follow.
func (c *Chain) LinkState(state, loop, channel int) int {
	if c.joint == nil {
		return NoState
	}
	return c.ages.hidden.linkState(int(c.joint[state].hidden), linkPlace{loop, channel})
}

// Matrix returns the transition matrix, with sorted rows and no duplicates.
// It shares the chain's storage, and must not be changed.
func (c *Chain) Matrix() *sparse.CSR {
	c.sorted.Do(c.sortRows)
	return c.matrix
}

func (c *Chain) sortRows() {
	const placeBits = 32 // a move is sorted as its target, followed by its place in the row
	m, columns := c.moves, make([]int, c.Moves())
	var order []uint64
	var p []float64
	for v := range c.States() {
		lo, hi := m.First[v], m.First[v+1]
		order, p = order[:0], append(p[:0], m.P[lo:hi]...)
		for k, w := range m.To[lo:hi] {
			order = append(order, uint64(w)<<placeBits|uint64(k))
		}
		slices.Sort(order)
		for k, o := range order {
			columns[lo+k], m.To[lo+k], m.P[lo+k] = int(o>>placeBits), int32(o>>placeBits), p[uint32(o)]
		}
	}
	c.matrix = sparse.NewCSR(c.States(), c.States(), m.First, columns, m.P)
}
