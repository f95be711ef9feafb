package bounds

import (
	"context"
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/internal/tail"
	"github.com/stabcheck/stabcheck/model"
)

// varianceBudgetShare keeps the variances, which are many, from taking longer than the cost does on a large network.
const varianceBudgetShare = 8

// proveVariances encloses them on chains of their own, so that they take nothing from the budget of the cost.
func (p *prover) proveVariances(ctx context.Context) ([][]Interval, error) {
	loops := len(p.net.Loops)
	second := *p
	second.Deadlines, second.Progress, second.proof = nil, func(float64) {}, Proof{}
	if !p.net.LimitsRMS() {
		second.Budget.States = max(1, p.Budget.States/varianceBudgetShare)
	}
	// The costs come first in every list, since the residuals are weighed by them.
	second.quantities, second.intervals = slices.Clone(p.quantities[:loops]), nil
	for i, loop := range p.net.Loops {
		for _, signal := range loop.Plant.Signals() {
			if signal.Figure != model.NoFigure {
				second.quantities = append(second.quantities, quantity{loop: i, figure: tail.Figure(signal.Figure)})
			}
		}
	}
	var err error
	if first := p.intervals[0]; math.IsInf(first.Lower, -1) {
		second.proveNothing(first.Reason)
	} else {
		err = second.encloseWithoutChain(ctx)
	}
	if err == nil && p.tail != nil && len(second.quantities) > loops {
		err = second.deepen(ctx)
	}
	if err != nil {
		return nil, err
	}
	second.allowForTables()
	return bySignal(p.net, second.intervals[loops:]), nil
}

// bySignal deals out the intervals of all the variances that the loops have.
func bySignal(net *model.Network, intervals []Interval) [][]Interval {
	variances := make([][]Interval, len(net.Loops))
	for i, loop := range net.Loops {
		for _, signal := range loop.Plant.Signals() {
			v := Interval{math.Inf(-1), math.Inf(1), "the plant has no table of this variance"}
			if signal.Figure != model.NoFigure {
				v, intervals = intervals[0], intervals[1:]
			}
			variances[i] = append(variances[i], v)
		}
	}
	return variances
}

// linkedQuantity is a quantity of a loop whose best link has the given loss.
type linkedQuantity struct {
	quantity
	logLoss float64
}

// unhinderedLeast is [prover.unhindered] for a figure that may fall. Up to the tail's horizon it takes
// the least value from each age on, which never falls. Past the horizon it counts the figure as 0.
func (p *prover) unhinderedLeast(q quantity, logLoss float64) float64 {
	if p.tail == nil {
		return 0
	}
	q.loop = p.tail.First(q.loop)
	key := linkedQuantity{q, logLoss}
	if lower, known := p.lowers[key]; known {
		return lower
	}
	plant, horizon := p.net.Loops[q.loop].Plant, p.tail.Horizon
	least := q.figure.Log(plant, horizon)
	beyond := above(least + p.tail.Log(q.loop, horizon+1))
	sum := math.Exp(least + float64(horizon)*logLoss)
	for t := horizon - 1; t >= 0; t-- {
		least = min(least, q.figure.Log(plant, t))
		logReach := 0.0 // ln P(age ≥ t)
		if t > 0 {
			logReach = float64(t) * logLoss
		}
		sum -= math.Exp(least+logReach) * math.Expm1(logLoss)
	}
	p.lowers[key] = 0
	if sum > beyond {
		p.lowers[key] = sum*(1-sumRounding) - beyond
	}
	return p.lowers[key]
}
