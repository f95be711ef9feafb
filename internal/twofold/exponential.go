package twofold

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

const (
	// Taylor's series is summed at a norm of at most 2^-halvings, up to the power terms.
	halvings, terms = 6, 14
	// remainder bounds the rest of the series: 2^(−6·15)/15! is 6.2e-40.
	remainder = 1e-39
)

// Exp returns the exponential of a square and finite b, by scaling and squaring.
// An entry that is zero by the structure of b is exactly zero.
func (b Ball) Exp() Ball {
	size := b.Magnitude()
	_, power := math.Frexp(mat.Norm(size, 1))
	squarings := max(0, power+halvings)
	small, one := b.Ldexp(-squarings), Exactly(Identity(b.Mid.Rows))
	e := one
	for k := terms; k >= 1; k-- {
		e = small.Mul(e).Scale(Number{Hi: 1}.Div(Number{Hi: float64(k)})).Add(one)
	}
	e = e.widened(remainder, paths(size))
	for range squarings {
		e = e.Mul(e)
	}
	return e
}

// paths returns 1 where some power of m may have an entry, and 0 elsewhere (Warshall).
func paths(m *mat.Dense) *mat.Dense {
	var joined mat.Dense
	joined.Apply(func(_, _ int, v float64) float64 { return min(math.Ceil(v), 1) }, m)
	n, _ := m.Dims()
	for k := range n {
		for i := range n {
			if row := joined.RawRowView(i); row[k] != 0 {
				for j, v := range joined.RawRowView(k) {
					row[j] = max(row[j], v)
				}
			}
		}
	}
	return &joined
}
