package render

import (
	"math"
	"slices"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/chart"
)

// sweptLimit is one requirement across a sweep. Its slices have an entry for each point.
type sweptLimit struct {
	quantity, heading string
	limit             stabcheck.Number
	isTotalCost       bool
	values            []float64
	results           []bounds.Outcome // empty where a point has no such requirement
}

func sweptLimits(r *stabcheck.SweepResult) []*sweptLimit {
	var limits []*sweptLimit
	byHeading := map[string]*sweptLimit{}
	for k, p := range r.Points {
		for _, req := range p.Requirements {
			name := quantity(req)
			switch {
			case req.Loop == "":
				name = "total " + name
			case req.Name == "cost":
				name = "loop " + name
			}
			limit, _ := limitAndValue(req)
			heading := name + " " + limit
			l := byHeading[heading]
			if l == nil {
				l = &sweptLimit{name, heading, req.Limit, req.Loop == "", slices.Repeat([]float64{math.NaN()}, len(r.Points)), make([]bounds.Outcome, len(r.Points))}
				byHeading[heading], limits = l, append(limits, l)
			}
			l.values[k], l.results[k] = float64(req.Value), req.Result
		}
	}
	return limits
}

// cell is the value at point k, marked unless it passes.
func (l *sweptLimit) cell(k int) string {
	value := stabcheck.Number(l.values[k])
	text := digits(value, min(apart(value, l.limit, 4), 12))
	if l.results[k] == bounds.Fail || l.results[k] == bounds.Inconclusive {
		return outcomeText(l.results[k]) + " " + text
	}
	return text
}

// mostLimitPanels keeps a figure legible.
const mostLimitPanels = 5

// SweepPanels draws a whole sweep: its cost or growth, and then each requirement with its limit.
func SweepPanels(r *stabcheck.SweepResult) []chart.Panel {
	panels := []chart.Panel{sweepPanel(r)}
	for _, l := range sweptLimits(r) {
		curve, isCurve := panels[0].(chart.Lines)
		switch {
		case !slices.ContainsFunc(l.values, func(v float64) bool { return !math.IsNaN(v) }):
		case l.isTotalCost && isCurve:
			curve.Series = append(curve.Series, l.line(r.Axes[0].Values))
			panels[0] = curve
		case len(panels) <= mostLimitPanels:
			panels = append(panels, l.panel(r))
		}
	}
	return panels
}

func (l *sweptLimit) line(x []float64) chart.Series {
	limit := float64(l.limit)
	return chart.Series{Name: "limit, " + digits(l.limit, 6), X: []float64{x[0], x[len(x)-1]}, Y: []float64{limit, limit}, Style: chart.Dashed, Colour: 1}
}

func (l *sweptLimit) panel(r *stabcheck.SweepResult) chart.Panel {
	x := r.Axes[0].Values
	logarithmic := l.limit > 0 && l.quantity != "margin" && !slices.Contains(l.values, 0)
	if len(r.Axes) == 1 {
		return chart.Lines{
			Labels: chart.Labels{Title: l.heading, X: r.Axes[0].Parameter, Y: l.quantity}, LogY: logarithmic,
			Series: []chart.Series{{Name: l.quantity, X: x, Y: l.values, Style: chart.Marked}, l.line(x)},
		}
	}
	passes := make([]bool, len(l.results))
	for k, result := range l.results {
		passes[k] = result == bounds.Pass
	}
	return chart.Map{
		Labels: chart.Labels{Title: l.heading, X: r.Axes[0].Parameter, Y: r.Axes[1].Parameter},
		X:      x, Y: r.Axes[1].Values, Z: slices.Collect(slices.Chunk(l.values, len(x))), Scale: l.quantity, Log: logarithmic,
		Blank: "no finite value", Inside: slices.Collect(slices.Chunk(passes, len(x))), Boundary: "limit, " + digits(l.limit, 6),
	}
}
