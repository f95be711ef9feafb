package linkfile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/stabcheck/stabcheck/internal/datafile"
)

const lossRemedy = "%s speaks of losses, but a link is the chance that a packet arrives; give 1 - loss, or reword it if these are deliveries"

// checkTitles refuses a table that says it holds losses.
func (t *layout) checkTitles() error {
	if meansLoss(datafile.Cell{Text: t.Sheet}) {
		return fmt.Errorf("the sheet's name "+lossRemedy, datafile.Quote(t.Sheet))
	}
	return t.checkSense(t.captions())
}

// checkHeadings refuses columns that say they hold losses.
func (t *layout) checkHeadings(columns []column) error {
	for _, c := range columns {
		if err := t.checkSense(c.headings); err != nil {
			return err
		}
	}
	return nil
}

func (t *layout) checkSense(cells []datafile.Cell) error {
	for _, c := range cells {
		if meansLoss(c) && !t.loops.has(c) {
			return t.Errorf(c, lossRemedy, datafile.Quote(c.Text))
		}
	}
	return nil
}

// findUnit notes the title, if any, that puts the whole table in per cent.
func (t *layout) findUnit() {
	for _, c := range t.captions() {
		if meansPercent(c) {
			t.unit = c
		}
	}
}

// unitOf returns the heading or the title that puts c in per cent, or a blank cell.
func (t *layout) unitOf(c column) datafile.Cell {
	if k := slices.IndexFunc(c.headings, meansPercent); k >= 0 {
		return c.headings[k]
	}
	return t.unit
}

func (t *layout) inPercent(c column) bool { return t.unitOf(c).Text != "" }

// isPlain reports whether c is a number with no unit of its own.
func isPlain(c datafile.Cell) bool { return c.Numeric() && !strings.ContainsAny(c.Text, "/%") }

// linkText returns a cell as a link is written in a case.
func linkText(c datafile.Cell, percent bool) string {
	switch {
	case percent && isPlain(c):
		return c.Pointed() + "%"
	case c.Numeric() && !strings.Contains(c.Text, "/"):
		return c.Pointed()
	}
	return c.Text
}

// links reads the cells of some channels.
func (t *layout) links(body [][]datafile.Cell, channels []column) ([][]datafile.Link, error) {
	if err := t.checkHeadings(channels); err != nil {
		return nil, err
	}
	units := make([]datafile.Cell, len(channels))
	for k, c := range channels {
		units[k] = t.unitOf(c)
	}
	links := make([][]datafile.Link, len(body))
	var unit datafile.Cell
	largest := 0.0 // of the numbers that a unit made percentages
	for i, row := range body {
		links[i] = make([]datafile.Link, len(channels))
		for k, c := range channels {
			cell, percent := row[c.index], units[k].Text != ""
			if t.long && cell.Row == 0 {
				return nil, fmt.Errorf(`it has no row for loop %s on channel %s; add one, or set "missing: lost" under links if there is no such link`, datafile.Quote(row[0].Text), c.label())
			}
			link, err := t.link(cell, percent)
			if err != nil {
				return nil, err
			}
			links[i][k] = link
			if percent && isPlain(cell) {
				unit, largest = units[k], max(largest, link.Value)
			}
		}
	}
	if largest > 0 && largest <= 0.01 {
		return nil, t.Errorf(unit, "%s says per cent, but no value is above 1; write %% in the cells, or remove it here", datafile.Quote(unit.Text))
	}
	if largest > 0 {
		return links, t.checkOnes(channels, unit)
	}
	return links, nil
}

func (t *layout) link(c datafile.Cell, percent bool) (datafile.Link, error) {
	switch c.Text {
	case "":
		return datafile.Link{}, t.Errorf(c, "the cell is empty; write its link quality, or 0 for a link that does not exist")
	case datafile.SpreadsheetDate:
		return datafile.Link{}, t.Errorf(c, "the spreadsheet made a date of this cell; format it as text, and type it again")
	}
	link, err := datafile.ParseLink(linkText(c, percent))
	if err != nil {
		return link, t.Errorf(c, "%v", err)
	}
	return link, nil
}

// checkOnes refuses a channel of plain zeros and ones that has no unit, beside channels in per cent.
func (t *layout) checkOnes(channels []column, unit datafile.Cell) error {
	for _, c := range channels {
		k := slices.IndexFunc(c.cells, func(cell datafile.Cell) bool {
			n, whole := cell.Whole()
			return whole && n == 1
		})
		if k >= 0 && c.isWhole() && !t.inPercent(c) {
			return t.Errorf(c.cells[k], "1 could be 1%% or 100%% beside %s; write %% in the cell", datafile.Quote(unit.Text))
		}
	}
	return nil
}
