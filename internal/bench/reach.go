//go:build linux

package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
)

// cases times the default run, against the reference costs, and a sweep.
func (b *bench) cases() error {
	header("command", "time", "memory", "states", "error of the cost", "its estimate")
	for _, name := range []string{"two-robots", "barely-stable", "three-mixed", "five-in-turn", "fleet-6x3", "fleet-8x6"} {
		t, a, err := b.check(5, name)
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
		fmt.Printf("| `check %s` | %v | %d | %s | %.0e |\n", name, t, a.Chain.States, text, a.Chain.Error)
		if a.Cost.Evidence != "converged" || want.Cost > 0 && off > 1e-6 {
			return fmt.Errorf("the cost of %s is wrong, or has not converged", name)
		}
	}
	t, err := measure(3, []string{b.stabcheck, "sweep", "two-robots", "--vary=loop:1=0.1:1:50", "--vary=loop:2=0.1:1:50", "-o", filepath.Join(b.dir, "map.csv")})
	if err == nil {
		fmt.Printf("| `sweep two-robots`, both links from 0.1 to 1, 50 × 50 | %v | | | |\n", t[0])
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

// fleets finds how far the chain reaches with M = 0.75 N.
func (b *bench) fleets() error {
	const more = "--max-memory=16GiB --max-states=50000000"
	header("robots × channels", "flags", "time", "memory", "figures")
	for _, c := range []struct {
		loops int
		flags string
	}{
		{8, "--tol=1e-4"}, {12, "--tol=1e-4"}, {12, ""}, {16, "--tol=1e-4"}, {16, "--tol=1e-4 " + more},
		{20, "--tol=1e-4 " + more}, {40, ""}, {1000, "--verdict-only"}, {1000, ""},
	} {
		path, err := b.writeFleet(c.loops, c.loops*3/4)
		if err != nil {
			return err
		}
		t, a, err := b.check(1, append(strings.Fields(c.flags), path)...)
		if err != nil {
			return err
		}
		figures := map[string]string{
			"": "the verdict alone", "simulation": "simulated",
			"chain": fmt.Sprintf("%s to %.0e, on %d states", a.Cost.Evidence, a.Chain.Error, a.Chain.States),
		}[a.Cost.Source]
		fmt.Printf("| %d × %d | %s | %v | %s |\n", c.loops, c.loops*3/4, c.flags, t, figures)
	}
	return nil
}

// writeFleet saves a case of robots whose links are drawn uniformly from 0.60 to 0.97, like those of fleet-8x6.
func (b *bench) writeFleet(loops, channels int) (string, error) {
	robots, err := os.ReadFile(filepath.Join("testdata", "reference", "fleet-8x6.yaml"))
	if err != nil {
		return "", err
	}
	text, _, _ := bytes.Cut(robots, []byte("loops:"))
	text = fmt.Appendf(text, "loops: [{name: robot, plant: robot, count: %d}]\nlinks:\n", loops)
	rng := rand.New(rand.NewPCG(1, 1))
	for range loops {
		row := make([]string, channels)
		for j := range row {
			row[j] = fmt.Sprint("0.", 60+rng.IntN(38))
		}
		text = fmt.Appendf(text, "- [%s]\n", strings.Join(row, ", "))
	}
	path := filepath.Join(b.dir, "fleet.yaml")
	return path, os.WriteFile(path, text, 0o666)
}
