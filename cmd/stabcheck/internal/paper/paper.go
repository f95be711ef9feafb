// Package paper regenerates the numerical figures of Farjam, Wymeersch and
// Charalambous from the built-in cases.
package paper

import (
	"context"
	"fmt"
	"math"
	"strconv"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/cases"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/chart"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/render"
	"github.com/stabcheck/stabcheck/model"
	"github.com/stabcheck/stabcheck/verify"
)

// Settings size the simulated figures.
type Settings struct {
	// Trial gives the steps, which must be set, the seed, the jobs and the progress.
	verify.Trial
	// Networks is the number of link tables drawn for each size in the last figure.
	Networks int
}

// Figure is a picture and the numbers behind it.
type Figure struct {
	render.PaperFigure
	Panels []chart.Panel
}

// Recipe makes one figure.
type Recipe struct {
	Name   string
	source string // a built-in case
	make   func(context.Context, *model.Network, Settings) (*Figure, error)
}

// Recipes lists the figures in the paper's order.
func Recipes() []Recipe {
	return []Recipe{
		{"stable", "two-robots", series},
		{"unstable", "two-robots-weak-link", series},
		{"access", "paper-table-1", pattern},
		{"regret", "paper-table-1", regret},
		{"saving", "two-robots", saving},
	}
}

// Make computes the figure.
func (r Recipe) Make(ctx context.Context, s Settings) (*Figure, error) {
	source, err := cases.Source(r.source) // not Load, which would prefer a file of that name
	if err != nil {
		return nil, err
	}
	c, err := cases.Parse(ctx, r.source, source, cases.Options{})
	if err != nil {
		return nil, err
	}
	f, err := r.make(ctx, c.Network, s)
	if err != nil {
		return nil, err
	}
	f.Name = r.Name
	return f, nil
}

// series draws the terms μ(t)·ρ²ᵗ at the paper's cap, against its p-series.
func series(ctx context.Context, net *model.Network, s Settings) (*Figure, error) {
	const limit, beta = 51, 100
	result, err := stabcheck.Check(ctx, net, stabcheck.Options{Cap: limit, NoSim: true, Jobs: s.Jobs})
	if err != nil {
		return nil, err
	}
	title := fmt.Sprintf("Two robots on one channel, q = %v and %v", net.BestLink(0), net.BestLink(1))
	lines := chart.Lines{Labels: chart.Labels{Title: title, X: "age t", Y: "μ(t)·ρ^2t"}, LogY: true, Series: []chart.Series{
		{Name: "loop 1"}, {Name: "loop 2", Colour: 1, Style: chart.Dashed}, {Name: "100 / t²", Colour: 6},
	}}
	f := new(Figure)
	f.Caption, f.Columns = title+". The terms μ(t)·ρ^2t at cap 51.", []string{"age", "loop 1", "loop 2", "100 / t²"}
	for t := range limit {
		var row []float64
		for _, loop := range result.Loops {
			row = append(row, loop.Age[t]*math.Pow(float64(loop.SpectralRadius), float64(2*t)))
		}
		row = append(row, beta/float64(t*t))
		for k, v := range row {
			lines.Series[k].Y = append(lines.Series[k].Y, v)
		}
		if t%10 == 0 || t == 49 {
			f.Add(strconv.Itoa(t), row...)
		}
	}
	f.Panels = []chart.Panel{lines}
	return f, nil
}

func pattern(ctx context.Context, net *model.Network, s Settings) (*Figure, error) {
	s.Policies, s.Plain = []string{"blind", "throughput-ucb", "ucb1"}, true
	result, err := verify.Simulate(ctx, net, s.Trial)
	if err != nil {
		return nil, err
	}
	f := new(Figure)
	f.Caption, f.Columns = "Three robots on two channels. Each loop's share of the slots.", []string{"policy and loop", "channel 1", "channel 2"}
	for _, p := range result.Policies {
		for _, loop := range p.Loops {
			f.Add(p.Name+", "+loop.Name, loop.Share...)
		}
	}
	f.Panels, err = render.PatternPanels(ctx, net, s.Trial, s.Steps)
	return f, err
}

func regret(ctx context.Context, net *model.Network, s Settings) (*Figure, error) {
	s.Policies, s.Plain = []string{"coil", "blind", "ucb1", "ucb1-plain", "lookahead", "throughput", "throughput-ucb"}, true
	result, err := verify.Simulate(ctx, net, s.Trial)
	if err != nil {
		return nil, err
	}
	f := &Figure{Panels: render.RegretPanels(result)}
	f.Caption = fmt.Sprintf("Three robots on two channels. Average regrets after %d slots, over %d runs, with the 99%% interval of the cost regret.", result.Steps, result.Runs)
	f.Columns = []string{"policy", "regret", "cost regret", "low", "high"}
	for _, p := range result.Policies {
		cost := verify.Interval{Estimate: math.Inf(1), Low: math.NaN(), High: math.NaN()}
		if p.CostRegret != nil {
			cost = *p.CostRegret
		}
		f.Add(p.Name, p.Regret.Estimate, cost.Estimate, cost.Low, cost.High)
	}
	return f, nil
}
