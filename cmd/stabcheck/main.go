// Stabcheck certifies the mean-square stability of control loops that share
// lossy wireless channels. Run "stabcheck --help" for its commands.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/pflag"

	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/plain"
)

// Exit codes, the same in every output format.
const (
	exitOK          = 0
	exitFailed      = 1 // unstable, a requirement fails, or a certificate is invalid
	exitBadInput    = 2
	exitUndecided   = 3
	exitInterrupted = 130
)

// streams are the standard files, passed in so that tests can replace them.
type streams struct {
	stdin          io.Reader
	stdout, stderr io.Writer
}

// command is one verb of the command line.
type command struct {
	name     string
	operands string // as in the usage line
	summary  string // one line
	details  string // a paragraph or two for --help, ending with examples
	// define declares the command's flags and returns what runs once they are parsed.
	define func(*pflag.FlagSet) action
}

// action runs a command and returns its exit code. An error is printed, and
// means exitBadInput unless another code comes with it.
type action func(ctx context.Context, std streams, operands []string) (int, error)

var commands []command

// The list is set here, and not where it is declared, because completion reads it.
func init() {
	commands = []command{
		checkCommand, plantCommand, linksCommand, auditCommand, thresholdCommand, sweepCommand,
		optimizeCommand, simulateCommand, exportCommand, paperCommand, casesCommand, completionCommand,
	}
}

func main() {
	paceCollector()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second Ctrl-C kills at once
	os.Exit(run(ctx, os.Args[1:], streams{os.Stdin, os.Stdout, os.Stderr}))
}

func run(ctx context.Context, args []string, std streams) int {
	code, err := dispatch(ctx, args, std)
	switch {
	case err == nil:
		return code
	case errors.Is(err, context.Canceled):
		fmt.Fprintln(std.stderr, "stabcheck: interrupted")
		return exitInterrupted
	}
	std.complain(err)
	if code == exitOK {
		return exitBadInput
	}
	return code
}

func (std streams) complain(err error) {
	fmt.Fprintln(std.stderr, "stabcheck:", plain.Lines(err.Error()))
}

func dispatch(ctx context.Context, args []string, std streams) (int, error) {
	if len(args) == 0 {
		return exitBadInput, writeOverview(std.stderr)
	}
	switch args[0] {
	case "--version", "version":
		_, err := fmt.Fprintln(std.stdout, "stabcheck", version())
		return exitOK, err
	case "--help", "-h", "help":
		if len(args) == 1 || args[1] == "help" || strings.HasPrefix(args[1], "-") {
			return exitOK, writeOverview(std.stdout)
		}
		args = []string{args[1], "--help"}
	}
	k := slices.IndexFunc(commands, func(c command) bool { return c.name == args[0] })
	if k < 0 {
		return exitBadInput, fmt.Errorf("unknown command %q; \"stabcheck --help\" lists them", args[0])
	}
	c := commands[k]
	flags, act := c.flags()
	err := flags.Parse(args[1:])
	switch {
	case errors.Is(err, pflag.ErrHelp):
		return exitOK, c.writeHelp(std.stdout, flags)
	case err != nil:
		return exitBadInput, fmt.Errorf("%w; see \"stabcheck %s --help\"", err, c.name)
	}
	return act(ctx, std, flags.Args())
}

func (c command) flags() (*pflag.FlagSet, action) {
	flags := pflag.NewFlagSet(c.name, pflag.ContinueOnError)
	flags.SortFlags = false
	flags.SetOutput(io.Discard)
	flags.Usage = func() {}
	return flags, c.define(flags)
}
