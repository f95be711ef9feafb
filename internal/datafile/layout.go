package datafile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// layout is a link table taken apart, with a row of the body for each loop.
type layout struct {
	grid
	loops    roster
	titles   [][]cell // above the header
	header   [][]cell
	body     [][]cell
	warnings []string
}

func (t *layout) warn(c cell, format string, args ...any) {
	t.warnings = append(t.warnings, t.errorf(c, format, args...).Error())
}

// findBody takes the last run of rows with numbers for the body, and what is above it for the header and titles.
func (t *layout) findBody() error {
	rows := t.rows
	end := len(rows)
	for end > 0 && !t.isData(rows[end-1]) {
		end--
	}
	if end == 0 {
		return errors.New("it has no row of link qualities; give a row for each loop, and a column for each channel")
	}
	start := end - 1
	for start > 0 && (t.isData(rows[start-1]) || t.isComment(rows[start-1]) && start > 1 && t.isData(rows[start-2])) && !t.isNumberedHeader(rows[start-1], rows[start]) {
		start--
	}
	t.body = slices.DeleteFunc(slices.Clone(rows[start:end]), t.isComment)
	top := start
	for top > max(0, start-3) && t.isHeader(rows[top-1]) && (top == start || rows[top-1][0].row+1 == rows[top][0].row) {
		top--
	}
	t.header, t.titles = rows[top:start], slices.Concat(rows[:top], rows[end:])
	for _, row := range rows[:start] {
		if t.isData(row) && (t.loops.has(first(row)) || slices.ContainsFunc(row, cell.isFraction)) {
			return t.errorf(first(rows[start-1]), "%s is no link quality, but there are some above and below it; keep one table, with a number in every cell", Quote(first(rows[start-1]).text))
		}
	}
	for _, row := range slices.Concat(t.header, rows[end:]) {
		if k := slices.IndexFunc(row, cell.failed); k >= 0 && !t.loops.has(row[k]) {
			return t.errorf(row[k], "%s is no link quality; write a number, or 0 for a link that does not exist", Quote(row[k].text))
		}
	}
	return nil
}

// isFraction reports whether c is a link quality that could not be a label.
func (c cell) isFraction() bool {
	if _, whole := c.whole(); whole || !c.numeric() {
		return false
	}
	link, err := ParseLink(c.pointed())
	return err == nil && link.Value < 1
}

func (t *layout) isComment(row []cell) bool {
	c := first(row)
	return strings.HasPrefix(c.text, "#") && len(c.text) > 1 && !c.failed() && !t.loops.has(c)
}

func (t *layout) isData(row []cell) bool {
	if t.isComment(row) {
		return false
	}
	if slices.ContainsFunc(row, cell.numeric) {
		return true
	}
	// A row that has lost its numbers is still a row of the table, unlike a header of names.
	label := first(row)
	if label.namesChannel() {
		return len(row) > 1 && slices.ContainsFunc(row, cell.failed) || label == row[0] && filled(row) < len(row) && filled(row) == 1 && len(words(label.text)) == 1
	}
	return t.loops.has(label) && label == row[0] && len(row) > 1 && countCells(row, t.loops.has) == 1 && !slices.ContainsFunc(row, cell.namesChannel)
}

// isNumberedHeader recognises a header such as "Subsystem, 1, 2, 3" or "15, 26" above the row next.
func (t *layout) isNumberedHeader(row, next []cell) bool {
	var labels []cell
	seen, largest := map[int]bool{}, 0
	for _, c := range row {
		if n, whole := c.whole(); whole && !seen[n] {
			seen[n], largest = true, max(largest, n)
		} else if c.numeric() || t.loops.has(c) || c.namesChannel() || c.numbersLoop() {
			return false
		} else if c.text != "" {
			labels = append(labels, c)
		}
	}
	corner := first(next).col < first(row).col || len(labels) > 0 && labels[0].heads(loopWords+channelWords+indexWords)
	// In "2, 0, 1" under "1, 0.5, 0.5" the 2 numbers a row, so a header must also count upwards.
	rising := slices.IsSortedFunc(slices.DeleteFunc(slices.Clone(row), func(c cell) bool { return !c.numeric() }), func(a, b cell) int { return a.number() - b.number() })
	return len(seen) > 0 && (corner || rising && largest > 1 && slices.ContainsFunc(next, cell.isFraction))
}

