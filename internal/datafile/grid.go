package datafile

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
)

// MaxCells bounds a table, with its empty cells.
const MaxCells = 5_000_000

// ErrCells refuses a table of more than MaxCells.
var ErrCells = fmt.Errorf("the table is past the limit of %d cells; keep only what the case needs", MaxCells)

// Cell is the tidied text of a cell, with its place counted from 1.
type Cell struct {
	Text     string
	Row, Col int32
}

// Grid is a CSV file or one sheet, as rows of equal length, none of them blank.
type Grid struct {
	Rows      [][]Cell
	Sheet     string // empty for CSV
	Separator rune
	// EmptyRecord is the first line of a CSV file that has cells, all of them blank, or 0. Rows leaves it out.
	EmptyRecord int
	view
}

// Grids reads the visible sheets of a workbook, or the one table of a text file.
func Grids(data []byte, names []string, paired func([][]Cell) (bool, error)) ([]Grid, error) {
	switch {
	case IsWorkbook(data):
		return readWorkbook(data)
	case bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		return nil, errors.New("it is an old .xls or an encrypted workbook; save it as .xlsx without a password, or as CSV")
	}
	text, _, err := Text(data, names)
	if err != nil {
		return nil, err
	}
	g, err := readCSV(text, paired)
	return []Grid{g}, err
}

// square drops the blank rows and columns of g, and pads the rest.
func (g *Grid) square() error {
	g.Rows = slices.DeleteFunc(g.Rows, func(row []Cell) bool { return Filled(row) == 0 })
	used := map[int32]int{}
	for _, row := range g.Rows {
		for _, c := range row {
			if c.Text != "" {
				used[c.Col] = 0
			}
		}
	}
	if len(used)*len(g.Rows) > MaxCells {
		return ErrCells
	}
	columns := slices.Sorted(maps.Keys(used))
	for j, col := range columns {
		used[col] = j
	}
	for i, row := range g.Rows {
		g.Rows[i] = make([]Cell, len(columns))
		for j, col := range columns {
			g.Rows[i][j] = Cell{"", row[0].Row, col}
		}
		for _, c := range row {
			if c.Text != "" {
				g.Rows[i][used[c.Col]] = c
			}
		}
	}
	return nil
}

// Errorf returns an error that starts with the place of c.
func (g Grid) Errorf(c Cell, format string, args ...any) error {
	return fmt.Errorf("%s: %s", g.Place(c), fmt.Sprintf(format, args...))
}

// Place says where c is, as its author sees it.
func (g Grid) Place(c Cell) string {
	if g.Sheet == "" {
		return fmt.Sprintf("line %d, column %d", c.Row, c.Col)
	}
	return fmt.Sprintf("sheet %s, cell %s%d", Quote(g.Sheet), c.Letters(), c.Row)
}

// Letters returns what a spreadsheet calls the column of c.
func (c Cell) Letters() string {
	letters := ""
	for n := c.Col; n > 0; n = (n - 1) / 26 {
		letters = string('A'+(n-1)%26) + letters
	}
	return letters
}

// Filled counts the cells that are not blank.
func Filled(row []Cell) int {
	return CountCells(row, func(c Cell) bool { return c.Text != "" })
}

// CountCells counts the cells that pass a test.
func CountCells(row []Cell, is func(Cell) bool) (n int) {
	for _, c := range row {
		if is(c) {
			n++
		}
	}
	return n
}

// First returns the first cell of a row that is not blank.
func First(row []Cell) Cell {
	return row[max(0, slices.IndexFunc(row, func(c Cell) bool { return c.Text != "" }))]
}

// Column returns the cells of column j.
func Column(rows [][]Cell, j int) []Cell {
	cells := make([]Cell, len(rows))
	for i, row := range rows {
		cells[i] = row[j]
	}
	return cells
}

// Pointed returns the text with a decimal point for a decimal comma.
func (c Cell) Pointed() string { return strings.Replace(c.Text, ",", ".", 1) }

// Numeric reports whether c is written like a number, a percentage or a ratio, whatever its size.
func (c Cell) Numeric() bool {
	if c.Text == "" || !strings.ContainsRune("0123456789+-.,", rune(c.Text[0])) {
		return false
	}
	for part := range strings.SplitSeq(strings.TrimSuffix(c.Pointed(), "%"), "/") {
		if _, err := strconv.ParseFloat(strings.TrimSpace(part), 64); errors.Is(err, strconv.ErrSyntax) {
			return false
		}
	}
	return strings.Count(c.Text, "/") <= 1
}

// Whole returns the value of a cell that could number something: 2, or 2.0.
func (c Cell) Whole() (int, bool) {
	if c.Text == "" || !isDigit(c.Text[0]) {
		return 0, false
	}
	x, err := strconv.ParseFloat(c.Pointed(), 64)
	return int(x), err == nil && x == math.Trunc(x) && x < math.MaxInt32
}

// Failed reports whether c is what a program writes where it has no number.
func (c Cell) Failed() bool {
	text := strings.ToLower(strings.TrimLeft(c.Text, "+-"))
	return slices.Contains([]string{"nan", "inf", "infinity", "na", "n/a", "#n/a", "null", "none", "true", "false", SpreadsheetDate, unsavedFormula}, text) ||
		strings.HasPrefix(text, "#") && strings.ContainsAny(text[len(text)-1:], "!?")
}

// ChooseSheet returns the sheet of the given name, or else the only one that has a row of data.
func ChooseSheet(sheets []Grid, name, key string, isData func([]Cell) bool) (Grid, error) {
	return ChooseSheetBy(sheets, name, key, func(g Grid) bool { return slices.ContainsFunc(g.Rows, isData) })
}

// ChooseSheetBy returns the sheet of the given name, or else the only one that has a table.
func ChooseSheetBy(sheets []Grid, name, key string, hasTable func(Grid) bool) (Grid, error) {
	var all, likely []string
	choice := sheets[0]
	for _, g := range sheets {
		if name != "" && Fold(g.Sheet) == Fold(name) {
			return g, nil
		}
		all = append(all, g.Sheet)
		if name == "" && hasTable(g) {
			likely, choice = append(likely, g.Sheet), g
		}
	}
	switch {
	case name != "" && choice.Sheet == "":
		return Grid{}, fmt.Errorf("it holds one table, with no name; remove %q", key)
	case name != "":
		return Grid{}, fmt.Errorf("it has no sheet %s; choose from %s", Quote(name), List(all))
	case len(likely) > 1:
		return Grid{}, fmt.Errorf("several sheets have a table (%s); choose one in the case with {file: ..., %s: NAME}", List(likely), key)
	}
	return choice, nil
}
