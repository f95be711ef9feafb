package packetlog

import (
	"bytes"
	"slices"
	"strconv"
	"strings"

	"github.com/stabcheck/stabcheck/internal/datafile"
)

// mostTitleLines is how far down a header is looked for.
const mostTitleLines = 100

// separators are in order of preference, since commas and spaces also occur within cells. With 0 a line is one cell.
var separators = []byte{'\t', ';', '|', ',', ' ', 0}

// layout is the shape of a table.
type layout struct {
	separator byte
	names     []string // the headings, or the numbers of the columns
	headed    bool
	start     int        // the index of the first line of data
	sample    [][]string // the first rows
}

func splitText(line string, separator byte) (cells []string) {
	for _, cell := range splitCells(nil, []byte(line), separator) {
		cells = append(cells, string(cell))
	}
	return cells
}

// isValue reports whether a cell is a number, a time or an outcome, which no heading is.
func isValue(cell string) bool {
	digits := strings.TrimLeft(cell, "+-.")
	if digits != "" && isDigit(digits[0]) {
		return true
	}
	const longestAmbiguous = len("no") // n, y and no also head columns
	return len(cell) > longestAmbiguous && parseOutcome([]byte(cell)).definite() && roleOf(cell) == unknownRole
}

// commonWidth returns the number of cells that most of the last lines have.
func commonWidth(head []string, separator byte) (width int) {
	const enoughLines = 200
	counts := map[int]int{}
	for _, line := range head[max(0, len(head)-enoughLines):] {
		if isRemark(line) {
			continue
		}
		n := len(splitCells(nil, []byte(line), separator))
		counts[n]++
		if counts[n] >= counts[width] {
			width = n
		}
	}
	return width
}

func findLayout(head []string, o Options) layout {
	l, found := findKnownHeader(head, o)
	if !found {
		l = findFirstRow(head)
	}
	for _, line := range head[l.start:] {
		cells := splitText(line, l.separator)
		if !isRemark(line) && len(cells) >= len(l.names) {
			l.sample = append(l.sample, cells)
		}
	}
	return l
}

// findKnownHeader looks for a line that has a heading to count packets by, and fits the rows below.
func findKnownHeader(head []string, o Options) (layout, bool) {
	asked := []string{datafile.Fold(o.Sequence), datafile.Fold(o.Timestamp), datafile.Fold(o.Received)}
	known := func(cell string) bool {
		return cell != "" && (roleOf(cell).countsPackets() || slices.Contains(asked, datafile.Fold(cell)))
	}
	for _, separator := range separators {
		width := commonWidth(head, separator)
		if width == 1 && separator != 0 {
			continue
		}
		for k, line := range head[:min(len(head), mostTitleLines)] {
			names := splitText(strings.TrimPrefix(line, "#"), separator)
			if len(names) == width-1 && width > 2 && endsBlank(head[len(head)-1], separator) {
				names = append(names, "")
			}
			fits := len(names) == width || len(names) > width && separator != ' ' && !isRemark(line)
			if fits && !slices.ContainsFunc(names, isValue) && slices.ContainsFunc(names, known) && !isRowOfWords(names, head, k) {
				return layout{separator: separator, names: names, headed: true, start: k + 1}, true
			}
		}
	}
	return layout{}, false
}

func endsBlank(line string, separator byte) bool {
	return bytes.HasSuffix(bytes.TrimRight([]byte(line), " "), []byte{separator})
}

// isRowOfWords reports whether a line such as "ok" or "lost" is a packet, though it could be a heading.
func isRowOfWords(names, head []string, k int) bool {
	isWord := func(line string) bool { return isDatum(line) && !isValue(line) }
	return len(names) == 1 && isWord(names[0]) && (slices.ContainsFunc(head[:k], isDatum) || slices.ContainsFunc(head[k+1:], isWord))
}

// isDatum reports whether a cell could be a value, though it might be a heading too.
func isDatum(cell string) bool { return isValue(cell) || parseOutcome([]byte(cell)).definite() }

// findFirstRow lays out a table whose headings say nothing, or that has none.
func findFirstRow(head []string) layout {
	var l layout
	width := 1
	for _, separator := range separators {
		l.separator, width = separator, commonWidth(head, separator)
		if width > 1 {
			break
		}
	}
	for j := range width {
		l.names = append(l.names, strconv.Itoa(j+1))
	}
	for k, line := range head[:min(len(head), mostTitleLines)] {
		cells := splitText(line, l.separator)
		switch {
		case isRemark(line):
		case len(cells) == width && slices.ContainsFunc(cells, isDatum) && !isProse(cells, head[len(head)-1], l.separator):
			l.start = k
			return l
		case len(cells) == width && !slices.ContainsFunc(cells, isValue) && !slices.Contains(cells[1:], ""):
			l.names, l.headed = cells, true
		}
	}
	l.start = len(head)
	return l
}

// isProse reports whether a line starts with a word where the rows start with a value, as a title does.
func isProse(cells []string, row string, separator byte) bool {
	return !isDatum(cells[0]) && isValue(splitText(row, separator)[0])
}
