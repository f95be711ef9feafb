package main

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"

	"github.com/stabcheck/stabcheck"
)

func TestPastedLinesGiveThePromisedCost(t *testing.T) {
	const fleet = `
plants:
  slow: {A: 1.05, B: 1, C: 1, W: 1, V: 1, Q: 1, R: 1}
  fast: {A: 1.3, B: 1, C: 1, W: 1, V: 1, Q: 1, R: 1}
loops:
  - {name: arm, plant: fast, count: 2}
  - {name: "no: 3", plant: slow, priority: 0.25}
links: [[0.9, 0.8], [0.8, 0.9], [0.6, 0.5]]
`
	output := func(text, command string) []byte {
		var stdout, stderr bytes.Buffer
		if code := run(t.Context(), strings.Fields(command), streams{strings.NewReader(text), &stdout, &stderr}); code != exitOK {
			t.Fatalf("%s exits %d: %s", command, code, &stderr)
		}
		return stdout.Bytes()
	}
	const optimize = "optimize - --effort 0.02 "
	var found stabcheck.OptimizeResult
	if err := json.Unmarshal(output(fleet, optimize+"--format json"), &found); err != nil {
		t.Fatal(err)
	}
	text := output(fleet, optimize)
	for key, design := range map[string]stabcheck.Design{"priorities": found.Tuned.Design, "schedule": found.Schedule.Design} {
		lines := output(fleet, optimize+"--lines "+key)
		var checked stabcheck.Result
		if err := json.Unmarshal(output(fleet+string(lines), "check - --no-sim --format json"), &checked); err != nil {
			t.Fatal(err)
		}
		miss := checked.Cost.Estimate - design.Cost.Estimate
		if !(max(miss, -miss) <= checked.Cost.Error+design.Cost.Error) || design.Saving == 0 || !bytes.Contains(text, lines) {
			t.Errorf("%s promised %+v, and check gives %+v, for\n%s", key, design, checked.Cost, lines)
		}
	}
}

// No design can meet the limit: the disturbance alone gives the state an RMS of 1.
func TestOptimizeSaysWhenItsAdviceIsNoCure(t *testing.T) {
	const pair = `
plants: {p: {A: 1.1, B: 1, C: 1, W: 1, V: 1, Q: 1, R: 1}}
loops: [{plant: p, priority: 0.01}, {plant: p}]
links: [0.9, 0.9]
require: {rms: {x1: 0.5}}
`
	var stdout, stderr bytes.Buffer
	run(t.Context(), strings.Fields("optimize - --effort 0.02"), streams{strings.NewReader(pair), &stdout, &stderr})
	if !strings.Contains(stdout.String(), "With that, check still does not pass") {
		t.Errorf("got %s%s", &stdout, &stderr)
	}
}
