package render

import (
	"bytes"
	"fmt"
	"io"
	"slices"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/baseline"
)

// screenRows is the most rows of a plain list that text output shows.
const screenRows = 40

// The most loops at fault that are each given a sentence, on a terminal and elsewhere.
const mostCausesOnScreen, mostCauses = 4, 10

// CheckText writes results for a terminal. Errors are left to standard error.
func CheckText(w io.Writer, cases []Checked) error {
	var b bytes.Buffer
	for _, c := range cases {
		if c.Result == nil {
			continue
		}
		if b.Len() > 0 {
			b.WriteString("\n\n")
		}
		caseText(&b, c)
	}
	if len(cases) > 1 {
		b.WriteString("\n\n")
		overview(cases).wrappedText(&b)
	}
	_, err := w.Write(bytes.TrimLeft(b.Bytes(), "\n"))
	return err
}

func caseText(b *bytes.Buffer, c Checked) {
	r, about := c.Result, shape(c.Result)
	if c.File != "" {
		about += ", from " + c.File
	}
	paragraph(b, "", fmt.Sprintf("%s: %s (%s)", headline(r), c.name(), about))
	for _, cause := range causes(r, mostCausesOnScreen) {
		paragraph(b, "", cause)
	}
	for _, s := range sections(c, shortList) {
		b.WriteByte('\n')
		s.text(b)
	}
	warnings(b, r.Warnings)
}

func (s section) text(b *bytes.Buffer) {
	const labelWidth = 13
	for _, f := range s.facts {
		paragraph(b, fmt.Sprintf("%-*s", labelWidth, f.Label), f.Text)
	}
	for _, text := range s.lead {
		paragraph(b, "", text)
	}
	for k, t := range s.tables {
		if k > 0 || len(s.lead) > 0 {
			b.WriteByte('\n')
		}
		t.text(b)
	}
	for _, note := range s.notes {
		paragraph(b, "", note)
	}
	for _, text := range s.sources {
		paragraph(b, "read ", text)
	}
}

func overview(cases []Checked) *table {
	t := newTable(2, "case", "outcome")
	for _, c := range gravestFirst(cases) {
		if c.Result == nil {
			t.add(c.Operand, "ERROR")
		} else {
			t.add(c.Operand, headline(c.Result))
		}
	}
	return t
}

// gravestFirst orders cases as the exit code ranks them: errors, failures, undecided ones, and then the rest.
func gravestFirst(cases []Checked) []Checked {
	rank := func(c Checked) int {
		if c.Result == nil {
			return -1
		}
		return slices.Index([]bounds.Outcome{bounds.Fail, bounds.Inconclusive, bounds.Pass}, c.Result.Outcome)
	}
	return slices.SortedStableFunc(slices.Values(cases), func(a, b Checked) int { return rank(a) - rank(b) })
}

// jsonEntry is a result with what only the command knows of it.
type jsonEntry struct {
	Case string `json:"case,omitempty"`
	*stabcheck.Result
	Passed      bool                 `json:"passed"`
	File        string               `json:"file,omitempty"`
	Fingerprint string               `json:"fingerprint,omitempty"`
	Baseline    *baseline.Comparison `json:"baseline,omitempty"`
	Error       string               `json:"error,omitempty"`
}

// CheckJSON writes one object for one case, or an array with an entry for each of several.
func CheckJSON(w io.Writer, cases []Checked) error {
	entries := make([]jsonEntry, len(cases))
	for k, c := range cases {
		entries[k] = jsonEntry{Result: c.Result, Passed: c.Result != nil && c.Result.Passed, File: c.File, Fingerprint: c.Fingerprint, Baseline: c.Baseline}
		if len(cases) > 1 || c.Result == nil {
			entries[k].Case = c.Operand
		}
		if c.Err != nil {
			entries[k].Error = c.Err.Error()
		}
	}
	if len(cases) == 1 {
		return JSON(w, entries[0])
	}
	return JSON(w, entries)
}
