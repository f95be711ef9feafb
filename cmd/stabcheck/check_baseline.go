package main

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/pflag"

	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/baseline"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/render"
	"github.com/stabcheck/stabcheck/internal/datafile"
	"github.com/stabcheck/stabcheck/internal/timebase"
)

// baselineFlags compare each result of check with a stored one.
type baselineFlags struct {
	path, maxRegression string

	stored *baseline.Stored // nil without --baseline
	limit  *float64         // nil without --max-regression
}

func (b *baselineFlags) define(flags *pflag.FlagSet) {
	flags.StringVar(&b.path, "baseline", "", "say what changed from the JSON result in `FILE`")
	flags.StringVar(&b.maxRegression, "max-regression", "", "require that no cost is above the baseline's by more than `X%`")
}

// read checks the flags, and reads the baseline. A flag that is given empty, as by an unset variable, is an error: a gate must not be off by accident.
func (b *baselineFlags) read(flags *pflag.FlagSet) error {
	if flags.Changed("max-regression") {
		limit, err := parseRegression(b.maxRegression)
		if err != nil {
			return err
		}
		b.limit = &limit
	}
	switch {
	case b.path == "" && (b.limit != nil || flags.Changed("baseline")):
		return errors.New("--baseline names no file; store a result with check --output old.json, and give --baseline old.json")
	case b.path == "":
		return nil
	}
	data, err := os.ReadFile(b.path)
	if err == nil {
		b.stored, err = baseline.Parse(b.path, data)
	}
	if err != nil {
		return fmt.Errorf("--baseline: %w", err)
	}
	return nil
}

// parseRegression reads 2% or 0.02. A bare 2 is refused, since it would allow 200%.
func parseRegression(text string) (float64, error) {
	n, err := datafile.ParseShare(text)
	if err != nil || n.Value < 0 || n.Value >= 0.5 && !strings.HasSuffix(text, "%") {
		return 0, fmt.Errorf("--max-regression is %q; give a percentage with its sign, such as 2%%", text)
	}
	return n.Value, nil
}

// compare adds to a checked case what changed, and the requirements on that.
func (b *baselineFlags) compare(c *render.Checked, isOnlyCase bool) {
	if b.stored == nil {
		return
	}
	c.Baseline = b.stored.Compare(baseline.Entry{Result: c.Result, Case: c.Operand, File: c.File, Fingerprint: c.Fingerprint}, isOnlyCase)
	if b.limit != nil {
		c.Baseline.Gate(c.Result, *b.limit, timebase.Mismatch(c.Network))
	}
}
