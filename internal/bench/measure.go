//go:build linux

package main

import (
	"bytes"
	"encoding/json"
	"fmt"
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
		Estimate float64
		Source   string
		Evidence string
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

func header(cells ...string) {
	fmt.Printf("| %s |\n%s|\n", strings.Join(cells, " | "), strings.Repeat("| --- ", len(cells)))
}
