package render

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/baseline"
	"github.com/stabcheck/stabcheck/internal/timebase"
)

// quantity names what a requirement limits.
func quantity(r stabcheck.Requirement) string {
	switch {
	case r.Name == baseline.Regression:
		return "cost regression"
	case r.Signal != "":
		return "RMS " + r.Signal
	case r.Time != 0:
		return fmt.Sprintf("P(age > %s)", timebase.Format(float64(r.Time)))
	case r.Age != nil:
		return fmt.Sprintf("P(age > %d)", *r.Age)
	}
	return r.Name
}

// subject names a requirement, without its limit. A CI server knows a test by this name from one run to the next.
func subject(r stabcheck.Requirement) string {
	if r.Age != nil {
		return "deadline " + shortSubject(r)
	}
	return shortSubject(r)
}

func shortSubject(r stabcheck.Requirement) string {
	if r.Loop == "" {
		return "total " + quantity(r)
	}
	return quantity(r) + " of " + r.Loop
}

func limitAndValue(r stabcheck.Requirement) (limit, value string) {
	if r.Name == baseline.Regression {
		return "≤ " + signedPercent(r.Limit, 10), signedPercent(r.Value, min(apart(r.Value, r.Limit, 3), 14))
	}
	sign := "≤ "
	if r.Name == "margin" {
		sign = "≥ "
	}
	return sign + digits(r.Limit, 15), digits(r.Value, min(apart(r.Value, r.Limit, earnedWithin(r.Value, (r.To-r.From)/2, 6)), 14))
}

func outcomeText(o bounds.Outcome) string {
	switch o {
	case bounds.Pass:
		return "pass"
	case bounds.Fail:
		return "FAIL"
	}
	return "UNDECIDED"
}

// requirementSection lists the requirements, failures first, and the nearest to its limit first of each kind. Its notes give the reasons of those that are undecided.
func requirementSection(r *stabcheck.Result, most int) section {
	if len(r.Requirements) == 0 {
		return section{}
	}
	gravity := map[bounds.Outcome]int{bounds.Fail: 0, bounds.Inconclusive: 1, bounds.Pass: 2}
	list := slices.SortedStableFunc(slices.Values(r.Requirements), func(a, b stabcheck.Requirement) int {
		return cmp.Or(gravity[a.Result]-gravity[b.Result], cmp.Compare(usedShare(b), usedShare(a)))
	})
	t := newTable(3, "requirement", "result", "evidence", "limit", "value")
	t.spare = []string{"evidence"}
	s := section{title: "Requirements", tables: []*table{t}}
	shown := worst(len(list), most)
	if shown < len(list) {
		s.notes = []string{restOfRequirements(list[shown:])}
	}
	for _, req := range list[:shown] {
		limit, value := limitAndValue(req)
		t.add(shortSubject(req), outcomeText(req.Result), string(req.Evidence), limit, value)
		note := "Undecided: " + req.Reason + "."
		if req.Result == bounds.Inconclusive && !slices.Contains(s.notes, note) {
			s.notes = append(s.notes, note)
			s.notes = append(s.notes, openRange(req)...)
		}
	}
	return s
}

// openRange says what values the evidence allows, since an undecided requirement's own value can be far inside its limit.
func openRange(r stabcheck.Requirement) []string {
	if !r.Value.Finite() || !r.From.Finite() || !r.To.Finite() || r.Name == baseline.Regression {
		return nil
	}
	n := min(max(apart(r.From, r.Limit, 3), apart(r.To, r.Limit, 3)), 14)
	return []string{fmt.Sprintf("The %s may be from %s to %s.", subject(r), rounded(r.From, n, -1), rounded(r.To, n, +1))}
}

// usedShare is how much of its limit a requirement takes up. Past 1, it fails.
func usedShare(r stabcheck.Requirement) stabcheck.Number {
	if r.Name == "margin" {
		return r.Limit / max(r.Value, 0)
	}
	return r.Value / r.Limit
}

func restOfRequirements(rest []stabcheck.Requirement) string {
	more, passed := count(len(rest), "more requirement"), tally(rest, bounds.Pass)
	if passed == len(rest) {
		return fmt.Sprintf("And %s, which all hold.", more)
	}
	return fmt.Sprintf("And %s: %d failed, %d undecided, %d passed; --format json has them all.", more, tally(rest, bounds.Fail), tally(rest, bounds.Inconclusive), passed)
}
