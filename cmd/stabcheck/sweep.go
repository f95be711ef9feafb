package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/atomicfile"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/chart"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/plain"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/render"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/sweepfile"
	"github.com/stabcheck/stabcheck/internal/channelname"
	"github.com/stabcheck/stabcheck/internal/timebase"
	"github.com/stabcheck/stabcheck/model"
)

var sweepCommand = command{
	name:     "sweep",
	operands: "CASE | --merge FILE...",
	summary:  "check a grid of one or two parameters",
	details: `
Checks the case at every point of a grid. VALUES is FROM:TO:COUNT, with :log
after it for equal ratios, or a list A,B,C. WHAT is one of:

  link:LOOP:CHANNEL, loop:LOOP, channel:CHANNEL, links
                         the quality of those links
  scale                  a factor on every link
  burst[:LOOP[:CHANNEL]] the mean burst of those links
  priority:LOOP          the factor on a loop's bids
  sample-time[:PLANT]    of continuous-time plants
  W[:PLANT], V[:PLANT]   a factor on the process or the measurement noise
  loops, channels        their number; the case's are repeated in order

Finished points go to a journal, so the same command resumes a stopped sweep.

Examples:
  stabcheck sweep two-robots --vary link:1:1=0.2:0.9:15
  stabcheck sweep two-robots --vary loop:1=0.1:1:50 --vary loop:2=0.1:1:50 \
      -o map.csv --plot map.png
  stabcheck sweep two-robots --vary links=0.3:1:100 --shard 1/4 -o part1.json
  stabcheck sweep --merge part*.json --case two-robots -o all.csv`,
	define: func(flags *pflag.FlagSet) action {
		s := new(sweepFlags)
		flags.StringArrayVar(&s.vary, "vary", nil, "an axis of the grid, as `WHAT=VALUES`; give one or two")
		flags.StringVarP(&s.output, "output", "o", "", "write the result to `FILE`; an ending of .csv or .json sets the format")
		flags.StringVar(&s.plot, "plot", "", "draw a curve or a map in `FILE`: .svg, .png or .pdf")
		flags.StringVar(&s.shard, "shard", "", "do only part `I/N` of the grid, with I from 1 to N")
		flags.BoolVar(&s.reuse, "reuse", false, "keep the points already in the JSON output, if they are of this case, grid, flags and method")
		flags.BoolVar(&s.merge, "merge", false, "join the JSON results of shards, in place of sweeping")
		flags.StringVar(&s.mergeCase, "case", "", "with --merge, refuse results that are not of `CASE` as it is now, with the flags given")
		flags.StringVar(&s.journalPath, "journal", "", "keep finished points in `FILE` (default: beside the output, or in the user's cache)")
		s.analysisFlags = defineAnalysis(flags, "1GiB", "text", "csv", "json")
		return s.run
	},
}

type sweepFlags struct {
	*analysisFlags
	vary                                        []string
	output, plot, shard, journalPath, mergeCase string
	merge, reuse                                bool

	inputs  []string
	journal *sweepfile.Journal // nil where none can be kept
	sources []string           // what was taken from the case's data files

	keptOutdated bool // the journal gave points of another version of the method
}

func (s *sweepFlags) run(ctx context.Context, std streams, operands []string) (int, error) {
	s.chooseFormat()
	opts, err := s.options()
	if err != nil {
		return exitBadInput, err
	}
	produce := s.sweep
	if s.merge {
		produce = s.merged
	}
	res, err := produce(ctx, std, operands, stabcheck.SweepOptions{Options: opts})
	if err == nil {
		err = s.write(std, res)
	}
	if err != nil {
		return failure(errors.Join(err, s.keepJournal(std)))
	}
	if s.journal != nil {
		return exitOK, s.journal.Remove()
	}
	return exitOK, nil
}

// chooseFormat sets the format where --format does not.
func (s *sweepFlags) chooseFormat() {
	if s.flags.Changed("format") {
		return
	}
	ending := strings.ToLower(strings.TrimPrefix(filepath.Ext(s.output), "."))
	if slices.Contains(s.formats, ending) {
		s.format = ending
	}
	if s.flags.Changed("shard") && s.format == "text" {
		s.format = "json" // the only one that can be merged
	}
}

