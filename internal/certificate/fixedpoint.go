package certificate

import (
	"context"
	"fmt"
	"math/big"
)

const (
	// Taylor's series is summed at a norm of at most 2^−taylorBits, so that each term gains as many bits.
	taylorBits = 8
	// maxFixedBits bounds the length of an entry, and maxExpWork all the products of one exponential.
	maxFixedBits = 4 * MostSampledBits
	maxExpWork   = 10 * maxWork
)

// fixed is the matrices within radius of mid, in units of 2^−bits. The norm is the greatest sum of the sizes in a row.
type fixed struct {
	mid    Matrix
	radius *big.Int
	bits   int
}

func newFixed(rows, cols, bits int, entry func(i, j int) *big.Rat) fixed {
	mid := NewMatrix(rows, cols, func(z *big.Int, i, j int) {
		v := entry(i, j)
		z.Quo(z.Lsh(v.Num(), uint(bits)), v.Denom())
	})
	return fixed{mid, new(big.Int), bits}.rounded()
}

// rounded allows for an error of one unit in each entry.
func (f fixed) rounded() fixed {
	f.radius = new(big.Int).Add(f.radius, big.NewInt(int64(len(f.mid[0]))))
	return f
}

// greatestNorm bounds the norm of every matrix of f.
func (f fixed) greatestNorm() *big.Int {
	greatest, size := new(big.Int), new(big.Int)
	for _, row := range f.mid {
		sum := new(big.Int)
		for _, v := range row {
			sum.Add(sum, size.Abs(v))
		}
		if sum.Cmp(greatest) > 0 {
			greatest = sum
		}
	}
	return greatest.Add(greatest, f.radius)
}

// productAbove multiplies two numbers that are not negative, and rounds up.
func productAbove(a, b *big.Int, bits int) *big.Int {
	product := new(big.Int).Mul(a, b)
	return product.Add(product.Rsh(product, uint(bits)), big.NewInt(1))
}

// times returns f·g. The result is meaningless once ctx is done.
func (f fixed) times(ctx context.Context, g fixed) fixed {
	radius := productAbove(f.greatestNorm(), g.radius, f.bits)
	radius.Add(radius, productAbove(f.radius, g.greatestNorm(), f.bits))
	product := MulT(ctx, f.mid, g.mid.transposed())
	mid := NewMatrix(len(product), len(product[0]), func(z *big.Int, i, j int) { z.Rsh(product[i][j], uint(f.bits)) })
	return fixed{mid, radius, f.bits}.rounded()
}

// over returns f divided by a positive integer.
func (f fixed) over(divisor *big.Int) fixed {
	mid := NewMatrix(len(f.mid), len(f.mid[0]), func(z *big.Int, i, j int) { z.Quo(f.mid[i][j], divisor) })
	radius := new(big.Int).Quo(f.radius, divisor)
	return fixed{mid, radius.Add(radius, big.NewInt(1)), f.bits}.rounded()
}

// exp returns the exponential of a square f, by scaling and squaring.
func (f fixed) exp(ctx context.Context) (fixed, error) {
	n, one := len(f.mid), new(big.Int).Lsh(big.NewInt(1), uint(f.bits))
	// One more bit leaves room for the rounding of the division.
	squarings, terms := max(0, f.greatestNorm().BitLen()-f.bits+taylorBits+1), f.bits/taylorBits+1
	tooLarge := func(e fixed) bool {
		return e.greatestNorm().BitLen() > maxFixedBits || float64(squarings+terms)*Work(n*n*n, e.mid.Bits(), e.mid.Bits()) > maxExpWork
	}
	small := f.over(new(big.Int).Lsh(big.NewInt(1), uint(squarings)))
	e := fixed{NewMatrix(n, n, func(*big.Int, int, int) {}), new(big.Int), f.bits}
	for k := terms + 1; k >= 1 && !tooLarge(e); k-- {
		e = small.times(ctx, e).over(big.NewInt(int64(k)))
		for i := range n {
			e.mid[i][i].Add(e.mid[i][i], one)
		}
	}
	e = e.rounded() // the rest of the series is less than a unit
	for k := 0; k < squarings && !tooLarge(e); k++ {
		e = e.times(ctx, e)
	}
	if tooLarge(e) {
		return e, fmt.Errorf("the exponential is %w", ErrTooLarge)
	}
	return e, ctx.Err()
}
