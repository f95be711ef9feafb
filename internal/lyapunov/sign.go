package lyapunov

import (
	"context"
	"errors"
	"math"
	"math/big"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/certificate"
)

// arithmetic is square matrices at one precision.
type arithmetic[M any] interface {
	mulT(a, b M) M                      // ABᵀ
	mix(s int64, a M, t int64, b M) M   // (sA + tB)/2
	inverse(a M) (inverse M, fine bool) // not fine if singular, or out of work
	size(a M) int                       // log₂ of the largest entry
}

// solve returns an X for which X − MXMᵀ is positive definite, to within the
// precision, provided that M has no eigenvalue on the unit circle.
//
// The Cayley transform H = (M − I)(M + I)⁻¹ turns the equation into
// HX + XHᵀ = −Q, which Newton's iteration for the sign of H preserves. In the
// limit, −(HQ + QHᵀ) solves it on the stable and on the unstable subspace.
//
// A continuous M is H itself, and must have no eigenvalue on the imaginary axis.
func solve[M any](ctx context.Context, in arithmetic[M], m, identity M, continuous bool, bits, steps int) (x M) {
	h, q := m, identity
	if !continuous {
		r, fine := in.inverse(in.mix(2, m, 2, identity))
		if !fine {
			return x
		}
		h, q = in.mix(2, identity, -4, r), in.mulT(r, r)
	}
	for settled := 0; steps > 0 && settled < 2; steps-- {
		r, fine := in.inverse(h)
		if !fine || ctx.Err() != nil {
			return x
		}
		if in.size(in.mix(1, h, -1, r)) < in.size(h)-bits/2 {
			settled++
		}
		h, q = in.mix(1, h, 1, r), in.mix(1, q, 1, in.mulT(r, in.mulT(r, q)))
		q = in.mix(1, q, 1, in.mulT(identity, q))
	}
	return in.mix(-1, in.mulT(h, q), -1, in.mulT(q, h))
}

// solveRounded is solve in float64, from and to fixed point.
func solveRounded(ctx context.Context, m matrix, continuous bool, bits, steps int) matrix {
	n := len(m)
	dense, identity := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	for i, row := range m {
		identity.Set(i, i, 1)
		for j, v := range row {
			entry, _ := v.Float64()
			dense.Set(i, j, math.Ldexp(entry, -bits))
		}
	}
	x := solve(ctx, rounded{}, dense, identity, continuous, 53, steps)
	if x == nil || !finite(x) {
		return nil
	}
	return certificate.NewMatrix(n, n, func(z *big.Int, i, j int) {
		v := big.NewFloat(x.At(i, j))
		v.SetMantExp(v, bits).Int(z)
	})
}

// rounded is float64.
type rounded struct{}

func (rounded) mulT(a, b *mat.Dense) *mat.Dense {
	var c mat.Dense
	c.Mul(a, b.T())
	return &c
}

func (rounded) mix(s int64, a *mat.Dense, t int64, b *mat.Dense) *mat.Dense {
	var c mat.Dense
	c.Apply(func(i, j int, v float64) float64 { return (float64(s)*v + float64(t)*b.At(i, j)) / 2 }, a)
	return &c
}

func (rounded) inverse(a *mat.Dense) (*mat.Dense, bool) {
	if !finite(a) {
		return nil, false
	}
	var c mat.Dense
	var condition mat.Condition
	err := c.Inverse(a)
	return &c, err == nil || errors.As(err, &condition) && !math.IsInf(float64(condition), 0)
}

func (rounded) size(a *mat.Dense) int { return max(-2000, math.Ilogb(mat.Norm(a, math.Inf(1)))) }

func finite(a *mat.Dense) bool { return math.Abs(mat.Sum(a)) < math.Inf(1) }

// fixed is integers that count units of 2^−bits.
type fixed struct {
	ctx  context.Context
	bits uint
	work *float64 // what is left to spend
}

func (f *fixed) mulT(a, b matrix) matrix {
	c := certificate.MulT(f.ctx, a, b)
	for _, row := range c {
		for _, v := range row {
			v.Rsh(v, f.bits)
		}
	}
	return c
}

func (*fixed) mix(s int64, a matrix, t int64, b matrix) matrix {
	bigS, bigT, term := big.NewInt(s), big.NewInt(t), new(big.Int)
	return certificate.NewMatrix(len(a), len(a), func(z *big.Int, i, j int) {
		z.Rsh(z.Add(z.Mul(bigS, a[i][j]), term.Mul(bigT, b[i][j])), 1)
	})
}

// inverse is Gauss–Jordan elimination. It pays for a whole step of solve.
func (f *fixed) inverse(a matrix) (matrix, bool) {
	n := len(a)
	*f.work -= certificate.Work(3*n*n*n+100*n*n, a.Bits(), a.Bits())
	if *f.work < 0 {
		return nil, false
	}
	wide := certificate.NewMatrix(n, 2*n, func(z *big.Int, i, j int) {
		if j < n {
			z.Set(a[i][j])
		} else if j == n+i {
			z.Set(unit(int(f.bits)))
		}
	})
	factor := new(big.Int)
	for k := range n {
		for i := k + 1; i < n; i++ {
			if wide[i][k].CmpAbs(wide[k][k]) > 0 {
				wide[i], wide[k] = wide[k], wide[i]
			}
		}
		if factor.Set(wide[k][k]).Sign() == 0 || f.ctx.Err() != nil {
			return nil, false
		}
		for _, v := range wide[k][k:] {
			v.Quo(v.Lsh(v, f.bits), factor)
		}
		for i, row := range wide {
			if i != k {
				subtract(row[k:], factor.Set(row[k]), wide[k][k:], f.bits)
			}
		}
	}
	for i := range wide {
		wide[i] = wide[i][n:]
	}
	return wide, true
}

func (*fixed) size(a matrix) int { return a.Bits() }

// subtract takes factor·other from row, where factor is in fixed point.
func subtract(row []*big.Int, factor *big.Int, other []*big.Int, bits uint) {
	if factor.Sign() == 0 {
		return
	}
	term := new(big.Int)
	for j, v := range other {
		if v.Sign() != 0 {
			row[j].Sub(row[j], term.Rsh(term.Mul(factor, v), bits))
		}
	}
}
