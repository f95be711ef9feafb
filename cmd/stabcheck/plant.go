package main

import (
	"context"
	"errors"

	"github.com/spf13/pflag"

	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/cases"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/render"
)

var plantCommand = command{
	name:     "plant",
	operands: "CASE",
	summary:  "show each plant's sampled matrices, gains and critical link",
	details: `
Prints what was made of each plant: A and B in discrete time, the solutions of
both Riccati equations, the gains, and the quality that a loop's best link must
exceed. The case needs no loops or links.

Examples:
  stabcheck plant two-robots
  stabcheck plant mine.yaml --format json`,
	define: func(flags *pflag.FlagSet) action {
		shared := defineShared(flags, "text", "json")
		return func(ctx context.Context, std streams, operands []string) (int, error) {
			if len(operands) != 1 {
				return exitBadInput, errors.New(`plant takes one case, as in "stabcheck plant two-robots"`)
			}
			report, stop := shared.progress(std)
			defer stop()
			c, err := shared.loadWith(ctx, std, operands[0], cases.Options{PlantsOnly: true})
			if err != nil {
				return exitBadInput, err
			}
			designs := make([]render.Design, len(c.Plants))
			for k, p := range c.Plants {
				report("finding spectral radii", float64(k)/float64(len(designs)))
				spectrum, err := bounds.NewSpectrum(ctx, p)
				if err != nil {
					return exitBadInput, err
				}
				designs[k] = render.Design{Plant: p, Radius: spectrum.Radius(), Critical: spectrum.CriticalLink()}
			}
			stop()
			return exitOK, render.Plants(std.stdout, shared.format, designs, c.Sources, c.Warnings)
		}
	},
}
