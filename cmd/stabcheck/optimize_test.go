package main

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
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
		if !(max(miss, -miss) <= checked.Cost.Error+design.Cost.Error) || design.Saving == 0 || bytes.Contains(text, lines) != (design.Warning == "") {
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

const slowAndFastPlants = `"plants": {
  "slow": {"A": 1.05, "B": 1, "C": 1, "W": 1, "V": 1, "Q": 1, "R": 1},
  "fast": {"A": 1.3, "B": 1, "C": 1, "W": 1, "V": 1, "Q": 1, "R": 1}}`

func TestOptimizeSaysWhatIsAgainstADesign(t *testing.T) {
	const pair = "\nloops: [{name: a, plant: slow}, {name: b, plant: fast}]\nlinks: [[0.6], [0.9]]\n"
	for _, c := range []struct{ text, flags, want, unwanted string }{
		{pair, "", "not advised: it costs more than the timers", "- [a]"},
		{pair, "--lines schedule", "but it costs more than the timers", "priorities"},
		{pair, "--lines priorities", "priorities: [", "warning"},
		{pair + "priorities: [1, 50]", "", "in place of the case's priorities", "not advised"},
		{pair + "schedule: [[a], [b]]", "--lines priorities", "in place of the case's schedule", "costs more"},
		{strings.Replace(pair, "fast}", "fast, require: {rms: {x1: 1.95}}}", 1), "", "but it fails a requirement", "To save"},
		// Only the schedule, which costs more, serves loop a in every other slot.
		{strings.Replace(pair, "slow}", "slow, require: {deadline: {age: 3, probability: 0.2}}}", 1), "", "- [a]", "not advised"},
		{strings.Replace(pair, "[0.9]", "[12/20]", 1), "--lines schedule", "it is not shown to be stable", "priorities"},
		{strings.Replace(pair, "name: a", "name: idle", 1), "--lines schedule", "rename it", "- [idle]"},
	} {
		var out bytes.Buffer
		run(t.Context(), strings.Fields("optimize - --effort 0.02 "+c.flags), streams{strings.NewReader(slowAndFastPlants + c.text), &out, &out})
		got := strings.Join(strings.Fields(out.String()), " ")
		if !strings.Contains(got, c.want) || strings.Contains(got, c.unwanted) {
			t.Errorf("want %q and no %q from optimize %s on%s\n%s", c.want, c.unwanted, c.flags, c.text, &out)
		}
	}
}

func TestLinesForAJSONCaseAreJSON(t *testing.T) {
	const members = slowAndFastPlants + `, "loops": [{"name": "a\"b", "plant": "slow"}, {"plant": "fast"}], "links": [[0.6], [0.9]]}`
	path := filepath.Join(t.TempDir(), "case.json")
	if err := os.WriteFile(path, []byte("{"+members), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, key := range []string{"priorities", "schedule"} {
		var lines, rest bytes.Buffer
		run(t.Context(), []string{"optimize", path, "--effort", "0.02", "--lines", key}, streams{nil, &lines, &rest})
		pasted := "{" + lines.String() + members
		code := run(t.Context(), []string{"check", "-", "--verdict-only"}, streams{strings.NewReader(pasted), &rest, &rest})
		if code != exitOK || !json.Valid([]byte(pasted)) || !strings.Contains(pasted, key) {
			t.Errorf("check exits %d on %s\n%s", code, pasted, &rest)
		}
	}
}
