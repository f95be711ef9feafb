package linkfile

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/stabcheck/stabcheck/internal/datafile"
)

// Table is a row of links for each loop, and how they were read.
type Table struct {
	Links [][]datafile.Link
	// Channels are the channels' names, or nil where they are 1, 2, and so on.
	Channels []string
	// Source says in one line what was taken from the file, and what was left out.
	Source   string
	Warnings []string
	// Long is set where the file has a row for each link.
	Long bool
	// Dispersed has the loop and the channel of each link whose windows refute independent losses.
	Dispersed [][2]int
}

// Layout is what the user says about a table. The zero value leaves it all to the file.
// A column is given by its heading, or by its place as in "column 3".
type Layout struct {
	Sheet string
	// Columns picks the channels, in this order.
	Columns []string
	// These name the columns of a table with a row for each link. Sender also
	// names the loops' column in any other table.
	Sender, Channel, Quality, Delivered, Sent string
	// Channels picks by number from a table with a row for each link, as from a trace.
	Channels []int
	// MissingIsLost gives 0 to a link that has no row in such a table.
	MissingIsLost bool
	// Where keeps only the rows that have these values in these columns.
	Where map[string]string
	// Ignore lists columns that say nothing about the links.
	Ignore []string
	// FileName may be all that says what the numbers are.
	FileName string
}

// ReadTable reads the links of some loops from CSV, TSV or .xlsx. A route needs
// only its Loop. Where the user must choose, the error is an [*Ambiguity].
func ReadTable(data []byte, routes []Route, given Layout) (Table, error) {
	names := make([]string, len(routes))
	for i, route := range routes {
		names[i] = route.Loop
	}
	sheets, err := datafile.Grids(data, names, linkPairs)
	if err != nil {
		return Table{}, err
	}
	loops := newRoster(names)
	read := func(sheet datafile.Grid, leftOut []string) (Table, error) {
		t := &layout{Grid: sheet, given: given, loops: loops, routes: routes, leftOut: leftOut}
		return t.readSheet()
	}
	sheet, err := datafile.ChooseSheetBy(sheets, given.Sheet, "sheet", func(g datafile.Grid) bool {
		if len(sheets) == 1 || slices.ContainsFunc(g.Rows, loops.hasLinks) {
			return true
		}
		// Percentages and counts have no fractions to be known by.
		_, err := read(g, nil)
		_, isAmbiguous := errors.AsType[*Ambiguity](err)
		return err == nil || isAmbiguous
	})
	if err != nil {
		return Table{}, err
	}
	var others []string
	for _, g := range sheets {
		if g.Sheet != sheet.Sheet && len(g.Rows) > 0 && given.Sheet == "" {
			others = append(others, "sheet "+datafile.Quote(g.Sheet)+" (no links found)")
		}
	}
	return read(sheet, others)
}

// hasLinks reports whether a row looks like part of a link table.
func (r roster) hasLinks(row []datafile.Cell) bool {
	return slices.ContainsFunc(row, isFraction) || slices.ContainsFunc(row, r.has) && slices.ContainsFunc(row, datafile.Cell.Numeric)
}

