package main

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/pflag"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/plain"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/sweepfile"
	"github.com/stabcheck/stabcheck/internal/datafile"
	"github.com/stabcheck/stabcheck/model"
)

// merged joins stored shards. With --case, they must be of that case as it is now.
func (s *sweepFlags) merged(ctx context.Context, std streams, paths []string, opts stabcheck.SweepOptions) (*stabcheck.SweepResult, error) {
	if err := s.refuseIdleFlags(); err != nil {
		return nil, err
	}
	s.inputs = slices.Clone(paths)
	var net *model.Network
	if s.flags.Changed("case") {
		var err error
		net, err = s.network(ctx, std, s.mergeCase)
		if err != nil {
			return nil, err
		}
	}
	if err := std.checkOutputs(s.inputs, flagOutputs(s.flags, "output", "plot")); err != nil {
		return nil, err
	}
	res, outdated, err := sweepfile.Merge(paths)
	if err != nil {
		return nil, err
	}
	if len(outdated) > 0 {
		fmt.Fprintf(std.stderr, "warning: another version of the method worked out points in %s, so their costs and results may be wrong; sweep those again\n",
			plain.Line(datafile.List(outdated)))
	}
	if net == nil {
		return res, nil
	}
	return res, s.checkOrigin(ctx, net, res, opts)
}

// refuseIdleFlags refuses the flags that a merge would ignore.
func (s *sweepFlags) refuseIdleFlags() (err error) {
	s.flags.Visit(func(f *pflag.Flag) {
		switch f.Name {
		case "merge", "case", "output", "plot", "format", "quiet":
		case "shard", "journal", "reuse":
			err = fmt.Errorf("--merge only joins stored results, so --%s would have no effect; leave it out", f.Name)
		default:
			if !s.flags.Changed("case") {
				err = fmt.Errorf("--merge only joins stored results, so --%s would have no effect; leave it out, or add --case to check them against it", f.Name)
			}
		}
	})
	return err
}

// checkOrigin refuses a result that is not of the network and the options. The grid is that of --vary, or else the result's own.
func (s *sweepFlags) checkOrigin(ctx context.Context, net *model.Network, res *stabcheck.SweepResult, opts stabcheck.SweepOptions) error {
	axes, err := parseAxes(s.vary)
	if err != nil {
		return err
	}
	if len(axes) == 0 {
		axes = res.Axes
	}
	want, err := sweepFingerprint(ctx, net, axes, opts)
	if err != nil {
		return fmt.Errorf("%s cannot be swept on this grid: %w", s.mergeCase, err)
	}
	if res.Fingerprint != want {
		return fmt.Errorf("the shards are not of %s as it is now, with these flags; give the flags that they were swept with, or sweep again if the case or its data files have changed", s.mergeCase)
	}
	return nil
}

// sweepFingerprint starts a sweep, and stops it as soon as it tells its fingerprint, which is before any work.
func sweepFingerprint(ctx context.Context, net *model.Network, axes []stabcheck.Axis, opts stabcheck.SweepOptions) (fingerprint string, err error) {
	stop := errors.New("the fingerprint is known")
	opts.Resume = func(told string) ([]stabcheck.Point, error) {
		fingerprint = told
		return nil, stop
	}
	_, err = stabcheck.Sweep(ctx, net, axes, opts)
	if errors.Is(err, stop) {
		return fingerprint, nil
	}
	return "", err
}
