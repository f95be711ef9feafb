package paper

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/chart"
	"github.com/stabcheck/stabcheck/internal/random"
	"github.com/stabcheck/stabcheck/model"
	"github.com/stabcheck/stabcheck/verify"
)

// saving compares the policies with blind on fleets of the case's first plant.
// A bad draw of the links can make any mean, so it takes medians over the draws.
func saving(ctx context.Context, robots *model.Network, s Settings) (*Figure, error) {
	sizes := []int{8, 16, 24, 32, 40}
	policies := []string{"coil", "voi", "ucb1", "kl-ucb", "kl-ucb++", "bayes"}
	trial := verify.Trial{Policies: append(policies, "blind"), Steps: s.Steps, Runs: 2, Plain: true, Jobs: s.Jobs}
	f, curves := new(Figure), make([]chart.Series, len(policies))
	f.Columns = []string{"policy"}
	for size, n := range sizes {
		savings := make([][]float64, len(policies))
		for draw := range s.Networks {
			if s.Progress != nil {
				s.Progress(fmt.Sprintf("simulating %d robots", n), float64(size*s.Networks+draw)/float64(len(sizes)*s.Networks))
			}
			rng := random.New(s.Seed, uint64(n), uint64(draw))
			trial.Seed = rng.Uint64()
			result, err := verify.Simulate(ctx, fleet(robots.Loops[0].Plant, n, &rng), trial)
			if err != nil {
				return nil, err
			}
			for k, p := range result.Policies[:len(policies)] {
				percent := math.Inf(-1) // it diverged
				if p.Saving != nil {
					percent = 100 * p.Saving.Estimate
				}
				savings[k] = append(savings[k], percent)
			}
		}
		for k, percents := range savings {
			slices.Sort(percents)
			quantile := func(p float64) float64 { return stat.Quantile(p, stat.Empirical, percents, nil) }
			c := &curves[k]
			c.X, c.Y, c.Low, c.High = append(c.X, float64(n)), append(c.Y, quantile(0.5)), append(c.Low, quantile(0.25)), append(c.High, quantile(0.75))
		}
		f.Columns = append(f.Columns, fmt.Sprint("N = ", n))
	}
	for k, name := range policies {
		curves[k].Name, curves[k].Colour, curves[k].Style = name, k, chart.Marked
		f.Add(name, curves[k].Y...)
	}
	f.Caption = fmt.Sprintf("N robots on 0.75 N channels. The saving against blind over %d slots, in percent: the median of %d tables with links uniform on (0, 1).", s.Steps, s.Networks)
	f.Panels = []chart.Panel{chart.Lines{
		Labels: chart.Labels{Title: "Saving against blind: median and quartiles", X: "robots, on 0.75 times as many channels", Y: "saving, %"},
		Series: curves, Roomy: true,
	}}
	return f, nil
}

// fleet draws uniform links. It draws again a row under which blind would be unstable, since no saving is then defined.
func fleet(plant *model.Plant, n int, rng *random.Stream) *model.Network {
	net := new(model.Network)
	for len(net.Loops) < n {
		row := make([]float64, 3*n/4)
		for j := range row {
			row[j] = rng.Float64()
		}
		if stat.Mean(row, nil) > plant.CriticalLink() {
			net.Loops, net.Links = append(net.Loops, model.Loop{Plant: plant}), append(net.Links, row)
		}
	}
	return net
}
