// Package render writes results for people and for other programs.
package render

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/width"

	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/plain"
)

// JSON writes a result, indented.
func JSON[T any](w io.Writer, result T) error {
	e := json.NewEncoder(w)
	e.SetIndent("", "  ")
	return e.Encode(result)
}

// table is rows of cells under a header row. Its first few columns are text, and the rest numbers.
type table struct {
	textColumns int
	rows        [][]string
}

func newTable(textColumns int, header ...string) *table {
	return &table{textColumns, [][]string{header}}
}

func (t *table) add(cells ...string) { t.rows = append(t.rows, cells) }

// text aligns the columns for a terminal.
func (t *table) text(b *bytes.Buffer) {
	widths := make([]int, len(t.rows[0]))
	for _, row := range t.rows {
		for k, cell := range row {
			widths[k] = max(widths[k], columns(plain.Line(cell)))
		}
	}
	for _, row := range t.rows {
		line := ""
		for k, cell := range row {
			cell = plain.Line(cell)
			pad := strings.Repeat(" ", widths[k]-columns(cell))
			if k < t.textColumns {
				line += cell + pad + "  "
			} else {
				line += pad + cell + "  "
			}
		}
		fmt.Fprintln(b, strings.TrimRight(line, " "))
	}
}

// columns is the width of s on a terminal.
func columns(s string) int {
	n := 0
	for _, r := range s {
		switch width.LookupRune(r).Kind() {
		case width.EastAsianWide, width.EastAsianFullwidth:
			n += 2
		default:
			n++
		}
	}
	return n
}

// paragraph writes text after a label, wrapped to fit a terminal.
func paragraph(b *bytes.Buffer, label, text string) {
	const limit = 96
	wrap(b, limit, label, text)
}

// wrap is paragraph for lines of at most limit columns.
func wrap(b *bytes.Buffer, limit int, label, text string) {
	line, empty := label, true
	for word := range strings.SplitSeq(plain.Line(text), " ") {
		if !empty && columns(line)+1+columns(word) > limit {
			fmt.Fprintln(b, line)
			line, empty = strings.Repeat(" ", columns(label)), true
		}
		if !empty {
			line += " "
		}
		line, empty = line+word, false
	}
	fmt.Fprintln(b, line)
}

func warnings(b *bytes.Buffer, list []string) {
	const most = 12
	if len(list) > 0 {
		b.WriteByte('\n')
	}
	for _, text := range list[:min(len(list), most)] {
		paragraph(b, "warning: ", text)
	}
	if len(list) > most {
		fmt.Fprintf(b, "and %d more warnings; --format json has them all\n", len(list)-most)
	}
}
