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

// maxCells bounds a table, with its empty cells.
const maxCells = 5_000_000

var errCells = fmt.Errorf("the table is past the limit of %d cells; keep only what the case needs", maxCells)

// cell is the tidied text of a cell, with its place counted from 1.
type cell struct {
	text     string
	row, col int32
}

// grid is a CSV file or one sheet, as rows of equal length, none of them blank.
type grid struct {
	rows      [][]cell
	sheet     string // empty for CSV
	separator rune
}

// grids reads the visible sheets of a workbook, or the one table of a text file.
func grids(data []byte, names []string, paired func([][]cell) (bool, error)) ([]grid, error) {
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
	return []grid{g}, err
}

// square drops the blank rows and columns of g, and pads the rest.
func (g *grid) square() error {
	g.rows = slices.DeleteFunc(g.rows, func(row []cell) bool { return filled(row) == 0 })
	used := map[int32]int{}
	for _, row := range g.rows {
		for _, c := range row {
			if c.text != "" {
				used[c.col] = 0
			}
		}
	}
	if len(used)*len(g.rows) > maxCells {
		return errCells
	}
	columns := slices.Sorted(maps.Keys(used))
	for j, col := range columns {
		used[col] = j
	}
	for i, row := range g.rows {
		g.rows[i] = make([]cell, len(columns))
		for j, col := range columns {
			g.rows[i][j] = cell{"", row[0].row, col}
		}
		for _, c := range row {
			if c.text != "" {
				g.rows[i][used[c.col]] = c
			}
		}
	}
	return nil
}

func (g grid) errorf(c cell, format string, args ...any) error {
	return fmt.Errorf("%s: %s", g.place(c), fmt.Sprintf(format, args...))
}

func (g grid) place(c cell) string {
	if g.sheet == "" {
		return fmt.Sprintf("line %d, column %d", c.row, c.col)
	}
	letters := ""
	for n := c.col; n > 0; n = (n - 1) / 26 {
		letters = string('A'+(n-1)%26) + letters
	}
	return fmt.Sprintf("sheet %s, cell %s%d", Quote(g.sheet), letters, c.row)
}

func filled(row []cell) int {
	return countCells(row, func(c cell) bool { return c.text != "" })
}

func countCells(row []cell, is func(cell) bool) (n int) {
	for _, c := range row {
		if is(c) {
			n++
		}
	}
	return n
}

// first returns the first cell of a row that is not blank.
func first(row []cell) cell {
	return row[max(0, slices.IndexFunc(row, func(c cell) bool { return c.text != "" }))]
}

func column(rows [][]cell, j int) []cell {
	cells := make([]cell, len(rows))
	for i, row := range rows {
		cells[i] = row[j]
	}
	return cells
}

// pointed returns the text with a decimal point for a decimal comma.
func (c cell) pointed() string { return strings.Replace(c.text, ",", ".", 1) }

// numeric reports whether c is written like a number, a percentage or a ratio, whatever its size.
func (c cell) numeric() bool {
	if c.text == "" || !strings.ContainsRune("0123456789+-.,", rune(c.text[0])) {
		return false
	}
	for part := range strings.SplitSeq(strings.TrimSuffix(c.pointed(), "%"), "/") {
		if _, err := strconv.ParseFloat(strings.TrimSpace(part), 64); errors.Is(err, strconv.ErrSyntax) {
			return false
		}
	}
	return strings.Count(c.text, "/") <= 1
}

// whole returns the value of a cell that could number something: 2, or 2.0.
func (c cell) whole() (int, bool) {
	if c.text == "" || !isDigit(c.text[0]) {
		return 0, false
	}
	x, err := strconv.ParseFloat(c.pointed(), 64)
	return int(x), err == nil && x == math.Trunc(x) && x < math.MaxInt32
}

// failed reports whether c is what a program writes where it has no number.
func (c cell) failed() bool {
	text := strings.ToLower(strings.TrimLeft(c.text, "+-"))
	return slices.Contains([]string{"nan", "inf", "infinity", "na", "n/a", "#n/a", "null", "none", "true", "false", spreadsheetDate, unsavedFormula}, text) ||
		strings.HasPrefix(text, "#") && strings.ContainsAny(text[len(text)-1:], "!?")
}
