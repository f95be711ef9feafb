package chain

import (
	"context"
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/model"
	"github.com/stabcheck/stabcheck/solver"
)

// loneLaw is the law of the age of a loop that sends on one link in every slot.
type loneLaw interface {
	// law returns the probabilities of the ages up to last, and atLeast returns P(age ≥ t).
	law(last int) []float64
	atLeast(t int) float64
	// decay returns the logarithm of the rate at which the law falls, and how many slots it may take to show.
	decay() (logRate float64, lag int)
	// means sets the figures of a plant. Where they cannot be had, their errors are +Inf.
	means(ctx context.Context, m *Marginal, plant *model.Plant, rho float64)
}

// loneLoops are loops that never contend.
type loneLoops struct {
	laws   []loneLaw // nil for a starved loop
	served int

	// These describe the bursty links that are in use: see processesBehind.
	processes []hiddenProcess
	processOf map[linkPlace]int
	loopsOn   [][]int // each process
}

// findLoneLoops returns nil unless it is known that no two loops ever want the same channel.
func findLoneLoops(net *model.Network, known service) *loneLoops {
	if known.first == nil {
		return nil
	}
	l := &loneLoops{laws: make([]loneLaw, len(net.Loops))}
	taken := make([]bool, net.Channels())
	var bursty []linkPlace
	for i, j := range known.first {
		if known.starved[i] {
			continue
		}
		link, bidsAtOnce := net.Link(i, j), !math.IsInf(net.Loops[i].Plant.Ages.LogCoIL(0), -1)
		if taken[j] || !bidsAtOnce || link.Quality() == 0 {
			return nil
		}
		taken[j] = true
		l.served++
		if link.Bursty() {
			l.laws[i], bursty = newMatrixGeometric(link), append(bursty, linkPlace{i, j})
		} else {
			l.laws[i] = newGeometric(link)
		}
	}
	if bursty != nil {
		l.processes, l.processOf = processesBehind(net, bursty)
		l.loopsOn = make([][]int, len(l.processes))
		for _, at := range bursty {
			l.loopsOn[l.processOf[at]] = append(l.loopsOn[l.processOf[at]], at.loop)
		}
	}
	return l
}

// solve gives the figures in closed form. If one loop is served it also solves that loop's chain, for those who want the states.
func (l *loneLoops) solve(ctx context.Context, net *model.Network, policy access.Policy, s Settings) (*Solution, error) {
	caps := make([]int, len(l.laws))
	for i, law := range l.laws {
		if law != nil {
			caps[i] = l.lastAge(law, s.Rho[i], s)
		}
	}
	sol := &Solution{Result: solver.Result{Method: solver.Direct, Classes: 1}}
	withChain := l.served <= 1 && (s.needsChain() || l.processes == nil)
	if withChain {
		var err error
		sol, err = solveUnderCaps(ctx, net, policy, caps, s)
		if err != nil {
			return nil, err
		}
	}
	sol.Loops, sol.lone = make([]Marginal, len(l.laws)), l
	for i, law := range l.laws {
		m, plant := &sol.Loops[i], net.Loops[i].Plant
		if law != nil {
			*m = listLaw(law, caps[i])
		}
		if !withChain {
			sol.States, sol.Moves = sol.States+len(m.Age), sol.Moves+2*len(m.Age)
		}
		switch {
		case s.AgesOnly:
			m.setFigures(plant, func(int, *model.AgeFunction) Figure { return notComputed() })
		case law == nil:
			m.setFigures(plant, func(_ int, f *model.AgeFunction) Figure { return openLoop(f) })
		default:
			law.means(ctx, m, plant, s.Rho[i])
		}
		sol.Cost.Value += m.Cost.Value
		sol.Cost.Error += m.Cost.Error
	}
	sol.Converged = s.AgesOnly || sol.meets(s.target())
	return sol, ctx.Err()
}

// logGrowth is the logarithm of the rate at which the terms of a mean decay, given that of the law.
func logGrowth(logRate, rho float64) float64 { return logRate + 2*math.Log(max(rho, 1)) }

// lastAge chooses how much of a law to list, which no figure depends on: as
// much as an adaptive chain would hold, within one loop's share of the budget.
func (l *loneLoops) lastAge(law loneLaw, rho float64, s Settings) int {
	logRate, lag := law.decay()
	level := deepest
	if s.CostOnly {
		level = min(s.Tolerance*s.Tolerance, negligible)
	}
	last := min(agesUntil(level, logGrowth(logRate, rho)), agesUntil(floors[1], logRate))
	if s.AgesOnly {
		last = agesUntil(floors[0], logRate)
	}
	if !s.CostOnly {
		last = max(last, min(leastCap, agesUntil(floors[1], logRate)))
	}
	room := 1 / s.Budget.use(newFootprint(len(l.laws), float64(lag+1)), float64(l.served), 2*float64(l.served))
	if s.Solver == solver.Dense {
		room = min(room, float64(shortSum/(lag+1))) // it cannot take many more states
	}
	return max(1, min(last+lag, int(room)-1, model.MaxAge))
}

// listLaw lists a law up to an age, which stands for all greater ones unless they are negligible.
func listLaw(law loneLaw, last int) Marginal {
	m := Marginal{Age: law.law(last), Trusted: last + 1}
	logRate, _ := law.decay()
	beyond := law.atLeast(last + 1)
	switch {
	case math.IsInf(logRate, -1) && beyond == 0:
		end := slices.Index(m.Age, 0)
		if end > 0 {
			m.Age, m.Trusted = m.Age[:end], end
		}
		m.Ends = true
	case beyond > negligible:
		m.Age[last], m.Lumped, m.Trusted = law.atLeast(last), true, last
	}
	return m
}

// late returns P(age > t) for a loop.
func (l *loneLoops) late(loop, t int) Figure {
	law := l.laws[loop]
	if law == nil {
		return Figure{1, 0}
	}
	p := law.atLeast(t + 1)
	logRate, _ := law.decay()
	if p < underflow && !math.IsInf(logRate, -1) {
		return Figure{max(p, math.SmallestNonzeroFloat64), underflow}
	}
	return Figure{p, solverError * p}
}
