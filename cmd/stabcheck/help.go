package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/pflag"

	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/release"
)

// helpWidth is that of a terminal.
const helpWidth = 80

func version() string { return release.Version() }

func writeOverview(w io.Writer) error {
	var list strings.Builder
	for _, c := range commands {
		fmt.Fprintf(&list, "  %-11s %s\n", c.name, c.summary)
	}
	_, err := fmt.Fprintf(w, `stabcheck certifies the mean-square stability of control loops that share
lossy wireless channels.

Usage: stabcheck COMMAND [flags] [CASE]

%s
CASE is a YAML or JSON file, - for standard input, or a built-in case.

Examples:
  stabcheck check two-robots               certify a built-in case
  stabcheck cases two-robots > mine.yaml   start a case of your own
  stabcheck check mine.yaml --format json  get every figure
  stabcheck check --help                   see the flags of a command
  stabcheck --version

Exit codes: 0 stable, and every requirement holds; 1 unstable, or one fails;
2 bad usage or input; 3 undecided.
`, list.String())
	return err
}

func (c command) writeHelp(w io.Writer, flags *pflag.FlagSet) error {
	_, err := fmt.Fprintf(w, "Usage: stabcheck %s [flags] %s\n\n%s\n", c.name, c.operands, strings.TrimSpace(c.details))
	if err == nil && flags.HasFlags() {
		_, err = fmt.Fprintf(w, "\nFlags:\n%s", flags.FlagUsagesWrapped(helpWidth))
	}
	return err
}
