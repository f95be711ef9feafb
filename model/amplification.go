package model

import (
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/internal/twofold"
)

const (
	// Squaring a large power of a defective A cancels so many digits that, past the
	// size safePower, a plant of up to mostStepped states takes its powers one by one.
	safePower   = 1e4
	mostStepped = 16
)

// amplification tells how much an error in each state can add to the root of a sum of
// squares over some ages. That is √Yᵢᵢ, where Y = Σ AᵀᶜMAᶜ for the weight M of the sum.
type amplification struct {
	roots [][]float64 // √Yᵢᵢ, for each weight

	a        *twofold.Matrix
	weights  []*twofold.Matrix
	ages     int               // the number of ages that are summed over
	power    *twofold.Matrix   // A to that power
	gramians []*twofold.Matrix // each Y, or nil once the powers are taken one by one
}

func newAmplification(a *twofold.Matrix, weights []*twofold.Matrix) *amplification {
	m := &amplification{a: a, weights: weights, ages: 1, power: a, gramians: slices.Clone(weights)}
	for _, weight := range weights {
		m.roots = append(m.roots, diagonalRoots(weight))
	}
	return m
}

// cover extends the sums to the ages up to t at least.
func (m *amplification) cover(t int) {
	for m.ages <= t {
		if m.gramians == nil || m.power.Largest() > safePower && m.a.Rows <= mostStepped {
			m.step()
		} else {
			m.double()
		}
	}
}

func (m *amplification) double() {
	for k, y := range m.gramians {
		m.gramians[k] = y.Add(m.power.Around(y))
		m.roots[k] = diagonalRoots(m.gramians[k])
	}
	m.power, m.ages = m.power.Mul(m.power), 2*m.ages
}

func (m *amplification) step() {
	m.gramians = nil
	for k, weight := range m.weights {
		lengthen(m.roots[k], m.power, weight.Mul(m.power))
	}
	m.power, m.ages = m.a.Mul(m.power), m.ages+1
}

func diagonalRoots(y *twofold.Matrix) []float64 {
	roots := make([]float64, y.Rows)
	for i := range roots {
		roots[i] = math.Sqrt(math.Abs(y.Row(i)[i].Hi))
	}
	return roots
}

// lengthen adds the diagonal of aᵀb to the squares of some lengths.
func lengthen(lengths []float64, a, b *twofold.Matrix) {
	for j, length := range lengths {
		var square twofold.Number
		for i := range a.Rows {
			square = square.Add(a.Row(i)[j].Mul(b.Row(i)[j]))
		}
		lengths[j] = math.Sqrt(length*length + math.Abs(square.Hi))
	}
}
