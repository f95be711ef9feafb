// Package twofold is matrix arithmetic in twice the precision of a float64,
// about 31 digits, at a few times its cost. A [Ball] also bounds its own error.
//
// The range is that of a float64. The bounds ignore underflow, and their own
// rounding, which is in their sixteenth digit.
package twofold

import (
	"math"
	"math/big"
)

// unit is the square of a float64's unit roundoff.
const unit = 0x1p-106

// Number is the sum of two float64s, of which Hi is the nearest to that sum.
type Number struct{ Hi, Lo float64 }

// FromBig rounds a finite x.
func FromBig(x *big.Float) Number {
	hi, _ := x.Float64()
	lo, _ := new(big.Float).Sub(x, big.NewFloat(hi)).Float64()
	return Number{hi, lo}
}

// exactSum returns a + b without error (Knuth).
func exactSum(a, b float64) Number {
	sum := a + b
	part := sum - a
	return Number{sum, (a - (sum - part)) + (b - part)}
}

// Add returns x + y, to within 4·unit·(|x| + |y|).
func (x Number) Add(y Number) Number {
	sum := exactSum(x.Hi, y.Hi)
	return exactSum(sum.Hi, sum.Lo+(x.Lo+y.Lo))
}

// Sub returns x − y.
func (x Number) Sub(y Number) Number { return x.Add(Number{-y.Hi, -y.Lo}) }

// Mul returns x·y, to within 8·unit·|x·y|.
func (x Number) Mul(y Number) Number {
	hi := float64(x.Hi * y.Hi) // the conversion keeps the compiler from fusing this product into a sum
	return exactSum(hi, math.FMA(x.Hi, y.Hi, -hi)+(x.Hi*y.Lo+x.Lo*y.Hi))
}

// Div returns x/y, to within 16·unit·|x/y|.
func (x Number) Div(y Number) Number {
	first := x.Hi / y.Hi
	rest := x.Sub(y.Mul(Number{Hi: first}))
	return exactSum(first, rest.Hi/y.Hi)
}

// Sqrt returns √x, to within 16·unit·√x.
func (x Number) Sqrt() Number {
	if x.Hi == 0 {
		return Number{}
	}
	root := Number{Hi: math.Sqrt(x.Hi)}
	return exactSum(root.Hi, x.Sub(root.Mul(root)).Hi/(2*root.Hi))
}

// Ldexp returns x·2^exp.
func (x Number) Ldexp(exp int) Number { return Number{math.Ldexp(x.Hi, exp), math.Ldexp(x.Lo, exp)} }
