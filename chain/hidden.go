package chain

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/stabcheck/stabcheck/model"
)

// leastAgeStates is about the fewest combinations of ages that give a usable figure where loops contend.
const leastAgeStates = 32

// hiddenSpace is the joint state of some independent hidden processes: the part of a
// chain's state that is not an age. A joint state is a number with a digit for each process.
type hiddenSpace struct {
	processes []hiddenProcess
	// processOf gives the process behind each link that has one here.
	processOf  map[linkPlace]int
	stationary []float64
}

type hiddenProcess struct {
	transition [][]float64
	stationary []float64
	stride     int // the value of its digit
}

func (p hiddenProcess) digit(state int) int { return state / p.stride % len(p.transition) }

// processesBehind lists the distinct processes of some bursty links. It gives the
// process of each of those links, and of every other that shares its state with one.
func processesBehind(net *model.Network, links []linkPlace) (processes []hiddenProcess, processOf map[linkPlace]int) {
	processOf = map[linkPlace]int{}
	shared := map[*model.Fading]int{}
	for _, at := range links {
		link := net.Link(at.loop, at.channel)
		k, known := shared[link.Shared()]
		if !known {
			p := link.Process()
			k, processes = len(processes), append(processes, hiddenProcess{transition: p.Transition, stationary: p.Stationary})
		}
		processOf[at] = k
		if link.Shared() != nil {
			shared[link.Shared()] = k
		}
	}
	for i := range net.Loops {
		for j := range net.Channels() {
			if k, known := shared[net.Link(i, j).Shared()]; known {
				processOf[linkPlace{i, j}] = k
			}
		}
	}
	return processes, processOf
}

func newHiddenSpace(net *model.Network, links []linkPlace, budget Budget) (*hiddenSpace, error) {
	// A fleet's links are refused before the processes of all of them are made.
	const mostProcesses = 30
	own := 0
	for _, at := range links {
		if net.Link(at.loop, at.channel).Shared() == nil {
			own++
		}
	}
	if own > mostProcesses {
		return nil, fmt.Errorf("%w: each of %d bursty links multiplies its states", ErrTooLarge, own)
	}
	s := &hiddenSpace{stationary: []float64{1}}
	s.processes, s.processOf = processesBehind(net, links)
	size := 1.0
	for _, p := range s.processes {
		size *= float64(len(p.transition))
	}
	if budget.use(newFootprint(len(net.Loops), size), leastAgeStates, leastAgeStates) > 1 {
		return nil, fmt.Errorf("%w: its bursty links alone have 2^%.0f states", ErrTooLarge, math.Log2(size))
	}
	for k := range s.processes {
		p, before := &s.processes[k], s.stationary
		p.stride, s.stationary = len(before), make([]float64, len(before)*len(p.stationary))
		for state := range s.stationary {
			s.stationary[state] = before[state%p.stride] * p.stationary[state/p.stride]
		}
	}
	return s, nil
}

func (s *hiddenSpace) size() int { return len(s.stationary) }

// chancesOf spreads the chances of a link's own states over the joint ones.
func (s *hiddenSpace) chancesOf(at linkPlace, own model.Process) *stateChances {
	p := s.processes[s.processOf[at]]
	c := &stateChances{make([]float64, s.size()), make([]float64, s.size())}
	for state := range c.q {
		c.q[state], c.loss[state] = own.Delivery[p.digit(state)], own.Loss[p.digit(state)]
	}
	return c
}

// mixesAtOnce reports whether every joint state can follow every other.
func (s *hiddenSpace) mixesAtOnce() bool {
	for _, p := range s.processes {
		if slices.ContainsFunc(p.transition, func(row []float64) bool { return floats.Min(row) == 0 }) {
			return false
		}
	}
	return true
}

// advance moves a measure on the joint states on by one slot, in place.
// It takes one process at a time, so the work is the sum of their sizes for each state, and not the product.
func (s *hiddenSpace) advance(x []float64) {
	for _, p := range s.processes {
		if len(p.transition) == 2 {
			p.advanceTwoStates(x)
		} else {
			p.advance(x)
		}
	}
}

func (p hiddenProcess) advance(x []float64) {
	n := len(p.transition)
	var room [model.MaxHiddenStates]float64
	next := room[:n]
	for block := 0; block < len(x); block += n * p.stride {
		for first := block; first < block+p.stride; first++ {
			clear(next)
			for from, row := range p.transition {
				mass := x[first+from*p.stride]
				for to, chance := range row {
					next[to] += mass * chance
				}
			}
			for to, mass := range next {
				x[first+to*p.stride] = mass
			}
		}
	}
}

// advanceTwoStates is advance for the usual link, several times faster.
func (p hiddenProcess) advanceTwoStates(x []float64) {
	t00, t01, t10, t11 := p.transition[0][0], p.transition[0][1], p.transition[1][0], p.transition[1][1]
	for block := 0; block < len(x); block += 2 * p.stride {
		for first := block; first < block+p.stride; first++ {
			a, b := x[first], x[first+p.stride]
			x[first], x[first+p.stride] = a*t00+b*t10, a*t01+b*t11
		}
	}
}

// successors calls visit with each joint state that can follow a given one, and its chance.
func (s *hiddenSpace) successors(state int, visit func(next int, chance float64)) {
	var choose func(k, next int, chance float64)
	choose = func(k, next int, chance float64) {
		if k < 0 {
			visit(next, chance)
			return
		}
		p := s.processes[k]
		for digit, step := range p.transition[p.digit(state)] {
			if step > 0 {
				choose(k-1, next+digit*p.stride, chance*step)
			}
		}
	}
	choose(len(s.processes)-1, 0, 1)
}

// linkState returns the state of a link's own process in a joint state, or NoState.
func (s *hiddenSpace) linkState(state int, at linkPlace) int {
	if s == nil || state == NoState {
		return NoState
	}
	k, followed := s.processOf[at]
	if !followed {
		return NoState
	}
	return s.processes[k].digit(state)
}
