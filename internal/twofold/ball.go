package twofold

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// Rounding bounds the relative error of a [Number] that was rounded, or made by one operation.
const Rounding = 16 * unit

// Ball is the matrices that lie within Radius of Mid, entry by entry. The result
// of an operation holds the exact result for all matrices of its operands.
type Ball struct {
	Mid    *Matrix
	Radius *mat.Dense
}

// Exactly returns the ball that holds m alone.
func Exactly(m *Matrix) Ball { return Ball{m, mat.NewDense(m.Rows, m.Cols, nil)} }

// Rounded returns a ball that holds every matrix that rounds to m.
func Rounded(m *Matrix) Ball { return Exactly(m).widened(Rounding, m.Abs()) }

// widened adds factor·by to the radius in place, and returns b.
func (b Ball) widened(factor float64, by *mat.Dense) Ball {
	for i := range b.Mid.Rows {
		radius := b.Radius.RawRowView(i)
		for j, v := range by.RawRowView(i) {
			radius[j] += factor * v
		}
	}
	return b
}

// Magnitude returns the greatest size that each entry can have.
func (b Ball) Magnitude() *mat.Dense {
	size := b.Mid.Abs()
	size.Add(size, b.Radius)
	return size
}

// T returns the transpose.
func (b Ball) T() Ball { return Ball{b.Mid.T(), mat.DenseCopyOf(b.Radius.T())} }

// Add returns b + c.
func (b Ball) Add(c Ball) Ball { return b.aroundSum(c, b.Mid.Add(c.Mid)) }

// Sub returns b − c.
func (b Ball) Sub(c Ball) Ball { return b.aroundSum(c, b.Mid.Sub(c.Mid)) }

func (b Ball) aroundSum(c Ball, mid *Matrix) Ball {
	return Exactly(mid).widened(1, b.Radius).widened(1, c.Radius).widened(4*unit, b.Mid.Abs()).widened(4*unit, c.Mid.Abs())
}

// Scale returns c·b, where c may be off by twice [Rounding].
func (b Ball) Scale(c Number) Ball {
	mid := b.Mid.Scale(c)
	return Exactly(mid).widened(math.Abs(c.Hi), b.Radius).widened(3*Rounding, mid.Abs())
}

// Ldexp returns b·2^exp.
func (b Ball) Ldexp(exp int) Ball {
	var radius mat.Dense
	radius.Apply(func(_, _ int, v float64) float64 { return math.Ldexp(v, exp) }, b.Radius)
	return Ball{b.Mid.Ldexp(exp), &radius}
}

// Mul returns b·c.
func (b Ball) Mul(c Ball) Ball {
	var radius, inherited mat.Dense
	radius.Mul(b.ProductError(), c.Magnitude())
	if mat.Sum(c.Radius) != 0 {
		inherited.Mul(b.Mid.Abs(), c.Radius)
		radius.Add(&radius, &inherited)
	}
	return Ball{b.Mid.Mul(c.Mid), &radius}
}

// ProductError returns the E for which b.Mid.Mul(x) is within E·|x| of the exact product of x and any matrix of b.
func (b Ball) ProductError() *mat.Dense {
	return Exactly(b.Mid).widened(1, b.Radius).widened(ProductRounding(b.Mid.Cols), b.Mid.Abs()).Radius
}

// Around returns bᵀ·x·b.
func (b Ball) Around(x Ball) Ball { return b.T().Mul(x.Mul(b)) }

// Inner returns tr bᵀc, and a bound on its error.
func (b Ball) Inner(c Ball) (value Number, radius float64) {
	size := len(b.Mid.data)
	row := Ball{&Matrix{1, size, b.Mid.data}, mat.NewDense(1, size, b.Radius.RawMatrix().Data)}
	column := Ball{&Matrix{size, 1, c.Mid.data}, mat.NewDense(size, 1, c.Radius.RawMatrix().Data)}
	product := row.Mul(column)
	return product.Mid.data[0], product.Radius.At(0, 0)
}

// Slice returns a copy of the rows from i up to k, and the columns from j up to l.
func (b Ball) Slice(i, k, j, l int) Ball {
	mid := Zeros(k-i, l-j)
	for row := range mid.Rows {
		copy(mid.Row(row), b.Mid.Row(i + row)[j:l])
	}
	return Ball{mid, mat.DenseCopyOf(b.Radius.Slice(i, k, j, l))}
}

// SetSlice copies part into b, from row i and column j on.
func (b Ball) SetSlice(i, j int, part Ball) {
	for row := range part.Mid.Rows {
		copy(b.Mid.Row(i + row)[j:], part.Mid.Row(row))
		copy(b.Radius.RawRowView(i + row)[j:], part.Radius.RawRowView(row))
	}
}
