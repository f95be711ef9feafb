//go:build linux

// Bench measures whole processes of stabcheck beside its peers, checks that
// their answers agree, and prints the tables of docs/performance.md.
//
// Run "go run ./internal/bench" from the root of the repository, on an idle
// machine. Name sections to run only those: peers, cases, growth, fleets, simulator.
package main

import (
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"

	"github.com/spf13/pflag"
)

// bench holds the programs under test.
type bench struct {
	dir, stabcheck, python string
}

func main() {
	log.SetFlags(0)
	python := pflag.String("python", "/usr/bin/python3", "a Python with NumPy, SciPy and PyYAML")
	pflag.Parse()
	if err := run(*python, pflag.Args()); err != nil {
		log.Fatal("bench: ", err)
	}
}

func run(python string, wanted []string) error {
	dir, err := os.MkdirTemp("", "bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	b := &bench{dir, filepath.Join(dir, "stabcheck"), python}
	build := exec.Command("go", "build", "-o", b.stabcheck, "./cmd/stabcheck")
	build.Env = append(os.Environ(), "CGO_ENABLED=0") // as in a release
	if out, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("%w; run this from the root of the repository\n%s", err, out)
	}

	names := []string{"peers", "cases", "growth", "fleets", "simulator"}
	for _, name := range wanted {
		if !slices.Contains(names, name) {
			return fmt.Errorf("there is no section %q; choose from %v", name, names)
		}
	}
	for k, section := range []func() error{b.peers, b.cases, b.growth, b.fleets, b.simulator} {
		if len(wanted) > 0 && !slices.Contains(wanted, names[k]) {
			continue
		}
		fmt.Printf("\n## %s\n\n", names[k])
		if err := section(); err != nil {
			return fmt.Errorf("%s: %w", names[k], err)
		}
	}
	return nil
}
