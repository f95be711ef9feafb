package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/pflag"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/render"
)

// The keys of a case file whose lines --lines prints.
const prioritiesKey, scheduleKey = "priorities", "schedule"

var optimizeCommand = command{
	name:     "optimize",
	operands: "CASE",
	summary:  "find how far the timers are from the best, and what to change",
	details: `
Compares the timers' cost with the best that any policy could reach. It then
tunes a priority for each loop, searches for a fixed schedule, and ranks the
links by what halving each one's losses would save. It prints the lines to add
to the case, and claims no saving that is within the noise.

It exits 0 if any of these designs is stable, so gate on check and not on this.

Examples:
  stabcheck optimize slow-and-fast
  stabcheck optimize plant.yaml --effort 10
  stabcheck optimize plant.yaml --lines schedule`,
	define: func(flags *pflag.FlagSet) action {
		lines := flags.String("lines", "", "print only the lines for the case's `KEY`: priorities or schedule")
		a := defineAnalysis(flags, "2GiB", "text", "json")
		flags.Lookup("effort").Usage = "search and simulate `X` times as long"
		unused := []string{"prove", "verdict-only", "policy", "cap"}
		for _, name := range unused {
			flags.Lookup(name).Hidden = true
		}
		return func(ctx context.Context, std streams, operands []string) (int, error) {
			for _, name := range unused {
				if flags.Changed(name) {
					return exitBadInput, fmt.Errorf("optimize takes no --%s; use it with check", name)
				}
			}
			switch {
			case len(operands) != 1:
				return exitBadInput, errors.New("optimize needs one case; try \"stabcheck optimize slow-and-fast\"")
			case flags.Changed("lines") && *lines != prioritiesKey && *lines != scheduleKey:
				return exitBadInput, fmt.Errorf("--lines is %q; choose priorities or schedule", *lines)
			case flags.Changed("lines") && a.format != "text":
				return exitBadInput, errors.New("--lines prints lines of a case file; leave out --format")
			}
			res, err := a.optimize(ctx, std, operands[0])
			if err != nil {
				return failure(err)
			}
			syntax := render.YAMLCase
			if strings.EqualFold(filepath.Ext(operands[0]), ".json") {
				syntax = render.JSONCase
			}
			if *lines != "" {
				return writeLines(std, res, *lines, syntax)
			}
			if a.format == "json" {
				return offerCode(res), render.JSON(std.stdout, res)
			}
			return offerCode(res), render.OptimizeText(std.stdout, res, syntax)
		}
	},
}

func (a *analysisFlags) optimize(ctx context.Context, std streams, operand string) (*stabcheck.OptimizeResult, error) {
	opts, err := a.options()
	if err != nil {
		return nil, err
	}
	in, err := a.load(ctx, std, operand)
	if err != nil {
		return nil, err
	}
	a.impose(in.Network)
	report, stop := a.progress(std)
	defer stop()
	opts.Policy, opts.Progress = "", report
	keepMemoryNear(opts.Budget.Bytes, 1)
	res, err := stabcheck.Optimize(ctx, in.Network, opts)
	if err != nil {
		return nil, err
	}
	res.Warnings = joinWarnings(in.Warnings, res.Warnings)
	return res, nil
}

// writeLines prints one key of a case file, and keeps the warnings out of it.
func writeLines(std streams, res *stabcheck.OptimizeResult, key string, syntax render.CaseSyntax) (int, error) {
	warn := func(text string) { std.complain(errors.New("warning: " + text)) }
	for _, text := range res.Warnings {
		warn(text)
	}
	text, design := render.PriorityLines(res, syntax), res.Tuned.Design
	if key == scheduleKey {
		text, design = render.ScheduleLines(res, syntax), res.Schedule.Design
	}
	if text == "" {
		return exitFailed, errors.New("no stable schedule was found; keep the timers, or add a channel")
	}
	if design.Warning != "" {
		warn("this is the best that was found, but " + design.Warning)
	}
	if key == prioritiesKey && design.Saving == 0 {
		warn("no priorities were found that save more than the noise, so these are the case's own")
	}
	if key == prioritiesKey && (res.Given != nil || res.HasPriorities) {
		warn(render.PriorityAction(res))
	}
	_, err := io.WriteString(std.stdout, text)
	return verdictCode(design.Verdict), err
}

// offerCode is 0 if any design is stable, and else that of the timers' verdict.
func offerCode(res *stabcheck.OptimizeResult) int {
	for _, d := range []*stabcheck.Design{res.Given, res.CoilBurst, &res.Schedule.Design} {
		if d != nil && d.Verdict == bounds.Stable {
			return exitOK
		}
	}
	return verdictCode(res.Timers.Verdict)
}

func verdictCode(verdict bounds.Verdict) int {
	switch verdict {
	case bounds.Stable:
		return exitOK
	case bounds.Unstable:
		return exitFailed
	}
	return exitUndecided
}
