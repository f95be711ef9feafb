package chain

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/model"
	"github.com/stabcheck/stabcheck/solver"
)

// A Gauss–Seidel sweep carries probability along a whole path if its states ascend in rank. So
// the longer the paths that ascend, the fewer the sweeps.

// rankByLastServed is the order for a chain of which nothing is known. Loops tend to take turns, so it goes by who was served last.
// Within that it goes by the sum of the ages, which a slot without a delivery raises even where some have saturated.
func (c *ageChain) rankByLastServed() func(row int) int {
	ages := make([]int, len(c.caps))
	return func(row int) int {
		c.ages(row, ages)
		youngest := 0
		for i, age := range ages {
			if c.caps[youngest] == 0 || age < ages[youngest] && c.caps[i] > 0 {
				youngest = i
			}
		}
		return youngest<<ageBits + sumOfAges(ages)
	}
}

// rankBySlowestLoop goes by the age of the loop that waited longest in an earlier solution, so that a sweep covers a whole wait.
func (c *ageChain) rankBySlowestLoop(earlier []Marginal) func(row int) int {
	slowest, longest := -1, 0.0
	for i, m := range earlier {
		if len(m.Age) == 0 || m.Lumped {
			continue
		}
		wait := meanAge(m)
		if wait > longest {
			slowest, longest = i, wait
		}
	}
	if slowest < 0 {
		return c.rankByLastServed()
	}
	return c.rankByAgeOf(slowest)
}

func meanAge(m Marginal) (mean float64) {
	for age, p := range m.Age {
		mean += float64(age) * p
	}
	return mean
}

func (c *ageChain) rankByAgeOf(slowest int) func(row int) int {
	ages := make([]int, len(c.caps))
	word, shift := field(slowest)
	return func(row int) int {
		age := int(c.states.key(row)[word] >> shift & ageMask)
		if age > 0 && age < c.caps[slowest] {
			return ageMask + age
		}
		// Here that loop's age may stand still while others rise.
		c.ages(row, ages)
		return min(age, 1)*2*ageMask + sumOfAges(ages)
	}
}

func sumOfAges(ages []int) (total int) {
	for _, age := range ages {
		total += age
	}
	return min(total, ageMask)
}

// rankByPilot finds the loop that waits longest in a capped chain, from one with far lower caps. It returns nil if that shows none.
func (c *ageChain) rankByPilot(ctx context.Context, net *model.Network, policy access.Policy, s Settings) func(row int) int {
	const (
		worthMoves    = 100_000 // a smaller chain is solved in about the time of the pilot
		lowerBy       = 8       // so that the pilot has about a sixty-fourth of the states, or fewer
		leastPilotCap = 4       // below which every loop seems to wait as long
		clearlyAbove  = 1.1     // loops that wait equally long take turns, which the usual order suits
	)
	limit := slices.Min(c.caps) / lowerBy
	if len(c.p) < worthMoves || len(c.caps) < 2 || limit < leastPilotCap {
		return nil
	}
	s.Solver, s.LawsOnly, s.Progress = solver.Auto, true, func(float64) {}
	pilot, err := solveUnderCaps(ctx, net, policy, slices.Repeat([]int{limit}, len(c.caps)), s)
	if err != nil {
		return nil
	}
	var waits []float64
	for _, m := range pilot.Loops {
		waits = append(waits, meanAge(m))
	}
	if slices.Max(waits) < clearlyAbove*slices.Min(waits) {
		return nil
	}
	return c.rankByAgeOf(floats.MaxIdx(waits))
}
