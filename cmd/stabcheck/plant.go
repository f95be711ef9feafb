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
			_, stop := shared.progress(std)
			defer stop()
			c, err := shared.loadWith(ctx, std, operands[0], cases.Options{PlantsOnly: true})
			if err != nil {
				return exitBadInput, err
			}
			for _, plant := range c.Plants {
				d, err := bounds.DecideGain(ctx, plant)
				if err != nil {
					return exitBadInput, err
				}
				if reason := d.Reason(); reason != "" {
					c.Warnings = append(c.Warnings, "plant "+plant.Name+": "+reason)
				}
			}
			stop()
			return exitOK, render.Plants(std.stdout, shared.format, c.Plants, c.Sources, c.Warnings)
		}
	},
}
