package model

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/twofold"
)

// processNoise encloses the covariance that the noise adds to the state in one slot.
func (s System) processNoise() twofold.Ball {
	w := asTyped(s.W, nil)
	if s.G != nil {
		w = asTyped(s.G, nil).T().Around(w)
	}
	if !s.ContinuousNoise {
		return w
	}
	sampleTime := typedNumber(s.Continuous.SampleTime)
	return integrateNoise(asTyped(s.Continuous.A, s.ExactA).Scale(sampleTime), w.Scale(sampleTime))
}

// integrateNoise returns the integral of exp(at)·w·exp(at)ᵀ over 0 ≤ t ≤ 1.
//
// Van Loan's formula holds exp(−a), which overflows for a stiff plant. So it
// is used only on a short step, and the step is then doubled.
func integrateNoise(a, w twofold.Ball) twofold.Ball {
	n := a.Mid.Rows
	_, power := math.Frexp(mat.Norm(a.Magnitude(), 1))
	doublings := max(0, power)
	_, scale := math.Frexp(mat.Norm(w.Magnitude(), 1))
	step := a.Ldexp(-doublings)

	// exp([−a w; 0 aᵀ]) = [· exp(−a)·integral; 0 exp(a)ᵀ].
	block := twofold.Exactly(twofold.Zeros(2*n, 2*n))
	block.SetSlice(0, 0, step.Scale(twofold.Number{Hi: -1}))
	block.SetSlice(0, n, w.Ldexp(-scale))
	block.SetSlice(n, n, step.T())
	e := block.Exp()
	transposed := e.Slice(n, 2*n, n, 2*n)
	integral := transposed.T().Mul(e.Slice(0, n, n, 2*n))
	for range doublings {
		integral = integral.Add(transposed.Around(integral))
		transposed = transposed.Mul(transposed)
	}
	return integral.Add(integral.T()).Ldexp(scale - doublings - 1)
}
