package main

import (
	"errors"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/stabcheck/stabcheck/internal/testnet"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"stabcheck": main})
}

// TestScripts runs the transcripts in testdata/script.
func TestScripts(t *testing.T) {
	sbatch, err := filepath.Abs("../../scripts/sweep.sbatch")
	if err != nil {
		t.Fatal(err)
	}
	testscript.Run(t, testscript.Params{
		Dir: "testdata/script",
		Setup: func(env *testscript.Env) error {
			env.Setenv("REFERENCE", testnet.ReferenceFile(""))
			env.Setenv("SBATCH", sbatch)
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits, "says": says},
	})
}

// exits is the script command "exits CODE PROGRAM ARGS...".
func exits(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) < 2 {
		ts.Fatalf("usage: exits CODE PROGRAM ARGS...")
	}
	want, err := strconv.Atoi(args[0])
	ts.Check(err)
	got := 0
	var exit *exec.ExitError
	err = ts.Exec(args[1], args[2:]...)
	if errors.As(err, &exit) {
		got = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if got != want {
		ts.Fatalf("exit code %d, want %d", got, want)
	}
}

// says is the script command "says PATTERN": like stdout, wherever the lines were wrapped.
func says(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) != 1 {
		ts.Fatalf("usage: says PATTERN")
	}
	found, err := regexp.MatchString(args[0], strings.Join(strings.Fields(ts.ReadFile("stdout")), " "))
	ts.Check(err)
	if !found {
		ts.Fatalf("no match for %#q in stdout", args[0])
	}
}
