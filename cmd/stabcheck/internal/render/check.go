package render

import (
	"bytes"
	"fmt"
	"io"

	"github.com/stabcheck/stabcheck"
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

// CheckJSON writes one object for one case, or an array with an entry for each of several.
// A single case that has no result writes nothing.
func CheckJSON(w io.Writer, cases []Checked) error {
	if len(cases) == 1 {
		if cases[0].Result == nil {
			return nil
		}
		return JSON(w, cases[0].Result)
	}
	type entry struct {
		Case string `json:"case"`
		*stabcheck.Result
		Passed bool   `json:"passed"`
		Error  string `json:"error,omitempty"`
	}
	entries := make([]entry, len(cases))
	for k, c := range cases {
		entries[k] = entry{Case: c.Operand, Result: c.Result, Passed: c.Result != nil && c.Result.Passed}
		if c.Err != nil {
			entries[k].Error = c.Err.Error()
		}
	}
	return JSON(w, entries)
}
