package certificate

import (
	"context"
	"fmt"
	"math/big"
)

// A continuous plant ẋ = Ax that is sampled every T has ρ = exp(αT), where α is the
// greatest real part of an eigenvalue of A. Its witnesses compare 2α with a rate,
// and [Plant.RateProves] compares that rate with the loss. No matrix is ever sampled.

const (
	// squarings sets N = 2^squarings in eˣ ≥ (1 + x/N)ᴺ, which is then good to 30 digits.
	squarings = 128
	// maxExponent keeps eˣ of a size that is cheap to hold. No number of maxDigits is as far from 1.
	maxExponent = 30_000
)

// sampleTimeSlack is the relative change of the sample time for which a bound must still
// hold. The time that was typed, such as 1/30, may have been rounded to a float64.
var sampleTimeSlack = big.NewRat(1, 1e15)

// RateProves reports whether 2α < rate implies loss·ρ² < 1, or on
// the side [Above], whether 2α ≥ rate implies loss·ρ² ≥ 1.
func (p *Plant) RateProves(side Side, rate, loss *big.Rat) bool {
	x := new(big.Rat).Mul(rate, p.SampleTime.Big())
	if side == Below {
		x.Neg(x)
	}
	slack := new(big.Rat).Abs(x)
	x.Sub(x, slack.Mul(slack, sampleTimeSlack))
	least := expAtLeast(x)
	if side == Below {
		return loss.Cmp(least) <= 0
	}
	return least.Mul(least, loss).Cmp(big.NewRat(1, 1)) >= 0
}

// expAtLeast returns a number between 0 and eˣ. Every step rounds down.
func expAtLeast(x *big.Rat) *big.Rat {
	if x.Cmp(big.NewRat(-maxExponent, 1)) < 0 {
		return new(big.Rat)
	}
	x = least(x, big.NewRat(maxExponent, 1))
	power := new(big.Float).SetPrec(2 * squarings).SetMode(big.ToNegativeInf).SetRat(x)
	power.Add(power.SetMantExp(power, -squarings), big.NewFloat(1))
	for range squarings {
		power.Mul(power, power)
	}
	bound, _ := power.Rat(nil)
	// The tangent at 0 is the better bound for an x that is lost beside 1.
	return greatest(bound, new(big.Rat).Add(x, big.NewRat(1, 1)))
}

// continuousDecrease returns a positive multiple of rate·X − BX − XBᵀ, for a symmetric X.
func (b Block) continuousDecrease(ctx context.Context, x Matrix, rate *big.Rat) (Matrix, error) {
	n := len(x)
	if Work(n*n*n, b.Num.Bits(), x.Bits()) > maxWork {
		return nil, fmt.Errorf("a matrix product is %w", ErrTooLarge)
	}
	bx := MulT(ctx, b.Num, x)
	scale, sum := new(big.Int).Mul(rate.Num(), b.Den), new(big.Int)
	return NewMatrix(n, n, func(z *big.Int, i, j int) {
		sum.Add(bx[i][j], bx[j][i])
		z.Sub(z.Mul(scale, x[i][j]), sum.Mul(sum, rate.Denom()))
	}), ctx.Err()
}
