package twofold

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Matrix is a dense matrix of [Number]s. Its methods return new matrices, unless they say otherwise.
type Matrix struct {
	Rows, Cols int
	data       []Number
}

// Zeros returns a matrix of zeros.
func Zeros(rows, cols int) *Matrix { return &Matrix{rows, cols, make([]Number, rows*cols)} }

// Identity returns the n×n identity.
func Identity(n int) *Matrix { return Diagonal(slices.Repeat([]float64{1}, n)) }

// Diagonal returns the matrix with the given diagonal.
func Diagonal(d []float64) *Matrix {
	m := Zeros(len(d), len(d))
	for i, v := range d {
		m.Row(i)[i].Hi = v
	}
	return m
}

// FromDense returns d exactly.
func FromDense(d *mat.Dense) *Matrix {
	m := Zeros(d.Dims())
	for i := range m.Rows {
		for j, v := range d.RawRowView(i) {
			m.Row(i)[j].Hi = v
		}
	}
	return m
}

// Row returns row i itself, not a copy.
func (m *Matrix) Row(i int) []Number { return m.data[i*m.Cols : (i+1)*m.Cols] }

// Dense rounds m to float64.
func (m *Matrix) Dense() *mat.Dense {
	data := make([]float64, len(m.data))
	for k, x := range m.data {
		data[k] = x.Hi
	}
	return mat.NewDense(m.Rows, m.Cols, data)
}

// Abs returns the sizes of the entries.
func (m *Matrix) Abs() *mat.Dense {
	data := make([]float64, len(m.data))
	for k, x := range m.data {
		data[k] = math.Abs(x.Hi)
	}
	return mat.NewDense(m.Rows, m.Cols, data)
}

// Largest returns the greatest size of an entry, and NaN if any is NaN.
func (m *Matrix) Largest() float64 {
	largest := 0.0
	for _, x := range m.data {
		largest = max(largest, math.Abs(x.Hi))
	}
	return largest
}

// Finite reports whether every entry is finite.
func (m *Matrix) Finite() bool { return m.Largest() < math.Inf(1) }

// T returns the transpose.
func (m *Matrix) T() *Matrix {
	t := Zeros(m.Cols, m.Rows)
	for i := range m.Rows {
		for j, x := range m.Row(i) {
			t.data[j*m.Rows+i] = x
		}
	}
	return t
}

// entrywise returns the matrix whose entry k is f(k, entry k of m).
func (m *Matrix) entrywise(f func(k int, x Number) Number) *Matrix {
	out := Zeros(m.Rows, m.Cols)
	for k, x := range m.data {
		out.data[k] = f(k, x)
	}
	return out
}

// Add returns m + b.
func (m *Matrix) Add(b *Matrix) *Matrix {
	return m.entrywise(func(k int, x Number) Number { return x.Add(b.data[k]) })
}

// Sub returns m − b.
func (m *Matrix) Sub(b *Matrix) *Matrix {
	return m.entrywise(func(k int, x Number) Number { return x.Sub(b.data[k]) })
}

// Scale returns c·m.
func (m *Matrix) Scale(c Number) *Matrix {
	return m.entrywise(func(_ int, x Number) Number { return x.Mul(c) })
}

// Ldexp returns m·2^exp.
func (m *Matrix) Ldexp(exp int) *Matrix {
	return m.entrywise(func(_ int, x Number) Number { return x.Ldexp(exp) })
}

// Symmetrised returns (m + mᵀ)/2.
func (m *Matrix) Symmetrised() *Matrix { return m.Add(m.T()).Scale(Number{Hi: 0.5}) }

// SumSquares returns the sum of the squares of the entries.
func (m *Matrix) SumSquares() Number { return m.Dot(m) }

// Dot returns tr mᵀb.
func (m *Matrix) Dot(b *Matrix) (sum Number) {
	for k, x := range m.data {
		if x.Hi != 0 {
			sum = sum.Add(x.Mul(b.data[k]))
		}
	}
	return sum
}

// ProductRounding bounds the error of an entry of a product whose inner
// dimension is n, relative to that entry in the product of the sizes.
func ProductRounding(n int) float64 { return float64((n+4)*(n+4)) * unit }

// Mul returns m·b.
func (m *Matrix) Mul(b *Matrix) *Matrix {
	c := Zeros(m.Rows, b.Cols)
	c.SetProduct(m, b)
	return c
}

// Around returns mᵀ·x·m.
func (m *Matrix) Around(x *Matrix) *Matrix { return m.T().Mul(x.Mul(m)) }

// SetProduct overwrites m, which is neither a nor b, with a·b. The leading parts
// are summed without error, and all that they leave over is summed in float64.
func (m *Matrix) SetProduct(a, b *Matrix) {
	if a.Cols != b.Rows || m.Rows != a.Rows || m.Cols != b.Cols {
		panic(mat.ErrShape)
	}
	clear(m.data)
	for i := range a.Rows {
		sums := m.Row(i)
		for k, x := range a.Row(i) {
			if x.Hi != 0 {
				accumulate(sums, x, b.Row(k))
			}
		}
		for j, sum := range sums {
			sums[j] = exactSum(sum.Hi, sum.Lo)
		}
	}
}

// accumulate adds x·row to sums, whose Lo parts may outgrow the last place of their Hi.
func accumulate(sums []Number, x Number, row []Number) {
	sums = sums[:len(row)]
	for j, y := range row {
		hi := float64(x.Hi * y.Hi)
		lo := math.FMA(x.Hi, y.Hi, -hi) + (x.Hi*y.Lo + x.Lo*y.Hi)
		sum := exactSum(sums[j].Hi, hi)
		sums[j] = Number{sum.Hi, sums[j].Lo + (sum.Lo + lo)}
	}
}
