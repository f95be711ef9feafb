package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/pflag"

	"github.com/stabcheck/stabcheck/cases"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/completion"
)

var completionCommand = command{
	name:     "completion",
	operands: "bash|zsh|fish",
	summary:  "print a script that completes commands, flags and cases",
	details: `
Prints a completion script for a shell. Load it from the shell's start-up file.

Examples:
  source <(stabcheck completion bash)      in ~/.bashrc
  source <(stabcheck completion zsh)       in ~/.zshrc, after compinit
  stabcheck completion fish | source       in ~/.config/fish/config.fish`,
	define: func(*pflag.FlagSet) action { return writeCompletion },
}

var completionScripts = map[string]func([]completion.Command) string{"bash": completion.Bash, "zsh": completion.Zsh, "fish": completion.Fish}

func writeCompletion(_ context.Context, std streams, operands []string) (int, error) {
	if len(operands) != 1 {
		return exitBadInput, errors.New("completion takes one shell: bash, zsh or fish")
	}
	script := completionScripts[operands[0]]
	if script == nil {
		return exitBadInput, fmt.Errorf("the shell %q is unknown; choose from bash, zsh, fish", operands[0])
	}
	var builtins []string
	for _, b := range cases.Builtins() {
		builtins = append(builtins, b.Name)
	}
	var all []completion.Command
	for _, c := range commands {
		flags, _ := c.flags()
		one := completion.Command{Name: c.name, Summary: c.summary, Flags: completion.Flags(flags), Words: builtins, Files: strings.Contains(c.operands, "CASE")}
		if strings.Contains(c.operands, "|") {
			one.Words = strings.Split(c.operands, "|")
		}
		all = append(all, one)
	}
	_, err := io.WriteString(std.stdout, script(all))
	return exitOK, err
}