// isHeader tells a row of headings from a title, which has one cell, on the left.
func (t *layout) isHeader(row []cell) bool {
	return filled(row) > 1 || filled(t.body[0]) == 1 || first(row).col > first(t.body[0]).col
}

// orient transposes a table whose labels say that its rows are channels.
func (t *layout) orient() error {
	if slices.ContainsFunc(t.body, func(row []cell) bool { return slices.ContainsFunc(row, t.loops.has) }) {
		return nil
	}
	left := slices.Index(t.body[0], first(t.body[0]))
	var labels []cell
	for _, row := range t.header {
		if !slices.ContainsFunc(labels, t.loops.has) {
			labels = row
		}
	}
	names := slices.ContainsFunc(labels, func(c cell) bool {
		return t.loops.has(c) && !(c == labels[left] && filled(labels) > 1 && c.heads(loopWords) && len(t.loops.names) == 1) || c.numbersLoop() && !c.numeric()
	})
	down := slices.ContainsFunc(column(t.body, left), cell.namesChannel)
	across := slices.ContainsFunc(labels, func(c cell) bool { return c.namesChannel() && !t.loops.has(c) })
	switch {
	case down && across:
		return t.errorf(t.body[0][left], "both the rows and the columns are labelled as channels; label one of them with the loops' names")
	case across:
		return nil
	case !names && !down && labels != nil:
		corner, label := labels[left], t.body[0][left]
		square := filled(labels[left+1:]) == len(t.body) && len(t.body) > 1
		if square && corner.text != "" && !corner.numeric() && label.numeric() && label.text == labels[left+1].text {
			return t.errorf(corner, `%s could head the row or the column; write "Channel 1", "Channel 2" for the channels`, Quote(corner.text))
		}
		down = corner.heads(channelWords) && filled(labels) > 1 && !(label.numbersLoop() && !label.numeric())
	}
	if !names && !down {
		return nil
	}

	t.titles = slices.Concat(t.titles, t.header)
	rows := t.body
	if labels != nil {
		rows = slices.Insert(rows, 0, labels)
	}
	t.header, t.body = nil, nil
	for j := left; j < len(rows[0]); j++ {
		if cells := column(rows, j); j == left && (down || !t.loops.has(cells[0]) && !cells[0].numbersLoop()) {
			if k := slices.IndexFunc(cells, cell.isFraction); k >= 0 {
				return t.errorf(cells[k], "%s stands among the channels' labels; head each column with a loop's name, and start each row with its channel", Quote(cells[k].text))
			}
			t.header = [][]cell{cells}
		} else if filled(cells) > 0 {
			t.body = append(t.body, cells)
		}
	}
	if len(t.body) == 0 {
		return t.errorf(rows[0][left], "there are labels but no link qualities; give a number for each loop and channel")
	}
	if labels != nil && t.header != nil {
		t.header[0][0].text = "loop" // whatever the corner said, that column now has the loops' labels
	}
	return nil
}

// dropSummaries removes rows such as "Total".
func (t *layout) dropSummaries() {
	if len(t.body) == 1 {
		return
	}
	summary := func(c cell) bool { return !c.numeric() && c.heads(summaryWords+"grand ") }
	t.body = append(t.body[:1:1], slices.DeleteFunc(t.body[1:], func(row []cell) bool {
		k := slices.IndexFunc(row, summary)
		if k < 0 || slices.ContainsFunc(row, t.loops.has) || row[k] != first(row) && !t.loops.has(t.body[0][k]) {
			return false
		}
		t.warn(row[k], "the summary %s was left out", Quote(row[k].text))
		return true
	})...)
}

