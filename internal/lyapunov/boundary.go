package lyapunov

import (
	"context"
	"math/big"
	"slices"

	"github.com/stabcheck/stabcheck/internal/certificate"
)

// boundary looks for an X ≠ 0 whose decrease is 0. A rational one exists whenever
// loss·ρ² = 1, but only a small block can afford to solve for all of X.
func (b *block) boundary(ctx context.Context, level *big.Rat) *proof {
	forRealEigenvalue := b.fixedByPair
	if b.Continuous {
		forRealEigenvalue = b.fixedByEigenvector
	}
	x := forRealEigenvalue(ctx, level)
	if x == nil {
		x = b.fixedInFull(ctx, level)
	}
	// Some e_i or e_i + e_j has vᵀXv ≠ 0, and −X serves as well as X.
	for i := range x {
		for j := range i + 1 {
			v := certificate.NewMatrix(1, len(x), func(z *big.Int, _, k int) {
				if k == i || k == j {
					z.SetInt64(1)
				}
			})
			if vxv, err := certificate.Congruence(ctx, v, x); err == nil && vxv[0][0].Sign() != 0 {
				sign := big.NewInt(int64(-vxv[0][0].Sign()))
				x = certificate.NewMatrix(len(x), len(x), func(z *big.Int, i, j int) { z.Mul(sign, x[i][j]) })
				return b.checked(ctx, certificate.Witness{X: x, F: v}, certificate.Above, level)
			}
		}
	}
	return nil
}

// fixedByPair serves a real eigenvalue: if loss·B²v = v, then X = vvᵀ + loss·(Bv)(Bv)ᵀ.
func (b *block) fixedByPair(ctx context.Context, loss *big.Rat) matrix {
	n := len(b.Num)
	num, den := loss.Num(), new(big.Int).Mul(b.Den, b.Den)
	den.Mul(den, loss.Denom()) // so that loss·BXBᵀ = (num/den)·Num·X·Numᵀ
	if !affordable(n, 2*b.Num.Bits()+num.BitLen()) {
		return nil
	}
	square := certificate.MulT(ctx, b.Num, certificate.MulT(ctx, diagonal(n, num), b.Num))
	for i := range n {
		square[i][i].Sub(square[i][i], den)
	}
	v := nullVector(ctx, square)
	if v == nil {
		return nil
	}
	bv, term := certificate.MulT(ctx, matrix{v}, b.Num)[0], new(big.Int)
	return certificate.NewMatrix(n, n, func(z *big.Int, i, j int) {
		z.Add(z.Mul(z.Mul(v[i], v[j]), den), term.Mul(term.Mul(bv[i], bv[j]), num))
	})
}

// fixedInFull solves for the lower triangle of X.
func (b *block) fixedInFull(ctx context.Context, level *big.Rat) matrix {
	var cells [][2]int
	for i := range b.Num {
		for j := range i + 1 {
			cells = append(cells, [2]int{i, j})
		}
	}
	if !affordable(len(cells), 2*b.Num.Bits()+level.Num().BitLen()) {
		return nil
	}
	symmetric := func(entry func(cell int) *big.Int) matrix {
		return certificate.NewMatrix(len(b.Num), len(b.Num), func(z *big.Int, i, j int) {
			z.Set(entry(slices.Index(cells, [2]int{max(i, j), min(i, j)})))
		})
	}
	// The decrease is linear in X, so column k of its matrix is the decrease of the k-th unit X.
	units := diagonal(len(cells), big.NewInt(1))
	columns := make([]matrix, len(cells))
	for k := range columns {
		var err error
		columns[k], err = b.Decrease(ctx, symmetric(func(cell int) *big.Int { return units[k][cell] }), level)
		if err != nil {
			return nil
		}
	}
	v := nullVector(ctx, certificate.NewMatrix(len(cells), len(cells), func(z *big.Int, row, k int) {
		z.Set(columns[k][cells[row][0]][cells[row][1]])
	}))
	if v == nil {
		return nil
	}
	return symmetric(func(cell int) *big.Int { return v[cell] })
}

// onCircle reports whether a boundary proof shows that loss·ρ² is exactly 1.
// A block of two with a definite X does: it preserves a norm.
func (b *block) onCircle(p *proof) bool {
	x := p.X
	return len(x) == 1 || len(x) == 2 && new(big.Int).Mul(x[0][0], x[1][1]).Cmp(new(big.Int).Mul(x[0][1], x[0][1])) > 0
}

func affordable(n, bits int) bool { return certificate.Work(n*n*n, n*bits/2, n*bits/2) < searchWork/8 }

// nullVector returns a primitive v ≠ 0 with Mv = 0, or nil. It is Bareiss's
// elimination, in which every division is exact, and it overwrites m.
func nullVector(ctx context.Context, m matrix) []*big.Int {
	n, previous, term := len(m), big.NewInt(1), new(big.Int)
	for k := range n {
		pivot := slices.IndexFunc(m[k:], func(row []*big.Int) bool { return row[k].Sign() != 0 })
		if ctx.Err() != nil {
			return nil
		}
		if pivot < 0 {
			return backSubstitute(m, k, previous)
		}
		m[k], m[k+pivot] = m[k+pivot], m[k]
		for _, row := range m[k+1:] {
			for j := k + 1; j < n; j++ {
				row[j].Quo(row[j].Sub(row[j].Mul(row[j], m[k][k]), term.Mul(row[k], m[k][j])), previous)
			}
		}
		previous = m[k][k]
	}
	return nil
}

// backSubstitute writes column k of a triangular m in terms of the columns before it, whose determinant is minor.
func backSubstitute(m matrix, k int, minor *big.Int) []*big.Int {
	v := certificate.NewMatrix(1, len(m), func(*big.Int, int, int) {})[0]
	v[k].Set(minor)
	gcd, term := new(big.Int).Abs(minor), new(big.Int)
	for i := k - 1; i >= 0; i-- {
		for j := i + 1; j <= k; j++ {
			v[i].Sub(v[i], term.Mul(m[i][j], v[j]))
		}
		gcd.GCD(nil, nil, gcd, v[i].Quo(v[i], m[i][i]))
	}
	for _, entry := range v {
		entry.Quo(entry, gcd)
	}
	return v
}
