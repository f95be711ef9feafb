package twofold

import (
	"math"
	"slices"
)

// Solve returns m⁻¹·b by Gaussian elimination with row pivoting. It is not finite where m is singular.
func (m *Matrix) Solve(b *Matrix) *Matrix {
	a, x := m.Clone(), b.Clone()
	for k := range a.Rows {
		pivot := k
		for i := k + 1; i < a.Rows; i++ {
			if math.Abs(a.Row(i)[k].Hi) > math.Abs(a.Row(pivot)[k].Hi) {
				pivot = i
			}
		}
		a.swapRows(k, pivot)
		x.swapRows(k, pivot)
		for i := range a.Rows {
			if i != k {
				factor := a.Row(i)[k].Div(a.Row(k)[k])
				subtractMultiple(a.Row(i)[k:], factor, a.Row(k)[k:])
				subtractMultiple(x.Row(i), factor, x.Row(k))
			}
		}
	}
	return x.entrywise(func(k int, v Number) Number { return v.Div(a.Row(k / x.Cols)[k/x.Cols]) })
}

// Whitener returns the inverse T of the Cholesky factor of a symmetric m, so
// that T·m·Tᵀ = I. It is not finite unless m is positive definite.
func (m *Matrix) Whitener() *Matrix {
	a, t := m.Clone(), Identity(m.Rows)
	for k := range a.Rows {
		pivot := a.Row(k)[k]
		for i := k + 1; i < a.Rows; i++ {
			factor := a.Row(k)[i].Div(pivot)
			subtractMultiple(a.Row(i)[i:], factor, a.Row(k)[i:])
			subtractMultiple(t.Row(i)[:k+1], factor, t.Row(k)[:k+1])
		}
		root := pivot.Sqrt()
		for j, v := range t.Row(k)[:k+1] {
			t.Row(k)[j] = v.Div(root)
		}
	}
	return t
}

// Clone returns a copy.
func (m *Matrix) Clone() *Matrix { return &Matrix{m.Rows, m.Cols, slices.Clone(m.data)} }

func (m *Matrix) swapRows(i, k int) {
	for j := range m.Cols {
		m.Row(i)[j], m.Row(k)[j] = m.Row(k)[j], m.Row(i)[j]
	}
}

func subtractMultiple(from []Number, factor Number, row []Number) {
	if factor.Hi == 0 {
		return
	}
	for j, v := range row {
		from[j] = from[j].Sub(factor.Mul(v))
	}
}
