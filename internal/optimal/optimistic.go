package optimal

import (
	"gonum.org/v1/gonum/floats"

	"github.com/stabcheck/stabcheck/model"
)

// Optimistic returns a copy of a valid network in which each bursty link is an independent one that
// always has its greatest chance of delivery, given any past. No loop by itself does better on the
// original, so the copy's [RelaxedBound] holds for it. [BestCost] does not: links may fail together.
func Optimistic(net *model.Network) *model.Network {
	out := net.Clone()
	for i := range net.Loops {
		for j := range net.Channels() {
			if link := net.Link(i, j); link.Bursty() {
				out.SetLink(i, j, model.KnownLink(greatestChance(link.Process())))
			}
		}
	}
	return out
}

func greatestChance(p model.Process) float64 {
	most := 0.0
	for _, next := range p.Transition {
		most = max(most, floats.Dot(next, p.Delivery))
	}
	return min(1, most*(1+rounding))
}
