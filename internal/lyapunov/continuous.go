package lyapunov

import (
	"context"
	"math"
	"math/big"

	"github.com/stabcheck/stabcheck/internal/certificate"
)

const (
	// logSlack covers the rounding of ln(loss), and the checker's slack on the sample time.
	// Where 2αT is this near to −ln(loss), relatively, there is no proof either way.
	logSlack = 4e-15
	// maxLog stands in for a greater |ln(loss)|. No plant that can be sampled has so large an ln ρ².
	maxLog = 700
	// abscissaError is so small an error in αT that exp(αT) rounds as if there were none.
	abscissaError = 1e-18
)

// level returns what the witnesses of a bound at this loss are about: the loss itself, or for a continuous
// plant a rate that is just on the safe side of −ln(loss)/T. It is nil if there is no such rate.
func (s *Spectrum) level(side certificate.Side, loss *big.Rat) *big.Rat {
	if s.SampleTime == nil {
		return loss
	}
	x := max(-maxLog, min(-logOf(loss), maxLog))
	slack := logSlack * math.Abs(x)
	if side == certificate.Below {
		slack = -slack
	}
	rate := rateOf(x+slack, s.blocks[0].sampleTime)
	if rate == nil || !s.RateProves(side, rate, loss) {
		return nil
	}
	return rate
}

// rateOf returns x/sampleTime, or nil where that overflows.
func rateOf(x, sampleTime float64) *big.Rat {
	rate := x / sampleTime
	if math.IsInf(rate, 0) || math.IsNaN(rate) {
		return nil
	}
	return certificate.Decimal(rate)
}

// logOf returns ln x, to full relative accuracy also near 1.
func logOf(x *big.Rat) float64 {
	excess, _ := new(big.Rat).Sub(x, big.NewRat(1, 1)).Float64()
	if math.Abs(excess) < 0.5 {
		return math.Log1p(excess)
	}
	rounded, _ := x.Float64()
	return math.Log(rounded)
}

// shifted returns T·(B − rate/2·I) for the balanced block, in fixed point.
func (b *block) shifted(rate *big.Rat, bits int) matrix {
	half := newFloat(bits + 64).SetRat(rate)
	half.SetMantExp(half, -1)
	entries := b.balanced(bits + 64)
	return certificate.NewMatrix(len(b.Num), len(b.Num), func(z *big.Int, i, j int) {
		v := entries[i][j]
		if i == j {
			v.Sub(v, half)
		}
		v.SetMantExp(v.Mul(v, big.NewFloat(b.sampleTime)), bits).Int(z)
	})
}

// fixedByEigenvector serves a real eigenvalue of a continuous block: if 2Bv = rate·v, then X = vvᵀ.
func (b *block) fixedByEigenvector(ctx context.Context, rate *big.Rat) matrix {
	n := len(b.Num)
	if !affordable(n, b.Num.Bits()+rate.Denom().BitLen()) {
		return nil
	}
	shift := new(big.Int).Mul(rate.Num(), b.Den)
	v := nullVector(ctx, certificate.NewMatrix(n, n, func(z *big.Int, i, j int) {
		z.Lsh(z.Mul(b.Num[i][j], rate.Denom()), 1)
		if i == j {
			z.Sub(z, shift)
		}
	}))
	if v == nil {
		return nil
	}
	return certificate.NewMatrix(n, n, func(z *big.Int, i, j int) { z.Mul(v[i], v[j]) })
}

// rightmostRoot returns the greatest real part of a root of a monic p, to within
// the given error, by bisection. No root has a modulus as great as reach.
func rightmostRoot(ctx context.Context, p []*big.Float, reach, within float64) float64 {
	low, high := -reach, reach
	for high-low > within && ctx.Err() == nil {
		middle := low/2 + high/2
		if middle <= low || middle >= high {
			break
		}
		if hurwitz(translated(p, middle)) {
			high = middle
		} else {
			low = middle
		}
	}
	return low
}

// translated returns p(z + shift), constant term first.
func translated(p []*big.Float, shift float64) []*big.Float {
	q := make([]*big.Float, len(p))
	for d, c := range p {
		q[d] = new(big.Float).Copy(c)
	}
	by, term := big.NewFloat(shift), newFloat(int(p[0].Prec()))
	for done := range len(q) - 1 {
		for d := len(q) - 2; d >= done; d-- {
			q[d].Add(q[d], term.Mul(by, q[d+1]))
		}
	}
	return q
}

// hurwitz reports whether every root of a monic p has a negative real part. It is Routh's test, and overwrites p.
func hurwitz(p []*big.Float) bool {
	bits := int(p[0].Prec())
	factor, term := newFloat(bits), newFloat(bits)
	for top := len(p) - 1; top > 0; top-- {
		if p[top-1].Sign() <= 0 {
			return false
		}
		factor.Quo(p[top], p[top-1])
		for d := top - 2; d > 0; d -= 2 {
			p[d].Sub(p[d], term.Mul(factor, p[d-1]))
		}
	}
	return true
}
