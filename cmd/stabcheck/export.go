package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/chain"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/atomicfile"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/export"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/render"
	"github.com/stabcheck/stabcheck/model"
)

var exportCommand = command{
	name:     "export",
	operands: "CASE",
	summary:  "write the chain for SciPy, MATLAB, PRISM or Storm",
	details: `
Writes the chain of ages under the timers, with the stage cost as the reward of
each state, and prints the mean cost that another tool should find in it.

  mtx     STEM.mtx in Matrix Market format, and STEM.states.csv
  prism   STEM.tra, STEM.sta, STEM.lab and STEM.srew
  drn     STEM.drn, for Storm

Examples:
  stabcheck export two-robots --cap 51 --output robots
  stabcheck export mine.yaml --to prism,drn --output out/mine`,
	define: func(flags *pflag.FlagSet) action {
		e := &exporter{flags: flags}
		flags.StringSliceVar(&e.formats, "to", []string{"mtx"}, "file `FORMATS`: "+strings.Join(export.Formats(), ", "))
		flags.StringVarP(&e.stem, "output", "o", "chain", "start the files' names with `STEM`")
		flags.IntVar(&e.settings.Cap, "cap", 0, "saturate every age at `N`, as the paper does (default: adaptive)")
		flags.Float64Var(&e.settings.Tolerance, "tol", 1e-6, "relative accuracy `X` wanted of the adaptive chain's cost")
		flags.IntVar(&e.settings.Budget.States, "max-states", chain.DefaultStates, "refuse a chain of more than `N` states")
		e.sharedFlags = defineShared(flags, "text", "json")
		return e.run
	},
}

type exporter struct {
	*sharedFlags
	flags    *pflag.FlagSet
	formats  []string
	stem     string
	settings chain.Settings
}

func (e *exporter) run(ctx context.Context, std streams, operands []string) (int, error) {
	if len(operands) != 1 {
		return exitBadInput, errors.New(`export takes one case, as in "stabcheck export two-robots --output robots"`)
	}
	files, err := e.files()
	if err != nil {
		return exitBadInput, err
	}
	c, err := e.load(ctx, std, operands[0])
	if err != nil {
		return exitBadInput, err
	}
	if c.Network.Schedule != nil {
		return exitBadInput, errors.New("the case has a schedule, and export writes only the chain under the timers; remove the schedule to export that")
	}
	result := render.Exported{Schema: 1, ChannelNames: c.Network.ChannelNames, Sources: c.Sources, Warnings: append([]string{}, c.Warnings...)}
	var outputs []output
	for _, f := range files {
		outputs = append(outputs, output{"output", e.stem + f.Suffix})
		result.Files = append(result.Files, e.stem+f.Suffix)
	}
	if err := std.checkOutputs(c.Files, outputs); err != nil {
		return exitBadInput, err
	}

	report, stop := e.progress(std)
	defer stop()
	e.settings.Progress = func(done float64) { report("solving the chain", done) }
	priced, err := e.solve(ctx, c.Network, &result)
	if err != nil {
		return failure(err)
	}
	contents := make([]atomicfile.File, len(files))
	for k, f := range files {
		contents[k] = atomicfile.File{Path: result.Files[k], Write: func(w io.Writer) error {
			report("writing "+result.Files[k], float64(k)/float64(len(files)))
			return f.Write(ctx, w, priced)
		}}
	}
	if err := atomicfile.WriteAll(c.Files, contents...); err != nil {
		return exitBadInput, err
	}
	stop()
	return exitOK, render.Export(std.stdout, e.format, result)
}

