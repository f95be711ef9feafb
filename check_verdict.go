package stabcheck

import (
	"context"
	"fmt"
	"math/big"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/bounds"
)

// criterion returns that of the policy in force, on known links. A policy that has none gets the timers'.
func (o Options) criterion() bounds.Criterion {
	return bounds.Criterion{Blind: o.isBlind(), Steadiest: o.traits.Criterion == access.SteadiestLink, Frame: o.frame}
}

// hasCriterion reports whether bounds.Decide covers the policy.
func (o Options) hasCriterion() bool { return o.traits.Criterion != access.NoCriterion }

// decide applies the exact criterion.
func (c *checker) decide(ctx context.Context) (err error) {
	c.Progress("proving the verdict", 0)
	criterion := c.criterion()
	if c.nominal, err = bounds.Decide(ctx, c.net.Fitted(), criterion); err != nil {
		return err
	}
	c.decision = c.nominal
	c.measured = measure(c.net, c.measureSettings())
	if c.measured != nil {
		criterion.Confidence = c.Confidence
		if criterion.Measured, err = c.measured.leading(ctx); err != nil {
			return err
		}
		if c.decision, err = bounds.Decide(ctx, c.net, criterion); err != nil {
			return err
		}
		c.res.Confidence, c.res.Fitted = Number(c.Confidence), c.net.Known() != nil
	}

	c.res.Verdict, c.res.Certificate = c.decision.Verdict, c.decision.Certificate
	for i := range c.net.Loops {
		c.res.Loops = append(c.res.Loops, c.loopVerdict(i))
		if c.measured != nil {
			c.measured.describe(&c.res.Loops[i], i, criterion.Measured[i])
		}
	}
	if !c.hasCriterion() {
		return c.withdrawCriterion(ctx)
	}
	return c.suggestChannels(ctx)
}

func (c *checker) loopVerdict(i int) LoopResult {
	d, n := c.decision.Loops[i], c.nominal.Loops[i]
	loop := LoopResult{
		Name: c.net.Loops[i].Name, Verdict: d.Verdict, AtFault: d.AtFault, Reason: d.Reason,
		SpectralRadius: Number(n.SpectralRadius), BestLink: Number(c.meanLink(i)), CriticalLink: Number(n.CriticalLink),
		Margin: Number(n.Link - n.CriticalLink), Growth: Number(n.Growth),
		Bursty: n.Bursty || c.net.Link(i, n.Channel).Log() != nil, Persistence: Number(n.Persistence), CriticalBurst: unknown(),
	}
	if c.hasCriterion() && c.frame == nil {
		loop.CriticalBurst = Number(1 / n.CriticalLink)
	}
	return loop
}

// meanLink returns the share of packets that loop i gets through when it leads. Under a frame, no loop leads, and it is the criterion's link.
func (c *checker) meanLink(i int) float64 {
	n := c.nominal.Loops[i]
	switch {
	case !n.Bursty || c.frame != nil:
		return n.Link
	case !c.isBlind():
		return c.net.Link(i, n.Channel).Quality()
	}
	sum := 0.0
	for j := range c.net.Channels() {
		sum += c.net.Link(i, j).Quality()
	}
	return sum / float64(c.net.Channels())
}

// suggestChannels says whether another channel would save each loop whose own link is not proved good enough.
// Only bursts can make a better mean a worse link, and what it promises of coil-burst it proves.
func (c *checker) suggestChannels(ctx context.Context) error {
	if c.res.Verdict == bounds.Stable || c.figuresOnly || c.frame != nil || c.measured != nil || !c.net.Bursty() {
		return nil
	}
	steady := c.decision
	if !c.criterion().Steadiest && c.net.Channels() > 1 {
		var err error
		if steady, err = bounds.Decide(ctx, c.net, bounds.Criterion{Steadiest: true}); err != nil {
			return err
		}
	}
	for i, d := range c.decision.Loops {
		better := steady.Loops[i]
		channel := c.net.ChannelName(better.Channel)
		switch loop := &c.res.Loops[i]; {
		case d.Sound:
		case steady.Verdict == bounds.Stable:
			loop.Remedy = fmt.Sprintf("channel %s would save it: the policy coil-burst chooses that one, and makes the network stable", channel)
		case better.Sound:
			loop.Remedy = fmt.Sprintf("channel %s would carry it, and the policy coil-burst chooses that one; but other loops keep the network from being proved stable", channel)
		case better.Growth >= 1:
			loop.Remedy = "no channel of its would carry it, so the policy coil-burst would not save it; mend its link, or add a steadier one"
		}
	}
	return nil
}

// withdrawCriterion keeps of the timers' criterion only what holds under any policy. The rest
// relies on the leader getting its best channel, which other policies do not promise.
func (c *checker) withdrawCriterion(ctx context.Context) error {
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
// Of several bursty links that is not so, since hopping may save a loop where no one link would.
func (c *checker) holdsUnderAnyPolicy(ctx context.Context, i int) (bool, error) {
	d := c.decision.Loops[i]
	if d.Verdict != bounds.Stable {
		return d.AnyPolicy, nil
	}
	alone, err := d.Spectrum.Below(ctx, big.NewRat(1, 1))
	return alone == bounds.Stable, err
}
