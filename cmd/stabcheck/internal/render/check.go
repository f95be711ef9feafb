package render

import (
	"bytes"
	"fmt"
	"io"
	"strings"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/baseline"
)

// screenRows is the most rows of a table that text output shows in full.
const screenRows = 40

// CheckText writes results for a terminal. Errors are left to standard error.
func CheckText(w io.Writer, cases []Checked) error {
	var b bytes.Buffer
	for _, c := range cases {
		r := c.Result
		if r == nil {
			continue
		}
		if b.Len() > 0 {
			b.WriteString("\n\n")
		}
		paragraph(&b, "", fmt.Sprintf("%s: %s (%s)", headline(r), c.name(), shape(r)))
		for _, cause := range causes(r, 4) {
			paragraph(&b, "", cause)
		}
		loops, note := loopTable(r, screenRows)
		b.WriteByte('\n')
		loops.text(&b)
		if note != "" {
			paragraph(&b, "", note)
		}
		rmsText(&b, r)
		b.WriteByte('\n')
		for _, f := range facts(r) {
			paragraph(&b, fmt.Sprintf("%-13s", f.Label), f.Text)
		}
		if len(r.Requirements) > 0 {
			gates, notes := requirementTable(r, screenRows/2)
			b.WriteByte('\n')
			gates.text(&b)
			for _, note := range notes {
				paragraph(&b, "", note)
			}
		}
		baselineText(&b, c)
		sources(&b, r.Sources)
		warnings(&b, r.Warnings)
	}
	if len(cases) > 1 {
		b.WriteString("\n\n")
		overview(cases).text(&b)
	}
	_, err := w.Write(bytes.TrimLeft(b.Bytes(), "\n"))
	return err
}

func rmsText(b *bytes.Buffer, r *stabcheck.Result) {
	rms, notes := rmsTable(r, screenRows/2)
	if rms != nil {
		b.WriteByte('\n')
		rms.text(b)
	}
	for _, note := range notes {
		paragraph(b, "", note)
	}
}

func baselineText(b *bytes.Buffer, c Checked) {
	sentences, changes := baselineSummary(c, shortList)
	if len(sentences) > 0 {
		b.WriteByte('\n')
		paragraph(b, "", strings.Join(sentences, " "))
	}
	if changes != nil {
		b.WriteByte('\n')
		changes.text(b)
	}
}

func overview(cases []Checked) *table {
	t := newTable(2, "case", "outcome")
	for _, c := range cases {
		if c.Result == nil {
			t.add(c.Operand, "ERROR")
		} else {
			t.add(c.Operand, headline(c.Result))
		}
	}
	return t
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
