package model

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/twofold"
)

// drift bounds how far the sums of a [recurrence] are from those of the true A, F and G.
//
// The root of a sum of squares is a norm, so the errors that enter at each age and in
// each state add up at worst, each times its [amplification]. All is divided by
// max(ρ, 1) at each age, or an unstable plant's growth would be counted twice.
type drift struct {
	age       int
	logGrowth float64
	fScale    int
	aError    *mat.Dense // what a product with A adds to the error, per unit of the other factor
	fError    []float64  // the same for F, as the length of each column
	entered   []float64  // by state, the sum of the errors that have entered g
	direct    float64    // the sum of the errors of the products F·g
	lengths   []float64  // room for the length of each row of g
	amplified *amplification
}

func newDrift(terms ageTerms, rho float64) *drift {
	n, growth, f := terms.a.Mid.Rows, max(rho, 1), terms.f
	d := &drift{
		logGrowth: math.Log(growth), fScale: f.scale, aError: terms.a.ProductError(), lengths: make([]float64, n),
		amplified: newAmplification(terms.a.Mid.Scale(twofold.Number{Hi: 1}.Div(twofold.Number{Hi: growth})), f.Mid),
	}
	d.aError.Scale(1/growth, d.aError)
	fError := f.ProductError()
	for i := range n {
		d.fError = append(d.fError, floats.Norm(mat.Col(nil, i, fError), 2))
		d.entered = append(d.entered, math.Ldexp(floats.Norm(terms.g.Radius.RawRowView(i), 2), terms.g.scale))
	}
	return d
}

// step takes Aᵗ·G as g·2^scale. It returns the logarithms of the most by which the roots of
// the two sums are off, that of ‖F·Aᶜ·G‖² and that of ‖Aᶜ·G‖², for c up to t.
func (d *drift) step(g *twofold.Matrix, scale int) (seen, all float64) {
	d.amplified.cover(d.age)
	grown := float64(d.age) * d.logGrowth
	unit := math.Exp(float64(scale)*math.Ln2 - grown)
	for i := range d.lengths {
		d.lengths[i] = unit * length(g.Row(i))
	}
	d.direct += floats.Dot(d.fError, d.lengths)
	// The errors are doubled, since their amplification is itself computed.
	seen = math.Log(2*(d.direct+floats.Dot(d.amplified.seen, d.entered))) + grown + float64(d.fScale)*math.Ln2
	all = math.Log(2*floats.Dot(d.amplified.all, d.entered)) + grown

	for i := range d.entered {
		d.entered[i] += floats.Dot(d.aError.RawRowView(i), d.lengths)
	}
	d.age++
	return seen, all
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
