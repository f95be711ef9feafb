package chain

import (
	"context"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/model"
	"github.com/stabcheck/stabcheck/solver"
)

const (
	// spent is the value of growthᵗ at which a sum may stop. It leaves room for the
	// powers of t of a defective plant, and for a mode that has hardly any weight at first.
	spent = 1e-50
	// shortSum is the number of ages up to which summing the table beats solving for the sum.
	shortSum = 2048
	// horizonLives is the number of mean lives, 1/(1 − growth), within which nearly all of a sum lies.
	horizonLives = 16
)

// geometric is the law of a loop that sends on one channel in every slot: P(age = t) = q·(1 − q)ᵗ.
type geometric struct {
	exact   *big.Rat // q
	q, loss float64
	logLoss float64
}

func newGeometric(net *model.Network, links model.IndependentLinks, loop, channel int) *geometric {
	g := &geometric{q: links.Delivery(loop, channel), loss: links.Loss(loop, channel)}
	g.exact, _ = net.Link(loop, channel).ExactQuality()
	g.logLoss = math.Log(g.loss)
	if g.q < 0.5 {
		g.logLoss = math.Log1p(-g.q)
	}
	return g
}

// atLeast returns P(age ≥ t).
func (g *geometric) atLeast(t int) float64 {
	if t <= 0 {
		return 1
	}
	return math.Exp(float64(t) * g.logLoss)
}

// law returns the probabilities of the ages up to last.
func (g *geometric) law(last int) []float64 {
	mu := make([]float64, last+1)
	for t := range mu {
		mu[t] = g.q * g.atLeast(t)
	}
	return mu
}

// late returns P(age > t).
func (g *geometric) late(t int) Figure {
	p := g.atLeast(t + 1)
	if g.loss > 0 && p < underflow {
		return Figure{max(p, math.SmallestNonzeroFloat64), underflow}
	}
	return Figure{p, solverError * p}
}

// draw samples the age, up to last.
func (g *geometric) draw(rng *rand.Rand, last int) int {
	return int(min(rng.ExpFloat64()/-g.logLoss, float64(last)))
}

// logGrowth is the logarithm of the rate at which the terms of a mean decay.
func (g *geometric) logGrowth(rho float64) float64 { return g.logLoss + 2*math.Log(max(rho, 1)) }

// agesUntil returns the age at which exp(t·logRate) falls to level, or MaxAge if it is none before that.
func agesUntil(level, logRate float64) int {
	if logRate >= 0 {
		return model.MaxAge
	}
	return int(min(math.Ceil(math.Log(level)/logRate), model.MaxAge))
}

// means sets the figures of a plant under this law. Where they cannot be had, their errors are +Inf.
func (g *geometric) means(ctx context.Context, m *Marginal, plant *model.Plant, rho float64) {
	n, _ := plant.A.Dims()
	last := agesUntil(spent, g.logGrowth(rho))
	if g.loss > 0 {
		last = min(last+n, model.MaxAge) // a mode may take n slots to show
	}
	var sums []model.GeometricSum
	if last > shortSum {
		sums = plant.GeometricSums(ctx, new(big.Rat).Sub(big.NewRat(1, 1), g.exact), 1)
	}
	m.setFigures(plant, func(k int, f *model.AgeFunction) Figure {
		if k >= len(sums) {
			return g.sumMean(f, last)
		}
		value := g.q * sums[k].Moments[0]
		return Figure{value, (solverError + sums[k].RelativeError) * value}
	})
}

// sumMean sums a figure over the ages up to last.
func (g *geometric) sumMean(f *model.AgeFunction, last int) Figure {
	// The law alone may underflow where the terms do not, so it goes into the logarithm.
	logTerm := func(t int) float64 {
		if t == 0 {
			return f.Log(0)
		}
		return float64(t)*g.logLoss + f.Log(t)
	}
	weights := slices.Repeat([]float64{g.q}, last+1)
	value := mean(weights, logTerm)
	lastTerm := g.q * math.Exp(float64(last)*g.logLoss+f.LogCeiling(last))
	if g.loss > 0 && !(float64(last)*lastTerm <= negligible*value) {
		return Figure{value, math.Inf(1)}
	}
	return Figure{value, solverError*value + tableError(f, weights, logTerm, value, last)}
}

