package render

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/chart"
	"github.com/stabcheck/stabcheck/model"
)

const (
	namedLoops    = 5   // curves in colour; the others are grey
	drawnLoops    = 100 // curves in all
	drawnAges     = 150
	loopsOnAnAxis = 24 // whose names can be read
)

// plot is a panel, and what a reader should look for in it.
type plot struct {
	panel   chart.Panel
	caption string
}

// CheckPanels returns the plots of the report, as far as the result has data for them.
func CheckPanels(net *model.Network, r *stabcheck.Result) []chart.Panel {
	var panels []chart.Panel
	for _, p := range checkPlots(net, r) {
		panels = append(panels, p.panel)
	}
	return panels
}

func checkPlots(net *model.Network, r *stabcheck.Result) []plot {
	order := byUrgency(r)
	order = order[:min(len(order), drawnLoops)]
	slices.Sort(order[:min(len(order), namedLoops)])

	plots := append([]plot{marginPlot(r)}, burstPlots(net, model.Link.Bursty)...)
	if slices.ContainsFunc(r.Loops, func(l stabcheck.LoopResult) bool { return len(l.Age) > 0 }) {
		plots = append(plots, agePlot(r, order))
	}
	if r.Chain != nil {
		plots = append(plots, termPlot(r, order))
	}
	if r.CrossCheck != nil {
		plots = append(plots, simulationPlot(r, order))
	}
	policy, err := access.New(r.Policy, net, access.Settings{})
	if err == nil && len(r.Loops) == 2 && access.TraitsOf(policy).Memory == access.AgesAlone {
		plots = append(plots, accessPlot(net, policy))
	}
	return plots
}

func marginPlot(r *stabcheck.Result) plot {
	best := chart.Series{Name: "link", Style: chart.Dots}
	critical := chart.Series{Name: "critical link", Style: chart.Dots, Colour: 1}
	shown, rest := shownLoops(byUrgency(r), loopsOnAnAxis)
	var names []string
	for k, i := range shown {
		loop := r.Loops[i]
		names = append(names, loop.Name)
		best.X, best.Y, critical.Y = append(best.X, float64(k)), append(best.Y, float64(loop.CriticalLink+loop.Margin)), append(critical.Y, float64(loop.CriticalLink))
		if m := loop.Measured; m != nil {
			best.Low, best.High = append(best.Low, float64(m.Low)), append(best.High, float64(m.High))
		}
	}
	critical.X = best.X
	title := "Margins"
	if len(rest) > 0 {
		title = fmt.Sprintf("The worst %d margins of %d", len(shown), len(r.Loops))
	}
	return plot{
		chart.Lines{Labels: chart.Labels{Title: title, Y: "link quality"}, Categories: names, Series: []chart.Series{best, critical}, Roomy: true},
		"The network is stable if every loop's link lies above its critical link. A bursty link counts as 1/burst.",
	}
}

// intactAges is the part of a loop's law that is worth drawing.
func intactAges(r *stabcheck.Result, i int) []float64 {
	age := r.Loops[i].Age
	if r.Chain != nil && r.Chain.Cap == 0 {
		age = age[:r.Loops[i].AgeTrusted]
	} else if r.Loops[i].AgeLumped {
		age = age[:len(age)-1]
	}
	return age[:min(len(age), drawnAges)]
}

// alternateStyle is solid for an even k, and dashed for an odd one, so that two curves which nearly coincide both show.
func alternateStyle(k int) chart.Style {
	if k%2 == 1 {
		return chart.Dashed
	}
	return chart.Solid
}

// curves gives the first loops colours and names, and draws them over the rest.
func curves(r *stabcheck.Result, order []int, y func(i int) []float64) []chart.Series {
	var faint, named []chart.Series
	others := 0
	for _, group := range coinciding(order, y) {
		if len(named) < namedLoops {
			named = append(named, chart.Series{Name: groupName(r, group), Y: y(group[0]), Colour: len(named), Style: alternateStyle(len(named))})
		} else {
			faint, others = append(faint, chart.Series{Y: y(group[0]), Style: chart.Faint}), others+len(group)
		}
	}
	if len(faint) > 0 {
		faint[0].Name = count(others, "other")
	}
	return append(faint, named...)
}

// coinciding groups the loops whose curves would hide one another. It leaves out those that have none.
func coinciding(order []int, y func(i int) []float64) (groups [][]int) {
	const visible = 0.02 // the least relative difference that shows on a logarithmic axis
	same := func(a, b float64) bool { return math.Abs(a-b) <= visible*max(a, b) }
	var drawn [][]float64
	for _, i := range order {
		curve := y(i)
		k := slices.IndexFunc(drawn, func(other []float64) bool { return slices.EqualFunc(other, curve, same) })
		switch {
		case !slices.ContainsFunc(curve, func(v float64) bool { return v > 0 }):
		case k < 0:
			groups, drawn = append(groups, []int{i}), append(drawn, curve)
		default:
			groups[k] = append(groups[k], i)
		}
	}
	return groups
}

