package chain

import (
	"gonum.org/v1/gonum/floats"

	"github.com/stabcheck/stabcheck/internal/huge"
	"github.com/stabcheck/stabcheck/solver"
)

// ageChain is a chain as it is built: a row for each combination of ages, and its moves to others.
// Row 0 has all ages 0, and can reach every row.
type ageChain struct {
	states *stateSet
	caps   []int
	// hidden is nil on independent links. Otherwise a row stands for width states, one for each hidden
	// state in the coming slot, and a move has a probability in each. The hidden state then moves on by itself.
	hidden *hiddenSpace
	width  int

	first []int // the moves of row v are first[v] to first[v+1] − 1
	to    []int32
	p     []float64

	// Most states lie on a diagonal, along which nobody is delivered, and have one
	// predecessor. A censored chain has no rows for those: row v stands for the states runs[v]
	// to runs[v+1] − 1, each a slot older than the last, and reach holds the probability of getting that far.
	censored bool
	runs     []int32
	reach    []float64
}

func (c *ageChain) rowCount() int { return c.states.len() }

// size counts the combinations of ages and the moves between them, those along diagonals included.
func (c *ageChain) size() (states, moves int) {
	return len(c.reach), len(c.to) + len(c.reach) - (len(c.runs) - 1)
}

func (c *ageChain) ages(row int, ages []int) { unpack(c.states.key(row), ages) }

func (c *ageChain) run(row int) []float64 { return c.reach[c.runs[row]:c.runs[row+1]] }

// vector returns the entries for one row, or for one move, of an array that has one for each hidden state.
func (c *ageChain) vector(all []float64, k int) []float64 { return all[k*c.width : (k+1)*c.width] }

// matrix returns the moves of a chain that has no hidden states.
func (c *ageChain) matrix() solver.Rows { return solver.Rows{First: c.first, To: c.to, P: c.p} }

// dropMoves frees what a solved chain has no more use for.
func (c *ageChain) dropMoves() { c.first, c.to, c.p = nil, nil, nil }

// slots returns the mean number of slots that a visit to each row lasts.
func (c *ageChain) slots() []float64 {
	slots := huge.Zeros[float64](c.rowCount())
	for row := range slots {
		slots[row] = floats.Sum(c.run(row))
	}
	return slots
}
