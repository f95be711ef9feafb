package lyapunov

import (
	"context"
	"math"
	"math/big"

	"github.com/stabcheck/stabcheck/internal/certificate"
)

const (
	// doubt is how far from 1 an estimated growth must be for its side to be believed.
	doubt = 1e-9
	// maxPrecision is the most bits that a search uses.
	maxPrecision = 8192
	// searchWork bounds one search, in the units of certificate.Work.
	searchWork = 4e10
)

type matrix = certificate.Matrix

// block is an irreducible diagonal block. It is asked about a level, which is a loss, or a rate if it is continuous.
type block struct {
	certificate.Block
	index      int
	shift      []int // B_ij·2^(shift_j − shift_i) is balanced; the least shift is 0
	radius     float64
	sampleTime float64 // if it is continuous
	last       *proof  // the outcome at asked, which is often asked for twice
	asked      *big.Rat
}

// proof is a witness that has passed its check.
type proof struct {
	certificate.Witness
	side  certificate.Side
	level *big.Rat
}

// growth estimates loss·ρ² for the loss that a level stands for.
func (b *block) growth(level *big.Rat) float64 {
	rounded, _ := level.Float64()
	if b.Continuous {
		return b.growthAt(math.Exp(-rounded * b.sampleTime))
	}
	return b.growthAt(rounded)
}

func (b *block) growthAt(loss float64) float64 {
	if b.radius == 0 {
		return 0
	}
	return loss * b.radius * b.radius
}

func plausible(side certificate.Side, growth float64) bool {
	return math.Abs(growth-1) <= doubt || certificate.Side(growth > 1) == side
}

// compare looks for a proof of the wanted side, and returns nil if there is
// none. Near the boundary it may come back with a proof of the other side.
func (b *block) compare(ctx context.Context, wanted certificate.Side, level *big.Rat) *proof {
	if !plausible(wanted, b.growth(level)) {
		return nil
	}
	if b.asked == nil || b.asked.Cmp(level) != 0 {
		b.asked = new(big.Rat).Set(level)
		b.last = b.search(ctx, b.asked)
		if ctx.Err() != nil {
			b.asked = nil
		}
	}
	return b.last
}

func (b *block) search(ctx context.Context, level *big.Rat) *proof {
	n, growth := len(b.Num), b.growth(level)
	if n == 1 || level.Sign() == 0 && !b.Continuous {
		for _, sign := range []int64{1, -1} {
			if p := b.complete(ctx, diagonal(n, big.NewInt(sign)), level, 0); p != nil {
				return p
			}
		}
		return b.boundary(ctx, level)
	}
	near := math.Abs(growth-1) <= doubt
	if near {
		if p := b.boundary(ctx, level); p != nil {
			return p
		}
	}
	work := searchWork
	for bits, share := 64, 0.618; bits <= maxPrecision && work > 0 && ctx.Err() == nil; bits, share = 2*bits, share*0.9 {
		// A smaller growth proves as much above, and an odd one keeps every eigenvalue off the circle.
		at, gap := level, math.Abs(growth-1)
		if !near && growth > 1 {
			smaller := math.Pow(min(growth, 2), share)
			if eased := b.eased(level, smaller); eased != nil {
				at, gap = eased, smaller-1
			}
		}
		steps := bits
		if !near {
			steps = 25 - math.Ilogb(gap)
		}
		if x := b.solution(ctx, at, bits, steps, &work); x != nil {
			if p := b.complete(ctx, x, at, bits); p != nil {
				return p
			}
		}
	}
	return nil
}

// eased returns the level at which the block has the given growth, or nil unless that is a smaller loss than level.
func (b *block) eased(level *big.Rat, growth float64) *big.Rat {
	loss := growth / b.radius / b.radius
	if b.Continuous {
		rate := rateOf(-math.Log(loss), b.sampleTime)
		if rate == nil || rate.Cmp(level) <= 0 {
			return nil
		}
		return rate
	}
	if !(loss < math.Inf(1)) || certificate.Decimal(loss).Cmp(level) >= 0 {
		return nil
	}
	return certificate.Decimal(loss)
}

