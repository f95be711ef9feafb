package chain

import (
	"math"
	"slices"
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
	// loss is the persistence, which is the chance of a loss if those are independent, of the first channel or, failing that, of the best.
	// The links are the true ones, which need not be those that the policy goes by.
	loss []float64
	// leastLoss is the least chance of a loss on any link in any state. It is 0 only if a run of losses must end.
	leastLoss []float64
}

func serviceOf(net *model.Network, policy access.Policy) service {
	s := service{starved: access.Starved(policy), first: access.FirstChoices(policy), byCoIL: access.TraitsOf(policy).RanksByCoIL}
	if s.starved == nil {
		s.starved = make([]bool, len(net.Loops))
	}
	for i := range net.Loops {
		loss, leastLoss := 1.0, 1.0
		for j := range net.Channels() {
			link := net.Link(i, j)
			loss, leastLoss = min(loss, link.Persistence()), min(leastLoss, leastChanceOfLoss(link))
		}
		if s.first != nil && s.first[i] != access.Idle {
			loss = net.Link(i, s.first[i]).Persistence()
		}
		s.loss, s.leastLoss = append(s.loss, loss), append(s.leastLoss, leastLoss)
	}
	return s
}

func leastChanceOfLoss(link model.Link) float64 {
	_, goodOrBad := link.Burst()
	switch {
	case !link.Bursty() || link.Persistence() == 0:
		return link.Persistence()
	case goodOrBad:
		return math.SmallestNonzeroFloat64
	}
	return max(slices.Min(link.Process().Loss), math.SmallestNonzeroFloat64)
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
