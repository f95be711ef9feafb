package main

import (
	"bytes"
	"os"
	"strings"
	"testing"
	"unicode/utf8"
)

// crowded has long names, bursts, counts, times and many loops: all that makes a table wide.
const crowded = `
slot: 10ms
plants:
  p: {A: [[1.01, 0.1], [0, 0.9]], B: [0, 1], C: [1, 0], W: 1e-9, V: 1e-9, Q: 1, R: 1, states: [the_angle_of_the_upper_arm, the_speed_of_the_upper_arm]}
loops:
  - {name: conveyor-in-the-north-hall-by-the-gate, plant: p, links: [4120/5000]}
  - {name: crane, plant: p, links: [{quality: 0.999999, burst: 1.23456}]}
require: {margin: 0.123456789, cost: 1e-9, deadline: {age: 200ms, probability: 1e-3}}
`

func TestTextFitsATerminal(t *testing.T) {
	lines := []string{
		"--help", "cases", "check - two-robots-weak-link --no-sim --tol 1e-3", "check - --policy round-robin --no-sim", "links -", "plant two-robots",
		"threshold - --verdict-only --vary links --scan 2", "sweep - --vary W=1,2 --no-sim --tol 1e-3 --journal " + os.DevNull, "simulate - --steps 100 --runs 2",
	}
	for _, c := range commands {
		lines = append(lines, c.name+" --help")
	}
	for _, line := range lines {
		var stdout, stderr bytes.Buffer
		code := run(t.Context(), strings.Fields(line), streams{strings.NewReader(crowded), &stdout, &stderr})
		if code == exitBadInput || stdout.Len() == 0 {
			t.Errorf("%s: exit %d: %s", line, code, &stderr)
		}
		for text := range strings.SplitSeq(stdout.String(), "\n") {
			if utf8.RuneCountInString(text) > 80 {
				t.Errorf("%s prints a line past 80 columns:\n%s", line, text)
			}
		}
	}
}
