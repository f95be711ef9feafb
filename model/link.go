package model

import (
	"math"
	"math/big"
)

// Link is all that is known of the packets that one loop sends on one channel.
// The zero value is a link that does not exist.
//
// A Link gives its mean, but no chance of delivery in a given slot: that would
// assume something of its losses. Code that needs one asks [Network.Independent],
// which refuses bursty links, or takes the whole of [Link.Process].
type Link struct {
	quality float64
	exact   *big.Rat // the quality, where its float64 does not spell it out
	count   Count
	memory
}

// KnownLink returns a link that delivers each packet with probability q, read as the shortest decimal that rounds to it.
func KnownLink(q float64) Link { return Link{quality: q} }

// ExactLink is [KnownLink] for a probability, such as 1/3, that a float64 does not spell out.
func ExactLink(q *big.Rat) Link {
	link := Link{quality: rounded(q)}
	if math.IsInf(link.quality, 0) || !equalRats(shortestDecimal(link.quality), q) {
		link.exact = new(big.Rat).Set(q)
	}
	return link
}

// MeasuredLink returns a link of which c.Delivered packets arrived, of c.Sent > 0.
func MeasuredLink(c Count) Link {
	link := ExactLink(big.NewRat(c.Delivered, max(c.Sent, 1)))
	link.count = c
	return link
}

// Quality returns the share of its packets that the link delivers in the long
// run, or the estimate of that if it was measured. It is what the timers bid with.
func (l Link) Quality() float64 { return l.quality }

// ExactQuality returns Quality as it was given. The flag reports that its float64 does not spell it out.
func (l Link) ExactQuality() (q *big.Rat, long bool) {
	if l.exact != nil {
		return new(big.Rat).Set(l.exact), true
	}
	return shortestDecimal(l.quality), false
}

// HasLongQuality is the flag of [Link.ExactQuality], without the work of spelling out a short one.
func (l Link) HasLongQuality() bool { return l.exact != nil }

// Count returns the packets by which the link was measured, if it was.
func (l Link) Count() (c Count, measured bool) { return l.count, l.count.Sent > 0 }

// WithQuality returns a link whose quality is known to be q, and which has l's mean burst if l was given one, or its unknown burst.
// It fails if no link has both, or if l is given by hidden states.
func (l Link) WithQuality(q float64) (Link, error) {
	if l.log != nil {
		return l, &FieldError{"quality", "the link comes from a packet log, which fixes its quality; give it as a quality and a burst"}
	}
	if l.hidden != nil && l.hidden.matters {
		return l, &FieldError{"quality", "the link is given by its hidden states, which fix its quality; give it as a quality and a burst"}
	}
	link := KnownLink(q)
	link.unknownBurst = l.unknownBurst && q > 0 && q < 1
	if l.burst == 0 {
		return link, nil
	}
	link.memory = l.memory
	return link, link.checkBurst()
}

// nearlyPerfect is the quality from which 1 − q loses too many digits in floating point.
const nearlyPerfect = 0.99

// meanLoss returns 1 − Quality, to full relative accuracy.
func (l Link) meanLoss() float64 {
	if l.quality < nearlyPerfect {
		return 1 - l.quality
	}
	q, _ := l.ExactQuality()
	loss, _ := q.Sub(big.NewRat(1, 1), q).Float64()
	return loss
}
