package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/cases"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/atomicfile"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/chart"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/render"
	"github.com/stabcheck/stabcheck/model"
	"github.com/stabcheck/stabcheck/verify"
)

var simulateCommand = command{
	name:     "simulate",
	operands: "CASE",
	summary:  "compare access policies in the closed loop",
	details: `
Runs plants, filters, links and controllers under each policy, on the same
random numbers. Reports the cost with a 99% interval, the saving against blind,
regrets, and each loop's share of each channel. It gives no verdict, and exits 0
even if a policy diverges.

Examples:
  stabcheck simulate two-robots
  stabcheck simulate paper-table-1 --policy all --plot regret.png
  stabcheck simulate fleet-8x6 --policy coil,ucb1,kl-ucb --steps 50000
  stabcheck simulate two-robots --policy coil --steps 500 --trajectory run.csv
  stabcheck simulate two-robots --plot states.png --states left`,
	define: func(flags *pflag.FlagSet) action {
		s := &simulateFlags{flags: flags}
		policies := "compare the policies in a `LIST` with commas, or all:\n"
		for _, kind := range access.Kinds() {
			policies += fmt.Sprintf("  %-15s%s\n", kind.Name, kind.Summary)
		}
		flags.StringSliceVar(&s.trial.Policies, "policy", []string{"coil", "blind"}, policies)
		flags.IntVar(&s.trial.Steps, "steps", 0, "play `K` slots in each run (default: 10000, or fewer for a very large network)")
		flags.IntVar(&s.trial.Runs, "runs", 0, "make `R` independent runs (default: 16 to 1024, by their cost)")
		flags.IntVar(&s.trial.Lookahead, "lookahead", 5, "the lookahead policy plans `H` slots")
		flags.BoolVar(&s.trial.Plain, "plain", false, "run the listed policies alone, with no splitting and no other baseline")
		flags.StringVar(&s.trajectory, "trajectory", "", "write each policy's first run to `FILE`, as CSV")
		flags.StringVar(&s.plot, "plot", "", "draw the regret curves and the access patterns in `FILE`: .svg, .png or .pdf")
		flags.StringSliceVar(&s.states, "states", nil, "draw instead the states in a `LIST` against time, with the losses marked: names of states, inputs or loops, LOOP:STATE, or all")
		s.sharedFlags = defineShared(flags, "text", "json")
		return s.run
	},
}

type simulateFlags struct {
	*sharedFlags
	flags            *pflag.FlagSet
	trial            verify.Trial
	trajectory, plot string
	states           []string
	drawn            []render.DrawnSignal // those that states picks
}

func (s *simulateFlags) run(ctx context.Context, std streams, operands []string) (int, error) {
	if len(operands) != 1 {
		return exitBadInput, errors.New("simulate needs one case; try \"stabcheck simulate two-robots\"")
	}
	if err := checkCounts(s.flags, "steps", "runs", "lookahead"); err != nil {
		return exitBadInput, err
	}
	if len(s.trial.Policies) == 0 {
		return exitBadInput, errors.New("--policy is empty; name at least one, such as coil")
	}
	in, err := s.load(ctx, std, operands[0])
	if err != nil {
		return exitBadInput, err
	}
	if err := std.checkOutputs(in.Files, flagOutputs(s.flags, "trajectory", "plot")); err != nil {
		return exitBadInput, err
	}
	result := render.Simulated{Schema: 1, Name: in.Network.Name, ChannelNames: in.Network.ChannelNames, Sources: in.Sources, Warnings: append([]string{}, in.Warnings...)}
	result.Warnings = append(result.Warnings, s.expandPolicies(in)...)
	faults, err := gainFaults(ctx, in.Network)
	if err != nil {
		return exitBadInput, err
	}
	result.Warnings = append(result.Warnings, faults...)
	if s.states != nil && s.plot == "" {
		return exitBadInput, errors.New("--states chooses what --plot draws; add --plot FILE")
	}
	s.drawn, err = render.ChooseSignals(in.Network, s.states)
	if err != nil {
		return exitBadInput, fmt.Errorf("--states: %w", err)
	}

	report, stop := s.progress(std)
	defer stop()
	s.trial.Seed, s.trial.Jobs, s.trial.Progress = s.seed, s.jobs, report
	result.Simulation, err = verify.Simulate(ctx, in.Network, s.trial)
	if err != nil {
		return exitBadInput, err
	}
	report("writing", 0)
	if atomicfile.IsStream(s.trajectory) || atomicfile.IsStream(s.plot) {
		stop() // it may be the terminal
	}
	filed := s.writeFiles(ctx, in, result.Simulation) // a failure here must not lose the figures
	stop()
	if s.format == "json" {
		return exitOK, errors.Join(render.JSON(std.stdout, result), filed)
	}
	return exitOK, errors.Join(render.SimulationText(std.stdout, result), filed)
}

