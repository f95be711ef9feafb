package model

import "gonum.org/v1/gonum/floats"

// MeanBurst returns the mean length of a run of losses. It is NaN for a link with no loss, and +Inf for one with no delivery.
func (p Process) MeanBurst() float64 {
	return floats.Dot(p.Stationary, p.Loss) / floats.Sum(p.firstLoss())
}

// BurstShares returns the shares of the runs of losses that are at least 1, 2, … n slots long.
func (p Process) BurstShares(n int) []float64 {
	law := p.firstLoss()
	bursts := floats.Sum(law)
	shares := make([]float64, n)
	for t := range shares {
		shares[t] = floats.Sum(law) / bursts
		law = p.thenLoss(law)
	}
	return shares
}

// firstLoss returns, for each state, the chance of a loss in it just after a delivery.
func (p Process) firstLoss() []float64 {
	return p.thenLoss(floats.MulTo(make([]float64, len(p.Delivery)), p.Stationary, p.Delivery))
}

// thenLoss moves a law of the state on by a slot, and keeps the part that loses its packet.
func (p Process) thenLoss(law []float64) []float64 {
	next := make([]float64, len(law))
	for s, chance := range law {
		floats.AddScaled(next, chance, p.Transition[s])
	}
	floats.Mul(next, p.Loss)
	return next
}