// independentLaws returns the law of each loop, or nil for a starved one, if no two
// loops ever want the same channel. Otherwise, or if that is not known, it returns nil.
func independentLaws(net *model.Network, links model.IndependentLinks, known service) (laws []*geometric, served int) {
	if known.first == nil {
		return nil, 0
	}
	laws = make([]*geometric, len(net.Loops))
	taken := make([]bool, net.Channels())
	for i, j := range known.first {
		if known.starved[i] {
			continue
		}
		bidsAtOnce := !math.IsInf(net.Loops[i].Plant.Ages.LogCoIL(0), -1)
		if taken[j] || !bidsAtOnce || links.Delivery(i, j) == 0 {
			return nil, 0
		}
		laws[i], taken[j] = newGeometric(net, links, i, j), true
		served++
	}
	return laws, served
}

// solveIndependent gives the figures of loops that never contend, in closed form.
// If one loop is served it also solves that loop's chain, for those who want the states.
func solveIndependent(ctx context.Context, net *model.Network, links model.IndependentLinks, policy access.Policy, laws []*geometric, served int, s Settings) (*Solution, error) {
	caps := make([]int, len(laws))
	for i, g := range laws {
		if g != nil {
			caps[i] = g.lastAge(s.Rho[i], s, served)
		}
	}
	sol := &Solution{Result: solver.Result{Method: solver.Direct, Classes: 1}}
	if served <= 1 {
		var err error
		if sol, err = solveUnderCaps(ctx, net, links, policy, caps, s); err != nil {
			return nil, err
		}
	}
	sol.Loops, sol.geometric = make([]Marginal, len(laws)), laws
	for i, g := range laws {
		m := &sol.Loops[i]
		if g != nil {
			*m = g.marginal(caps[i])
		}
		if served > 1 {
			sol.States, sol.Moves = sol.States+len(m.Age), sol.Moves+2*len(m.Age)
		}
		switch plant := net.Loops[i].Plant; {
		case s.AgesOnly:
			m.setFigures(plant, func(int, *model.AgeFunction) Figure { return notComputed() })
		case g == nil:
			m.setFigures(plant, func(_ int, f *model.AgeFunction) Figure { return openLoop(f) })
		default:
			g.means(ctx, m, plant, s.Rho[i])
		}
		sol.Cost.Value += m.Cost.Value
		sol.Cost.Error += m.Cost.Error
	}
	sol.Converged = s.AgesOnly || sol.meets(s.target())
	return sol, ctx.Err()
}

// lastAge chooses how much of the law to list, which no figure depends on: as
// much as an adaptive chain would hold, within one loop's share of the budget.
func (g *geometric) lastAge(rho float64, s Settings, served int) int {
	level := deepest
	if s.CostOnly {
		level = min(s.Tolerance*s.Tolerance, negligible)
	}
	last := min(agesUntil(level, g.logGrowth(rho)), agesUntil(floors[1], g.logLoss))
	if s.AgesOnly {
		last = agesUntil(floors[0], g.logLoss)
	}
	if !s.CostOnly {
		last = max(last, min(leastCap, agesUntil(floors[1], g.logLoss)))
	}
	room := 1 / s.Budget.use(len(s.Rho), float64(served), 2*float64(served))
	if s.Solver == solver.Dense {
		room = min(room, shortSum) // it cannot take many more states
	}
	return max(1, min(last, int(room)-1))
}

// marginal lists the law up to an age, which stands for all greater ones unless they are negligible.
func (g *geometric) marginal(last int) Marginal {
	if g.loss == 0 {
		return Marginal{Age: []float64{1}, Trusted: 1, Ends: true}
	}
	m := Marginal{Age: g.law(last), Trusted: last + 1}
	if g.atLeast(last+1) > negligible {
		m.Age[last], m.Lumped, m.Trusted = g.atLeast(last), true, last
	}
	return m
}
