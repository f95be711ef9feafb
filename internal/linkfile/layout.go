package linkfile

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/stabcheck/stabcheck/internal/datafile"
)

// layout is a link table taken apart, with a row of the body for each loop.
type layout struct {
	datafile.Grid
	loops    roster
	titles   [][]datafile.Cell // above the header
	header   [][]datafile.Cell
	body     [][]datafile.Cell
	warnings []string
}

func (t *layout) warn(c datafile.Cell, format string, args ...any) {
	t.warnings = append(t.warnings, t.Errorf(c, format, args...).Error())
}

// findBody takes the last run of rows with numbers for the body, and what is above it for the header and titles.
func (t *layout) findBody() error {
	rows := t.Rows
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
	for top > max(0, start-3) && t.isHeader(rows[top-1]) && (top == start || rows[top-1][0].Row+1 == rows[top][0].Row) {
		top--
	}
	t.header, t.titles = rows[top:start], slices.Concat(rows[:top], rows[end:])
	for _, row := range rows[:start] {
		if t.isData(row) && (t.loops.has(datafile.First(row)) || slices.ContainsFunc(row, isFraction)) {
			return t.Errorf(datafile.First(rows[start-1]), "%s is no link quality, but there are some above and below it; keep one table, with a number in every cell", datafile.Quote(datafile.First(rows[start-1]).Text))
		}
	}
	for _, row := range slices.Concat(t.header, rows[end:]) {
		if k := slices.IndexFunc(row, datafile.Cell.Failed); k >= 0 && !t.loops.has(row[k]) {
			return t.Errorf(row[k], "%s is no link quality; write a number, or 0 for a link that does not exist", datafile.Quote(row[k].Text))
		}
	}
	return nil
}

// isFraction reports whether c is a link quality that could not be a label.
func isFraction(c datafile.Cell) bool {
	if _, whole := c.Whole(); whole || !c.Numeric() {
		return false
	}
	link, err := datafile.ParseLink(c.Pointed())
	return err == nil && link.Value < 1
}

func (t *layout) isComment(row []datafile.Cell) bool {
	c := datafile.First(row)
	return strings.HasPrefix(c.Text, "#") && len(c.Text) > 1 && !c.Failed() && !t.loops.has(c)
}

func (t *layout) isData(row []datafile.Cell) bool {
	if t.isComment(row) {
		return false
	}
	if slices.ContainsFunc(row, datafile.Cell.Numeric) {
		return true
	}
	// A row that has lost its numbers is still a row of the table, unlike a header of names.
	label := datafile.First(row)
	if namesChannel(label) {
		return len(row) > 1 && slices.ContainsFunc(row, datafile.Cell.Failed) || label == row[0] && datafile.Filled(row) < len(row) && datafile.Filled(row) == 1 && len(words(label.Text)) == 1
	}
	return t.loops.has(label) && label == row[0] && len(row) > 1 && datafile.CountCells(row, t.loops.has) == 1 && !slices.ContainsFunc(row, namesChannel)
}

// isNumberedHeader recognises a header such as "Subsystem, 1, 2, 3" or "15, 26" above the row next.
func (t *layout) isNumberedHeader(row, next []datafile.Cell) bool {
	var labels []datafile.Cell
	seen, largest := map[int]bool{}, 0
	for _, c := range row {
		if n, whole := c.Whole(); whole && !seen[n] {
			seen[n], largest = true, max(largest, n)
		} else if c.Numeric() || t.loops.has(c) || namesChannel(c) || numbersLoop(c) {
			return false
		} else if c.Text != "" {
			labels = append(labels, c)
		}
	}
	corner := datafile.First(next).Col < datafile.First(row).Col || len(labels) > 0 && heads(labels[0], loopWords+channelWords+indexWords)
	// In "2, 0, 1" under "1, 0.5, 0.5" the 2 numbers a row, so a header must also count upwards.
	rising := slices.IsSortedFunc(slices.DeleteFunc(slices.Clone(row), func(c datafile.Cell) bool { return !c.Numeric() }), func(a, b datafile.Cell) int { return number(a) - number(b) })
	return len(seen) > 0 && (corner || rising && largest > 1 && slices.ContainsFunc(next, isFraction))
}

// isHeader tells a row of headings from a title, which has one cell, on the left.
func (t *layout) isHeader(row []datafile.Cell) bool {
	return datafile.Filled(row) > 1 || datafile.Filled(t.body[0]) == 1 || datafile.First(row).Col > datafile.First(t.body[0]).Col
}

