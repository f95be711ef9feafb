package linkfile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/stabcheck/stabcheck/internal/datafile"
)

// Table is a row of links for each loop, and what was assumed in reading them.
type Table struct {
	Links    [][]datafile.Link
	Warnings []string
}

// ReadTable reads the links of the named loops from CSV, TSV or .xlsx. The sheet
// may be empty if only one looks like a link table.
func ReadTable(data []byte, sheet string, loops []string) (Table, error) {
	sheets, err := datafile.Grids(data, loops, linkPairs)
	if err != nil {
		return Table{}, err
	}
	t := &layout{loops: newRoster(loops)}
	t.Grid, err = datafile.ChooseSheet(sheets, sheet, "sheet", func(row []datafile.Cell) bool {
		return slices.ContainsFunc(row, isFraction) || slices.ContainsFunc(row, t.loops.has) && slices.ContainsFunc(row, datafile.Cell.Numeric)
	})
	if err != nil {
		return Table{}, err
	}
	links, err := t.read()
	return Table{links, t.warnings}, err
}

// linkPairs decides between two links and one with a decimal comma.
func linkPairs(rows [][]datafile.Cell) (bool, error) {
	for _, row := range rows {
		if row[0].Numeric() && row[1].Text != "0" && row[1].Text != "1" {
			return false, nil
		}
	}
	return false, errors.New(`a row such as "0,1" could be two links or one with a decimal comma; add a header, or write decimal points`)
}

func (t *layout) read() ([][]datafile.Link, error) {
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
		if meansLoss(c) && !t.loops.has(c) {
			return t.Errorf(c, remedy, datafile.Quote(c.Text))
		}
	}
	if meansLoss((datafile.Cell{Text: t.Sheet})) {
		return fmt.Errorf("the sheet's name "+remedy, datafile.Quote(t.Sheet))
	}
	return nil
}

// checkUnlabelled refuses a first row or column of "0, 1", which is how pandas
// numbers them, and a blank column, which may be a channel that lost its numbers.
func (t *layout) checkUnlabelled(channels []int) error {
	for k, j := range channels[1:] {
		if before, c := t.body[0][channels[k]], t.body[0][j]; c.Row == before.Row && c.Col > before.Col+1 {
			return t.Errorf(datafile.Cell{Row: c.Row, Col: before.Col + 1}, "the column is empty; fill it in, or remove it")
		}
	}
	if len(channels) < 2 || !slices.ContainsFunc(t.body[len(t.body)-1], isFraction) {
		return nil
	}
	for _, line := range [][]datafile.Cell{t.body[0], datafile.Column(t.body, channels[0])} {
		if len(line) == 2 && line[0].Text == "0" && line[1].Text == "1" {
			return t.Errorf(line[0], "0 and 1 could be labels or links; add a header that names the channels")
		}
	}
	return nil
}

// channels returns the columns that hold links, by channel number where each has one.
func (t *layout) channels(label int) ([]int, error) {
	var columns []int
	named := 0
	for j := range t.body[0] {
		cells, headings := datafile.Column(t.body, j), datafile.Column(t.header, j)
		switch {
		case j == label:
		case t.isChannel(j):
			columns, named = append(columns, j), named+1
		case datafile.Filled(cells) == 0 && datafile.Filled(headings) == 0, label >= 0 && t.isIndex(j):
		case datafile.Filled(headings) > 0 && !slices.ContainsFunc(cells, func(c datafile.Cell) bool { return c.Numeric() || c.Failed() }):
			t.warn(datafile.First(headings), "the column %s has no numbers, and was left out", datafile.Quote(datafile.First(headings).Text))
		default:
			columns = append(columns, j)
		}
	}
	if len(columns) == 0 {
		return nil, t.Errorf(datafile.First(t.body[0]), "there is no link quality beside %s; give a column of numbers for each channel", datafile.Quote(datafile.First(t.body[0]).Text))
	}
	if len(t.header) == 0 || len(columns) == 1 && !heads(t.heading(columns[0]), otherWords+indexWords) {
		return columns, nil
	}

	// A stray column of numbers would pass for one more channel, and perhaps the best.
	numbers := map[int]bool{}
	for _, j := range columns {
		switch h := t.heading(j); {
		case h.Text == "":
			return nil, t.Errorf(datafile.First(datafile.Column(t.body, j)), "this column has no heading; add one, and write decimal points where commas separate the cells")
		case t.isChannel(j):
			numbers[number(h)] = true
		case named > 0 || mentions(h, summaryWords+otherWords+indexWords) || heads(h, channelWords) && len(h.Text) > 1:
			return nil, t.Errorf(h, `%s does not look like a channel; remove the column, or head it like "Channel 1"`, datafile.Quote(h.Text))
		}
	}
	if len(numbers) == len(columns) && !numbers[-1] {
		slices.SortFunc(columns, func(a, b int) int { return cmp.Compare(number(t.heading(a)), number(t.heading(b))) })
	}
	seen := map[string]bool{}
	for _, j := range columns {
		h := t.heading(j)
		if seen[datafile.Fold(h.Text)] && namesChannel(h) && len(t.header) == 1 {
			return nil, t.Errorf(h, "%s is there twice; keep one", datafile.Quote(h.Text))
		}
		seen[datafile.Fold(h.Text)] = true
	}
	return columns, nil
}

// heading returns the cell above column j that says most about it.
func (t *layout) heading(j int) (best datafile.Cell) {
	for _, c := range datafile.Column(t.header, j) {
		if namesChannel(c) || c.Numeric() || !namesChannel(best) && (best.Text == "" || len(words(c.Text)) > 0) {
			best = c
		}
	}
	return best
}

func (t *layout) links(channels []int) ([][]datafile.Link, error) {
	// A unit that stands over no channel of its own is the whole table's.
	var unit datafile.Cell
	for _, c := range slices.Concat(slices.Concat(t.titles, t.header)...) {
		if meansPercent(c) && !t.loops.has(c) {
			unit = c
		}
	}
	ownUnit := func(j int) bool { return slices.ContainsFunc(datafile.Column(t.header, j), meansPercent) }
	percent := make([]bool, len(channels))
	shared := unit.Text != "" && !slices.ContainsFunc(channels, ownUnit)
	for k, j := range channels {
		percent[k] = shared || ownUnit(j)
	}

	links := make([][]datafile.Link, len(t.body))
	largest := 0.0 // of the numbers that the unit made percentages
	for i, row := range t.body {
		links[i] = make([]datafile.Link, len(channels))
		for k, j := range channels {
			c := row[j]
			if c.Text == "" {
				return nil, t.Errorf(c, "the cell is empty; write its link quality, or 0 for a link that does not exist")
			}
			text, scaled := c.Text, false
			if c.Numeric() && !strings.Contains(text, "/") {
				if text = c.Pointed(); percent[k] && !strings.HasSuffix(text, "%") {
					text, scaled = text+"%", true
				}
			}
			link, err := datafile.ParseLink(text)
			if err != nil && text == datafile.SpreadsheetDate {
				return nil, t.Errorf(c, "the spreadsheet made a date of this cell; format it as text, and type it again")
			} else if err != nil {
				return nil, t.Errorf(c, "%v", err)
			}
			if links[i][k] = link; scaled {
				largest = max(largest, link.Value)
			}
		}
	}
	if largest > 0 && largest <= 0.01 {
		return nil, t.Errorf(unit, "%s says per cent, but no value is above 1; write %% in the cells, or remove it here", datafile.Quote(unit.Text))
	}
	return links, nil
}
