package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"
)

// sharedFlags are the flags that every command on a case takes.
type sharedFlags struct {
	format    string
	links     string
	linksWith string
	seed      uint64
	jobs      int
	quiet     bool

	formats []string
}

// defineShared declares the shared flags. The first format is the default.
func defineShared(flags *pflag.FlagSet, formats ...string) *sharedFlags {
	s := &sharedFlags{formats: formats}
	flags.StringVar(&s.format, "format", formats[0], "output `format`: "+strings.Join(formats, ", "))
	flags.StringVar(&s.links, "links", "", "read the link table from `FILE`, in place of the case's")
	flags.StringVar(&s.linksWith, "links-with", "", "read the link table with these `KEYS`, such as 'columns: [Ch 11, Ch 15]'")
	flags.Uint64Var(&s.seed, "seed", 1, "seed of the random numbers")
	flags.IntVar(&s.jobs, "jobs", 0, "use at most `N` cores (default: all)")
	flags.BoolVarP(&s.quiet, "quiet", "q", false, "show no progress")
	return s
}

func (s *sharedFlags) validate() error {
	if !slices.Contains(s.formats, s.format) {
		return fmt.Errorf("--format %q is unknown; choose from %s", s.format, strings.Join(s.formats, ", "))
	}
	if s.jobs < 0 {
		return errors.New("--jobs cannot be negative; 0 uses every core")
	}
	return nil
}