// gainFaults names the first loop of each plant whose gain is not proved to stabilise it.
func gainFaults(ctx context.Context, net *model.Network) (faults []string, err error) {
	seen := map[*model.Plant]bool{}
	for _, loop := range net.Loops {
		if seen[loop.Plant.Original()] {
			continue
		}
		seen[loop.Plant.Original()] = true
		d, err := bounds.DecideGain(ctx, loop.Plant)
		if err != nil {
			return nil, err
		}
		if reason := d.Reason(); reason != "" {
			faults = append(faults, fmt.Sprintf("loop %s is %s under every policy: %s", loop.Name, d.Verdict, reason))
		}
	}
	return faults, nil
}

// checkCounts refuses a count below 1, since the library would read 0 as its default.
func checkCounts(flags *pflag.FlagSet, names ...string) error {
	for _, name := range names {
		n, _ := flags.GetInt(name)
		if flags.Changed(name) && n < 1 {
			return fmt.Errorf("--%s is %d; give a positive number", name, n)
		}
	}
	return nil
}

// expandPolicies puts a case's own schedule in the default list, and spells out "all".
// It returns a warning for each policy that it must leave out.
func (s *simulateFlags) expandPolicies(in *cases.Case) (warnings []string) {
	for k, name := range s.trial.Policies {
		s.trial.Policies[k] = strings.TrimSpace(name)
	}
	if in.Network.Schedule != nil && !s.flags.Changed("policy") {
		s.trial.Policies = []string{access.Schedule().Name, access.Coil().Name}
	}
	if !slices.Contains(s.trial.Policies, "all") {
		return nil
	}
	s.trial.Policies = slices.DeleteFunc(s.trial.Policies, func(name string) bool { return name == "all" })
	kinds := access.Kinds()
	if in.Network.Schedule != nil {
		kinds = append(kinds, access.Schedule())
	}
	for _, kind := range kinds {
		if slices.Contains(s.trial.Policies, kind.Name) {
			continue
		}
		if _, err := access.New(kind.Name, in.Network, access.Settings{Lookahead: s.trial.Lookahead}); err != nil {
			warnings = append(warnings, "left out: "+err.Error())
		} else {
			s.trial.Policies = append(s.trial.Policies, kind.Name)
		}
	}
	return warnings
}

func (s *simulateFlags) writeFiles(ctx context.Context, in *cases.Case, result *verify.Simulation) error {
	if s.trajectory != "" {
		err := atomicfile.Write(s.trajectory, in.Files, func(w io.Writer) error { return render.Trajectory(ctx, w, in.Network, s.trial) })
		if err != nil {
			return err
		}
	}
	if s.plot == "" {
		return nil
	}
	if s.drawn != nil {
		panels, err := render.StatePanels(ctx, in.Network, s.trial, s.drawn)
		if err != nil {
			return err
		}
		return chart.Save(s.plot, in.Files, panels...)
	}
	patterns, err := render.PatternPanels(ctx, in.Network, s.trial, result.Steps)
	if err != nil {
		return err
	}
	return chart.Save(s.plot, in.Files, append(render.RegretPanels(result), patterns...)...)
}
