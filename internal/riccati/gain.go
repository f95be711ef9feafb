package riccati

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/twofold"
)

// gain holds what the gains at one X have in common, with S = BᵀXB + R.
type gain struct {
	weight   twofold.Ball // S
	whitener twofold.Ball // an exact T for which TSTᵀ is nearly I
	whitened twofold.Ball // TBᵀX
	drift    *mat.Dense   // the sizes of TBᵀZBTᵀ, for the spread Z of X
}

func (eq Equation) gainAt(x *twofold.Matrix) gain {
	bx := eq.B.T().Mul(twofold.Exactly(x))
	weight := bx.Mul(eq.B).Add(eq.R)
	whitener := twofold.Exactly(weight.Mid.Whitener())
	return gain{weight: weight, whitener: whitener, whitened: whitener.Mul(bx)}
}

// rounding bounds the norm of TSTᵀ − I.
func (g gain) rounding() float64 {
	one := twofold.Exactly(twofold.Identity(g.weight.Mid.Rows))
	return mat.Norm(g.whitener.T().Around(g.weight).Sub(one).Magnitude(), 1)
}

// relativeError bounds the norm of TSTᵀ − I at the true solution.
func (g gain) relativeError() float64 { return g.rounding() + mat.Trace(g.drift) }

// Feedback is the optimal input for a state that moves to Mx + Bu, and what that input saves.
type Feedback struct {
	// Gain is S⁻¹BᵀXM, where S = BᵀXB + R, and Closed is M − B·Gain. They hold at the computed X.
	Gain, Closed twofold.Ball
	// Factor holds an F for which FᵀF is within the share RelativeError of MᵀXB·S⁻¹·BᵀXM, at the true X.
	Factor        twofold.Ball
	RelativeError float64
}

// Feedback returns the feedback for the given M. The regulator has M = A, and the filter's update M = I.
func (e *Enclosure) Feedback(m twofold.Ball) Feedback {
	t := e.gain.whitener
	f := Feedback{Factor: e.gain.whitened.Mul(m), RelativeError: math.Inf(1)}

	// S⁻¹ = Tᵀ(TSTᵀ)⁻¹T, and the middle factor moves each column of F by a share of its length.
	rounding, lengths := 2*e.gain.rounding(), columnLengths(f.Factor.Magnitude())
	var radius mat.Dense
	radius.Apply(func(_, j int, v float64) float64 { return v + rounding*lengths[j] }, f.Factor.Radius)
	f.Gain = t.T().Mul(twofold.Ball{Mid: f.Factor.Mid, Radius: &radius})
	f.Closed = m.Sub(e.equation.B.Mul(f.Gain))
	if e.Spread == nil {
		return f
	}

	// An error Δ of X moves F by TBᵀ·Δ·Closed, and |uᵀΔv|² ≤ uᵀZu·vᵀZv. The columns
	// of Closed are scaled first, so that their squares do not underflow.
	_, scale := math.Frexp(f.Closed.Mid.Largest())
	reach := f.Closed.Ldexp(-scale).Around(twofold.Exactly(e.Spread)).Magnitude()
	f.Factor.Radius.Apply(func(i, j int, v float64) float64 {
		return v + math.Ldexp(math.Sqrt(e.gain.drift.At(i, i))*math.Sqrt(reach.At(j, j)), scale)
	}, f.Factor.Radius)
	f.RelativeError = rounding + 2*mat.Trace(e.gain.drift)
	return f
}

// TrueGain returns a ball that holds the gain at the true X, for a feedback f of e whose RelativeError is finite.
func (e *Enclosure) TrueGain(f Feedback) twofold.Ball {
	lengths := columnLengths(f.Factor.Magnitude())
	var radius mat.Dense
	radius.Apply(func(_, j int, v float64) float64 { return v + f.RelativeError*lengths[j] }, f.Factor.Radius)
	return e.gain.whitener.T().Mul(twofold.Ball{Mid: f.Factor.Mid, Radius: &radius})
}

func columnLengths(m *mat.Dense) []float64 {
	_, cols := m.Dims()
	lengths := make([]float64, cols)
	for j := range lengths {
		lengths[j] = floats.Norm(mat.Col(nil, j, m), 2)
	}
	return lengths
}
