package main

import (
	"context"
	"errors"

	"github.com/spf13/pflag"

	"github.com/stabcheck/stabcheck/cases"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/render"
)

var casesCommand = command{
	name:     "cases",
	operands: "[NAME]",
	summary:  "list the built-in cases, or print one to start from",
	details: `
Without a name, lists the built-in cases. With one, prints its case file.

Examples:
  stabcheck cases
  stabcheck cases two-robots > mine.yaml
  stabcheck cases --schema > case.schema.json`,
	define: func(flags *pflag.FlagSet) action {
		shared := defineShared(flags, "text", "json")
		for _, unused := range []string{"links", "links-with", "seed", "jobs", "quiet"} {
			flags.Lookup(unused).Hidden = true
		}
		schema := flags.Bool("schema", false, "print the JSON Schema of the case file")
		return func(_ context.Context, std streams, operands []string) (int, error) {
			if err := shared.validate(); err != nil {
				return exitBadInput, err
			}
			switch {
			case len(operands) > 1 || *schema && len(operands) > 0:
				return exitBadInput, errors.New("cases prints one thing at a time; give one name, or --schema, or neither")
			case *schema:
				_, err := std.stdout.Write(cases.Schema())
				return exitOK, err
			case len(operands) == 1:
				source, err := cases.Source(operands[0])
				if err != nil {
					return exitBadInput, err
				}
				return exitOK, render.CaseSource(std.stdout, shared.format, source)
			}
			return exitOK, render.Builtins(std.stdout, shared.format, cases.Builtins())
		}
	},
}
