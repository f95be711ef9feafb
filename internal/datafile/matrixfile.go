package datafile

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"unicode"
)

// ReadMatrix reads a matrix from the content of a .mat, .npy, .npz, CSV or .xlsx
// file. The variable, or sheet, may be empty if the file has only one.
func ReadMatrix(data []byte, path, variable string) (m Matrix, warning string, err error) {
	switch ext := strings.ToLower(filepath.Ext(path)); {
	case ext == ".mat" || bytes.HasPrefix(data, []byte("MATLAB ")):
		m, err = readMAT(data, variable)
	case ext == ".npz" && !isNPY(data):
		m, err = readNPZ(data, variable)
	case ext == ".npy" || isNPY(data):
		if m, err = readNPY(data); variable != "" && err == nil {
			warning = fmt.Sprintf("it holds one array, with no name, so var %s was not used", Quote(variable))
		}
	default:
		return readMatrixTable(data, variable)
	}
	if k := slices.IndexFunc(m.Data, func(v float64) bool { return math.IsNaN(v - v) }); k >= 0 && err == nil {
		err = fmt.Errorf("row %d, column %d is %v; entries must be finite", k/m.Cols+1, k%m.Cols+1, m.Data[k])
	}
	return m, warning, err
}

// chooseVariable returns the place of a name among a file's variables.
func chooseVariable(names []string, name string) (int, error) {
	switch k := slices.Index(names, name); {
	case name == "" && len(names) == 1:
		return 0, nil
	case name == "":
		return 0, fmt.Errorf("say which variable with var; it has %s", list(names))
	case k < 0:
		return 0, fmt.Errorf("there is no variable %s; it has %s", Quote(name), list(names))
	case slices.Contains(names[k+1:], name):
		return 0, fmt.Errorf("there are two variables %s; save the file again with one", Quote(name))
	default:
		return k, nil
	}
}

func readMatrixTable(data []byte, sheet string) (m Matrix, warning string, err error) {
	hasNumber := func(row []cell) bool {
		return slices.ContainsFunc(row, func(c cell) bool { return c.numeric() || c.failed() })
	}
	sheets, err := grids(data, nil, func(rows [][]cell) (bool, error) {
		for _, row := range rows {
			if text := row[1].text; row[0].text == "-0" || len(text) > 1 && text[0] == '0' {
				warning = ""
				return false, nil
			} else if row[0].numeric() && text != "0" && text != "1" {
				warning = `its commas were read as separators; if they are decimal commas, write points`
			}
		}
		return true, nil
	})
	if err != nil {
		return m, "", err
	}
	g, err := chooseSheet(sheets, sheet, "var", hasNumber)
	if err != nil {
		return m, "", err
	}
	rows := slices.DeleteFunc(g.rows, func(row []cell) bool { return strings.HasPrefix(first(row).text, "#") && !first(row).failed() })
	for len(rows) > 0 && !hasNumber(rows[0]) {
		// Headings, which pandas starts with an empty cell above its index.
		if len(rows) > 1 && rows[0][0].text == "" && countsFromZero(column(rows[1:], 0)) {
			rows = withoutFirstColumn(rows)
		}
		rows = rows[1:]
	}
	if len(rows) > 1 && rows[0][0].text == "" && countsFromZero(rows[0][1:]) && filled(column(rows, 0)) == len(rows)-1 {
		rows = withoutFirstColumn(rows[1:])
	}
	if len(rows) == 0 {
		return m, "", errors.New("it has no numbers; save the matrix with a line for each row")
	}
	if labels := column(rows, 0); len(rows[0]) > 1 && !hasNumber(labels) && !slices.ContainsFunc(labels, func(c cell) bool { return strings.IndexFunc(c.text, unicode.IsLetter) != 0 && c.text != "" }) {
		rows = withoutFirstColumn(rows)
	}
	if len(rows) > 1 && len(rows[0]) > 2 && countsFromZero(rows[0]) {
		warning = "its first row counts 0, 1, 2, and was read as numbers; if it is a header, remove it"
	}
	m, err = g.matrix(rows)
	return m, warning, err
}

func countsFromZero(cells []cell) bool {
	for k, c := range cells {
		if n, whole := c.whole(); !whole || n != k {
			return false
		}
	}
	return len(cells) > 0
}

func withoutFirstColumn(rows [][]cell) [][]cell {
	for i := range rows {
		rows[i] = rows[i][1:]
	}
	return rows
}

// matrix reads rows of numbers. A comma is a decimal comma only if the whole table agrees.
func (g grid) matrix(rows [][]cell) (m Matrix, err error) {
	width := 0 // a title may be wider than the numbers
	points, commas := false, g.separator == ';'
	for _, row := range rows {
		for j, c := range row {
			if c.text != "" {
				width = max(width, j+1)
			}
			whole, fraction, comma := strings.Cut(strings.TrimPrefix(c.text, "-"), ",")
			points = points || strings.Contains(c.text, ".")
			commas = commas || comma && (len(fraction) != 3 || whole == "0") // not a thousands separator
		}
	}
	for _, row := range rows {
		entries := make([]string, width)
		for j, c := range row[:width] {
			if entries[j] = c.text; commas && !points {
				entries[j] = c.pointed()
			}
			if _, err := ParseNumber(entries[j]); err != nil {
				return m, g.errorf(c, "%v", err)
			}
		}
		if err := m.AddRow(entries); err != nil {
			return m, err
		}
	}
	return m, nil
}
