package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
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
)

var sweepCommand = command{
	name:     "sweep",
	operands: "CASE | --merge FILE...",
	summary:  "check a grid of one or two parameters",
	details: `
Checks the case at every point of a grid. VALUES is FROM:TO:COUNT, with :log
after it for equal ratios, or a list A,B,C. WHAT is one of:

  link:LOOP:CHANNEL, loop:LOOP, channel:CHANNEL, links   the quality of those links
  scale                  a factor on every link
  sample-time[:PLANT]    of continuous-time plants
  W[:PLANT], V[:PLANT]   a factor on the process or the measurement noise
  loops, channels        their number; the case's are repeated in order

Finished points go to a journal, so the same command resumes an interrupted sweep.

Examples:
  stabcheck sweep two-robots --vary link:1:1=0.2:0.9:15
  stabcheck sweep two-robots --vary loop:1=0.1:1:50 --vary loop:2=0.1:1:50 -o map.csv --plot map.png
  stabcheck sweep two-robots --vary links=0.3:1:100 --shard 1/4 -o part1.json
  stabcheck sweep --merge part*.json -o all.csv`,
	define: func(flags *pflag.FlagSet) action {
		s := new(sweepFlags)
		flags.StringArrayVar(&s.vary, "vary", nil, "an axis of the grid, as `WHAT=VALUES`; give one or two")
		flags.StringVarP(&s.output, "output", "o", "", "write the result to `FILE`; an ending of .csv or .json sets the format")
		flags.StringVar(&s.plot, "plot", "", "draw a curve or a map in `FILE`: .svg, .png or .pdf")
		flags.StringVar(&s.shard, "shard", "", "do only part `I/N` of the grid, with I from 1 to N")
		flags.BoolVar(&s.merge, "merge", false, "join the JSON results of shards, in place of sweeping")
		flags.StringVar(&s.journalPath, "journal", "", "keep finished points in `FILE` (default: beside the output, or in the user's cache)")
		s.analysisFlags = defineAnalysis(flags, "1GiB", "text", "csv", "json")
		return s.run
	},
}

type sweepFlags struct {
	*analysisFlags
	vary                             []string
	output, plot, shard, journalPath string
	merge                            bool

	inputs  []string
	journal *sweepfile.Journal
}

func (s *sweepFlags) run(ctx context.Context, std streams, operands []string) (int, error) {
	if ending := strings.ToLower(strings.TrimPrefix(filepath.Ext(s.output), ".")); !s.flags.Changed("format") && slices.Contains(s.formats, ending) {
		s.format = ending
	}
	opts, err := s.options()
	if err != nil {
		return exitBadInput, err
	}
	var res *stabcheck.SweepResult
	if s.merge {
		res, err = s.merged(operands)
	} else {
		res, err = s.sweep(ctx, std, operands, stabcheck.SweepOptions{Options: opts})
	}
	if err == nil {
		err = s.write(std, res)
	}
	switch {
	case s.journal == nil:
	case err == nil:
		err = s.journal.Remove()
	default:
		fmt.Fprintf(std.stderr, "stabcheck: the finished points are in %s; the same command resumes from them\n", plain.Line(s.journalPath))
		err = errors.Join(err, s.journal.Close())
	}
	if err != nil {
		return failure(err)
	}
	return exitOK, nil
}

func (s *sweepFlags) merged(paths []string) (*stabcheck.SweepResult, error) {
	var stray error
	s.flags.Visit(func(f *pflag.Flag) {
		if !slices.Contains([]string{"merge", "output", "plot", "format", "quiet"}, f.Name) {
			stray = fmt.Errorf("--merge only joins stored results, so --%s would have no effect; leave it out", f.Name)
		}
	})
	s.inputs = paths
	if err := errors.Join(stray, s.checkOutputs()); err != nil {
		return nil, err
	}
	return sweepfile.Merge(paths)
}

func (s *sweepFlags) sweep(ctx context.Context, std streams, operands []string, opts stabcheck.SweepOptions) (*stabcheck.SweepResult, error) {
	if len(operands) != 1 || len(s.vary) == 0 {
		return nil, errors.New("sweep needs one case and --vary; try \"stabcheck sweep two-robots --vary links=0.2:0.9:15\"")
	}
	axes := make([]stabcheck.Axis, len(s.vary))
	for k, text := range s.vary {
		var err error
		if axes[k], err = parseAxis(text); err != nil {
			return nil, err
		}
	}
	if s.flags.Changed("shard") {
		i, n, _ := strings.Cut(s.shard, "/")
		opts.Shard, _ = strconv.Atoi(i)
		if opts.Shards, _ = strconv.Atoi(n); opts.Shard < 1 || opts.Shard > opts.Shards {
			return nil, fmt.Errorf("--shard is %q; give I/N, with I from 1 to N", s.shard)
		}
		if opts.Shards > 1 && s.plot != "" {
			return nil, errors.New("a shard cannot be drawn; give --plot to --merge")
		}
		if !s.flags.Changed("format") && s.format == "text" {
			s.format = "json" // the only one that can be merged
		}
	}
	in, err := s.load(ctx, std, operands[0])
	if err != nil {
		return nil, err
	}
	s.inputs = in.Files
	if err := s.checkOutputs(); err != nil {
		return nil, err
	}
	s.impose(in.Network)
	for _, warning := range in.Warnings {
		fmt.Fprintln(std.stderr, "warning:", plain.Line(warning))
	}

	opts.Resume = func(fingerprint string) ([]stabcheck.Point, error) { return s.resume(std, fingerprint) }
	opts.Finished = func(p stabcheck.Point) error {
		if s.journal == nil {
			return nil
		}
		return s.journal.Add(p)
	}
	report, stop := s.progress(std)
	defer stop()
	opts.Progress = report
	keepMemoryNear(opts.Budget.Bytes, opts.Jobs)
	return stabcheck.Sweep(ctx, in.Network, axes, opts)
}

func (s *sweepFlags) checkOutputs() error {
	return checkOutputs(s.flags, s.inputs, "output", "plot", "journal")
}

func (s *sweepFlags) resume(std streams, fingerprint string) (points []stabcheck.Point, err error) {
	cached := s.journalPath == "" && s.output == ""
	if cached {
		dir, _ := os.UserCacheDir()
		s.journalPath = filepath.Join(dir, "stabcheck", fingerprint+"-"+strings.ReplaceAll(s.shard, "/", "of")+".journal")
		if dir == "" || os.MkdirAll(filepath.Dir(s.journalPath), 0o777) != nil {
			return nil, nil // a sweep is still worth running where nothing can be kept
		}
	} else if s.journalPath == "" {
		s.journalPath = s.output + ".journal"
	}
	if s.journal, points, err = sweepfile.Open(s.journalPath, fingerprint); err != nil && cached {
		return nil, nil
	}
	if len(points) > 0 && !s.quiet {
		fmt.Fprintf(std.stderr, "stabcheck: resuming after %d finished points\n", len(points))
	}
	return points, err
}

func (s *sweepFlags) write(std streams, res *stabcheck.SweepResult) error {
	if s.plot != "" {
		if err := chart.Save(s.plot, s.inputs, render.SweepPanel(res)); err != nil {
			return err
		}
	}
	write := map[string]func(io.Writer, *stabcheck.SweepResult) error{
		"text": render.SweepText, "csv": render.SweepCSV, "json": render.JSON[*stabcheck.SweepResult],
	}[s.format]
	if s.output == "" {
		return write(std.stdout, res)
	}
	return atomicfile.Write(s.output, s.inputs, func(w io.Writer) error { return write(w, res) })
}