func groupName(r *stabcheck.Result, group []int) string {
	first := r.Loops[group[0]].Name
	switch len(group) {
	case 1:
		return first
	case 2:
		return first + ", " + r.Loops[group[1]].Name
	}
	return fmt.Sprintf("%s and %d alike", first, len(group)-1)
}

func agePlot(r *stabcheck.Result, order []int) plot {
	source := "simulation"
	if r.Chain != nil {
		source = "the chain"
	}
	return plot{
		chart.Lines{
			Labels: chart.Labels{Title: "Age laws", X: "age t", Y: "μ(t) = P(age = t)"}, LogY: true,
			Series: curves(r, order, func(i int) []float64 { return intactAges(r, i) }),
		},
		"How long each loop goes without a packet, from " + source + ".",
	}
}

func termPlot(r *stabcheck.Result, order []int) plot {
	longest, beta := 2, 0.0
	series := curves(r, order, func(i int) []float64 {
		terms := slices.Clone(intactAges(r, i))
		for t, p := range terms {
			terms[t] = math.Exp(math.Log(p) + 2*float64(t)*math.Log(float64(r.Loops[i].SpectralRadius)))
		}
		longest = max(longest, len(terms))
		if r.Loops[i].PSeries.Beta.Finite() && r.Loops[i].RootTest.Result != bounds.Fail {
			beta = max(beta, float64(r.Loops[i].PSeries.Beta))
		}
		return terms
	})
	test := r.Loops[0].PSeries
	if test.BetaLimit.Finite() {
		beta = float64(test.BetaLimit)
	} else if beta == 0 {
		beta = 100 // no β covers terms that grow, so the paper's serves as a landmark
	}
	bound := chart.Series{Name: fmt.Sprintf("%.3g / t^%v", beta, test.P), Colour: 6, Style: chart.Dashed}
	for t := range longest {
		bound.Y = append(bound.Y, beta/math.Pow(float64(t), float64(test.P)))
	}
	return plot{
		chart.Lines{Labels: chart.Labels{Title: "Terms against the p-series", X: "age t", Y: "μ(t)·ρ^(2t)"}, LogY: true, Series: append(series, bound)},
		"A stable loop's terms fall away beneath the series. This is evidence from a finite chain, not proof.",
	}
}

func simulationPlot(r *stabcheck.Result, order []int) plot {
	var series []chart.Series
	groups := coinciding(order, func(i int) []float64 { return intactAges(r, i) })
	for k, group := range groups[:min(len(groups), namedLoops)] {
		i, seen := group[0], chart.Series{Style: chart.Dots, Colour: k}
		age := intactAges(r, i)
		if i < len(r.CrossCheck.Age) {
			for t, f := range r.CrossCheck.Age[i] {
				if t < len(age) && f.Estimate > 0 {
					seen.X, seen.Y, seen.Low, seen.High = append(seen.X, float64(t)), append(seen.Y, f.Estimate), append(seen.Low, f.Low), append(seen.High, f.High)
				}
			}
		}
		if len(seen.X) > 0 {
			series = append(series, chart.Series{Name: groupName(r, group), Y: age[:int(slices.Max(seen.X))+1], Colour: k}, seen)
		}
	}
	return plot{
		chart.Lines{Labels: chart.Labels{Title: "Chain against simulation", X: "age t", Y: "P(age = t)"}, LogY: true, Series: series},
		"Lines are the chain. Dots are the simulated closed loop, with 99% error bars that are rough for rare ages.",
	}
}

func accessPlot(net *model.Network, policy access.Policy) plot {
	const ages = 31
	m := chart.Map{Labels: chart.Labels{Title: "Who transmits", X: "age of " + net.Loops[0].Name, Y: "age of " + net.Loops[1].Name}, Blank: "nobody", Classes: []string{}}
	if net.Channels() == 1 {
		m.Classes = []string{net.Loops[0].Name, net.Loops[1].Name}
	}
	channel := make([]int, 2)
	for b := range ages {
		row := make([]float64, ages)
		for a := range row {
			policy.Assign(&access.Slot{Age: []int{a, b}}, channel)
			var senders []string
			for i, j := range channel {
				if j != access.Idle && net.Channels() == 1 {
					senders = append(senders, net.Loops[i].Name)
				} else if j != access.Idle {
					senders = append(senders, fmt.Sprintf("%.8s on %s", net.Loops[i].Name, net.ChannelName(j)))
				}
			}
			name := strings.Join(senders, ", ")
			if !slices.Contains(m.Classes, name) && name != "" {
				m.Classes = append(m.Classes, name)
			}
			row[a] = float64(slices.Index(m.Classes, name))
			if name == "" {
				row[a] = math.NaN()
			}
		}
		m.X, m.Z = append(m.X, float64(b)), append(m.Z, row)
	}
	m.Y = m.X
	return plot{m, "The policy's choice in every pair of ages."}
}
