package render

import (
	"bytes"
	"fmt"
	"html"
	"io"
	"strings"

	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/plain"
)

// pageRows is the most rows of a table that Markdown shows in full, since a comment on a pull request has a limited size.
const pageRows = 100

// CheckMarkdown writes results for a pull request or a job summary.
func CheckMarkdown(w io.Writer, cases []Checked) error {
	var b bytes.Buffer
	if len(cases) > 1 {
		overview(cases).markdown(&b)
	}
	for _, c := range cases {
		r := c.Result
		if r == nil {
			fmt.Fprintf(&b, "## ERROR: %s\n\n%s\n\n", inert(c.Operand), inert(c.Err.Error()))
			continue
		}
		fmt.Fprintf(&b, "## %s: %s\n\n%s.\n\n", headline(r), inert(c.title()), shape(r))
		bullets(&b, causes(r, 10))
		loops, note := loopTable(r, pageRows)
		loops.markdown(&b)
		if note != "" {
			bullets(&b, []string{note})
		}
		rms, notes := rmsTable(r, pageRows)
		if rms != nil {
			rms.markdown(&b)
		}
		bullets(&b, notes)
		for _, f := range append(facts(r), sourceFacts(r.Sources)...) {
			fmt.Fprintf(&b, "- **%s:** %s\n", f.Label, inert(f.Text))
		}
		b.WriteByte('\n')
		if len(r.Requirements) > 0 {
			gates, notes := requirementTable(r, pageRows)
			gates.markdown(&b)
			bullets(&b, notes)
		}
		sentences, changes := baselineSummary(c, pageRows)
		bullets(&b, sentences)
		if changes != nil {
			changes.markdown(&b)
		}
		if len(r.Warnings) > 0 {
			b.WriteString("Warnings:\n\n")
			bullets(&b, r.Warnings)
		}
	}
	_, err := w.Write(bytes.TrimSuffix(b.Bytes(), []byte("\n")))
	return err
}

func bullets(b *bytes.Buffer, items []string) {
	for _, item := range items {
		fmt.Fprintf(b, "- %s\n", inert(item))
	}
	if len(items) > 0 {
		b.WriteByte('\n')
	}
}

func (t *table) markdown(b *bytes.Buffer) {
	for r, row := range t.rows {
		for _, cell := range row {
			fmt.Fprintf(b, "| %s ", inert(cell))
		}
		b.WriteString("|\n")
		if r == 0 {
			fmt.Fprintf(b, "%s%s|\n", strings.Repeat("| --- ", t.textColumns), strings.Repeat("| ---: ", len(row)-t.textColumns))
		}
	}
	b.WriteByte('\n')
}

// inert keeps s from being read as Markdown or HTML. A word joiner after "@" stops it from mentioning anyone.
func inert(s string) string {
	var b strings.Builder
	for _, r := range strings.NewReplacer("://", ":\u2060//", "www.", "www\u2060.").Replace(plain.Line(s)) {
		switch {
		case strings.ContainsRune("<>&", r):
			b.WriteString(html.EscapeString(string(r)))
		case strings.ContainsRune("\\`*_[]|~#$!", r):
			b.WriteString("\\" + string(r))
		case r == '@':
			b.WriteString("@\u2060")
		default:
			b.WriteRune(r)
		}
	}
	return b.String()
}