func (t *layout) readSheet() (Table, error) {
	if err := t.findBody(); err != nil {
		return Table{}, err
	}
	t.alignHeader()
	if err := t.selectRows(); err != nil {
		return Table{}, err
	}
	t.dropSummaries()
	label, err := t.arrange(t.routes)
	if err != nil {
		return Table{}, err
	}
	return t.read(label)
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

// arrange gives the body a row for each loop, and returns the column of their labels, or −1.
func (t *layout) arrange(routes []Route) (label int, err error) {
	if t.isLong() {
		return 0, t.pivot(routes)
	}
	if err := t.orient(); err != nil {
		return 0, err
	}
	t.dropSummaries()
	for _, c := range t.columns() {
		if err := t.checkRemarks(c); err != nil {
			return 0, err
		}
	}
	return t.labelColumn()
}

func (t *layout) read(label int) (Table, error) {
	columns := t.columns()
	if label >= 0 {
		t.findAxis(columns[label])
		// The corner of a table may say what all of it holds.
		t.titles = append(t.titles, datafile.Column(t.header, label))
		columns = slices.Delete(columns, label, label+1)
	}
	t.findUnit()
	if err := t.checkTitles(); err != nil {
		return Table{}, err
	}
	if label < 0 && len(t.header) == 0 && t.given.Columns == nil {
		if err := t.checkUnlabelled(columns); err != nil {
			return Table{}, err
		}
	}
	// The rows come first, so that a choice of columns is the last thing asked for.
	body, err := t.match(label)
	if err != nil {
		return Table{}, err
	}
	channels, err := t.channels(columns, label >= 0)
	if err != nil {
		return Table{}, err
	}
	links, err := t.links(body, channels)
	if err != nil {
		return Table{}, err
	}
	warnings, err := t.checkMeasure(channels)
	if err != nil {
		return Table{}, err
	}
	warnings = slices.Concat(t.cornerWarnings(channels), t.pivotWarnings(), warnings)
	names := channelNames(channels)
	return Table{Links: links, Channels: names, Source: t.source(channels, names, label), Warnings: warnings, Long: t.long}, nil
}

// checkUnlabelled refuses a first row or column of "0, 1", which is how pandas
// numbers them, and a blank column, which may be a channel that lost its numbers.
func (t *layout) checkUnlabelled(columns []column) error {
	columns = slices.DeleteFunc(slices.Clone(columns), column.isBlank)
	for k, c := range columns[1:] {
		before, here := columns[k].cells[0], c.cells[0]
		if here.Row == before.Row && here.Col > before.Col+1 {
			return t.Errorf(datafile.Cell{Row: here.Row, Col: before.Col + 1}, "the column is empty; fill it in, or remove it")
		}
	}
	if len(columns) < 2 || !slices.ContainsFunc(t.body[len(t.body)-1], isFraction) {
		return nil
	}
	for _, line := range [][]datafile.Cell{t.body[0], columns[0].cells} {
		if len(line) == 2 && line[0].Text == "0" && line[1].Text == "1" {
			return t.Errorf(line[0], "0 and 1 could be labels or links; add a header that names the channels")
		}
	}
	return nil
}

// source says what was taken from a table, and what was left out.
func (t *layout) source(channels []column, names []string, label int) string {
	text := "the links of " + count(len(t.loops.names), "loop")
	if label < 0 && len(t.loops.names) > 1 {
		text += ", in the case's order,"
	}
	if label >= 0 && len(t.loops.names) > 1 && t.isByNumber(datafile.Column(t.body, label)) {
		text += ", numbered in the case's order,"
	}
	text += " on " + describeChannels(len(channels), names)
	if t.Sheet != "" {
		text += ", from sheet " + datafile.Quote(t.Sheet)
	}
	// Only a title may say that the whole table holds targets.
	if top := t.Rows[0]; datafile.Filled(top) == 1 && len(t.titles) > 0 && slices.Equal(t.titles[0], top) {
		text += ", titled " + datafile.Quote(datafile.First(top).Text)
	}
	var headings []string
	for _, c := range channels {
		headings = append(headings, c.label())
	}
	if t.long {
		headings = t.measures
	}
	text += ", under " + abridge(headings)
	if slices.ContainsFunc(channels, t.inPercent) {
		text += ", in per cent"
	}
	if t.absent > 0 {
		text += ", with 0 for " + count(t.absent, "missing row")
	}
	return text + describeLeftOut(t.leftOut)
}

func describeChannels(n int, names []string) string {
	switch {
	case names == nil:
		return count(n, "channel")
	case n == 1:
		return "channel " + names[0]
	}
	return "channels " + abridge(names)
}

func describeLeftOut(parts []string) string {
	if len(parts) == 0 {
		return "; nothing left out"
	}
	return "; left out: " + abridge(parts)
}

// abridge joins as many items as fit a line.
func abridge(items []string) string {
	const most = 16 // the channels of IEEE 802.15.4
	if len(items) <= most {
		return strings.Join(items, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(items[:most], ", "), len(items)-most)
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// unlessPositions returns names, or nil if they are 1, 2, and so on.
func unlessPositions(names []string) []string {
	for k, name := range names {
		if name != strconv.Itoa(k+1) {
			return names
		}
	}
	return nil
}
