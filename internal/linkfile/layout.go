package linkfile

import (
	"errors"
	"slices"
	"strings"

	"github.com/stabcheck/stabcheck/internal/datafile"
)

// maxHeaderRows allows for two rows of groups, the channels, and their units.
const maxHeaderRows = 4

// layout is a link table taken apart, with a row of the body for each loop.
type layout struct {
	datafile.Grid
	given  Layout
	loops  roster
	routes []Route
	titles [][]datafile.Cell // above the header
	header [][]datafile.Cell
	body   [][]datafile.Cell
	// remarks are what a column says of every row, and axis what the table says of its columns.
	remarks, axis []datafile.Cell
	// corner stands above the channels' labels where those go down the side. It may head them, or the loops.
	corner datafile.Cell
	// transposed is set where the file has a row for each channel, and long where it has one for each link.
	transposed, long bool
	// listsFrequencies is set where a heading above the channels' labels says what they are, so that any large number is a frequency.
	listsFrequencies bool
	measures         []string // the columns that a long table's links come from
	leftOut          []string
	absent           int           // links that a long table has no row for, and that were taken as 0
	unit             datafile.Cell // the title that puts the whole table in per cent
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
	t.findHeader(rows[:start])
	t.titles = append(t.titles, rows[end:]...)
	for _, row := range rows[:start] {
		if t.isData(row) && (t.loops.has(datafile.First(row)) || t.repeatsLabel(row) || slices.ContainsFunc(row, isFraction)) {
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

// repeatsLabel reports whether a row above the headings starts like the body, and has as many numbers.
func (t *layout) repeatsLabel(row []datafile.Cell) bool {
	label, first := datafile.First(row), datafile.First(t.body[0])
	return len(t.header) > 0 && label.Row < t.header[0][0].Row && label.Col == first.Col && label.Text == first.Text &&
		datafile.CountCells(row, datafile.Cell.Numeric) == datafile.CountCells(t.body[0], datafile.Cell.Numeric)
}

// alignHeader moves the headings one place right where R has left out the one above its row names.
func (t *layout) alignHeader() {
	if t.Sheet != "" || len(t.header) != 1 {
		return
	}
	row, last := t.header[0], len(t.header[0])-1
	isShort := last > 0 && row[last].Text == "" && datafile.Filled(row) == last && datafile.Filled(t.body[0]) == last+1
	style := understand(row[:1]).style
	if !isShort || style != numbered && style != radio || datafile.CountCells(datafile.Column(t.body, 0), t.loops.has) < len(t.body) {
		return
	}
	t.header[0] = slices.Concat([]datafile.Cell{{Row: row[0].Row}}, row[:last])
}

// findHeader divides the rows above the body into headings and titles.
func (t *layout) findHeader(above [][]datafile.Cell) {
	last := len(above) - 1
	for last >= 0 && !t.isHeader(above[last]) {
		last--
	}
	// A lone unit or a note may stand between the headings and the body, if they span it.
	isApart := last < len(above)-1
	if last < 0 || isApart && datafile.Filled(above[last]) < max(2, datafile.CountCells(t.body[0], datafile.Cell.Numeric)) {
		t.titles = slices.Clone(above)
		return
	}
	top := last
	for top > max(0, last+1-maxHeaderRows) && t.isHeader(above[top-1]) && t.continuesHeader(above[top-1], above[top]) {
		top--
	}
	t.titles = slices.Clone(above[:top])
	for k := top; k < len(above); k++ {
		if k > last && (t.isComment(above[k]) || len(t.header) > maxHeaderRows) {
			t.titles = append(t.titles, above[k])
		} else {
			t.header = append(t.header, t.uncommented(above[k]))
		}
	}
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
	bare := c.Text == "#" && t.Separator != ' ' // heads a column of row numbers
	return strings.HasPrefix(c.Text, "#") && !bare && !c.Failed() && !t.loops.has(c)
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
		} else if c.Numeric() || t.loops.has(c) || namesChannel(c) && !heads(datafile.First(row), loopWords) || numbersLoop(c) {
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
	if t.isComment(row) {
		headings := datafile.Filled(t.uncommented(row))
		return headings > 1 && headings == datafile.Filled(t.body[0])
	}
	return datafile.Filled(row) > 1 || datafile.Filled(t.body[0]) == 1 || datafile.First(row).Col > datafile.First(t.body[0]).Col
}

// continuesHeader reports whether a row of headings belongs with the one below it.
func (t *layout) continuesHeader(row, below []datafile.Cell) bool {
	if row[0].Row+1 != below[0].Row {
		return row[0].Text == "" && datafile.Filled(row) > 1
	}
	// A line such as "Site, Hall B" describes the file, not the second column.
	isProperty := len(row) > 2 && datafile.Filled(row) == 2 && datafile.Filled(row[:2]) == 2 && datafile.Filled(below) > 2
	return !isProperty || heads(row[0], loopWords) || slices.ContainsFunc(row, namesChannel) || datafile.First(below).Col > row[0].Col
}

// uncommented returns a row of headings without the "#" that NumPy writes before them.
func (t *layout) uncommented(row []datafile.Cell) []datafile.Cell {
	if !t.isComment(row) {
		return row
	}
	row = slices.Clone(row)
	row[0].Text = strings.TrimLeft(row[0].Text, "# ")
	if row[0].Text == "" && t.Separator == ' ' {
		for j := range row[1:] {
			row[j].Text, row[j+1].Text = row[j+1].Text, ""
		}
	}
	return row
}

// orient transposes a table whose labels say that its rows are channels.
func (t *layout) orient() error {
	if slices.ContainsFunc(t.body, func(row []datafile.Cell) bool { return slices.ContainsFunc(row, t.loops.has) }) {
		return nil
	}
	left := len(t.body[0])
	for _, row := range t.body {
		left = min(left, slices.Index(row, datafile.First(row)))
	}
	var labels []datafile.Cell
	for _, row := range t.header {
		if datafile.CountCells(row, t.loops.has) > 1 && datafile.CountCells(labels, t.loops.has) > 1 {
			return t.Errorf(datafile.First(row), "two rows name the loops; keep one")
		}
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
		down = headsChannels(corner) && datafile.Filled(labels) > 1 && !(numbersLoop(label) && !label.Numeric())
	}
	if !names && !down {
		return nil
	}

	if err := t.checkNoneApart(labels, max(2, len(t.loops.names))); err != nil {
		return err
	}
	t.titles = slices.Concat(t.titles, t.header)
	rows := t.body
	if labels != nil {
		rows = slices.Insert(rows, 0, labels)
	}
	t.header, t.body, t.transposed = nil, nil, true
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
		t.corner, t.listsFrequencies = t.header[0][0], headsChannels(t.header[0][0])
		t.header[0][0].Text = "loop" // whatever the corner said, that column now has the loops' labels
	}
	return nil
}

// checkNoneApart refuses a row of links that a row of text has cut off from the body. It looks
// for a channel's label beside a number, or for so many numbers, in any row but the loops' labels.
func (t *layout) checkNoneApart(labels []datafile.Cell, numbers int) error {
	for _, row := range slices.Concat(t.titles, t.header) {
		first, n := datafile.First(row), datafile.CountCells(row, datafile.Cell.Numeric)
		if !slices.Equal(row, labels) && !t.isComment(row) && (n >= numbers || n > 0 && namesChannel(first)) {
			return t.Errorf(first, "this row has numbers, but stands apart from the table below it; keep one table, with a number in every cell")
		}
	}
	return nil
}

// dropSummaries removes rows such as "Total".
func (t *layout) dropSummaries() {
	if len(t.body) == 1 {
		return
	}
	t.body = append(t.body[:1:1], slices.DeleteFunc(t.body[1:], func(row []datafile.Cell) bool {
		k := slices.IndexFunc(row, isSummary)
		if k < 0 || slices.ContainsFunc(row, t.loops.has) || row[k] != datafile.First(row) && !t.loops.has(t.body[0][k]) {
			return false
		}
		t.leaveOut(datafile.Quote(row[k].Text), "a summary")
		return true
	})...)
}

// leaveOut records a part of the file that gives no link.
func (t *layout) leaveOut(what, why string) {
	t.leftOut = append(t.leftOut, what+" ("+why+")")
}
