package model

import (
	"math"
	"math/big"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/nonnegative"
)

// Process is a link's losses as a hidden Markov chain, in floating point. The state
// moves in every slot, used or not, and is in its stationary law at the start.
// A link that is not bursty has one state.
type Process struct {
	// Transition[s][t] is the chance of state t in the slot after state s. The chain is irreducible.
	Transition [][]float64
	// Stationary is the long-run law of the state.
	Stationary []float64
	// Delivery and Loss are the chances of a packet in each state, both to full relative accuracy.
	Delivery, Loss []float64
}

// Process returns a new copy of the link's process. See [Link.Shared] for whether other links have the same state.
func (l Link) Process() Process {
	if !l.Bursty() {
		return Process{[][]float64{{1}}, []float64{1}, []float64{l.quality}, []float64{l.meanLoss()}}
	}
	if l.hidden == nil {
		loss := l.meanLoss()
		enter := min(1, loss/(l.quality*l.burst))
		return Process{[][]float64{{1 - enter, enter}, {1 / l.burst, l.Persistence()}}, []float64{l.quality, loss}, []float64{1, 0}, []float64{0, 1}}
	}
	p := Process{Stationary: roundedAll(l.hidden.fading.stationary), Delivery: roundedAll(l.hidden.delivery)}
	for s, row := range l.hidden.fading.transition {
		p.Transition = append(p.Transition, roundedAll(row))
		p.Loss = append(p.Loss, rounded(complement(l.hidden.delivery[s])))
	}
	return p
}

// ExactProcess returns new copies of the Transition and Delivery of [Link.Process], as they were given.
func (l Link) ExactProcess() (transition [][]*big.Rat, delivery []*big.Rat) {
	if !l.Bursty() {
		q, _ := l.ExactQuality()
		return [][]*big.Rat{{big.NewRat(1, 1)}}, []*big.Rat{q}
	}
	if l.hidden != nil {
		return cloneRatTable(l.hidden.fading.transition), cloneRats(l.hidden.delivery)
	}
	enter, leave := l.entryChance(), new(big.Rat).Inv(l.rationalBurst())
	return [][]*big.Rat{{complement(enter), enter}, {leave, complement(leave)}}, []*big.Rat{big.NewRat(1, 1), new(big.Rat)}
}

// persistence returns ρ(T·diag(Loss)).
func (p Process) persistence() float64 {
	m := mat.NewDense(len(p.Loss), len(p.Loss), nil)
	m.Apply(func(s, t int, _ float64) float64 { return p.Transition[s][t] * p.Loss[t] }, m)
	return min(1, math.Exp(nonnegative.LogRadius(m)))
}
