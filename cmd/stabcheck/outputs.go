package main

import (
	"fmt"
	"path/filepath"
	"slices"

	"github.com/spf13/pflag"

	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/atomicfile"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/chart"
)

// checkOutputs refuses, before any work, files that the named flags could not or must not write.
func checkOutputs(flags *pflag.FlagSet, inputs []string, names ...string) error {
	var taken []string
	for _, name := range names {
		if !flags.Changed(name) {
			continue
		}
		path, check := flags.Lookup(name).Value.String(), atomicfile.Check
		if name == "plot" {
			check = chart.Check
		}
		if err := check(path, inputs); err != nil {
			return fmt.Errorf("--%s: %w", name, err)
		}
		full, err := filepath.Abs(path)
		if err == nil && slices.Contains(taken, full) {
			return fmt.Errorf("--%s: %s is already another output; choose another name", name, path)
		}
		taken = append(taken, full)
	}
	return nil
}