// files checks the flags, and returns the files that they ask for.
func (e *exporter) files() (files []export.File, err error) {
	s := e.settings
	switch {
	case export.Files(e.format) != nil:
		return nil, fmt.Errorf("--format is that of the summary; write --to %s", e.format)
	case e.flags.Changed("cap") && s.Cap < 1 || s.Cap >= model.MaxAge:
		return nil, fmt.Errorf("--cap is %d; give 1 to %d", s.Cap, model.MaxAge-1)
	case !(s.Tolerance > 0 && s.Tolerance < 1):
		return nil, fmt.Errorf("--tol is %v; give a number between 0 and 1", s.Tolerance)
	case s.Budget.States < 1:
		return nil, fmt.Errorf("--max-states is %d; it must be positive", s.Budget.States)
	case e.stem == "" || e.stem == "-" || os.IsPathSeparator(e.stem[len(e.stem)-1]):
		return nil, errors.New("--output needs the start of a file name, such as out/chain")
	case atomicfile.IsStream(e.stem):
		return nil, fmt.Errorf("--output is the start of several files' names, so it cannot be %s; give one such as out/chain", e.stem)
	}
	for k, format := range e.formats {
		if export.Files(format) == nil {
			return nil, fmt.Errorf("--to %q is unknown; choose from %s", format, strings.Join(export.Formats(), ", "))
		}
		if !slices.Contains(e.formats[:k], format) {
			files = append(files, export.Files(format)...)
		}
	}
	if files == nil {
		return nil, fmt.Errorf("--to is empty; choose from %s", strings.Join(export.Formats(), ", "))
	}
	e.stem = strings.TrimSuffix(e.stem, files[0].Suffix) // "--output chain.mtx" means that file
	return files, nil
}

// atEstimates returns the network with each measured link known to be its estimate, as the chain takes it.
func atEstimates(net *model.Network) *model.Network {
	estimated := net.Clone()
	for i := range net.Loops {
		for j := range net.Channels() {
			link := net.Link(i, j)
			if _, measured := link.Count(); measured {
				estimate, _ := link.ExactQuality()
				estimated.SetLink(i, j, model.ExactLink(estimate))
			}
		}
	}
	return estimated
}

// solve builds the chain, and notes in the result where its cost is not the network's.
func (e *exporter) solve(ctx context.Context, net *model.Network, result *render.Exported) (*export.Chain, error) {
	decision, err := bounds.Decide(ctx, atEstimates(net), bounds.Criterion{})
	if err != nil {
		return nil, err
	}
	s := e.settings
	s.AgesOnly, s.CostOnly, s.Jobs = decision.Verdict != bounds.Stable, true, e.jobs
	sol, err := chain.Solve(ctx, net, access.NewTimers(net), s)
	if errors.Is(err, chain.ErrTooLarge) {
		return nil, fmt.Errorf("%w; lower --cap, loosen --tol or raise --max-states", err)
	}
	if err != nil {
		return nil, err
	}
	priced, err := export.New(net, sol)
	if err != nil {
		return nil, err
	}
	result.States, result.Transitions, result.Cost = sol.Chain.States(), sol.Chain.Moves(), stabcheck.Number(priced.MeanCost())

	warn := func(format string, args ...any) {
		result.Warnings = append(result.Warnings, fmt.Sprintf(format, args...))
	}
	switch {
	case s.AgesOnly:
		warn("the network is %s; the chain's cost is finite only because its ages are cut off", decision.Verdict)
	case s.Cap == 0 && !sol.Converged:
		warn("the chain does not reach the accuracy of --tol; raise --max-states")
	case s.Cap == 0 && math.Abs(sol.Cost.Value-float64(result.Cost)) > s.Tolerance*sol.Cost.Value:
		warn("with the ages beyond the chain, the network's cost is about %.7g", sol.Cost.Value)
	}
	if sol.Classes > 1 {
		warn("the chain has %d closed classes, so its stationary law is not unique; start it in state 0", sol.Classes)
	}
	for i, m := range sol.Loops {
		if len(m.Age) == 0 {
			warn("loop %s is never served in the long run; every state has the limit of its cost, whatever its age", net.Loops[i].Name)
		}
	}
	return priced, nil
}
