package stabcheck

import (
	"context"
	"math/big"

	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/internal/certificate"
)

// judgeMargin proves q* − critical ≥ limit, which is q* ≥ limit and ρ²(1 − q* + limit) ≤ 1.
func (c *checker) judgeMargin(ctx context.Context, i int, limit float64) (Requirement, error) {
	loop := c.res.Loops[i]
	r := Requirement{
		Name: "margin", Loop: loop.Name, Limit: Number(limit), Value: loop.Margin, From: loop.Margin, To: loop.Margin,
		Evidence: Exact, Result: bounds.Inconclusive, Reason: "the margin is too near its limit to prove either side",
	}
	low := c.exactBestLink(i)
	high := low
	if c.measured.covers(i) {
		m := loop.Measured
		low, high = certificate.Decimal(float64(m.Low)), certificate.Decimal(float64(m.High))
		r.From, r.To, r.Evidence = m.Low-loop.CriticalLink, m.High-loop.CriticalLink, Statistical
		r.Reason = "the measurements allow a margin on either side of the limit; send more packets"
	}
	atLow, err := c.marginHolds(ctx, i, low, limit)
	if err != nil || atLow == bounds.Stable {
		r.Result, r.Reason = bounds.Pass, ""
		return r, err
	}
	atHigh, err := c.marginHolds(ctx, i, high, limit)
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

// exactBestLink is q*, or under the blind policy the mean of the row.
func (c *checker) exactBestLink(i int) *big.Rat {
	best, sum := new(big.Rat), new(big.Rat)
	for j := range c.net.Channels() {
		q, _ := c.net.Link(i, j).ExactQuality()
		sum.Add(sum, q)
		if q.Cmp(best) > 0 {
			best = q
		}
	}
	if c.isBlind() {
		return sum.Quo(sum, big.NewRat(int64(c.net.Channels()), 1))
	}
	return best
}
