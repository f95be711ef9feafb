package chain

import (
	"cmp"
	"errors"
	"fmt"
)

// ErrTooLarge means that a chain does not fit its budget.
var ErrTooLarge = errors.New("the chain is too large for the budget")

// The default budget suits a CI runner, and keeps a run under a minute.
const (
	DefaultStates = 5_000_000
	DefaultBytes  = 2 << 30
)

// mostStates leaves the number of a state room in an int32.
const mostStates = 1 << 30

// Budget limits the size of a chain. A zero field takes its default.
type Budget struct {
	States int
	Bytes  int64 // to build the chain and to solve it by iteration
}

func (b Budget) filled() Budget {
	return Budget{min(cmp.Or(b.States, DefaultStates), mostStates), cmp.Or(b.Bytes, DefaultBytes)}
}

// footprint is what one combination of ages, and one move between two, take of a budget.
type footprint struct {
	width                 float64 // hidden states
	stateBytes, moveBytes float64
}

// newFootprint covers the builder, the round before, the solver's copy, and slack in the slices.
func newFootprint(loops int, width float64) footprint {
	const (
		stateBytes, keyWordBytes, moveBytes = 150, 16, 28
		hiddenStateBytes, hiddenMoveBytes   = 80, 14
	)
	f := footprint{width, float64(stateBytes + keyWordBytes*keyWords(loops)), moveBytes}
	if width > 1 {
		f.stateBytes, f.moveBytes = f.stateBytes+hiddenStateBytes*width, f.moveBytes+hiddenMoveBytes*width
	}
	return f
}

func (f footprint) bytes(states, moves float64) float64 {
	return states*f.stateBytes + moves*f.moveBytes
}

// use returns the share of b that a chain takes, by the tighter of its limits.
func (b Budget) use(f footprint, states, moves float64) float64 {
	return max(states*f.width/float64(b.States), f.bytes(states, moves)/float64(b.Bytes))
}

// check returns an *overBudget unless a chain fits.
func (b Budget) check(f footprint, states, moves int) error {
	if b.use(f, float64(states), float64(moves)) <= 1 {
		return nil
	}
	return &overBudget{b, f, float64(states), float64(moves)}
}

// overBudget is the size at which a chain outgrew its budget.
type overBudget struct {
	budget Budget
	footprint
	states, moves float64
}

func (e *overBudget) Unwrap() error { return ErrTooLarge }

func (e *overBudget) Error() string {
	if e.states*e.width > float64(e.budget.States) {
		return fmt.Sprintf("%v: it has over %d states", ErrTooLarge, e.budget.States)
	}
	return fmt.Sprintf("%v: it needs over %d MiB", ErrTooLarge, e.budget.Bytes>>20)
}
