package render

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/plain"
)

// table is rows of cells under a header row. Its first few columns are text, and the rest numbers.
type table struct {
	textColumns int
	rows        [][]string
	// keyColumns name a row. A terminal repeats them in each part of a table that it must split.
	keyColumns int
	// spare has the headings of the columns that a terminal leaves out, in this order, before it splits the table.
	spare []string
}

func newTable(textColumns int, header ...string) *table {
	return &table{textColumns: textColumns, rows: [][]string{header}, keyColumns: 1}
}

func (t *table) add(cells ...string) { t.rows = append(t.rows, cells) }

// column is one column of a table whose rows stand for numbered things.
type column struct {
	heading string
	shown   bool
	cell    func(k int) string
}

// tableOf has a row for each of some things, and the columns that are shown. The text columns must be.
func tableOf(textColumns int, things []int, columns ...column) *table {
	columns = slices.DeleteFunc(columns, func(c column) bool { return !c.shown })
	t := newTable(textColumns)
	for _, c := range columns {
		t.rows[0] = append(t.rows[0], c.heading)
	}
	for _, k := range things {
		row := make([]string, len(columns))
		for j, c := range columns {
			row[j] = c.cell(k)
		}
		t.add(row...)
	}
	return t
}

const (
	columnGap = 2
	// widestCell leaves a terminal room for a number beside two long names.
	widestCell = 44
)

// text aligns the columns for a terminal, in as many parts as its width calls for.
func (t *table) text(b *bytes.Buffer) {
	widths := make([]int, len(t.rows[0]))
	for _, row := range t.rows {
		for k, cell := range row {
			widths[k] = max(widths[k], columns(shortened(cell)))
		}
	}
	for n, part := range t.parts(widths) {
		if n > 0 {
			b.WriteByte('\n')
		}
		for _, row := range t.rows {
			fmt.Fprintln(b, t.line(row, part, widths))
		}
	}
}

// wrappedText is text for a table of names and sentences, which go on below themselves.
func (t *table) wrappedText(b *bytes.Buffer) {
	width := 0
	for _, row := range t.rows {
		width = max(width, columns(shortened(row[0])))
	}
	for _, row := range t.rows {
		name := shortened(row[0])
		paragraph(b, name+strings.Repeat(" ", width+columnGap-columns(name)), row[1])
	}
}

// parts returns the columns of each part of the table.
func (t *table) parts(widths []int) [][]int {
	fits := func(part []int) bool {
		total := -columnGap
		for _, k := range part {
			total += widths[k] + columnGap
		}
		return total <= screenWidth
	}
	var kept []int
	for k := range widths {
		kept = append(kept, k)
	}
	for _, heading := range t.spare {
		if !fits(kept) {
			kept = slices.DeleteFunc(kept, func(k int) bool { return t.rows[0][k] == heading })
		}
	}
	keys := kept[:t.keyColumns]
	parts := [][]int{slices.Clone(keys)}
	for _, k := range kept[t.keyColumns:] {
		last := len(parts) - 1
		if len(parts[last]) > len(keys) && !fits(append(parts[last], k)) {
			parts, last = append(parts, slices.Clone(keys)), last+1
		}
		parts[last] = append(parts[last], k)
	}
	return parts
}

func (t *table) line(row []string, part, widths []int) string {
	cells := make([]string, len(part))
	for j, k := range part {
		cell := shortened(row[k])
		pad := strings.Repeat(" ", widths[k]-columns(cell))
		cells[j] = pad + cell
		if k < t.textColumns {
			cells[j] = cell + pad
		}
	}
	return strings.TrimRight(strings.Join(cells, strings.Repeat(" ", columnGap)), " ")
}

// shortened cuts the middle out of a long name, whose two ends are what tell it from others.
func shortened(cell string) string {
	cell = plain.Line(cell)
	runes := []rune(cell)
	if len(runes) <= widestCell {
		return cell
	}
	const end = (widestCell - 1) / 2
	return string(runes[:end]) + "…" + string(runes[len(runes)-end:])
}
