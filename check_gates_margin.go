package stabcheck

import (
	"context"
	"math/big"

	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/internal/certificate"
)

// judgeMargin proves q* − critical ≥ limit, which is q* ≥ limit and ρ²(1 − q* + limit) ≤ 1.
// A bursty link counts as 1 − ℓ, and never by its mean.
func (c *checker) judgeMargin(ctx context.Context, i int, limit float64) (Requirement, error) {
	loop := c.res.Loops[i]
	if loop.Gain.Fails() {
		return marginUnderFailingGain(loop, limit), nil
	}
	r := Requirement{
		Name: "margin", Loop: loop.Name, Limit: Number(limit), Value: loop.Margin, From: loop.Margin, To: loop.Margin,
		Evidence: Exact, Result: bounds.Inconclusive, Reason: "the margin is too near its limit to prove either side",
	}
	d := c.nominal.Loops[i]
	if d.Bursty {
		r.Reason = "on these bursty links the margin is proved only between bounds that lie on both sides of the limit; ask for a smaller one"
	}
	if c.measured.covers(i) {
		d = c.decision.Loops[i]
		m := loop.Measured
		r.From, r.To, r.Evidence = m.Low-loop.CriticalLink, m.High-loop.CriticalLink, Statistical
		r.Reason = "the measurements allow a margin on either side of the limit; send more packets"
	}
	atLow, err := c.marginHolds(ctx, i, d.LinkAtLeast, limit)
	if err != nil || atLow == bounds.Stable {
		r.Result, r.Reason = bounds.Pass, ""
		return r, err
	}
	atHigh, err := c.marginHolds(ctx, i, d.LinkAtMost, limit)
	if atHigh == bounds.Unstable {
		r.Result, r.Reason = bounds.Fail, ""
	}
	return r, err
}

// marginHolds is Stable if loop i has the margin on a link of quality q, and Unstable if it has not.
func (c *checker) marginHolds(ctx context.Context, i int, q *big.Rat, limit float64) (bounds.Verdict, error) {
	spare := new(big.Rat).Sub(q, certificate.Decimal(limit))
	if spare.Sign() < 0 {
		return bounds.Unstable, nil
	}
	return c.decision.Loops[i].Spectrum.AtMost(ctx, spare.Sub(big.NewRat(1, 1), spare))
}
