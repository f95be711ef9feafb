package model

import (
	"math"

	"github.com/stabcheck/stabcheck/internal/twofold"
)

const (
	// Squaring a large power of a defective A cancels so many digits that, past the
	// size safePower, a plant of up to mostStepped states takes its powers one by one.
	safePower   = 1e4
	mostStepped = 16
)

// amplification tells how much an error in each state can add to the root of a sum of
// squares over some ages. That is √Yᵢᵢ, where Y = Σ AᵀᶜFᵀFAᶜ, with F = I for the trace.
type amplification struct {
	seen, all []float64 // √Yᵢᵢ, through F and through I

	a, f        *twofold.Matrix
	ages        int             // the number of ages that are summed over
	power       *twofold.Matrix // A to that power
	seenY, allY *twofold.Matrix // nil once the powers are taken one by one
}

func newAmplification(a, f *twofold.Matrix) *amplification {
	m := &amplification{a: a, f: f, ages: 1, power: a, seenY: f.T().Mul(f), allY: twofold.Identity(a.Rows)}
	m.seen, m.all = diagonalRoots(m.seenY), diagonalRoots(m.allY)
	return m
}

// cover extends the sums to the ages up to t at least.
func (m *amplification) cover(t int) {
	for m.ages <= t {
		if m.allY == nil || m.power.Largest() > safePower && m.a.Rows <= mostStepped {
			m.step()
		} else {
			m.double()
		}
	}
}

func (m *amplification) double() {
	m.seenY, m.allY = m.seenY.Add(m.power.Around(m.seenY)), m.allY.Add(m.power.Around(m.allY))
	m.seen, m.all = diagonalRoots(m.seenY), diagonalRoots(m.allY)
	m.power, m.ages = m.power.Mul(m.power), 2*m.ages
}

func (m *amplification) step() {
	m.seenY, m.allY = nil, nil
	lengthen(m.seen, m.f.Mul(m.power))
	lengthen(m.all, m.power)
	m.power, m.ages = m.a.Mul(m.power), m.ages+1
}

func diagonalRoots(y *twofold.Matrix) []float64 {
	roots := make([]float64, y.Rows)
	for i := range roots {
		roots[i] = math.Sqrt(math.Abs(y.Row(i)[i].Hi))
	}
	return roots
}

// lengthen takes the lengths of some columns, and appends the rows of m to those columns.
func lengthen(lengths []float64, m *twofold.Matrix) {
	for j, length := range lengths {
		squares := length * length
		for i := range m.Rows {
			squares += m.Row(i)[j].Hi * m.Row(i)[j].Hi
		}
		lengths[j] = math.Sqrt(squares)
	}
}
