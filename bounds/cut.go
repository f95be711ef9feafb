package bounds

import (
	"slices"
	"sort"

	"github.com/stabcheck/stabcheck/internal/tail"
	"github.com/stabcheck/stabcheck/model"
)

// maxLog keeps the figures at the caps, and the tail there, within float64.
const maxLog = 650

// cut is where a chain stops following each loop's age.
type cut struct {
	caps []int
	// exact marks the loops that lose nothing by it, since all greater ages look alike.
	exact []bool
}

// onEdge reports whether a state stands for many that may move differently.
func (c cut) onEdge(ages []int) bool {
	for i, age := range ages {
		if age == c.caps[i] && !c.exact[i] {
			return true
		}
	}
	return false
}

func (c cut) volume() float64 {
	volume := 1.0
	for _, limit := range c.caps {
		volume *= float64(limit + 1)
	}
	return volume
}

// inside counts the states that are not on the edge.
func (c cut) inside() float64 {
	states := 1.0
	for i, limit := range c.caps {
		if c.exact[i] {
			limit++
		}
		states *= float64(limit)
	}
	return states
}

// settledAges returns for each loop the age past which nothing changes, or model.Forever.
func (p *prover) settledAges() []int {
	settled := slices.Repeat([]int{model.Forever}, len(p.net.Loops))
	for i, loop := range p.net.Loops {
		if table := loop.Plant.Ages; p.tail.Bounded(i) && p.silent[i] {
			settled[i] = 0
		} else if p.tail.Bounded(i) && table.Settled(model.MaxAge) {
			settled[i] = max(1, sort.Search(model.MaxAge, table.Settled))
		}
	}
	for _, d := range p.Deadlines {
		if !p.silent[d.Loop] {
			settled[d.Loop] = max(settled[d.Loop], d.Age+1)
		}
	}
	return settled
}

// cutAt caps each loop where its tail bound falls to e^level, or where it settles.
func cutAt(ages *tail.Bound, level float64, settled []int) cut {
	c := cut{make([]int, len(settled)), make([]bool, len(settled))}
	for i, age := range settled {
		c.caps[i] = min(max(1, ages.Depth(i, level)), age)
		if ages.Log(i, c.caps[i]) > level && age != model.Forever {
			c.caps[i] = age
		}
		c.exact[i] = c.caps[i] == age
	}
	return c
}

// outside bounds the probability of being on the edge or past it.
func outside(ages *tail.Bound, c cut) (chance float64) {
	for i, limit := range c.caps {
		if !c.exact[i] {
			chance += above(ages.Log(i, limit))
		}
	}
	return chance
}

// representable reports whether the figures at the caps are within float64.
func (p *prover) representable(c cut) bool {
	for i, limit := range c.caps {
		if plant := p.net.Loops[i].Plant; max(tail.Cost.LogCeiling(plant, limit), tail.Trace.Log(plant, limit)) > maxLog {
			return false
		}
	}
	return true
}
