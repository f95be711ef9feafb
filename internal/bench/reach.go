//go:build linux

package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
)

// cases times the default run, against the reference costs, and a sweep.
func (b *bench) cases() error {
	header("command", "time", "memory", "states", "error of the cost", "its estimate", "the release's time")
	for _, name := range []string{"two-robots", "barely-stable", "three-mixed", "five-in-turn", "fleet-6x3", "fleet-8x6"} {
		a, released, err := b.besideRelease(5, name)
		if err != nil {
			return err
		}
		var want struct{ Cost float64 }
		data, err := os.ReadFile(filepath.Join("testdata", "reference", name+".want.json"))
		if err != nil {
			return err
		}
		if err := json.Unmarshal(data, &want); err != nil {
			return err
		}
		off, text := math.Abs(a.Cost.Estimate/want.Cost-1), "no reference"
		if want.Cost > 0 {
			text = fmt.Sprintf("%.0e", off)
		}
		fmt.Printf("| `check %s` | %v | %d | %s | %.0e | %.3g s |\n", name, a.timing, a.Chain.States, text, a.Chain.Error, released.median())
		if a.Cost.Evidence != "converged" || want.Cost > 0 && off > 1e-6 {
			return fmt.Errorf("the cost of %s is wrong, or has not converged", name)
		}
	}
	sweep := func(program string) []string {
		return []string{program, "sweep", "two-robots", "--vary=loop:1=0.1:1:50", "--vary=loop:2=0.1:1:50", "-o", program + ".csv"}
	}
	t, err := measure(3, sweep(b.stabcheck), sweep(b.released))
	if err == nil {
		fmt.Printf("| `sweep two-robots`, both links from 0.1 to 1, 50 × 50 | %v | | | | %.3g s |\n", t[0], t[1].median())
	}
	return err
}

// growth multiplies the states by about ten at each step.
func (b *bench) growth() error {
	header("`three-mixed --no-sim`", "states", "time", "memory")
	for _, limit := range []string{"17", "37", "80", "173", "372"} {
		t, a, err := b.check(3, "three-mixed", "--no-sim", "--cap", limit, "--max-states=100000000", "--max-memory=16GiB")
		if err != nil {
			return err
		}
		fmt.Printf("| `--cap %s` | %d | %v |\n", limit, a.Chain.States, t)
	}
	return nil
}