// orient transposes a table whose labels say that its rows are channels.
func (t *layout) orient() error {
	if slices.ContainsFunc(t.body, func(row []datafile.Cell) bool { return slices.ContainsFunc(row, t.loops.has) }) {
		return nil
	}
	left := slices.Index(t.body[0], datafile.First(t.body[0]))
	var labels []datafile.Cell
	for _, row := range t.header {
		if !slices.ContainsFunc(labels, t.loops.has) {
			labels = row
		}
	}
	names := slices.ContainsFunc(labels, func(c datafile.Cell) bool {
		return t.loops.has(c) && !(c == labels[left] && datafile.Filled(labels) > 1 && heads(c, loopWords) && len(t.loops.names) == 1) || numbersLoop(c) && !c.Numeric()
	})
	down := slices.ContainsFunc(datafile.Column(t.body, left), namesChannel)
	across := slices.ContainsFunc(labels, func(c datafile.Cell) bool { return namesChannel(c) && !t.loops.has(c) })
	switch {
	case down && across:
		return t.Errorf(t.body[0][left], "both the rows and the columns are labelled as channels; label one of them with the loops' names")
	case across:
		return nil
	case !names && !down && labels != nil:
		corner, label := labels[left], t.body[0][left]
		square := datafile.Filled(labels[left+1:]) == len(t.body) && len(t.body) > 1
		if square && corner.Text != "" && !corner.Numeric() && label.Numeric() && label.Text == labels[left+1].Text {
			return t.Errorf(corner, `%s could head the row or the column; write "Channel 1", "Channel 2" for the channels`, datafile.Quote(corner.Text))
		}
		down = heads(corner, channelWords) && datafile.Filled(labels) > 1 && !(numbersLoop(label) && !label.Numeric())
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
		if cells := datafile.Column(rows, j); j == left && (down || !t.loops.has(cells[0]) && !numbersLoop(cells[0])) {
			if k := slices.IndexFunc(cells, isFraction); k >= 0 {
				return t.Errorf(cells[k], "%s stands among the channels' labels; head each column with a loop's name, and start each row with its channel", datafile.Quote(cells[k].Text))
			}
			t.header = [][]datafile.Cell{cells}
		} else if datafile.Filled(cells) > 0 {
			t.body = append(t.body, cells)
		}
	}
	if len(t.body) == 0 {
		return t.Errorf(rows[0][left], "there are labels but no link qualities; give a number for each loop and channel")
	}
	if labels != nil && t.header != nil {
		t.header[0][0].Text = "loop" // whatever the corner said, that column now has the loops' labels
	}
	return nil
}

// dropSummaries removes rows such as "Total".
func (t *layout) dropSummaries() {
	if len(t.body) == 1 {
		return
	}
	summary := func(c datafile.Cell) bool { return !c.Numeric() && heads(c, summaryWords+"grand ") }
	t.body = append(t.body[:1:1], slices.DeleteFunc(t.body[1:], func(row []datafile.Cell) bool {
		k := slices.IndexFunc(row, summary)
		if k < 0 || slices.ContainsFunc(row, t.loops.has) || row[k] != datafile.First(row) && !t.loops.has(t.body[0][k]) {
			return false
		}
		t.warn(row[k], "the summary %s was left out", datafile.Quote(row[k].Text))
		return true
	})...)
}

// labelColumn returns the column that says which loop a row belongs to, or −1.
func (t *layout) labelColumn() int {
	best, most := -1, 0
	for j := range t.body[0] {
		if n := datafile.CountCells(datafile.Column(t.body, j), t.loops.has); n > most {
			best, most = j, n
		}
	}
	if best >= 0 {
		return best
	}
	left := slices.Index(t.body[0], datafile.First(t.body[0]))
	for j := range t.body[0] {
		cells := datafile.Column(t.body, j)
		if !slices.ContainsFunc(cells, isFraction) && slices.ContainsFunc(datafile.Column(t.header, j), func(c datafile.Cell) bool { return heads(c, loopWords+indexWords) && mentions(c, loopWords) }) {
			return j
		}
	}
	cells := datafile.Column(t.body, left)
	if datafile.Filled(t.body[0]) > 1 && !t.isChannel(left) && (!slices.ContainsFunc(cells, datafile.Cell.Numeric) && !cells[0].Failed() || t.isIndex(left)) {
		return left
	}
	return -1
}

// isIndex reports whether column j numbers the rows, and cannot be a channel.
func (t *layout) isIndex(j int) bool {
	seen, largest := map[int]bool{}, 0
	for _, c := range datafile.Column(t.body, j) {
		n, whole := c.Whole()
		if !whole || seen[n] {
			return false
		}
		seen[n], largest = true, max(largest, n)
	}
	if len(t.header) == 0 {
		return largest > 1 && (largest <= len(t.body) || t.loops.find(t.body[0][j]) >= 0)
	}
	heading := t.header[len(t.header)-1][j]
	return heading.Text == "" && datafile.Filled(datafile.Column(t.header, j)) == 0 && datafile.First(t.header[len(t.header)-1]).Col > heading.Col ||
		heading.Text == "#" || mentions(heading, indexWords) && !namesChannel(heading)
}

func (t *layout) isChannel(j int) bool {
	return slices.ContainsFunc(datafile.Column(t.header, j), func(c datafile.Cell) bool { return namesChannel(c) || c.Numeric() })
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
	labels := datafile.Column(t.body, label)
	find := t.loops.find
	if datafile.CountCells(labels, numbersLoop) == len(labels) && !slices.ContainsFunc(labels, t.loops.has) && !t.namesAreNumbered() {
		base := min(1, number(slices.MinFunc(labels, func(a, b datafile.Cell) int { return number(a) - number(b) })))
		find = func(c datafile.Cell) int { return number(c) - base }
	}
	ordered := make([][]datafile.Cell, n)
	for k, c := range labels {
		i := find(c)
		if i < 0 || i >= n {
			return t.Errorf(c, "%s is not one of the case's loops (%s); label each row with a loop's name, or as a channel", datafile.Quote(c.Text), datafile.List(t.loops.names))
		}
		if ordered[i] != nil {
			return t.Errorf(c, "loop %s is also at %s; give each loop one row, with a column for each channel", datafile.Quote(t.loops.names[i]), t.Place(ordered[i][label]))
		}
		ordered[i] = t.body[k]
	}
	if i := slices.IndexFunc(ordered, func(row []datafile.Cell) bool { return row == nil }); i >= 0 {
		return fmt.Errorf("it has no links for the loop %s; add them", datafile.Quote(t.loops.names[i]))
	}
	t.body = ordered
	return nil
}

// namesAreNumbered reports whether a loop's name has a number that is not its place, so that "2" is unclear.
func (t *layout) namesAreNumbered() bool {
	for i, name := range t.loops.names {
		if n := number((datafile.Cell{Text: name})); n >= 0 && n != i+1 {
			return true
		}
	}
	return false
}
