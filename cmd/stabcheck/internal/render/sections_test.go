package render

import (
	"io"
	"regexp"
	"strings"
	"testing"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/bounds"
)

const scalarPlant = "plants: {p: {A: 1.1, B: 1, C: 1, W: 1, V: 1, Q: 1, R: 1}}\n"

func wantInOrder(t *testing.T, out string, patterns ...string) {
	t.Helper()
	if !regexp.MustCompile("(?s)" + strings.Join(patterns, ".*")).MatchString(out) {
		t.Errorf("want %q, in that order, in:\n%s", patterns, out)
	}
}

// A lone loop has P(age > t) = (1 − q)^(t+1): on a link of 1/2 that is below 10% from t = 3, and below 0.1% from t = 9.
func TestWaitsAreShownAsTimes(t *testing.T) {
	_, res := checked(t, scalarPlant+"slot: 10ms\nloops: [{name: a, plant: p}]\nlinks: [0.5]\n", stabcheck.Options{NoSim: true})
	out := written(t, func(w io.Writer) error { return CheckText(w, []Checked{{Result: res}}) })
	wantInOrder(t, out, `a packet every +90% wait +99\.9% wait\n`, ` 20 ms +30 ms +90 ms\n`)
}

func TestFailuresComeFirstAndFleetsAreCut(t *testing.T) {
	const fleet = scalarPlant + "loops: [{name: good, plant: p, count: 39, links: [0.9]}, {name: weak, plant: p, links: [0.2]}]\nrequire: {margin: 0.1}\n"
	net, failing := checked(t, fleet, stabcheck.Options{VerdictOnly: true})
	_, passing := checked(t, scalarPlant+"loops: [{plant: p}]\nlinks: [0.5]\n", stabcheck.Options{VerdictOnly: true})
	list := []Checked{{Operand: "fine", Result: passing}, {Operand: "fleet", File: "fleet.yaml", Result: failing, Network: net}}

	text := written(t, func(w io.Writer) error { return CheckText(w, list[1:]) })
	wantInOrder(t, text, `fleet\.yaml`, `value\nmargin of weak +FAIL`, `And 32 more requirements, which all hold`, `max burst\nweak `, `And 32 more loops, all stable, with margins of 0\.726 `)
	wantInOrder(t, written(t, func(w io.Writer) error { return CheckMarkdown(w, list) }), `\| fleet `, `\| fine `, "## STABLE, but", "## STABLE:")
	wantInOrder(t, written(t, func(w io.Writer) error { return Report(w, list[1], "") }), "margin of weak", "<details><summary>32 more rows", "<svg", ">weak</text>")
}

// Under a cap of 3, no wait is long enough for the paper's tests.
func TestATestThatCannotTellCastsNoDoubt(t *testing.T) {
	_, res := checked(t, scalarPlant+"loops: [{plant: p, count: 2, links: [0.9]}]\n", stabcheck.Options{NoSim: true, Cap: 3})
	got := paperTestsText(res)
	if !strings.Contains(got, "the verdict does not rest on them") || strings.Contains(got, "inconclusive") {
		t.Errorf("the tests read: %s", got)
	}
}

func TestTheLegendListsOnlyCurvesThatShow(t *testing.T) {
	res := &stabcheck.Result{Loops: []stabcheck.LoopResult{{Name: "a"}, {Name: "b"}, {Name: "starved"}, {Name: "c"}}}
	laws := [][]float64{{0.5, 0.25}, {0.5, 0.2501}, nil, {0.9, 0.09}}
	var names []string
	for _, s := range curves(res, []int{0, 1, 2, 3}, func(i int) []float64 { return laws[i] }) {
		names = append(names, s.Name)
	}
	if got := strings.Join(names, "; "); got != "a, b; c" {
		t.Errorf("the legend is %q", got)
	}
}

func TestACheapLoopThatWaitsLongIsNotCutFromAFleet(t *testing.T) {
	res := &stabcheck.Result{Loops: make([]stabcheck.LoopResult, 40)}
	for i := range res.Loops {
		res.Loops[i] = stabcheck.LoopResult{Name: "arm", Cost: stabcheck.Figure{Estimate: 5, Source: stabcheck.FromChain}, Age: []float64{0.5, 0.5}}
	}
	res.Loops[20].Name, res.Loops[20].Cost.Estimate, res.Loops[20].Age = "tank", 1, []float64{0.25, 0.25, 0.25, 0.25}
	s := performanceSection(res, 12)
	rows := s.tables[0].rows
	wantInOrder(t, strings.Join(append(rows[len(rows)-1], s.notes...), " "), "^tank", "3 slots And 32 more loops", "tank, is listed last")
}

func TestAnUndecidedRequirementShowsItsRange(t *testing.T) {
	open := stabcheck.Requirement{Name: "cost", Limit: 10, Value: 2, From: 1.239, To: 45.61, Result: bounds.Inconclusive, Reason: "send more packets"}
	s := requirementSection(&stabcheck.Result{Requirements: []stabcheck.Requirement{open}}, 12)
	wantInOrder(t, strings.Join(s.notes, " "), "send more packets", `total cost may be from 1\.23 to 45\.7\.`)
}