func (s *sweepFlags) sweep(ctx context.Context, std streams, operands []string, opts stabcheck.SweepOptions) (*stabcheck.SweepResult, error) {
	switch {
	case s.flags.Changed("case"):
		return nil, errors.New("--case goes with --merge; to sweep a case, name it without a flag")
	case len(operands) != 1 || len(s.vary) == 0:
		return nil, errors.New("sweep needs one case and --vary; try \"stabcheck sweep two-robots --vary links=0.2:0.9:15\"")
	case s.reuse && (s.output == "" || s.format != "json" || atomicfile.IsStream(s.output)):
		return nil, errors.New("--reuse reads back a JSON file; give one, as in --output part.json")
	}
	axes, err := parseAxes(s.vary)
	if err != nil {
		return nil, err
	}
	opts.Shard, opts.Shards, err = s.parseShard()
	if err != nil {
		return nil, err
	}
	net, err := s.network(ctx, std, operands[0])
	if err != nil {
		return nil, err
	}
	for _, caveat := range timebase.ResamplingCaveats(net, func(p *model.Plant) bool { return variesSampleTimeOf(p, axes) }) {
		fmt.Fprintln(std.stderr, "warning:", plain.Line(caveat))
	}
	if variesOneSampleTime(net, axes) {
		fmt.Fprintln(std.stderr, "warning: where the plants' sample times differ, the figures are of no real network; vary sample-time, which moves them all")
	}
	for _, axis := range axes {
		if warning := channelname.Clash(net, axis.Parameter); warning != "" {
			fmt.Fprintln(std.stderr, "warning:", plain.Line(warning))
		}
	}
	outputs := flagOutputs(s.flags, "output", "plot", "journal")
	if s.journalPath == "" && s.output != "" && !atomicfile.IsStream(s.output) {
		s.journalPath = s.output + ".journal"
		outputs = append(outputs, output{"journal", s.journalPath})
	}
	if err := std.checkOutputs(s.inputs, outputs); err != nil {
		return nil, err
	}

	opts.Resume = func(fingerprint string) ([]stabcheck.Point, error) { return s.resume(std, fingerprint) }
	opts.Finished = s.record
	report, stop := s.progress(std)
	defer stop()
	opts.Progress = report
	keepMemoryNear(opts.Budget.Bytes, opts.Jobs)
	res, err := stabcheck.Sweep(ctx, net, axes, opts)
	if err == nil && s.keptOutdated {
		res.MethodVersion = 0
	}
	return res, err
}

// parseShard reads --shard I/N. Without the flag, the one shard is the whole grid.
func (s *sweepFlags) parseShard() (shard, shards int, err error) {
	if !s.flags.Changed("shard") {
		return 1, 1, nil
	}
	i, n, _ := strings.Cut(s.shard, "/")
	shard, errI := strconv.Atoi(i)
	shards, errN := strconv.Atoi(n)
	if errI != nil || errN != nil || shard < 1 || shard > shards {
		return 0, 0, fmt.Errorf("--shard is %q; give I/N, with I from 1 to N", s.shard)
	}
	if shards > 1 && s.plot != "" {
		return 0, 0, errors.New("a shard cannot be drawn; give --plot to --merge")
	}
	return shard, shards, nil
}

func variesSampleTimeOf(p *model.Plant, axes []stabcheck.Axis) bool {
	return slices.ContainsFunc(axes, func(axis stabcheck.Axis) bool {
		return axis.Parameter == "sample-time" || axis.Parameter == "sample-time:"+p.Name
	})
}

// variesOneSampleTime reports whether an axis moves the sample time of one plant, and leaves that of another.
func variesOneSampleTime(net *model.Network, axes []stabcheck.Axis) bool {
	return slices.ContainsFunc(axes, func(axis stabcheck.Axis) bool {
		plant, named := strings.CutPrefix(axis.Parameter, "sample-time:")
		return named && slices.ContainsFunc(net.Loops, func(l model.Loop) bool { return l.Plant.Continuous != nil && l.Plant.Name != plant })
	})
}

// network reads a case, notes its files as inputs, and applies the flags' requirements.
// The case's warnings go to standard error, since a sweep's result has no place for them.
func (s *sweepFlags) network(ctx context.Context, std streams, operand string) (*model.Network, error) {
	in, err := s.load(ctx, std, operand)
	if err != nil {
		return nil, err
	}
	s.inputs, s.sources = append(s.inputs, in.Files...), in.Sources
	err = s.impose(in.Network)
	if err != nil {
		return nil, err
	}
	for _, warning := range in.Warnings {
		fmt.Fprintln(std.stderr, "warning:", plain.Line(warning))
	}
	return in.Network, nil
}

// write writes the figures first, so that a picture that fails does not lose them.
func (s *sweepFlags) write(std streams, res *stabcheck.SweepResult) error {
	if s.sources != nil { // else they are those of the shards
		res.Sources = s.sources
	}
	if s.format == "csv" { // which has no place for them
		for _, source := range res.Sources {
			fmt.Fprintln(std.stderr, "read", plain.Line(source))
		}
	}
	var err error
	if s.output == "" {
		err = s.print(std.stdout, res)
	} else {
		err = atomicfile.Write(s.output, s.inputs, func(w io.Writer) error { return s.print(w, res) })
	}
	if err != nil || s.plot == "" {
		return err
	}
	return chart.Save(s.plot, s.inputs, render.SweepPanels(res)...)
}

func (s *sweepFlags) print(w io.Writer, res *stabcheck.SweepResult) error {
	switch s.format {
	case "csv":
		return render.SweepCSV(w, res)
	case "json":
		return render.JSON(w, res)
	}
	return render.SweepText(w, res)
}
