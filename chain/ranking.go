package chain

import "math"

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
		wait := mean(m.Age, func(age int) float64 { return math.Log(float64(age)) })
		if wait > longest {
			slowest, longest = i, wait
		}
	}
	if slowest < 0 {
		return c.rankByLastServed()
	}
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