// labelColumn returns the column that says which loop a row belongs to, or −1.
func (t *layout) labelColumn() int {
	best, most := -1, 0
	for j := range t.body[0] {
		if n := countCells(column(t.body, j), t.loops.has); n > most {
			best, most = j, n
		}
	}
	if best >= 0 {
		return best
	}
	left := slices.Index(t.body[0], first(t.body[0]))
	for j := range t.body[0] {
		cells := column(t.body, j)
		if !slices.ContainsFunc(cells, cell.isFraction) && slices.ContainsFunc(column(t.header, j), func(c cell) bool { return c.heads(loopWords+indexWords) && c.mentions(loopWords) }) {
			return j
		}
	}
	cells := column(t.body, left)
	if filled(t.body[0]) > 1 && !t.isChannel(left) && (!slices.ContainsFunc(cells, cell.numeric) && !cells[0].failed() || t.isIndex(left)) {
		return left
	}
	return -1
}

// isIndex reports whether column j numbers the rows, and cannot be a channel.
func (t *layout) isIndex(j int) bool {
	seen, largest := map[int]bool{}, 0
	for _, c := range column(t.body, j) {
		n, whole := c.whole()
		if !whole || seen[n] {
			return false
		}
		seen[n], largest = true, max(largest, n)
	}
	if len(t.header) == 0 {
		return largest > 1 && (largest <= len(t.body) || t.loops.find(t.body[0][j]) >= 0)
	}
	heading := t.header[len(t.header)-1][j]
	return heading.text == "" && filled(column(t.header, j)) == 0 && first(t.header[len(t.header)-1]).col > heading.col ||
		heading.text == "#" || heading.mentions(indexWords) && !heading.namesChannel()
}

func (t *layout) isChannel(j int) bool {
	return slices.ContainsFunc(column(t.header, j), func(c cell) bool { return c.namesChannel() || c.numeric() })
}

// match orders the body like the loops: by name, else by number, else as it stands.
func (t *layout) match(label int) error {
	n := len(t.loops.names)
	if label < 0 {
		if len(t.body) != n {
			return fmt.Errorf("it has %d rows of links for %d loops; give a row for each loop, or label the rows as channels", len(t.body), n)
		}
		return nil
	}
	labels := column(t.body, label)
	find := t.loops.find
	if countCells(labels, cell.numbersLoop) == len(labels) && !slices.ContainsFunc(labels, t.loops.has) && !t.namesAreNumbered() {
		base := min(1, slices.MinFunc(labels, func(a, b cell) int { return a.number() - b.number() }).number())
		find = func(c cell) int { return c.number() - base }
	}
	ordered := make([][]cell, n)
	for k, c := range labels {
		i := find(c)
		if i < 0 || i >= n {
			return t.errorf(c, "%s is not one of the case's loops (%s); label each row with a loop's name, or as a channel", Quote(c.text), list(t.loops.names))
		}
		if ordered[i] != nil {
			return t.errorf(c, "loop %s is also at %s; give each loop one row, with a column for each channel", Quote(t.loops.names[i]), t.place(ordered[i][label]))
		}
		ordered[i] = t.body[k]
	}
	if i := slices.IndexFunc(ordered, func(row []cell) bool { return row == nil }); i >= 0 {
		return fmt.Errorf("it has no links for the loop %s; add them", Quote(t.loops.names[i]))
	}
	t.body = ordered
	return nil
}

// namesAreNumbered reports whether a loop's name has a number that is not its place, so that "2" is unclear.
func (t *layout) namesAreNumbered() bool {
	for i, name := range t.loops.names {
		if n := (cell{text: name}).number(); n >= 0 && n != i+1 {
			return true
		}
	}
	return false
}

// list quotes the first few of some names.
func list(names []string) string {
	const most = 40
	var quoted []string
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, Quote(name))
	}
	if len(names) > most {
		quoted = append(quoted, fmt.Sprintf("and %d more", len(names)-most))
	}
	return cmp.Or(strings.Join(quoted, ", "), "none")
}
