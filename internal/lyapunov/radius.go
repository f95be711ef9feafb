package lyapunov

import (
	"context"
	"math"
	"math/big"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/certificate"
)

// newBlock balances a block, and also returns the outcome in float64.
func newBlock(index int, exact certificate.Block) (*block, *mat.Dense) {
	n := len(exact.Num)
	b := &block{Block: exact, index: index, shift: make([]int, n)}
	dense := mat.NewDense(n, n, nil)
	for i, row := range b.balanced(53) {
		for j, v := range row {
			entry, _ := v.Float64()
			dense.Set(i, j, entry)
		}
	}
	scale := make([]float64, n)
	gonum.Implementation{}.Dgebal(lapack.Scale, n, dense.RawMatrix().Data, n, scale)
	for i, s := range scale {
		b.shift[i] = math.Ilogb(s) - math.Ilogb(slices.Min(scale))
	}
	return b, dense
}

// maxRefined is the largest block whose radius is always found in high precision if it is near 1.
// A rotation then has a radius of exactly 1, and does not pass for a stable plant.
const maxRefined = 32

// estimateRadius trusts float64 where it can, and otherwise doubles the precision until two answers agree.
func (b *block) estimateRadius(ctx context.Context, dense *mat.Dense) {
	n := len(b.Num)
	b.radius = b.modulus(complex(dense.At(0, 0), 0))
	good := n == 1
	if !good {
		b.radius, good = b.roundedRadius(dense)
		good = good && (n > maxRefined || math.Abs(b.radius-1) > doubt)
	}
	for bits := 128; !good && bits <= 2*maxPrecision && certificate.Work(4*n*n*n, bits, bits) < searchWork/2; bits *= 2 {
		p := characteristic(ctx, b.balanced(bits))
		if ctx.Err() != nil {
			break
		}
		var rho float64
		if b.Continuous {
			rho = math.Exp(b.sampleTime * rightmostRoot(ctx, p, 2*mat.Norm(dense, 1), abscissaError/b.sampleTime))
		} else {
			rho = largestRoot(ctx, p)
		}
		good, b.radius = math.Abs(rho-b.radius) <= 1e-13*rho+1e-40, rho
	}
}

// modulus returns the factor by which the mode of an eigenvalue grows in a slot.
func (b *block) modulus(lambda complex128) float64 {
	if b.Continuous {
		return math.Exp(b.sampleTime * real(lambda))
	}
	return cmplx.Abs(lambda)
}

// balanced returns the balanced block, rounded to so many bits.
func (b *block) balanced(bits int) [][]*big.Float {
	den, num := new(big.Float).SetInt(b.Den), new(big.Float)
	m := make([][]*big.Float, len(b.Num))
	for i, row := range b.Num {
		for j, v := range row {
			entry := newFloat(bits).Quo(num.SetPrec(0).SetInt(v), den)
			m[i] = append(m[i], entry.SetMantExp(entry, b.shift[j]-b.shift[i]))
		}
	}
	return m
}

// roundedRadius returns ρ from the block in float64, and whether the condition numbers of the eigenvalues vouch for it.
func (b *block) roundedRadius(a *mat.Dense) (rho float64, good bool) {
	var eig mat.Eigen
	if !finite(a) || !eig.Factorize(a, mat.EigenBoth) {
		return 0, false
	}
	var left, right mat.CDense
	eig.LeftVectorsTo(&left)
	eig.VectorsTo(&right)
	values, noise, most := eig.Values(nil), 1e-15*mat.Norm(a, 2), 0.0
	for k, lambda := range values {
		var cosine complex128
		for i := range values {
			cosine += cmplx.Conj(left.At(i, k)) * right.At(i, k)
		}
		shift := noise / cmplx.Abs(cosine)
		moved := cmplx.Abs(lambda) + shift
		if b.Continuous {
			moved = math.Exp(b.sampleTime * (real(lambda) + shift))
		}
		rho, most = max(rho, b.modulus(lambda)), max(most, moved)
	}
	return rho, most <= rho*(1+1e-11)
}

// characteristic returns det(zI − H), constant term first, by way of the Hessenberg form of h.
func characteristic(ctx context.Context, h [][]*big.Float) []*big.Float {
	n, bits := len(h), int(h[0][0].Prec())
	factor, term := newFloat(bits), newFloat(bits)
	for k := 1; k < n-1 && ctx.Err() == nil; k++ {
		pivot := k
		for i := k; i < n; i++ {
			if factor.Abs(h[i][k-1]).Cmp(term.Abs(h[pivot][k-1])) > 0 {
				pivot = i
			}
		}
		h[k], h[pivot] = h[pivot], h[k]
		for _, row := range h {
			row[k], row[pivot] = row[pivot], row[k]
		}
		for i := k + 1; i < n; i++ {
			if h[i][k-1].Sign() == 0 {
				continue
			}
			factor.Quo(h[i][k-1], h[k][k-1])
			for j := k; j < n; j++ {
				h[i][j].Sub(h[i][j], term.Mul(factor, h[k][j]))
			}
			for _, row := range h {
				row[k].Add(row[k], term.Mul(factor, row[i]))
			}
		}
	}
	minors := [][]*big.Float{{newFloat(bits).SetInt64(1)}}
	for k := 0; k < n && ctx.Err() == nil; k++ {
		p := []*big.Float{newFloat(bits)}
		for _, c := range minors[k] {
			p = append(p, newFloat(bits).Set(c))
		}
		below := newFloat(bits).SetInt64(1)
		for i := k; i >= 0; i-- {
			factor.Mul(below, h[i][k])
			for d, c := range minors[i] {
				p[d].Sub(p[d], term.Mul(factor, c))
			}
			if i > 0 {
				below.Mul(below, h[i][i-1])
			}
		}
		minors = append(minors, p)
	}
	return minors[len(minors)-1]
}

// largestRoot returns the largest modulus of a root of a monic p. Graeffe's
// method squares the roots, until a guess within a factor of 4n is as good as exact.
func largestRoot(ctx context.Context, p []*big.Float) float64 {
	n, bits := len(p)-1, int(p[0].Prec())
	logRho, term := newFloat(128), newFloat(bits)
	for step := 0; step < 64 && ctx.Err() == nil; step++ {
		scale := math.MinInt
		for d, c := range p[:n] {
			if c.Sign() != 0 {
				scale = max(scale, c.MantExp(nil)/(n-d))
			}
		}
		if scale == math.MinInt {
			return 0
		}
		logRho.Add(logRho, big.NewFloat(math.Ldexp(float64(scale), -step)))
		for d, c := range p {
			c.SetMantExp(c, -scale*(n-d))
			if c.MantExp(nil) < -2*bits-16*n {
				c.SetInt64(0) // adding so small a number would take a long shift
			}
		}
		squared := make([]*big.Float, n+1)
		for d := range squared {
			squared[d] = newFloat(bits)
			for i := max(0, 2*d-n); i <= d; i++ {
				term.Mul(p[i], p[2*d-i])
				if i < d {
					term.SetMantExp(term, 1)
				}
				if (n+i)%2 == 1 {
					term.Neg(term)
				}
				squared[d].Add(squared[d], term)
			}
		}
		p = squared
	}
	log2, _ := logRho.Float64()
	return math.Exp2(log2)
}
