package chain

import (
	"sort"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/model"
)

// leastCap keeps apart the ages that users read, however soon a plant settles.
const leastCap = 64

// service is what a policy is known to do for each loop. Nothing else may be assumed of it.
type service struct {
	starved []bool // the loop never transmits
	// first is the channel that a loop gets once it outranks the rest, or nil if that is not known.
	first []int
	// byCoIL says that the policy cannot tell apart the ages of a plant that has settled.
	byCoIL bool
	// loss is the chance of a loss on the first channel or, failing that, on the best.
	// The links are the true ones, which need not be those that the policy goes by.
	loss []float64
	// leastLoss is the chance of a loss on the best link.
	leastLoss []float64
}

func serviceOf(net *model.Network, links model.IndependentLinks, policy access.Policy) service {
	s := service{starved: access.Starved(policy), first: access.FirstChoices(policy), byCoIL: access.TraitsOf(policy).RanksByCoIL}
	if s.starved == nil {
		s.starved = make([]bool, len(net.Loops))
	}
	for i := range net.Loops {
		loss := links.LeastLoss(i)
		s.leastLoss = append(s.leastLoss, loss)
		if s.first != nil && s.first[i] != access.Idle {
			loss = links.Loss(i, s.first[i])
		}
		s.loss = append(s.loss, loss)
	}
	return s
}

// adaptiveCaps gives a starved loop no ages, and any other all that a key holds. But where
// the policy goes by CoIL, a stable plant saturates once its costs have reached their
// limits, which loses nothing, though not before the ages that users read or ask about.
func adaptiveCaps(net *model.Network, known service, deadlines []Deadline) []int {
	caps := make([]int, len(net.Loops))
	for i, loop := range net.Loops {
		switch {
		case known.starved[i]:
		case known.byCoIL:
			caps[i] = max(leastCap, settlingAge(loop.Plant.Ages))
		default:
			caps[i] = model.MaxAge
		}
	}
	for _, d := range deadlines {
		if !known.starved[d.Loop] {
			caps[d.Loop] = max(caps[d.Loop], d.Age+1)
		}
	}
	return caps
}

// settlingAge returns the age at which a table settles, or MaxAge if it is none before that.
func settlingAge(table *model.AgeTable) int {
	high := leastCap
	for high < model.MaxAge && !table.Settled(high) {
		high *= 2
	}
	return sort.Search(min(high, model.MaxAge), table.Settled)
}
