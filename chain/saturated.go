package chain

import (
	"context"
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/model"
	"github.com/stabcheck/stabcheck/solver"
)

const (
	// underflow is the probability below which the solver's entries are not to be trusted.
	underflow = 1e-285
	// visibleShare is the least share of a sum that shows in its float64.
	visibleShare = 1e-15
	// rareSaturation is how much rarer than an age saturation must be, to leave that age's probability intact.
	rareSaturation = 1e-3
)

// solveUnderCaps finds the laws of the chain in which each age saturates at its cap.
func solveUnderCaps(ctx context.Context, net *model.Network, policy access.Policy, caps []int, s Settings) (*Solution, error) {
	links, err := newLinkTable(net, policy, s.Budget)
	if err != nil {
		return nil, err
	}
	b := newBuilder(links, policy, caps, s)
	b.reserveBox()
	b.progress = func() { s.Progress(0) }
	c, err := b.build(ctx)
	if err != nil {
		return nil, err
	}
	return c.solve(ctx, solver.Settings{
		Method: s.Solver, Bytes: s.Budget.Bytes, Tolerance: solverError, Jobs: s.Jobs, Progress: s.Progress, Rank: c.rankByPilot(ctx, net, policy, s),
	}, s.Budget)
}

// solveSaturated solves the paper's truncation.
func solveSaturated(ctx context.Context, net *model.Network, policy access.Policy, s Settings) (*Solution, error) {
	caps := slices.Repeat([]int{s.Cap}, len(net.Loops))
	sol, err := solveUnderCaps(ctx, net, policy, caps, s)
	if err != nil {
		return nil, err
	}

	sol.Cost.Error = math.NaN()
	byCoIL := access.TraitsOf(policy).RanksByCoIL
	timers, isTimers := policy.(*access.Timers)
	if !isTimers {
		timers = access.NewTimers(net) // whose scores rank the loops much as any policy by CoIL does
	}
	untruncated := !slices.ContainsFunc(sol.Loops, func(m Marginal) bool { return m.Lumped })
	for i, loop := range net.Loops {
		m := &sol.Loops[i]
		m.setFigures(loop.Plant, func(_ int, f *model.AgeFunction) Figure { return cappedMean(m.Age, f) })
		sol.Cost.Value += m.Cost.Value
		m.Trusted = sol.trustedUnderCap(net, timers, i, s.Cap)
		if !byCoIL && !untruncated {
			m.Trusted = min(m.Trusted, sol.trustedUnderAnyPolicy(i))
		}
		m.Ends = m.Trusted == len(m.Age) && (untruncated || byCoIL && net.Channels() >= len(caps) && !m.Lumped)
	}
	for i := range sol.Loops {
		m := &sol.Loops[i]
		m.Age = append(m.Age, make([]float64, s.Cap+1-len(m.Age))...)
	}
	return sol, nil
}

// cappedMean returns the mean of f under a capped chain's law, which has no error
// estimate. It is not computed if the ages that carry it have underflowed.
func cappedMean(mu []float64, f *model.AgeFunction) Figure {
	value, last := mean(mu, f.Log), len(mu)-1
	if mu[last] < underflow && term(mu, f.LogCeiling, last) > visibleShare*value {
		return notComputed()
	}
	return Figure{value, math.NaN()}
}

// trustedUnderCap counts the ages of loop i that saturation leaves intact. A
// saturated loop stops gaining priority, so once i outbids it the law of i is
// wrong, unless that loop is too rarely saturated to matter.
func (s *Solution) trustedUnderCap(net *model.Network, timers *access.Timers, i, limit int) int {
	mu := s.Loops[i].Age
	margin := 0
	if s.Loops[i].Lumped {
		margin = 1 + limit/6
	}
	for t, p := range mu {
		if t+margin > limit || p < max(underflow, s.noiseFloor()) {
			return t
		}
		for j, other := range s.Loops {
			if j != i && other.Lumped && other.Age[limit] > rareSaturation*p &&
				timers.LogScore(i, t+margin) > timers.LogScore(j, limit) && !net.Loops[j].Plant.Ages.Settled(limit) && timers.Favourite(j) != access.Idle {
				return t
			}
		}
	}
	return len(mu)
}

// trustedUnderAnyPolicy counts the ages of loop i that are far likelier than that any loop is saturated.
func (s *Solution) trustedUnderAnyPolicy(i int) int {
	saturated := 0.0
	for _, m := range s.Loops {
		if m.Lumped {
			saturated += m.Age[len(m.Age)-1]
		}
	}
	mu, t := s.Loops[i].Age, 0
	for t < len(mu) && saturated <= rareSaturation*mu[t] {
		t++
	}
	return t
}

// noiseFloor is the least marginal probability of which the solver gives four digits.
func (s *Solution) noiseFloor() float64 {
	const fourDigits = 1e4
	return fourDigits * s.Noise * math.Sqrt(float64(s.States))
}
