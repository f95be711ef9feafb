//go:build linux

package main

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/cases"
)

// peers solves the paper's capped chain with stabcheck, NumPy and SciPy.
func (b *bench) peers() error {
	header("case", "peer", "its time", "its memory", "our time", "our memory", "times faster", "the release, times faster", "costs differ by", "age laws differ by")
	for _, c := range []struct {
		name, limit, method, peer string
		ages                      int // that the peer gets right
		tolerance                 float64
	}{
		{"two-robots", "51", "dense", "NumPy, dense", 21, 1e-6},
		{"three-mixed", "80", "sparse", "SciPy, sparse", 81, 1e-8},
	} {
		path, err := b.writeMatrices(c.name)
		if err != nil {
			return err
		}
		t, err := measure(21,
			[]string{b.python, "internal/bench/peers/chain.py", c.method, path, c.limit},
			[]string{b.stabcheck, "check", c.name, "--cap", c.limit, "--no-sim", "--format=json"},
			[]string{b.released, "check", c.name, "--cap", c.limit, "--no-sim", "--format=json"})
		if err != nil {
			return err
		}
		theirs, err := t[0].answer()
		if err != nil {
			return err
		}
		ours, err := t[1].answer()
		if err != nil {
			return err
		}
		cost, law := math.Abs(theirs.Cost.Estimate/ours.Cost.Estimate-1), 0.0
		for i, loop := range ours.Loops {
			for age, p := range loop.Age[:c.ages] {
				law = max(law, math.Abs(theirs.Loops[i].Age[age]/p-1))
			}
		}
		fmt.Printf("| `%s --cap %s` | %s | %v | %v | %.1f | %.1f | %.0e | %.0e, to age %d |\n", c.name, c.limit, c.peer, t[0], t[1], t[0].median()/t[1].median(), t[0].median()/t[2].median(), cost, law, c.ages-1)
		if !(max(cost, law) <= c.tolerance) {
			return fmt.Errorf("the answers for %s disagree", c.name)
		}
	}
	t, err := measure(21, []string{b.stabcheck, "--version"}, []string{b.python, "-c", "import numpy"})
	if err == nil {
		fmt.Printf("\nStart-up alone: stabcheck %.2g s, Python with NumPy %.2g s.\n", t[0].median(), t[1].median())
	}
	return err
}

// writeMatrices saves a built-in case as plain arrays, so that the peer spends no time on parsing.
func (b *bench) writeMatrices(name string) (string, error) {
	c, err := cases.Load(context.Background(), name, cases.Options{})
	if err != nil {
		return "", err
	}
	network := struct {
		Plants []map[string][][]float64 `json:"plants"`
		Links  [][]float64              `json:"links"`
	}{Links: c.Network.Links}
	for _, loop := range c.Network.Loops {
		p, arrays := loop.Plant, map[string][][]float64{}
		for key, m := range map[string]*mat.Dense{"A": p.A, "B": p.B, "C": p.C, "W": p.W, "V": p.V, "Q": p.Q, "R": p.R} {
			arrays[key] = slices.Collect(slices.Chunk(m.RawMatrix().Data, m.RawMatrix().Cols))
		}
		network.Plants = append(network.Plants, arrays)
	}
	data, err := json.Marshal(network)
	if err != nil {
		return "", err
	}
	path := filepath.Join(b.dir, name+".json")
	return path, os.WriteFile(path, data, 0o666)
}

// simulator runs the same closed loop in stabcheck and in NumPy.
func (b *bench) simulator() error {
	header("case", "NumPy, loop-steps a second", "stabcheck", "times faster", "delivery rates differ by")
	for _, c := range []struct {
		name               string
		loops, runs, steps int // as many runs side by side as suit NumPy best
	}{{"two-robots", 2, 1024, 20000}, {"fleet-8x6", 8, 256, 10000}} {
		path, steps, runs := filepath.Join("testdata", "reference", c.name+".yaml"), fmt.Sprint(c.steps), fmt.Sprint(c.runs)
		t, err := measure(3,
			[]string{"env", "OPENBLAS_NUM_THREADS=1", b.python, "internal/bench/peers/closed_loop.py", path, steps, runs},
			[]string{b.stabcheck, "simulate", path, "--policy=coil", "--plain", "--steps", steps, "--runs", runs, "--format=json"})
		if err != nil {
			return err
		}
		var theirs struct{ Delivered []float64 }
		var ours struct {
			Policies []struct{ Loops []struct{ Delivered float64 } }
		}
		if err := json.Unmarshal(t[0].output, &theirs); err != nil {
			return err
		}
		if err := json.Unmarshal(t[1].output, &ours); err != nil {
			return err
		}
		// The cost has infinite variance on two-robots, so the rates make the sharper comparison.
		gap := 0.0
		for i, loop := range ours.Policies[0].Loops {
			gap = max(gap, math.Abs(theirs.Delivered[i]/loop.Delivered-1))
		}
		millions := float64(c.loops*c.runs*c.steps) / 1e6
		fmt.Printf("| `%s` | %.1f million | %.1f million | %.1f | %.0e |\n", c.name, millions/t[0].median(), millions/t[1].median(), t[0].median()/t[1].median(), gap)
		if !(gap < 3e-3) {
			return fmt.Errorf("the simulations of %s disagree", c.name)
		}
	}
	return nil
}
