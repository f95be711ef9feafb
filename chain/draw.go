package chain

import (
	"math/rand/v2"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/stabcheck/stabcheck/model"
)

// State is a network between two slots.
type State struct {
	// Ages has the age of each loop, which is [model.Forever] for one that is never served.
	Ages []int

	hidden    []int // the state of each process
	processOf map[linkPlace]int
}

// LinkState returns the state of [model.Link.Process] that decides a packet of a loop on a channel in the coming slot.
// It is [NoState] for a link whose state is independent of the ages, and of the state of every link that has one here.
func (s State) LinkState(loop, channel int) int {
	k, followed := s.processOf[linkPlace{loop, channel}]
	if !followed {
		return NoState
	}
	return s.hidden[k]
}

// Draw samples n states independently from the long-run law, and returns their ages.
// A loop that is never served has the age [model.Forever].
func (s *Solution) Draw(rng *rand.Rand, n int) [][]int {
	var ages [][]int
	for _, state := range s.DrawStates(rng, n) {
		ages = append(ages, state.Ages)
	}
	return ages
}

// DrawStates is [Solution.Draw] with the hidden states of bursty links, which the ages are not independent of.
func (s *Solution) DrawStates(rng *rand.Rand, n int) []State {
	if s.frames != nil {
		return nil // a state would need its place in the frame
	}
	if s.lone != nil {
		return s.lone.drawStates(rng, s.Loops, n)
	}
	c := s.rows
	below := c.slots()
	for row := range below {
		below[row] *= sum(c.vector(s.pi, row))
	}
	floats.CumSum(below, below)
	states := make([]State, n)
	for k := range states {
		u := rng.Float64() * below[len(below)-1]
		row := sort.Search(len(below)-1, func(row int) bool { return below[row] > u })
		states[k] = s.drawFromRow(rng, row)
	}
	return states
}

func (s *Solution) drawFromRow(rng *rand.Rand, row int) State {
	c := s.rows
	state, older := State{Ages: make([]int, len(s.Loops))}, pick(rng, c.run(row))
	c.ages(row, state.Ages)
	for i, m := range s.Loops {
		state.Ages[i] += older
		if len(m.Age) == 0 {
			state.Ages[i] = model.Forever
		}
	}
	if c.hidden != nil {
		joint := pick(rng, c.vector(s.pi, row))
		state.processOf = c.hidden.processOf
		for _, p := range c.hidden.processes {
			state.hidden = append(state.hidden, p.digit(joint))
		}
	}
	return state
}

// pick draws an index with a probability in proportion to its weight.
func pick(rng *rand.Rand, weights []float64) int {
	u, k := rng.Float64()*floats.Sum(weights), 0
	for ; k < len(weights)-1 && u >= weights[k]; k++ {
		u -= weights[k]
	}
	return k
}

// drawStates is DrawStates for loops that never contend. No age is past the end of its loop's law.
func (l *loneLoops) drawStates(rng *rand.Rand, loops []Marginal, n int) []State {
	states := make([]State, n)
	for k := range states {
		state := State{Ages: slices.Repeat([]int{model.Forever}, len(loops)), processOf: l.processOf}
		for i, law := range l.laws {
			if g, independent := law.(*geometric); independent {
				state.Ages[i] = g.draw(rng, len(loops[i].Age)-1)
			}
		}
		for process, p := range l.processes {
			state.hidden = append(state.hidden, pick(rng, p.stationary))
			l.drawPast(rng, process, loops, state)
		}
		states[k] = state
	}
	return states
}

// drawPast sets the ages of the loops on one process, by following it back in time to the last delivery of each.
func (l *loneLoops) drawPast(rng *rand.Rand, process int, loops []Marginal, state State) {
	p, hidden, waiting := l.processes[process], state.hidden[process], slices.Clone(l.loopsOn[process])
	earlier := make([]float64, len(p.stationary))
	for age := 0; len(waiting) > 0; age++ {
		for before, row := range p.transition {
			earlier[before] = p.stationary[before] * row[hidden]
		}
		hidden = pick(rng, earlier)
		waiting = slices.DeleteFunc(waiting, func(i int) bool {
			state.Ages[i] = age
			return rng.Float64() < l.laws[i].(*matrixGeometric).Delivery[hidden] || age == len(loops[i].Age)-1
		})
	}
}
