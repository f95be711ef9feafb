package main

import (
	"context"
	"os"
	"slices"

	"github.com/stabcheck/stabcheck/cases"
	"github.com/stabcheck/stabcheck/internal/timebase"
)

// load checks the shared flags and reads the case that an operand names. It
// prints nothing: the case's warnings belong in the command's result.
func (s *sharedFlags) load(ctx context.Context, std streams, operand string) (*cases.Case, error) {
	return s.loadWith(ctx, std, operand, cases.Options{})
}

func (s *sharedFlags) loadWith(ctx context.Context, std streams, operand string, opts cases.Options) (*cases.Case, error) {
	if err := s.validate(); err != nil {
		return nil, err
	}
	opts.Stdin, opts.Links, opts.LinksWith = std.stdin, s.links, s.linksWith
	c, err := cases.Load(ctx, operand, opts)
	if err != nil {
		return nil, err
	}
	if operand == "-" && std.stdin == os.Stdin {
		c.Files = append(c.Files, os.Stdin.Name()) // it may be redirected from a file
	}
	if c.Network != nil {
		if warning := timebase.Mismatch(c.Network); warning != "" {
			c.Warnings = append(c.Warnings, warning)
		}
	}
	return c, nil
}

// joinWarnings puts the case's warnings before a result's, and gives none twice.
func joinWarnings(ofCase, ofResult []string) []string {
	joined := append([]string{}, ofCase...)
	for _, warning := range ofResult {
		if !slices.Contains(ofCase, warning) {
			joined = append(joined, warning)
		}
	}
	return joined
}
