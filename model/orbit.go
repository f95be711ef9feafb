package model

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/twofold"
)

// orbit follows V = Aᵗ·G from age to age, and bounds how far sums of its squares drift from those of the
// true A and G. It works in twofold precision, since A may amplify what is rounded.
//
// The root of a sum of squares is a norm, so the errors that enter at each age and in
// each state add up at worst, each times its [amplification]. All is divided by
// max(ρ, 1) at each age, or an unstable plant's growth would be counted twice.
type orbit struct {
	a           *twofold.Matrix
	age         int
	moved, room *twofold.Matrix // V / 2^scale, and room for the next
	scale       int
	lengths     []float64 // of each row of moved

	logGrowth float64
	aError    *mat.Dense // what a product with A adds to the error, per unit of the other factor
	entered   []float64  // by state, the sum of the errors that have entered V
	amplified *amplification
}

func newOrbit(terms ageTerms, rho float64, weights []*twofold.Matrix) *orbit {
	g, growth := terms.g, max(rho, 1)
	o := &orbit{
		a: terms.a.Mid, moved: g.Mid.Clone(), room: twofold.Zeros(g.Mid.Rows, g.Mid.Cols), scale: g.scale, lengths: make([]float64, g.Mid.Rows),
		logGrowth: math.Log(growth), aError: terms.a.ProductError(),
		amplified: newAmplification(terms.a.Mid.Scale(twofold.Number{Hi: 1}.Div(twofold.Number{Hi: growth})), weights),
	}
	o.aError.Scale(1/growth, o.aError)
	for i := range g.Mid.Rows {
		o.entered = append(o.entered, math.Ldexp(floats.Norm(g.Radius.RawRowView(i), 2), g.scale))
	}
	o.measure()
	return o
}

// logGrown returns the logarithm of what the errors have been divided by.
func (o *orbit) logGrown() float64 { return float64(o.age) * o.logGrowth }

// unit turns a length in moved into one in V, divided as the errors are.
func (o *orbit) unit() float64 { return math.Exp(float64(o.scale)*math.Ln2 - o.logGrown()) }

// logDrift returns the logarithm of the most by which the root of the sum with weight number k is off, up to this age.
// The caller's own errors are added, and all are doubled, since their amplification is itself computed.
func (o *orbit) logDrift(k int, own float64) float64 {
	return math.Log(2*(own+floats.Dot(o.amplified.roots[k], o.entered))) + o.logGrown()
}

// advance moves on to the next age.
func (o *orbit) advance() {
	unit := o.unit()
	for i := range o.entered {
		o.entered[i] += unit * floats.Dot(o.aError.RawRowView(i), o.lengths)
	}
	o.room.SetProduct(o.a, o.moved)
	o.moved, o.room = o.room, o.moved
	o.measure()
	o.age++
	o.amplified.cover(o.age)
}

// measure sets the lengths. It may first move a power of two from moved to scale, which is exact.
func (o *orbit) measure() {
	if _, e := math.Frexp(o.moved.Largest()); e < -32 || e > 32 {
		o.moved, o.scale = o.moved.Ldexp(-e), o.scale+e
	}
	for i := range o.lengths {
		o.lengths[i] = length(o.moved.Row(i))
	}
}

// relativeDrift returns the relative error of a sum whose root is off by e^logDrift.
func relativeDrift(logDrift, logSum float64) float64 {
	if math.IsInf(logDrift, -1) {
		return 0
	}
	root := math.Exp(logDrift - logSum/2)
	return root * (2 + root)
}

// length returns the Euclidean length of a row, or a little more where its squares underflow.
func length(row []twofold.Number) float64 {
	const tiny = 1e-300
	squares, sizes := 0.0, 0.0
	for _, x := range row {
		squares, sizes = squares+x.Hi*x.Hi, sizes+math.Abs(x.Hi)
	}
	if squares < tiny {
		return sizes
	}
	return math.Sqrt(squares)
}
