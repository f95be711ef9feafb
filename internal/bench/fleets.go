//go:build linux

package main

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
)

func reference(name string) string { return filepath.Join("testdata", "reference", name) }

func headerBesideRelease(first string) {
	header(first, "flags", "time", "memory", "figures", "the release's time", "its memory", "its figures", "times faster")
}

// rowBesideRelease runs a case once in each program, and fails if their costs disagree.
func (b *bench) rowBesideRelease(name, path, flags string) error {
	ours, released, err := b.besideRelease(1, append(strings.Fields(flags), path)...)
	if err != nil {
		return err
	}
	fmt.Printf("| %s | %s | %v | %s | %v | %s | %.1f |\n",
		name, flags, ours.timing, ours.figures(), released.timing, released.figures(), released.median()/ours.median())
	// The release's simulated intervals can be too narrow, so only its chain is a witness.
	if released.Cost.Source == "chain" && !ours.agrees(released.answer) {
		return fmt.Errorf("%s costs %v, but %v in the release", name, ours.Cost.Estimate, released.Cost.Estimate)
	}
	return nil
}

// fleets finds how far the chain reaches with identical robots and M = 0.75 N.
func (b *bench) fleets() error {
	headerBesideRelease("robots × channels")
	for _, c := range []struct {
		loops int
		flags string
	}{{8, "--tol=1e-4"}, {12, "--tol=1e-4"}, {12, ""}, {16, "--tol=1e-4"}, {20, "--tol=1e-4"}, {40, ""}, {1000, "--verdict-only"}, {1000, ""}} {
		channels := c.loops * 3 / 4
		path, err := b.writeFleet(c.loops, channels, "")
		if err != nil {
			return err
		}
		if err := b.rowBesideRelease(fmt.Sprintf("%d × %d", c.loops, channels), path, c.flags); err != nil {
			return err
		}
	}
	return nil
}

// mixed solves fleets of unlike plants, which need far deeper chains.
func (b *bench) mixed() error {
	headerBesideRelease("case")
	for _, c := range []struct{ name, flags string }{
		{"mixed-8x4", ""}, {"mixed-10x5", ""}, {"mixed-10x5", "--tol=1e-5"}, {"mixed-12x9", ""}, {"mixed-12x9", "--tol=1e-5"},
	} {
		if err := b.rowBesideRelease("`"+c.name+"`", reference("fleets/"+c.name+".json"), c.flags); err != nil {
			return err
		}
	}
	return nil
}

// intervals compares the simulated costs of networks that no chain reaches.
func (b *bench) intervals() error {
	header("case", "time", "memory", "figures", "the release's time", "its memory", "its figures", "times narrower")
	// Only the cost is compared, so the case's deadline is left out.
	forty, err := os.ReadFile(filepath.Join("testdata", "faults", "forty-robots.yaml"))
	if err != nil {
		return err
	}
	forty, _, _ = bytes.Cut(forty, []byte("require:"))
	fortyPath := filepath.Join(b.dir, "forty-robots.yaml")
	if err := os.WriteFile(fortyPath, forty, 0o666); err != nil {
		return err
	}
	for _, path := range []string{reference("fleets/mixed-6x1.json"), reference("fleets/mixed-8x2.json"), fortyPath} {
		ours, released, err := b.besideRelease(3, path)
		if err != nil {
			return err
		}
		fmt.Printf("| `%s` | %v | %s | %v | %s | %.1f |\n", strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)),
			ours.timing, ours.figures(), released.timing, released.figures(), released.halfWidth()/ours.halfWidth())
	}
	return nil
}

// bursts finds how far the chain reaches on bursty links, which the release does not read.
func (b *bench) bursts() error {
	header("case", "flags", "time", "memory", "figures")
	row := func(name, path, flags string) error {
		t, a, err := b.check(1, append(strings.Fields(flags), path)...)
		if err == nil {
			fmt.Printf("| %s | %s | %v | %s |\n", name, flags, t, a.figures())
		}
		return err
	}
	for _, name := range []string{"short-bursts", "shared-fading", "three-on-two-bursty"} {
		if err := row("`"+name+"`", reference("bursts/"+name+".yaml"), ""); err != nil {
			return err
		}
	}
	for _, c := range []struct {
		loops, channels int
		flags           string
	}{{4, 1, ""}, {3, 2, ""}, {4, 2, ""}, {8, 6, ""}, {1000, 750, "--verdict-only"}} {
		path, err := b.writeFleet(c.loops, c.channels, "bursts: 1.7\n") // just above 1/q for the worst link, so all losses cluster
		if err != nil {
			return err
		}
		if err := row(fmt.Sprintf("%d robots × %d channels, all with bursts of 1.7", c.loops, c.channels), path, c.flags); err != nil {
			return err
		}
	}
	return nil
}

// proofs compares the proved intervals of the cost.
func (b *bench) proofs() error {
	header("`check --prove`", "time", "memory", "proved", "width", "the release's time", "its memory", "what it proves", "width")
	cells := func(r result) string {
		return fmt.Sprintf("%v | %.7g to %.7g | %.2g%%", r.timing, r.Cost.Lower, r.Cost.Upper, 100*(r.Cost.Upper/r.Cost.Lower-1))
	}
	for _, name := range []string{"five-in-turn", "fleet-6x3", "fleet-8x6"} {
		ours, released, err := b.besideRelease(1, name, "--prove")
		if err != nil {
			return err
		}
		fmt.Printf("| `%s` | %s | %s |\n", name, cells(ours), cells(released))
		if ours.Cost.Lower > released.Cost.Upper || released.Cost.Lower > ours.Cost.Upper {
			return fmt.Errorf("the proved intervals of %s do not meet", name)
		}
	}
	return nil
}

// writeFleet saves a case of robots whose links are drawn uniformly from 0.60 to 0.97, like those of fleet-8x6.
// The case ends with the given lines.
func (b *bench) writeFleet(loops, channels int, more string) (string, error) {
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
	return path, os.WriteFile(path, append(text, more...), 0o666)
}
