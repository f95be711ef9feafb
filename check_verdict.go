package stabcheck

import (
	"context"
	"fmt"
	"math/big"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/bounds"
)

// decide applies the exact criterion.
func (c *checker) decide(ctx context.Context) (err error) {
	c.Progress("proving the verdict", 0)
	criterion := bounds.Criterion{Blind: c.isBlind()}
	if c.nominal, err = bounds.Decide(ctx, c.net, criterion); err != nil {
		return err
	}
	c.decision = c.nominal
	if c.measured = measure(c.net, c.Confidence); c.measured != nil {
		criterion.Measured, criterion.Confidence = c.measured.best, c.Confidence
		if c.decision, err = bounds.Decide(ctx, c.net, criterion); err != nil {
			return err
		}
		c.res.Confidence = Number(c.Confidence)
	}

	c.res.Verdict, c.res.Certificate = c.decision.Verdict, c.decision.Certificate
	for i, d := range c.decision.Loops {
		n := c.nominal.Loops[i]
		loop := LoopResult{
			Name: c.net.Loops[i].Name, Verdict: d.Verdict, AtFault: d.AtFault, Reason: d.Reason,
			SpectralRadius: Number(n.SpectralRadius), BestLink: Number(n.Link), CriticalLink: Number(n.CriticalLink),
			Margin: Number(n.Link - n.CriticalLink), Growth: Number(n.Growth),
		}
		if c.measured != nil {
			loop.Measured = c.measured.describe(i, n.CriticalLink)
			if more := loop.Measured.MorePackets; more.Finite() && d.Verdict == bounds.Undecided {
				loop.Reason = fmt.Sprintf("its measurements allow a best link from %.4g to %.4g, on both sides of the critical %.4g; about %.0f more packets on that link would decide",
					loop.Measured.Low, loop.Measured.High, n.CriticalLink, more)
			}
		}
		c.res.Loops = append(c.res.Loops, loop)
	}
	if !c.hasCriterion() {
		return c.withdrawStability(ctx)
	}
	return nil
}

// hasCriterion reports whether bounds.Decide covers the policy.
func (o Options) hasCriterion() bool {
	return o.traits.Criterion != access.NoCriterion && o.traits.Criterion != access.FixedFrame
}

// withdrawStability keeps of the timers' criterion only what holds under any policy. The rest
// relies on the leader getting its best channel, which other policies do not promise.
func (c *checker) withdrawStability(ctx context.Context) error {
	c.res.Certificate, c.res.Verdict = nil, bounds.Stable
	for i := range c.res.Loops {
		loop := &c.res.Loops[i]
		holds, err := c.holdsUnderAnyPolicy(ctx, i)
		if err != nil {
			return err
		}
		if !holds {
			loop.Verdict, loop.AtFault = bounds.Undecided, false
			loop.Reason = fmt.Sprintf("no exact criterion is known for the %s policy on this network; choose coil for a proof, or simulate it", c.Policy)
		}
		if loop.Verdict != bounds.Stable && c.res.Verdict != bounds.Unstable {
			c.res.Verdict = loop.Verdict
		}
	}
	return nil
}

// holdsUnderAnyPolicy reports whether loop i's verdict does: a stable plant needs no link, and links that are all too weak are fatal.
func (c *checker) holdsUnderAnyPolicy(ctx context.Context, i int) (bool, error) {
	d := c.decision.Loops[i]
	if d.Verdict == bounds.Stable {
		alone, err := d.Spectrum.Below(ctx, big.NewRat(1, 1))
		return alone == bounds.Stable, err
	}
	for j := range c.net.Channels() {
		if c.net.Link(i, j).Bursty() && c.net.Channels() > 1 {
			return false, nil // hopping may save it where no one link would
		}
	}
	return d.AtFault, nil
}
