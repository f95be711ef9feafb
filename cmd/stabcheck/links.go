package main

import (
	"context"
	"errors"

	"github.com/spf13/pflag"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/chart"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/render"
)

var linksCommand = command{
	name:     "links",
	operands: "CASE",
	summary:  "show each link as it was read, and what its packet log shows",
	details: `
Prints each link's quality, mean burst and persistence: the chance that a long
run of losses goes on. A loop is stable if ρ² times that is below 1. A measured
link also has confidence bounds, and a log its counts and its longest burst.

Examples:
  stabcheck links two-robots
  stabcheck links mine.yaml --plot bursts.svg`,
	define: func(flags *pflag.FlagSet) action {
		l := &linksFlags{flags: flags}
		flags.Float64Var(&l.opts.Confidence, "confidence", 0.99, "probability `P` at which the bounds on measured links hold")
		flags.StringVar(&l.plot, "plot", "", "draw the links' bursts in `FILE`: .svg, .png or .pdf")
		l.sharedFlags = defineShared(flags, "text", "json")
		return l.run
	},
}

type linksFlags struct {
	*sharedFlags
	flags *pflag.FlagSet
	opts  stabcheck.Options
	plot  string
}

func (l *linksFlags) run(ctx context.Context, std streams, operands []string) (int, error) {
	if len(operands) != 1 {
		return exitBadInput, errors.New(`links takes one case, as in "stabcheck links two-robots"`)
	}
	if l.opts.Confidence == 0 { // which the library would read as its default
		return exitBadInput, errors.New("--confidence is 0; it must be positive")
	}
	report, stop := l.progress(std)
	defer stop()
	report("reading the case", 0)
	in, err := l.load(ctx, std, operands[0])
	if err != nil {
		return exitBadInput, err
	}
	if err := std.checkOutputs(in.Files, flagOutputs(l.flags, "plot")); err != nil {
		return exitBadInput, err
	}
	res, err := stabcheck.Links(ctx, in.Network, l.opts)
	if err != nil {
		return exitBadInput, err
	}
	res.Warnings, res.Sources = joinWarnings(in.Warnings, res.Warnings), in.Sources
	stop()
	if err := render.Links(std.stdout, l.format, res); err != nil || l.plot == "" {
		return exitOK, err
	}
	panels := render.BurstPanels(in.Network)
	if len(panels) == 0 {
		return exitBadInput, errors.New("--plot has no bursts to draw, since every link delivers all of its packets or none")
	}
	return exitOK, chart.Save(l.plot, in.Files, panels...)
}
