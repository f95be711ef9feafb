package main

import (
	"context"
	"errors"
	"slices"

	"github.com/spf13/pflag"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/render"
	"github.com/stabcheck/stabcheck/model"
)

var thresholdCommand = command{
	name:     "threshold",
	operands: "CASE",
	summary:  "find how weak the links may get",
	details: `
Gives each loop's critical link quality, its present margin and, for a
continuous-time plant, the longest stable sample time.

With --vary, also finds where check stops passing. WHAT is one of

  link:LOOP:CHANNEL, loop:LOOP, channel:CHANNEL, links   the least quality
  burst, burst:LOOP, burst:LOOP:CHANNEL                  the longest mean burst
  channels                                               the fewest channels
  loops                                                  the most loops

LOOP and CHANNEL are names, or places counted from 1.

Examples:
  stabcheck threshold two-robots
  stabcheck threshold two-robots --method chain
  stabcheck threshold two-robots --vary link:1:1 --require-cost 5000
  stabcheck threshold fleet-6x3 --vary channels --require-deadline 10:1e-3`,
	define: func(flags *pflag.FlagSet) action {
		var opts stabcheck.ThresholdOptions
		flags.StringVar(&opts.Method, "method", "exact", "`METHOD`: exact, or chain for the paper's root test")
		flags.StringVar(&opts.Vary, "vary", "", "find where the requirements fail as `WHAT` gets worse")
		flags.IntVar(&opts.Scan, "scan", 50, "scan qualities in `N` equal steps from 0 to 1")
		a := defineAnalysis(flags, "1GiB", "text", "json")
		return func(ctx context.Context, std streams, operands []string) (_ int, err error) {
			opts.Options, err = a.options()
			if err != nil {
				return exitBadInput, err
			}
			if len(operands) != 1 {
				return exitBadInput, errors.New("threshold needs one case; try \"stabcheck threshold two-robots\"")
			}
			in, err := a.load(ctx, std, operands[0])
			if err != nil {
				return exitBadInput, err
			}
			err = a.impose(in.Network)
			if err != nil {
				return exitBadInput, err
			}
			report, stop := a.progress(std)
			opts.Progress = report
			keepMemoryNear(opts.Budget.Bytes, opts.Jobs)
			res, err := stabcheck.Threshold(ctx, in.Network, opts)
			stop()
			if err != nil {
				return failure(err)
			}
			res.Warnings, res.Sources = slices.Insert(res.Warnings, 0, in.Warnings...), in.Sources
			if opts.Vary == "" && hasRequirements(in.Network) {
				res.Warnings = append(res.Warnings, "these thresholds are for stability alone; add --vary links, or another choice of links, for the requirements")
			}
			if a.format == "json" {
				return exitOK, render.JSON(std.stdout, res)
			}
			return exitOK, render.ThresholdText(std.stdout, res)
		}
	},
}

func hasRequirements(net *model.Network) bool {
	var none model.Requirements
	return net.Require != none || slices.ContainsFunc(net.Loops, func(l model.Loop) bool { return l.Require != none })
}
