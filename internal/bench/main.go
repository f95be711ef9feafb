//go:build linux

// Bench measures whole processes of stabcheck beside its peers and its last release, checks
// that their answers agree, and prints the tables of docs/performance.md.
//
// Run "go run ./internal/bench" from the root of a clone of the repository, on an idle machine. Name
// sections to run only those: peers, cases, growth, fleets, mixed, intervals, bursts, proofs, simulator.
package main

import (
	"bytes"
	"errors"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/pflag"
)

// releasedCommit is the baseline.
const releasedCommit = "bfa3e1e"

// bench holds the programs under test.
type bench struct {
	dir, stabcheck, released, python string
}

type section struct {
	name string
	run  func() error
}

func (b *bench) sections() []section {
	return []section{
		{"peers", b.peers}, {"cases", b.cases}, {"growth", b.growth}, {"fleets", b.fleets}, {"mixed", b.mixed},
		{"intervals", b.intervals}, {"bursts", b.bursts}, {"proofs", b.proofs}, {"simulator", b.simulator},
	}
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
	b := &bench{dir, filepath.Join(dir, "stabcheck"), filepath.Join(dir, "released"), python}
	var names []string
	for _, s := range b.sections() {
		names = append(names, s.name)
	}
	for _, name := range wanted {
		if !slices.Contains(names, name) {
			return fmt.Errorf("there is no section %q; choose from %v", name, names)
		}
	}
	if err := b.build(); err != nil {
		return fmt.Errorf("%w; run this from the root of a clone that has the commit %s", err, releasedCommit)
	}

	// One section's failure does not cost the measurements of the rest.
	var failures []error
	for _, s := range b.sections() {
		if len(wanted) > 0 && !slices.Contains(wanted, s.name) {
			continue
		}
		fmt.Printf("\n## %s\n\n", s.name)
		start := time.Now()
		if err := s.run(); err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", s.name, err))
		}
		log.Printf("%s took %.0f s", s.name, time.Since(start).Seconds())
	}
	return errors.Join(failures...)
}

// build compiles the working tree and the released commit alike.
func (b *bench) build() error {
	archive, source := filepath.Join(b.dir, "released.tar"), filepath.Join(b.dir, "source")
	if err := os.Mkdir(source, 0o777); err != nil {
		return err
	}
	for _, args := range [][]string{
		{"go", "build", "-trimpath", "-o", b.stabcheck, "./cmd/stabcheck"},
		{"git", "archive", "-o", archive, releasedCommit},
		{"tar", "-xf", archive, "-C", source},
		{"go", "-C", source, "build", "-trimpath", "-o", b.released, "./cmd/stabcheck"},
	} {
		cmd := exec.Command(args[0], args[1:]...)
		cmd.Env = append(os.Environ(), "CGO_ENABLED=0") // as in a release
		out, err := cmd.CombinedOutput()
		if err != nil {
			return fmt.Errorf("%s: %w: %s", strings.Join(args, " "), err, bytes.TrimSpace(out))
		}
	}
	return nil
}
