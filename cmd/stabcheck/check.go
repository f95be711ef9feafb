package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/cases"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/atomicfile"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/chart"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/render"
)

var checkCommand = command{
	name:     "check",
	operands: "CASE...",
	summary:  "decide stability, and find the cost and the age laws",
	details: `
Proves whether the network is mean-square stable. Then solves the chain of packet
ages for the cost, applies the root and p-series tests, cross-checks the chain
against a simulation of the closed loop, and judges the case's requirements.

Exit codes: 0 stable, and every requirement holds; 1 unstable, or one fails;
2 bad usage or input; 3 undecided. Of several cases, the first of 2, 1, 3, 0.

Examples:
  stabcheck check two-robots
  stabcheck check two-robots --cap 51 --beta 100       the paper's own settings
  stabcheck check mine.yaml --require-cost 5000 --prove
  stabcheck check mine.yaml --report mine.html --certificate mine.cert.json
  stabcheck check designs/*.yaml --format junit > stabcheck.xml`,
	define: func(flags *pflag.FlagSet) action {
		c := &checkFlags{analysisFlags: defineAnalysis(flags, "2GiB", "text", "json", "junit", "markdown")}
		flags.Float64Var(&c.opts.P, "p", 2, "exponent `P` of the p-series β/tᵖ")
		flags.Float64Var(&c.opts.Beta, "beta", 0, "fail the p-series test if it needs a β above `B` (default: any)")
		flags.StringVar(&c.certificate, "certificate", "", "write the proof of the verdict to `FILE`, for audit")
		flags.StringVar(&c.report, "report", "", "write a self-contained HTML report to `FILE`")
		flags.StringVar(&c.plot, "plot", "", "write the report's plots to `FILE`: .svg, .png or .pdf")
		return c.run
	},
}

type checkFlags struct {
	*analysisFlags
	certificate, report, plot string
}

func (c *checkFlags) run(ctx context.Context, std streams, operands []string) (int, error) {
	opts, err := c.options()
	if err != nil {
		return exitBadInput, err
	}
	if len(operands) == 0 {
		return exitBadInput, errors.New("check needs a case; try \"stabcheck check two-robots\"")
	}
	if len(operands) > 1 && c.certificate+c.report+c.plot != "" {
		return exitBadInput, errors.New("--certificate, --report and --plot are about one case; check the cases one by one")
	}
	keepMemoryNear(opts.Budget.Bytes, 1)

	var checked []render.Checked
	codes := map[int]bool{}
	for _, operand := range operands {
		res, err := c.checkOne(ctx, std, operand, opts)
		if ctx.Err() != nil {
			return exitInterrupted, ctx.Err()
		}
		if err != nil {
			code, _ := failure(err)
			codes[code] = true
			std.complain(err)
		}
		if res != nil {
			codes[exitCode(res.Outcome)] = true
			res.Certificate = nil // it can be large, and has been written
		}
		checked = append(checked, render.Checked{Operand: operand, File: caseFile(operand), Result: res, Err: err})
	}
	if err := c.print(std.stdout, checked); err != nil {
		return exitBadInput, err
	}
	for _, code := range []int{exitBadInput, exitFailed, exitUndecided} {
		if codes[code] {
			return code, nil
		}
	}
	return exitOK, nil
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

func (c *checkFlags) print(w io.Writer, checked []render.Checked) error {
	switch c.format {
	case "json":
		return render.CheckJSON(w, checked)
	case "junit":
		return render.CheckJUnit(w, checked)
	case "markdown":
		return render.CheckMarkdown(w, checked)
	}
	return render.CheckText(w, checked)
}

// checkOne returns a result with its error if only a file could not be written.
func (c *checkFlags) checkOne(ctx context.Context, std streams, operand string, opts stabcheck.Options) (*stabcheck.Result, error) {
	report, stop := c.progress(std)
	defer stop()
	report("reading the case", 0)
	in, err := c.load(ctx, std, operand)
	if err != nil {
		return nil, err
	}
	if err := std.checkOutputs(in.Files, flagOutputs(c.flags, "certificate", "report", "plot")); err != nil {
		return nil, err
	}
	if err := c.impose(in.Network); err != nil {
		return nil, fmt.Errorf("%s: %w", operand, err)
	}
	opts.Progress = report
	res, err := stabcheck.Check(ctx, in.Network, opts)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", operand, err)
	}
	res.Warnings = joinWarnings(in.Warnings, res.Warnings)
	res.Sources = in.Sources
	stop() // an output may be the terminal
	return res, c.writeFiles(in, res)
}

func (c *checkFlags) writeFiles(in *cases.Case, res *stabcheck.Result) error {
	var errs []error
	if c.certificate != "" {
		errs = append(errs, atomicfile.Write(c.certificate, in.Files, func(w io.Writer) error {
			if res.Certificate == nil {
				return fmt.Errorf("the %s policy has no certificate", res.Policy)
			}
			_, err := res.Certificate.WriteTo(w)
			return err
		}))
	}
	if c.report != "" {
		errs = append(errs, atomicfile.Write(c.report, in.Files, func(w io.Writer) error {
			return render.Report(w, in.Network, res, c.repeatFlags())
		}))
	}
	if c.plot != "" {
		errs = append(errs, chart.Save(c.plot, in.Files, render.CheckPanels(in.Network, res)...))
	}
	return errors.Join(errs...)
}

// repeatFlags lists the flags that bear on the result, and that the report's copy of the case does not hold.
func (c *checkFlags) repeatFlags() string {
	var b strings.Builder
	c.flags.Visit(func(f *pflag.Flag) {
		elsewhere := slices.Contains([]string{"certificate", "report", "plot", "links", "links-with", "format", "quiet", "jobs"}, f.Name)
		if !elsewhere && !strings.HasPrefix(f.Name, "require-") {
			fmt.Fprintf(&b, " --%s=%s", f.Name, f.Value)
		}
	})
	return b.String()
}
