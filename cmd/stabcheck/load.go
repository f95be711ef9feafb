package main

import (
	"context"
	"os"

	"github.com/stabcheck/stabcheck/cases"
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
	opts.Stdin, opts.Links = std.stdin, s.links
	c, err := cases.Load(ctx, operand, opts)
	if err == nil && operand == "-" && std.stdin == os.Stdin {
		c.Files = append(c.Files, os.Stdin.Name()) // it may be redirected from a file
	}
	return c, err
}
