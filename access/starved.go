package access

import (
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/model"
)

// outbidMargin is the lead, in the logarithm of a score, that neither rounding nor a tie can undo.
const outbidMargin = 1e-9

// Starved marks the loops that a policy never lets transmit, at any ages. It may
// miss some, and it is nil for a policy of which that is not known.
func Starved(p Policy) []bool {
	switch p := p.(type) {
	case *Timers:
		return p.starved()
	case *hungarian:
		// Giving such a loop's channel to an idle rival would make a better assignment.
		return NewTimers(p.net).starved()
	case *throughput:
		starved := make([]bool, len(p.channel))
		for i, j := range p.channel {
			starved[i] = j == Idle
		}
		return starved
	}
	return nil
}

// starved finds the loops whose score is always 0, and the stable
// plants that M other loops outbid at any age on any channel.
func (t *Timers) starved() []bool {
	channels := len(t.taken)
	lowestBids := slices.Repeat([]float64{math.Inf(-1)}, len(t.bidders))
	for i, choices := range t.choices {
		if len(choices) == channels {
			lowestBids[i] = t.bidders[i].logBid(0) + choices[channels-1].logQ
		}
	}
	slices.Sort(lowestBids)
	bar := math.Inf(-1)
	if len(lowestBids) >= channels {
		bar = lowestBids[len(lowestBids)-channels] - outbidMargin
	}
	starved := make([]bool, len(t.bidders))
	for i := range starved {
		starved[i] = t.LogScore(i, model.Forever) <= bar
	}
	return starved
}
