package riccati

import (
	"errors"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"
)

// SpectralRadius returns ρ(a), or NaN where it cannot be computed.
func SpectralRadius(a *mat.Dense) float64 {
	var eig mat.Eigen
	if !finite(a) || !eig.Factorize(a, mat.EigenNone) { // Factorize hangs on NaN
		return math.NaN()
	}
	rho := 0.0
	for _, lambda := range eig.Values(nil) {
		rho = max(rho, cmplx.Abs(lambda))
	}
	return rho
}

// Identity returns the n×n identity.
func Identity(n int) *mat.Dense {
	m := mat.NewDense(n, n, nil)
	for i := range n {
		m.Set(i, i, 1)
	}
	return m
}

// Symmetrise replaces m by (m + mᵀ)/2.
func Symmetrise(m *mat.Dense) {
	for i := range m.RawMatrix().Rows {
		for j := range i {
			v := (m.At(i, j) + m.At(j, i)) / 2
			m.Set(i, j, v)
			m.Set(j, i, v)
		}
	}
}

func symmetric(m *mat.Dense) *mat.SymDense {
	c := mat.DenseCopyOf(m)
	Symmetrise(c)
	return mat.NewSymDense(c.RawMatrix().Rows, c.RawMatrix().Data)
}

func mul(a, b mat.Matrix) *mat.Dense {
	var c mat.Dense
	c.Mul(a, b)
	return &c
}

func abs(m *mat.Dense) *mat.Dense {
	var c mat.Dense
	c.Apply(func(_, _ int, v float64) float64 { return math.Abs(v) }, m)
	return &c
}

// norm is the largest size of an entry, and NaN if any is NaN.
func norm(m *mat.Dense) float64 {
	largest := 0.0
	for i := range m.RawMatrix().Rows {
		for _, v := range m.RawRowView(i) {
			largest = max(largest, math.Abs(v))
		}
	}
	return largest
}

func finite(m *mat.Dense) bool { return norm(m) < math.Inf(1) }

// solved reports whether a gonum solve wrote an answer. A poor condition number
// is often only a matter of units, so the residual check is left to judge it.
func solved(err error) bool {
	var condition mat.Condition
	return err == nil || errors.As(err, &condition) && !math.IsInf(float64(condition), 0)
}
