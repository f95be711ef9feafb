package datafile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Table is a row of links for each loop, and what was assumed in reading them.
type Table struct {
	Links    [][]Link
	Warnings []string
}

// ReadTable reads the links of the named loops from CSV, TSV or .xlsx. The sheet
// may be empty if only one looks like a link table.
func ReadTable(data []byte, sheet string, loops []string) (Table, error) {
	sheets, err := grids(data, loops, linkPairs)
	if err != nil {
		return Table{}, err
	}
	t := &layout{loops: newRoster(loops)}
	t.grid, err = chooseSheet(sheets, sheet, "sheet", func(row []cell) bool {
		return slices.ContainsFunc(row, cell.isFraction) || slices.ContainsFunc(row, t.loops.has) && slices.ContainsFunc(row, cell.numeric)
	})
	if err != nil {
		return Table{}, err
	}
	links, err := t.read()
	return Table{links, t.warnings}, err
}

// linkPairs decides between two links and one with a decimal comma.
func linkPairs(rows [][]cell) (bool, error) {
	for _, row := range rows {
		if row[0].numeric() && row[1].text != "0" && row[1].text != "1" {
			return false, nil
		}
	}
	return false, errors.New(`a row such as "0,1" could be two links or one with a decimal comma; add a header, or write decimal points`)
}

// chooseSheet returns the sheet of the given name, or else the only one that has a row of data.
func chooseSheet(sheets []grid, name, key string, isData func([]cell) bool) (grid, error) {
	var all, likely []string
	choice := sheets[0]
	for _, g := range sheets {
		if name != "" && Fold(g.sheet) == Fold(name) {
			return g, nil
		}
		if all = append(all, g.sheet); slices.ContainsFunc(g.rows, isData) {
			likely, choice = append(likely, g.sheet), g
		}
	}
	switch {
	case name != "" && choice.sheet == "":
		return grid{}, fmt.Errorf("it holds one table, with no name; remove %q", key)
	case name != "":
		return grid{}, fmt.Errorf("it has no sheet %s; choose from %s", Quote(name), list(all))
	case len(likely) > 1:
		return grid{}, fmt.Errorf("several sheets have a table (%s); choose one in the case with {file: ..., %s: NAME}", list(likely), key)
	}
	return choice, nil
}

func (t *layout) read() ([][]Link, error) {
	if err := t.findBody(); err != nil {
		return nil, err
	}
	t.dropSummaries()
	if err := t.orient(); err != nil {
		return nil, err
	}
	t.dropSummaries()
	if err := t.checkSense(); err != nil {
		return nil, err
	}
	label := t.labelColumn()
	channels, err := t.channels(label)
	if err != nil {
		return nil, err
	}
	if label < 0 && len(t.header) == 0 {
		if err := t.checkUnlabelled(channels); err != nil {
			return nil, err
		}
	}
	if err := t.match(label); err != nil {
		return nil, err
	}
	return t.links(channels)
}

// checkSense refuses a table that says it holds losses.
func (t *layout) checkSense() error {
	const remedy = "%s speaks of losses, but a link is the chance that a packet arrives; give 1 - loss, or reword it if these are deliveries"
	for _, c := range slices.Concat(slices.Concat(t.header, t.titles)...) {
		if c.meansLoss() && !t.loops.has(c) {
			return t.errorf(c, remedy, Quote(c.text))
		}
	}
	if (cell{text: t.sheet}).meansLoss() {
		return fmt.Errorf("the sheet's name "+remedy, Quote(t.sheet))
	}
	return nil
}

// checkUnlabelled refuses a first row or column of "0, 1", which is how pandas
// numbers them, and a blank column, which may be a channel that lost its numbers.
func (t *layout) checkUnlabelled(channels []int) error {
	for k, j := range channels[1:] {
		if before, c := t.body[0][channels[k]], t.body[0][j]; c.row == before.row && c.col > before.col+1 {
			return t.errorf(cell{row: c.row, col: before.col + 1}, "the column is empty; fill it in, or remove it")
		}
	}
	if len(channels) < 2 || !slices.ContainsFunc(t.body[len(t.body)-1], cell.isFraction) {
		return nil
	}
	for _, line := range [][]cell{t.body[0], column(t.body, channels[0])} {
		if len(line) == 2 && line[0].text == "0" && line[1].text == "1" {
			return t.errorf(line[0], "0 and 1 could be labels or links; add a header that names the channels")
		}
	}
	return nil
}

