package chain

import (
	"context"

	"github.com/stabcheck/stabcheck/solver"
)

// solve finds the long-run law of a chain, and sums it into marginals. A guess in s has an entry for each hidden state of each row.
func (c *ageChain) solve(ctx context.Context, s solver.Settings, budget Budget) (*Solution, error) {
	res, err := c.stationary(ctx, s, budget)
	if err != nil {
		return nil, err
	}
	states, moves := c.size()
	sol := &Solution{Result: *res, States: states * c.width, Moves: moves * c.width, Loops: c.marginals(res.Pi), rows: c, pi: res.Pi}
	sol.Pi = nil // until there is a Chain to number its states
	return sol, nil
}

func (c *ageChain) stationary(ctx context.Context, s solver.Settings, budget Budget) (*solver.Result, error) {
	if s.Rank == nil {
		s.Rank = c.rankByLastServed()
	}
	if c.hidden != nil {
		return c.stationaryWithHiddenStates(ctx, s, budget)
	}
	if c.censored {
		s.Duration = c.slots()
	}
	return c.matrix().Stationary(ctx, s)
}

// marginals returns the law of each loop's age.
func (c *ageChain) marginals(pi []float64) []Marginal {
	loops, ages := make([]Marginal, len(c.caps)), make([]int, len(c.caps))
	for row := range c.rowCount() {
		p := sum(c.vector(pi, row))
		if p == 0 {
			continue
		}
		c.ages(row, ages)
		reach := c.run(row)
		for i, age := range ages {
			if c.caps[i] == 0 {
				continue
			}
			m := &loops[i]
			short := age + len(reach) - len(m.Age)
			if short > 0 {
				m.Age = append(m.Age, make([]float64, short)...)
				m.Lumped = len(m.Age) > c.caps[i]
			}
			mu := m.Age[age:][:len(reach)]
			for k, r := range reach {
				mu[k] += p * r
			}
		}
	}
	return loops
}

// attachChain gives a solution its Chain and Pi.
func (s *Solution) attachChain(ctx context.Context, budget Budget) error {
	c := s.rows
	if c.hidden == nil {
		s.Chain, s.Pi = &Chain{ages: c, moves: c.matrix()}, s.pi
		return nil
	}
	joint, err := c.multiplyOut(ctx, budget)
	if err != nil {
		return err
	}
	s.Chain, s.Pi, s.States, s.Moves = joint, joint.byState(s.pi), joint.States(), joint.Moves()
	return nil
}
