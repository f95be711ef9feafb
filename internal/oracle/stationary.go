package oracle

import (
	"math"
	"slices"
)

// move is a transition. Whatever a state's moves leave of 1 is its chance of staying put.
type move struct {
	to int
	p  float64
}

// iterateTwice returns the stationary law, and reports whether two different starts both lead to it.
// Blocks that are closed, or nearly, would keep the mass that they began with.
func iterateTwice(moves [][]move) ([]float64, bool) {
	fromFirst := make([]float64, len(moves))
	fromFirst[0] = 1
	fromAll := slices.Repeat([]float64{1 / float64(len(moves))}, len(moves))
	if !iterate(moves, fromFirst) || !iterate(moves, fromAll) {
		return nil, false
	}
	distance := 0.0
	for s, p := range fromFirst {
		distance += math.Abs(p - fromAll[s])
	}
	return fromFirst, distance < boxRounding
}

// eliminate removes one state after another, as Grassmann, Taksar and Heyman do, with no subtraction.
// It returns a multiple of the stationary law, and reports false if there are several.
func eliminate(moves [][]move) ([]float64, bool) {
	n := len(moves)
	p := make([][]float64, n)
	for s := range p {
		p[s] = make([]float64, n)
		for _, m := range moves[s] {
			p[s][m.to] += m.p
		}
	}
	// The state that is left at the end must be recurrent. One that leads to no other is, and changes places with state 0.
	root := 0
	for k := n - 1; k > 0; k-- {
		if root == 0 && slices.Max(p[k][:k]) == 0 {
			root = k
			p[0], p[k] = p[k], p[0]
			for _, row := range p {
				row[0], row[k] = row[k], row[0]
			}
		}
		if !bypass(p, k) {
			return nil, false
		}
	}
	law := make([]float64, n)
	law[0] = 1
	for s, row := range p {
		for k := s + 1; k < n; k++ {
			law[k] += law[s] * row[k]
		}
	}
	law[0], law[root] = law[root], law[0]
	return law, true
}

// bypass reroutes the moves into state k, and reports whether it has a way out to the states before it.
func bypass(p [][]float64, k int) bool {
	exits, leave := p[k][:k], 0.0
	for _, x := range exits {
		leave += x
	}
	if leave == 0 {
		return false
	}
	for _, row := range p[:k] {
		row[k] /= leave
		if row[k] > 0 {
			through := row[k]
			for j, x := range exits {
				row[j] += through * x
			}
		}
	}
	return true
}

// iterate runs a lazy copy of the chain, which has no period, until the law stops changing.
// A box's figures weigh its rare states heavily, so every entry must settle, but for those that are dying out.
func iterate(moves [][]move, law []float64) bool {
	const steps, laziness, settled, negligible = 600, 0.25, 1e-14, 1e-60
	next := make([]float64, len(law))
	for range steps {
		clear(next)
		for s, mass := range law {
			stay := 1.0
			for _, m := range moves[s] {
				next[m.to] += (1 - laziness) * mass * m.p
				stay -= (1 - laziness) * m.p
			}
			next[s] += mass * stay
		}
		done := true
		for s, p := range next {
			done = done && math.Abs(p-law[s]) <= settled*p+negligible
		}
		copy(law, next)
		if done {
			return true
		}
	}
	return false
}
