package model

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"
)

// The places in [Plant.Figures] of the figures that every plant has.
const (
	CostFigure  = 0 // the expected stage cost
	TraceFigure = 1 // tr P, the mean square of the estimation error
)

// AgeFunction is a function of a loop's age, never negative, whose long-run
// mean is reported. It is safe for concurrent use. An age may be [Forever].
type AgeFunction struct {
	name                           string
	log, logCeiling, relativeError func(t int) float64
	limitError                     func() float64
	quadratic                      func() quadratic // nil for a figure that never decreases
}

// LeastShare is the share of its ceiling below which a value is held to an absolute error, and no more to a relative one.
const LeastShare = 1e-9

// Name says what the function is, as in "cost".
func (f *AgeFunction) Name() string { return f.name }

// Log returns the natural logarithm of the value at age t, which may fall as well as rise.
func (f *AgeFunction) Log(t int) float64 { return f.log(t) }

// LogCeiling returns the logarithm of the greatest value at any age up to t. It never decreases.
func (f *AgeFunction) LogCeiling(t int) float64 { return f.logCeiling(t) }

// RelativeError bounds |value − truth|/value at every age up to t, where a value counts as at least
// [LeastShare] of its ceiling. It is +Inf where no bound is known. A ceiling of exactly 0 is taken as true.
func (f *AgeFunction) RelativeError(t int) float64 { return f.relativeError(t) }

// NeverFalls reports whether the function is known to be its own ceiling.
func (f *AgeFunction) NeverFalls() bool { return f.quadratic == nil }

// TraceFactor returns a c for which the value at every age t is at most c·tr P(t + 1), for a function that may fall.
func (f *AgeFunction) TraceFactor() float64 {
	const room = 2 // for the errors of M and Y
	q := f.quadratic()
	return room * (mat.Trace(q.m.Mid.Abs()) + mat.Trace(q.y.Centre.Mid.Abs()))
}

// LimitError bounds the relative error of the value at the age [Forever] alone.
func (f *AgeFunction) LimitError() float64 { return f.limitError() }

// Figures returns the functions of the age whose means are reported, starting with [CostFigure]
// and [TraceFigure]. The variances of its [Plant.Signals] follow. The caller must not change the slice.
func (p *Plant) Figures() []*AgeFunction { return *p.Ages.figures }

// listFigures sets the figures of a table.
func (tab *AgeTable) listFigures(d *design, signals []Signal, rho float64) {
	sum := func(name string, column int) *AgeFunction {
		log := func(t int) float64 { return tab.at(t, column) }
		return &AgeFunction{name: name, log: log, logCeiling: log, relativeError: tab.sumError, limitError: tab.sumLimitError}
	}
	quadratics := func(count int, find func(context.Context, int) quadratic) *quadraticTable {
		return &quadraticTable{terms: tab.terms, rho: rho, rises: tab.rises, count: count, find: find}
	}
	figures := []*AgeFunction{CostFigure: sum("cost", costColumn), TraceFigure: sum("tr P", traceColumn)}
	switch r := d.regulator; {
	case !r.stabilises:
		infinite := func(int) float64 { return math.Inf(1) }
		figures[CostFigure].log, figures[CostFigure].logCeiling = infinite, infinite
	case !r.optimal:
		tab.cost = quadratics(1, func(context.Context, int) quadratic { return quadratic{d.q, r.pi} })
		figures[CostFigure] = tab.cost.function(0, "cost")
	}

	var listed []int
	tab.variances = quadratics(0, func(ctx context.Context, k int) quadratic { return d.regulator.variance(ctx, listed[k]) })
	for k, signal := range signals {
		if signal.Figure != NoFigure {
			figures = append(figures, tab.variances.function(len(listed), "the variance of "+signal.Name))
			listed = append(listed, k)
		}
	}
	tab.variances.count, tab.figures = len(listed), &figures
}
