//go:build linux

package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"time"
)

// timing is the runs of one command.
type timing struct {
	seconds []float64
	peak    int64 // resident bytes
	output  []byte
}

// measure runs the commands in turn, round after round, so that a slow spell of the machine falls on all alike.
func measure(rounds int, commands ...[]string) ([]timing, error) {
	timings := make([]timing, len(commands))
	for range rounds {
		for k, args := range commands {
			var stdout, stderr bytes.Buffer
			cmd := exec.Command(args[0], args[1:]...)
			cmd.Stdout, cmd.Stderr = &stdout, &stderr
			// A pinned kernel would slow NumPy.
			cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "OPENBLAS_") })
			start := time.Now()
			if err := cmd.Run(); err != nil {
				return nil, fmt.Errorf("%s: %w\n%s", strings.Join(args, " "), err, &stderr)
			}
			t := &timings[k]
			t.seconds, t.output = append(t.seconds, time.Since(start).Seconds()), stdout.Bytes()
			t.peak = max(t.peak, int64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)<<10)
		}
	}
	return timings, nil
}

func (t timing) median() float64 { return slices.Sorted(slices.Values(t.seconds))[len(t.seconds)/2] }

// String gives the cells for time and memory.
func (t timing) String() string { return fmt.Sprintf("%.3g s | %d MB", t.median(), t.peak/1e6) }

// answer is the part of a result that the peers print too.
type answer struct {
	Verdict string
	Cost    struct {
		Estimate     float64
		Source       string
		Evidence     string
		Lower, Upper float64
		Low          float64 `json:"ci_low"`
		High         float64 `json:"ci_high"`
	}
	Loops []struct{ Age []float64 }
	Chain struct {
		States, Transitions int
		Error               float64 `json:"truncation_error"`
	}
}

func (t timing) answer() (a answer, err error) {
	err = json.Unmarshal(t.output, &a)
	return a, err
}

// check measures "stabcheck check".
func (b *bench) check(rounds int, args ...string) (timing, answer, error) {
	timings, err := measure(rounds, append([]string{b.stabcheck, "check", "--format=json"}, args...))
	if err != nil {
		return timing{}, answer{}, err
	}
	a, err := timings[0].answer()
	return timings[0], a, err
}

// result is a run of "stabcheck check".
type result struct {
	timing
	answer
}

// besideRelease measures "stabcheck check" in the working tree and in the release, in turn.
func (b *bench) besideRelease(rounds int, args ...string) (ours, released result, err error) {
	args = append([]string{"check", "--format=json"}, args...)
	timings, err := measure(rounds, append([]string{b.stabcheck}, args...), append([]string{b.released}, args...))
	if err != nil {
		return result{}, result{}, err
	}
	ours.timing, released.timing = timings[0], timings[1]
	return ours, released, errors.Join(json.Unmarshal(ours.output, &ours.answer), json.Unmarshal(released.output, &released.answer))
}

// figures says where the cost comes from, and how good it is.
func (a answer) figures() string {
	switch a.Cost.Source {
	case "chain":
		return fmt.Sprintf("%s to %.0e, on %d states", a.Cost.Evidence, a.Chain.Error, a.Chain.States)
	case "simulation":
		return fmt.Sprintf("simulated to %.0e", a.halfWidth())
	}
	return "the verdict alone"
}

// halfWidth is the relative distance from the cost to the ends of its interval, or its error if it comes from the chain.
func (a answer) halfWidth() float64 {
	if a.Cost.Source == "chain" {
		return a.Chain.Error
	}
	return (a.Cost.High - a.Cost.Low) / 2 / a.Cost.Estimate
}

// agrees reports whether two costs are within twice their errors of one another.
func (a answer) agrees(b answer) bool {
	return a.Cost.Source == "" || b.Cost.Source == "" || math.Abs(a.Cost.Estimate/b.Cost.Estimate-1) <= 2*(a.halfWidth()+b.halfWidth())
}

func header(cells ...string) {
	fmt.Printf("| %s |\n%s|\n", strings.Join(cells, " | "), strings.Repeat("| --- ", len(cells)))
}