// channels returns the columns that hold links, by channel number where each has one.
func (t *layout) channels(label int) ([]int, error) {
	var columns []int
	named := 0
	for j := range t.body[0] {
		cells, headings := column(t.body, j), column(t.header, j)
		switch {
		case j == label:
		case t.isChannel(j):
			columns, named = append(columns, j), named+1
		case filled(cells) == 0 && filled(headings) == 0, label >= 0 && t.isIndex(j):
		case filled(headings) > 0 && !slices.ContainsFunc(cells, func(c cell) bool { return c.numeric() || c.failed() }):
			t.warn(first(headings), "the column %s has no numbers, and was left out", Quote(first(headings).text))
		default:
			columns = append(columns, j)
		}
	}
	if len(columns) == 0 {
		return nil, t.errorf(first(t.body[0]), "there is no link quality beside %s; give a column of numbers for each channel", Quote(first(t.body[0]).text))
	}
	if len(t.header) == 0 || len(columns) == 1 && !t.heading(columns[0]).heads(otherWords+indexWords) {
		return columns, nil
	}

	// A stray column of numbers would pass for one more channel, and perhaps the best.
	numbers := map[int]bool{}
	for _, j := range columns {
		switch h := t.heading(j); {
		case h.text == "":
			return nil, t.errorf(first(column(t.body, j)), "this column has no heading; add one, and write decimal points where commas separate the cells")
		case t.isChannel(j):
			numbers[h.number()] = true
		case named > 0 || h.mentions(summaryWords+otherWords+indexWords) || h.heads(channelWords) && len(h.text) > 1:
			return nil, t.errorf(h, `%s does not look like a channel; remove the column, or head it like "Channel 1"`, Quote(h.text))
		}
	}
	if len(numbers) == len(columns) && !numbers[-1] {
		slices.SortFunc(columns, func(a, b int) int { return cmp.Compare(t.heading(a).number(), t.heading(b).number()) })
	}
	seen := map[string]bool{}
	for _, j := range columns {
		h := t.heading(j)
		if seen[Fold(h.text)] && h.namesChannel() && len(t.header) == 1 {
			return nil, t.errorf(h, "%s is there twice; keep one", Quote(h.text))
		}
		seen[Fold(h.text)] = true
	}
	return columns, nil
}

// heading returns the cell above column j that says most about it.
func (t *layout) heading(j int) (best cell) {
	for _, c := range column(t.header, j) {
		if c.namesChannel() || c.numeric() || !best.namesChannel() && (best.text == "" || len(words(c.text)) > 0) {
			best = c
		}
	}
	return best
}

func (t *layout) links(channels []int) ([][]Link, error) {
	// A unit that stands over no channel of its own is the whole table's.
	var unit cell
	for _, c := range slices.Concat(slices.Concat(t.titles, t.header)...) {
		if c.meansPercent() && !t.loops.has(c) {
			unit = c
		}
	}
	ownUnit := func(j int) bool { return slices.ContainsFunc(column(t.header, j), cell.meansPercent) }
	percent := make([]bool, len(channels))
	shared := unit.text != "" && !slices.ContainsFunc(channels, ownUnit)
	for k, j := range channels {
		percent[k] = shared || ownUnit(j)
	}

	links := make([][]Link, len(t.body))
	largest := 0.0 // of the numbers that the unit made percentages
	for i, row := range t.body {
		links[i] = make([]Link, len(channels))
		for k, j := range channels {
			c := row[j]
			if c.text == "" {
				return nil, t.errorf(c, "the cell is empty; write its link quality, or 0 for a link that does not exist")
			}
			text, scaled := c.text, false
			if c.numeric() && !strings.Contains(text, "/") {
				if text = c.pointed(); percent[k] && !strings.HasSuffix(text, "%") {
					text, scaled = text+"%", true
				}
			}
			link, err := ParseLink(text)
			if err != nil && text == spreadsheetDate {
				return nil, t.errorf(c, "the spreadsheet made a date of this cell; format it as text, and type it again")
			} else if err != nil {
				return nil, t.errorf(c, "%v", err)
			}
			if links[i][k] = link; scaled {
				largest = max(largest, link.Value)
			}
		}
	}
	if largest > 0 && largest <= 0.01 {
		return nil, t.errorf(unit, "%s says per cent, but no value is above 1; write %% in the cells, or remove it here", Quote(unit.text))
	}
	return links, nil
}
