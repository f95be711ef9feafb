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
const pageRows = 30

// CheckMarkdown writes results for a pull request or a job summary.
func CheckMarkdown(w io.Writer, cases []Checked) error {
	var b bytes.Buffer
	if len(cases) > 1 {
		overview(cases).markdown(&b)
	}
	for _, c := range gravestFirst(cases) {
		r := c.Result
		if r == nil {
			fmt.Fprintf(&b, "## ERROR: %s\n\n%s\n\n", inert(c.Operand), inert(c.Err.Error()))
			continue
		}
		fmt.Fprintf(&b, "## %s: %s\n\n%s.\n\n", headline(r), inert(c.title()), shape(r))
		bullets(&b, causes(r, mostCauses))
		for _, s := range sections(c, pageRows) {
			s.markdown(&b)
		}
		if len(r.Warnings) > 0 {
			b.WriteString("### Warnings\n\n")
			bullets(&b, r.Warnings)
		}
	}
	_, err := w.Write(bytes.TrimSuffix(b.Bytes(), []byte("\n")))
	return err
}

func (s section) markdown(b *bytes.Buffer) {
	fmt.Fprintf(b, "### %s\n\n", s.title)
	for _, f := range s.allFacts() {
		fmt.Fprintf(b, "- **%s:** %s\n", f.Label, inert(f.Text))
	}
	if len(s.allFacts()) > 0 {
		b.WriteByte('\n')
	}
	for _, text := range s.lead {
		fmt.Fprintf(b, "%s\n\n", inert(text))
	}
	for _, t := range s.tables {
		t.markdown(b)
	}
	bullets(b, s.notes)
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
