package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/baseline"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/render"
	"github.com/stabcheck/stabcheck/model"
)

var checkCommand = command{
	name:     "check",
	operands: "CASE...",
	summary:  "decide stability, and find the cost and the age laws",
	details: `
Proves whether the network is mean-square stable. Then finds each loop's cost,
RMS values and waits from the chain of packet ages, checks them against a
simulation of the closed loop, and judges the case's requirements.

Exit codes: 0 stable, and every requirement holds; 1 unstable, or one fails;
2 bad usage or input; 3 undecided. Of several cases, the first of 2, 1, 3, 0.

Examples:
  stabcheck check two-robots
  stabcheck check two-robots --cap 51 --beta 100       the paper's own settings
  stabcheck check mine.yaml --require-cost 5000 --prove
  stabcheck check mine.yaml --report mine.html --certificate mine.cert.json
  stabcheck check designs/*.yaml --output junit.xml --output summary.md
  stabcheck check mine.yaml --baseline old.json --max-regression 2%`,
	define: func(flags *pflag.FlagSet) action {
		c := &checkFlags{analysisFlags: defineAnalysis(flags, "2GiB", "text", "json", "junit", "markdown")}
		flags.Float64Var(&c.opts.P, "p", 2, "exponent `P` of the p-series β/tᵖ")
		flags.Float64Var(&c.opts.Beta, "beta", 0, "fail the p-series test if it needs a β above `B` (default: any)")
		flags.StringVar(&c.certificate, "certificate", "", "write the proof of the verdict to `FILE`, for audit")
		flags.StringVar(&c.report, "report", "", "write a self-contained HTML report to `FILE`")
		flags.StringVar(&c.plot, "plot", "", "write the report's plots to `FILE`: .svg, .png or .pdf")
		flags.StringArrayVarP(&c.outputPaths, "output", "o", nil, "also write the result to `FILE`: .json, .xml (JUnit), .md, .html or .txt; repeatable")
		flags.StringVar(&c.rms, "rms", "", "for a large plant too, find the RMS of the states and inputs in a `LIST` with commas, or all")
		c.baseline.define(flags)
		return c.run
	},
}

type checkFlags struct {
	*analysisFlags
	certificate, report, plot string
	rms                       string
	outputPaths               []string
	baseline                  baselineFlags

	inputs         []string // every file that was read, which no output may replace
	outputsRefused bool
}

func (c *checkFlags) run(ctx context.Context, std streams, operands []string) (int, error) {
	opts, err := c.options()
	if err != nil {
		return exitBadInput, err
	}
	if len(operands) == 0 {
		return exitBadInput, errors.New("check needs a case; try \"stabcheck check two-robots\"")
	}
	err = c.prepare(std, operands)
	if err != nil {
		return exitBadInput, err
	}
	keepMemoryNear(opts.Budget.Bytes, 1)

	var all []render.Checked
	codes := map[int]bool{}
	for _, operand := range operands {
		checked := render.Checked{Operand: operand, File: caseFile(operand)}
		checked.Err = c.checkOne(ctx, std, &checked, opts)
		if ctx.Err() != nil {
			return exitInterrupted, ctx.Err()
		}
		if checked.Err != nil {
			code, _ := failure(checked.Err)
			codes[code] = true
			std.complain(checked.Err)
		}
		if checked.Result != nil {
			codes[exitCode(checked.Result.Outcome)] = true
			checked.Result.Certificate, checked.Network = nil, nil // they can be large, and have been written
		}
		all = append(all, checked)
	}
	err = c.writeResults(std.stdout, all)
	if err != nil {
		return exitBadInput, err
	}
	for _, code := range []int{exitBadInput, exitFailed, exitUndecided} {
		if codes[code] {
			return code, nil
		}
	}
	return exitOK, nil
}

// prepare reads the baseline and checks the outputs, before any work.
func (c *checkFlags) prepare(std streams, operands []string) error {
	err := cmp.Or(c.checkOutputFlags(len(operands)), c.baseline.read(c.flags))
	if err != nil {
		return err
	}
	for _, path := range append([]string{c.baseline.path}, operands...) {
		if caseFile(path) != "" {
			c.inputs = append(c.inputs, path)
		}
	}
	return std.checkOutputs(c.inputs, c.outputs())
}

func exitCode(outcome bounds.Outcome) int {
	switch outcome {
	case bounds.Pass:
		return exitOK
	case bounds.Fail:
		return exitFailed
	}
	return exitUndecided
}

// caseFile returns the file that an operand names, or "" for standard input or a built-in case.
func caseFile(operand string) string {
	info, err := os.Stat(operand)
	if operand == "-" || err != nil || !info.Mode().IsRegular() {
		return ""
	}
	return operand
}

// checkOne leaves a result beside the error if only a file could not be written.
func (c *checkFlags) checkOne(ctx context.Context, std streams, checked *render.Checked, opts stabcheck.Options) error {
	report, stop := c.progress(std)
	defer stop()
	report("reading the case", 0)
	in, err := c.load(ctx, std, checked.Operand)
	if err != nil {
		return err
	}
	c.inputs = append(c.inputs, in.Files...)
	err = std.checkOutputs(c.inputs, c.outputs())
	if err != nil {
		c.outputsRefused = true
		return err
	}
	err = c.impose(in.Network)
	if err == nil && c.rms != "" {
		in.Network, err = withRMS(ctx, in.Network, strings.Split(c.rms, ","))
	}
	if err == nil {
		opts.Progress = report
		checked.Result, err = stabcheck.Check(ctx, in.Network, opts)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", checked.Operand, err)
	}
	res := checked.Result
	res.Warnings, res.Sources, checked.Network = joinWarnings(in.Warnings, res.Warnings), in.Sources, in.Network
	if c.writes("json") || c.baseline.stored != nil {
		checked.Fingerprint = baseline.Fingerprint(in.Network, res.Policy)
	}
	c.baseline.compare(checked, c.flags.NArg() == 1)
	stop() // an output may be the terminal
	return c.writeCaseFiles(*checked)
}

// withRMS gives a network the variances that --rms names.
func withRMS(ctx context.Context, net *model.Network, names []string) (*model.Network, error) {
	all := slices.Equal(names, []string{"all"})
	var asked model.RMSLimits
	for _, name := range names {
		asked = append(asked, model.RMSLimit{Signal: name})
	}
	if err := asked.CheckNames(net.Loops); err != nil && !all {
		return nil, fmt.Errorf("--%w", err)
	}
	return net.WithVariances(ctx, func(_ int, signal string) bool { return all || slices.Contains(names, signal) })
}
