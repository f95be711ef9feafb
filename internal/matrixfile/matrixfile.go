package matrixfile

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/stabcheck/stabcheck/internal/datafile"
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
			warning = fmt.Sprintf("it holds one array, with no name, so var %s was not used", datafile.Quote(variable))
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
		return 0, fmt.Errorf("say which variable with var; it has %s", datafile.List(names))
	case k < 0:
		return 0, fmt.Errorf("there is no variable %s; it has %s", datafile.Quote(name), datafile.List(names))
	case slices.Contains(names[k+1:], name):
		return 0, fmt.Errorf("there are two variables %s; save the file again with one", datafile.Quote(name))
	default:
		return k, nil
	}
}

func readMatrixTable(data []byte, sheet string) (m Matrix, warning string, err error) {
	hasNumber := func(row []datafile.Cell) bool {
		return slices.ContainsFunc(row, func(c datafile.Cell) bool { return c.Numeric() || c.Failed() })
	}
	sheets, err := datafile.Grids(data, nil, func(rows [][]datafile.Cell) (bool, error) {
		for _, row := range rows {
			if text := row[1].Text; row[0].Text == "-0" || len(text) > 1 && text[0] == '0' {
				warning = ""
				return false, nil
			} else if row[0].Numeric() && text != "0" && text != "1" {
				warning = `its commas were read as separators; if they are decimal commas, write points`
			}
		}
		return true, nil
	})
	if err != nil {
		return m, "", err
	}
	g, err := datafile.ChooseSheet(sheets, sheet, "var", hasNumber)
	if err != nil {
		return m, "", err
	}
	rows := slices.DeleteFunc(g.Rows, func(row []datafile.Cell) bool {
		return strings.HasPrefix(datafile.First(row).Text, "#") && !datafile.First(row).Failed()
	})
	for len(rows) > 0 && !hasNumber(rows[0]) {
		// Headings, which pandas starts with an empty cell above its index.
		if len(rows) > 1 && rows[0][0].Text == "" && countsFromZero(datafile.Column(rows[1:], 0)) {
			rows = withoutFirstColumn(rows)
		}
		rows = rows[1:]
	}
	if len(rows) > 1 && rows[0][0].Text == "" && countsFromZero(rows[0][1:]) && datafile.Filled(datafile.Column(rows, 0)) == len(rows)-1 {
		rows = withoutFirstColumn(rows[1:])
	}
	if len(rows) == 0 {
		return m, "", errors.New("it has no numbers; save the matrix with a line for each row")
	}
	if labels := datafile.Column(rows, 0); len(rows[0]) > 1 && !hasNumber(labels) && !slices.ContainsFunc(labels, func(c datafile.Cell) bool { return strings.IndexFunc(c.Text, unicode.IsLetter) != 0 && c.Text != "" }) {
		rows = withoutFirstColumn(rows)
	}
	if len(rows) > 1 && len(rows[0]) > 2 && countsFromZero(rows[0]) {
		warning = "its first row counts 0, 1, 2, and was read as numbers; if it is a header, remove it"
	}
	m, err = gridMatrix(g, rows)
	return m, warning, err
}

func countsFromZero(cells []datafile.Cell) bool {
	for k, c := range cells {
		if n, whole := c.Whole(); !whole || n != k {
			return false
		}
	}
	return len(cells) > 0
}

func withoutFirstColumn(rows [][]datafile.Cell) [][]datafile.Cell {
	for i := range rows {
		rows[i] = rows[i][1:]
	}
	return rows
}

// gridMatrix reads rows of numbers. A comma is a decimal comma only if the whole table agrees.
func gridMatrix(g datafile.Grid, rows [][]datafile.Cell) (m Matrix, err error) {
	width := 0 // a title may be wider than the numbers
	points, commas := false, g.Separator == ';'
	for _, row := range rows {
		for j, c := range row {
			if c.Text != "" {
				width = max(width, j+1)
			}
			whole, fraction, comma := strings.Cut(strings.TrimPrefix(c.Text, "-"), ",")
			points = points || strings.Contains(c.Text, ".")
			commas = commas || comma && (len(fraction) != 3 || whole == "0") // not a thousands separator
		}
	}
	for _, row := range rows {
		entries := make([]string, width)
		for j, c := range row[:width] {
			if entries[j] = c.Text; commas && !points {
				entries[j] = c.Pointed()
			}
			if _, err := datafile.ParseNumber(entries[j]); err != nil {
				return m, g.Errorf(c, "%v", err)
			}
		}
		if err := m.AddRow(entries); err != nil {
			return m, err
		}
	}
	return m, nil
}
