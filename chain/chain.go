package chain

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/james-bowman/sparse"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/model"
)

// ErrTooLarge means that a chain does not fit its budget.
var ErrTooLarge = errors.New("the chain is too large for the budget")

// The default budget suits a CI runner, and keeps a run under a minute.
const (
	DefaultStates = 5_000_000
	DefaultBytes  = 2 << 30
)

// Budget limits the size of a chain. A zero field takes its default.
type Budget struct {
	States int
	Bytes  int64 // to build the chain and to solve it by iteration
}

func (b Budget) filled() Budget {
	return Budget{min(cmp.Or(b.States, DefaultStates), 1<<30), cmp.Or(b.Bytes, DefaultBytes)}
}

// use returns the share of b that a chain takes, by the tighter of its limits.
func (b Budget) use(loops int, states, moves float64) float64 {
	return max(states/float64(b.States), bytesOf(loops, states, moves)/float64(b.Bytes))
}

// bytesOf covers the builder, the round before, the solver's copy, and slack in the slices.
func bytesOf(loops int, states, moves float64) float64 {
	return states*float64(120+36*keyWords(loops)) + moves*40
}

// Chain is a finite chain of ages. State 0 has all ages 0, and can reach every state.
type Chain struct {
	states *stateSet
	first  []int
	to     []int
	p      []float64
	sorted sync.Once

	// Most states lie on a diagonal, along which nobody is delivered, and have one
	// predecessor. A censored chain, which never leaves this package, has no rows for
	// those: row v stands for the states runs[v] to runs[v+1] − 1, each a slot older
	// than the last, and reach holds the probability of getting that far.
	runs  []int
	reach []float64
}

// Saturated builds the paper's truncation, in which the age of loop i stays at
// caps[i] once it gets there. It refuses a policy as [Solve] does.
func Saturated(ctx context.Context, net *model.Network, policy access.Policy, caps []int, budget Budget) (*Chain, error) {
	if err := net.Validate(); err != nil {
		return nil, err
	}
	if len(caps) != len(net.Loops) || slices.Min(caps) < 1 || slices.Max(caps) > model.MaxAge {
		return nil, fmt.Errorf("each of the %d loops needs a cap from 1 to %d", len(net.Loops), model.MaxAge)
	}
	probe, err := newProbe(net, policy, caps)
	if err != nil {
		return nil, err
	}
	links, err := net.Independent()
	if err != nil {
		return nil, err
	}
	b := newBuilder(net, links, policy, caps, budget.filled())
	b.reserveBox()
	c, err := b.build(ctx)
	if err != nil {
		return nil, err
	}
	if err := probe.recheck(); err != nil {
		return nil, err
	}
	return c, nil
}

// States returns the number of states.
func (c *Chain) States() int { return len(c.reach) }

// Moves returns the number of non-zero transition probabilities.
func (c *Chain) Moves() int { return len(c.to) + len(c.reach) - (len(c.runs) - 1) }

// Ages writes the age of each loop in a state.
func (c *Chain) Ages(state int, ages []int) { unpack(c.states.key(state), ages) }

// Matrix returns the transition matrix, with sorted rows and no duplicates.
// It shares the chain's storage, and must not be changed.
func (c *Chain) Matrix() *sparse.CSR {
	c.sorted.Do(func() {
		var order []uint64
		var p []float64
		for v := range c.States() {
			lo, hi := c.first[v], c.first[v+1]
			order, p = order[:0], append(p[:0], c.p[lo:hi]...)
			for k, w := range c.to[lo:hi] {
				order = append(order, uint64(w)<<32|uint64(k))
			}
			slices.Sort(order)
			for k, o := range order {
				c.to[lo+k], c.p[lo+k] = int(o>>32), p[uint32(o)]
			}
		}
	})
	return c.unsorted()
}

// unsorted is Matrix for the solver, which reads the raw arrays in any order.
func (c *Chain) unsorted() *sparse.CSR {
	return sparse.NewCSR(c.states.len(), c.states.len(), c.first, c.to, c.p)
}
