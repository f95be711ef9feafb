package render

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/baseline"
)

func baselineSection(c Checked, most int) section {
	sentences, changes := baselineSummary(c, most)
	s := section{title: "Changes"}
	if sentences != nil {
		s.lead = []string{strings.Join(sentences, " ")}
	}
	if changes != nil {
		s.tables = []*table{changes}
	}
	return s
}

// baselineSummary says in sentences how a result stands to its baseline. The table is nil if nothing moved.
func baselineSummary(c Checked, most int) (sentences []string, t *table) {
	b := c.Baseline
	switch {
	case b == nil:
		return nil, nil
	case !b.Found:
		return []string{fmt.Sprintf("The baseline %s has no result for this case.", b.File)}, nil
	case b.Unchanged:
		return []string{fmt.Sprintf("The network and the policy are those of the baseline %s.", b.File)}, nil
	}
	trends := map[baseline.Trend][]baseline.Change{}
	for _, change := range b.Changes {
		trends[change.Trend] = append(trends[change.Trend], change)
	}
	tally := fmt.Sprintf("Against the baseline %s: %d worse, %d better, %d the same within their errors",
		b.File, len(trends[baseline.Worse]), len(trends[baseline.Better]), len(trends[baseline.Same]))
	if unknown := len(trends[baseline.Unknown]); unknown > 0 {
		tally += fmt.Sprintf(", %d that cannot be compared", unknown)
	}
	sentences = append([]string{tally + "."}, baselineNotes(b, c.Result)...)
	moved := append(greatestFirst(trends[baseline.Worse]), greatestFirst(trends[baseline.Better])...)
	if len(moved) > most {
		sentences = append(sentences, fmt.Sprintf("These are the first %d, the worst first; --format json has them all.", most))
		moved = moved[:most]
	}
	return sentences, changeTable(moved)
}

func baselineNotes(b *baseline.Comparison, r *stabcheck.Result) (notes []string) {
	if b.Verdict != r.Verdict {
		notes = append(notes, fmt.Sprintf("It was %s.", b.Verdict))
	}
	if len(b.Added) > 0 {
		notes = append(notes, fmt.Sprintf("New loops: %s.", firstNames(b.Added)))
	}
	if len(b.Removed) > 0 {
		notes = append(notes, fmt.Sprintf("Loops that are gone: %s.", firstNames(b.Removed)))
	}
	for _, note := range b.Notes {
		notes = append(notes, strings.ToUpper(note[:1])+note[1:]+".")
	}
	return notes
}

func firstNames(names []string) string {
	const most = 6
	if len(names) <= most {
		return strings.Join(names, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
}

// greatestFirst puts the total cost first, then the loops' costs, and orders each kind by how far it moved.
func greatestFirst(changes []baseline.Change) []baseline.Change {
	rank := func(c baseline.Change) int {
		switch {
		case c.Loop == "":
			return 0
		case c.Quantity == baseline.Cost:
			return 1
		}
		return 2
	}
	size := func(c baseline.Change) float64 { return math.Abs(float64(c.Relative)) }
	slices.SortStableFunc(changes, func(a, b baseline.Change) int { return cmp.Or(rank(a)-rank(b), cmp.Compare(size(b), size(a))) })
	return changes
}

func changeTable(changes []baseline.Change) *table {
	if len(changes) == 0 {
		return nil
	}
	t := newTable(2, "figure", "is", "before", "now", "change")
	for _, c := range changes {
		name := "total " + c.Quantity
		if c.Loop != "" {
			name = c.Quantity + " of " + c.Loop
		}
		n := min(apart(c.Old, c.New, 4), 10)
		t.add(name, string(c.Trend), digits(c.Old, n), digits(c.New, n), signedPercent(c.Relative, 3))
	}
	return t
}

func signedPercent(share stabcheck.Number, n int) string {
	switch {
	case !share.Finite():
		return digits(share, n)
	case share > 0:
		return "+" + digits(100*share, n) + "%"
	}
	return digits(100*share, n) + "%"
}