// solution returns a candidate X for the balanced block, or nil.
func (b *block) solution(ctx context.Context, level *big.Rat, bits, steps int, work *float64) matrix {
	var m matrix
	if b.Continuous {
		m = b.shifted(level, bits)
		steps += 2 * max(0, m.Bits()-bits) // fast modes take longer to settle
	} else {
		m = b.scaled(level, bits)
	}
	if bits == 64 {
		return solveRounded(ctx, m, b.Continuous, bits, steps)
	}
	return solve(ctx, &fixed{ctx, uint(bits), work}, m, diagonal(len(m), unit(bits)), b.Continuous, bits, steps)
}

// scaled returns √loss times the balanced block, in fixed point.
func (b *block) scaled(loss *big.Rat, bits int) matrix {
	root := newFloat(bits + 64).SetRat(loss)
	root.Sqrt(root)
	entries := b.balanced(bits + 64)
	return certificate.NewMatrix(len(b.Num), len(b.Num), func(z *big.Int, i, j int) {
		v := entries[i][j]
		v.SetMantExp(v.Mul(v, root), bits).Int(z)
	})
}

// complete turns a solution for the balanced block into a checked proof, or nil.
func (b *block) complete(ctx context.Context, balanced matrix, level *big.Rat, bits int) *proof {
	n := len(balanced)
	x := certificate.NewMatrix(n, n, func(z *big.Int, i, j int) {
		z.Lsh(balanced[min(i, j)][max(i, j)], uint(b.shift[i]+b.shift[j]))
	})
	d, err := b.Decrease(ctx, x, level)
	if err != nil {
		return nil
	}
	g, definite := b.diagonalise(ctx, d, bits)
	if !definite {
		return nil
	}
	f, definite := b.diagonalise(ctx, x, bits)
	return b.checked(ctx, certificate.Witness{X: x, F: f, G: g}, certificate.Side(!definite), level)
}

func (b *block) checked(ctx context.Context, w certificate.Witness, side certificate.Side, level *big.Rat) *proof {
	w.Block = b.index
	if w.Check(ctx, b.Block, level, side) != nil {
		return nil
	}
	return &proof{w, side, level}
}

// diagonalise returns an F that makes FSFᵀ nearly diagonal if s looks positive
// definite, and otherwise the one row at which elimination met a pivot that is not positive.
func (b *block) diagonalise(ctx context.Context, s matrix, bits int) (f matrix, definite bool) {
	n, top := len(s), 0
	for _, shift := range b.shift {
		top = max(top, shift)
	}
	s = certificate.NewMatrix(n, n, func(z *big.Int, i, j int) { z.Lsh(s[i][j], uint(2*top-b.shift[i]-b.shift[j]+bits)) })
	f = certificate.NewMatrix(n, n, func(z *big.Int, i, j int) {
		if i == j {
			z.Set(unit(bits + top - b.shift[i]))
		}
	})
	factor := new(big.Int)
	for k := range n {
		if s[k][k].Sign() <= 0 || ctx.Err() != nil {
			return f[k : k+1], false
		}
		for i := k + 1; i < n; i++ {
			factor.Quo(factor.Lsh(s[k][i], uint(bits)), s[k][k])
			subtract(s[i][i:], factor, s[k][i:], uint(bits))
			subtract(f[i][:k+1], factor, f[k][:k+1], uint(bits))
		}
	}
	return f, true
}

func unit(bits int) *big.Int { return new(big.Int).Lsh(big.NewInt(1), uint(bits)) }

func newFloat(bits int) *big.Float { return new(big.Float).SetPrec(uint(bits)) }

func diagonal(n int, v *big.Int) matrix {
	return certificate.NewMatrix(n, n, func(z *big.Int, i, j int) {
		if i == j {
			z.Set(v)
		}
	})
}
