package stabcheck

import (
	"context"
	"fmt"
	"math/big"

	"github.com/stabcheck/stabcheck/bounds"
)

// decide applies the exact criterion.
func (c *checker) decide(ctx context.Context) (err error) {
	c.Progress("proving the verdict", 0)
	criterion := bounds.Criterion{Blind: c.Policy == blind}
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
	if c.Policy == hungarian && !c.runsAsTimers() {
		return c.withdrawStability(ctx)
	}
	return nil
}

// runsAsTimers reports whether the policy makes the same choices as the paper's timers.
// With one channel or one loop, the best assignment is the best pair.
func (c *checker) runsAsTimers() bool {
	return c.Policy == coil || c.Policy == hungarian && min(len(c.net.Loops), c.net.Channels()) == 1
}

// withdrawStability keeps of the criterion only what holds under any policy: a weak
// link is fatal, and a stable plant needs none. The rest relies on the leader getting
// its best channel, which an optimal assignment does not promise.
func (c *checker) withdrawStability(ctx context.Context) error {
	c.res.Certificate = nil
	for i := range c.res.Loops {
		loop := &c.res.Loops[i]
		if loop.Verdict != bounds.Stable {
			continue
		}
		alone, err := c.decision.Loops[i].Spectrum.Below(ctx, big.NewRat(1, 1))
		if err != nil {
			return err
		}
		if alone != bounds.Stable {
			loop.Verdict, loop.Reason = bounds.Undecided, "no exact criterion is known for the hungarian policy on several channels"
			if c.res.Verdict == bounds.Stable {
				c.res.Verdict = bounds.Undecided
			}
		}
	}
	return nil
}
