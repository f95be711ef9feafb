package bounds

import (
	"fmt"
	"math"
	"math/big"

	"github.com/stabcheck/stabcheck/internal/certificate"
	"github.com/stabcheck/stabcheck/model"
)

// nearOne is how near to 1 a growth must be for that to be why nothing was proved.
const nearOne = 1e-6

// describe turns what was proved of loop i into figures that do not contradict it.
func (c Criterion) describe(net *model.Network, i int, f certificate.Finding, s *Spectrum) LoopDecision {
	d := LoopDecision{
		Verdict: Verdict(f.Verdict), AtFault: f.Verdict == certificate.Unstable, SpectralRadius: s.Radius(), CriticalLink: s.CriticalLink(),
		Channel: c.Favourite(net, i), Sound: f.Sound, LinkAtLeast: f.Lower, LinkAtMost: f.Upper, Spectrum: s,
	}
	// The certificate does not know which measured links are bursty, and hopping among those may save a loop.
	mayHop := c.Measured != nil && net.Channels() > 1 && hasBurstyLink(net, i)
	d.AnyPolicy = d.AtFault && f.AnyPolicy && !mayHop
	link := f.Lower
	if d.AtFault {
		link = f.Upper
	}
	d.Link, _ = link.Float64()
	loss, _ := new(big.Rat).Sub(big.NewRat(1, 1), link).Float64()
	leading := net.Link(i, d.Channel)
	switch {
	case c.Frame != nil:
		d.Bursty = hasBurstyLink(net, i)
	case c.Blind && net.Channels() > 1:
		d.Bursty = hasBurstyLink(net, i)
	case hasKnownBursts(leading):
		d.Bursty, d.Link, loss = true, leading.Recovery(), leading.Persistence()
	}
	d.Persistence, d.Growth = loss, loss*d.SpectralRadius*d.SpectralRadius
	switch below1 := math.Nextafter(1, 0); {
	case d.AtFault:
		d.Growth, d.CriticalLink, d.SpectralRadius = max(d.Growth, 1), max(d.CriticalLink, d.Link), max(d.SpectralRadius, 1)
	case f.Sound:
		d.Growth, d.CriticalLink = min(d.Growth, below1), min(d.CriticalLink, math.Nextafter(d.Link, 0))
		if link.Sign() == 0 {
			d.SpectralRadius = min(d.SpectralRadius, below1)
		}
	}
	if d.Verdict == Undecided {
		d.Reason = c.whyUndecided(d, f, net.Channels())
	}
	return d
}

func hasBurstyLink(net *model.Network, i int) bool {
	for j := range net.Channels() {
		if net.Link(i, j).Bursty() {
			return true
		}
	}
	return false
}

func (c Criterion) whyUndecided(d LoopDecision, f certificate.Finding, channels int) string {
	leastLink, _ := f.Lower.Float64()
	greatestGrowth := (1 - leastLink) * d.SpectralRadius * d.SpectralRadius
	switch {
	case f.Sound:
		return "its own link is good enough, but a loop that is not proved stable may keep it off the channels"
	case c.Blind && d.Bursty && channels > 1:
		return fmt.Sprintf("for the blind policy on bursty links, its growth is known only to be at most %.4g; check the policy coil-burst", greatestGrowth)
	case c.Measured != nil && (!d.Bursty || c.Frame != nil) && f.Lower.Cmp(f.Upper) != 0 && f.Fatal != nil:
		return "the critical link lies within the confidence bounds of its best link; measure more packets"
	case math.Abs(d.Growth-1) < nearOne:
		return "its growth is too close to 1 for a proof either way; treat it as unstable"
	case f.Irregular && d.Growth < 1:
		return fmt.Sprintf("its link's losses alternate or cycle, so loops that take turns may lose more than a run of losses suggests, "+
			"and its growth may be as high as %.4g; give it a channel that no other loop uses, or treat it as unstable", greatestGrowth)
	case f.Fatal == nil && d.Growth > 1:
		return "the link that it bids most for is too poor, but other loops may push it to a channel that saves it; " +
			"treat it as unstable, or check the policy coil-burst"
	}
	return "its A is too ill-conditioned for a proof within the limits on work; reduce the model, or give it in a triangular basis"
}
