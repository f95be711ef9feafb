package chain

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/stabcheck/stabcheck/internal/huge"
	"github.com/stabcheck/stabcheck/model"
	"github.com/stabcheck/stabcheck/solver"
)

// solve solves the chain that was built, and sums its law into marginals.
func (b *builder) solve(ctx context.Context, s solver.Settings) (*Solution, error) {
	c, ages := b.chain, b.slot.Age
	// Loops tend to take turns, so a sweep goes by who was served last. Within that it goes
	// by the sum of the ages, which a slot without a delivery raises even where some have saturated.
	s.Rank = func(row int) int {
		c.Ages(row, ages)
		sum, youngest := 0, 0
		for i, age := range ages {
			if sum += age; b.caps[youngest] == 0 || age < ages[youngest] && b.caps[i] > 0 {
				youngest = i
			}
		}
		return youngest<<16 + min(sum, ageMask)
	}
	if b.censor {
		s.Duration = c.slots()
	}
	res, err := solver.Stationary(ctx, c.unsorted(), s)
	if err != nil {
		return nil, err
	}
	sol := &Solution{Chain: c, Result: *res, States: c.States(), Moves: c.Moves(), Loops: make([]Marginal, len(ages)), rows: c, pi: res.Pi}
	if b.censor {
		sol.Chain, sol.Pi = nil, nil
	}
	for row, p := range sol.pi {
		if p == 0 {
			continue
		}
		c.Ages(row, ages)
		reach := c.run(row)
		for i, age := range ages {
			m := &sol.Loops[i]
			if b.caps[i] == 0 {
				continue
			}
			if short := age + len(reach) - len(m.Age); short > 0 {
				m.Age = append(m.Age, make([]float64, short)...)
				m.Lumped = len(m.Age) > b.caps[i]
			}
			mu := m.Age[age:][:len(reach)]
			for k, r := range reach {
				mu[k] += p * r
			}
		}
	}
	return sol, nil
}

func (c *Chain) run(row int) []float64 { return c.reach[c.runs[row]:c.runs[row+1]] }

// slots returns the mean number of slots that a visit to each row lasts.
func (c *Chain) slots() []float64 {
	slots := huge.Zeros[float64](c.states.len())
	for row := range slots {
		slots[row] = floats.Sum(c.run(row))
	}
	return slots
}

// Draw samples n states independently from the long-run law, and returns their ages.
// A loop that is never served has the age [model.Forever].
func (s *Solution) Draw(rng *rand.Rand, n int) [][]int {
	if s.geometric != nil {
		return s.drawIndependent(rng, n)
	}
	below := s.rows.slots()
	floats.Mul(below, s.pi)
	floats.CumSum(below, below)
	states := make([][]int, n)
	for k := range states {
		u := rng.Float64() * below[len(below)-1]
		row := sort.Search(len(below)-1, func(row int) bool { return below[row] > u })
		reach, older := s.rows.run(row), 0
		for u = rng.Float64() * floats.Sum(reach); older < len(reach)-1 && u >= reach[older]; older++ {
			u -= reach[older]
		}
		states[k] = make([]int, len(s.Loops))
		s.rows.Ages(row, states[k])
		for i, m := range s.Loops {
			if states[k][i] += older; len(m.Age) == 0 {
				states[k][i] = model.Forever
			}
		}
	}
	return states
}

// drawIndependent is Draw for loops that never contend.
func (s *Solution) drawIndependent(rng *rand.Rand, n int) [][]int {
	states := make([][]int, n)
	for k := range states {
		states[k] = slices.Repeat([]int{model.Forever}, len(s.Loops))
		for i, g := range s.geometric {
			if g != nil {
				states[k][i] = g.draw(rng, len(s.Loops[i].Age)-1)
			}
		}
	}
	return states
}

// mean returns Σ μ(t)·exp(logF(t)). A loop that is never served takes the limit of f.
func mean(mu []float64, logF func(int) float64) float64 {
	if len(mu) == 0 {
		return math.Exp(logF(model.Forever))
	}
	sum := 0.0
	for t := range slices.Backward(mu) {
		sum += term(mu, logF, t)
	}
	return sum
}

func term(mu []float64, logF func(int) float64, t int) float64 {
	return math.Exp(math.Log(mu[t]) + logF(t))
}
