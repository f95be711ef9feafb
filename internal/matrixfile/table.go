package matrixfile

import (
	"errors"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/stabcheck/stabcheck/internal/datafile"
)

// readMatrixTable reads a matrix from lines of text or from a sheet.
func readMatrixTable(data []byte, sheet string) (m Matrix, warning string, err error) {
	sheets, err := datafile.Grids(withoutComments(data), nil, func(rows [][]datafile.Cell) (separators bool, err error) {
		separators, warning = commasSeparate(rows)
		return separators, nil
	})
	if err != nil {
		return m, "", err
	}
	g, err := datafile.ChooseSheet(sheets, sheet, "var", hasNumber)
	if err != nil {
		return m, "", err
	}
	rows, err := withoutHeadings(g)
	if err != nil {
		return m, "", err
	}
	if len(rows[0]) > 1 && areLabels(datafile.Column(rows, 0)) {
		rows = withoutFirstColumn(rows)
	}
	if len(rows) > 1 && len(rows[0]) > 2 && countsFrom(0, rows[0]) {
		warning = "its first row counts 0, 1, 2, and was read as numbers; if it is a header, remove it"
	}
	m, err = gridMatrix(g, rows)
	return m, warning, err
}

// withoutComments empties the comment lines of a text file, so that their commas do not pass for its separator.
func withoutComments(data []byte) []byte {
	if datafile.IsWorkbook(data) {
		return data
	}
	text, _, err := datafile.Text(data, nil)
	if err != nil {
		return data // reading it as a table gives the better message
	}
	kept := make([]byte, 0, len(text))
	for line := range strings.Lines(text) {
		start := strings.TrimSpace(line)
		end := strings.IndexAny(start, ",;|\t ")
		if end >= 0 {
			start = start[:end]
		}
		if strings.HasPrefix(start, "%") || isComment(datafile.Cell{Text: start}) {
			line = "\n"
		}
		kept = append(kept, line...)
	}
	return kept
}

// isComment reports whether a row that starts with c is a comment. One that starts with #N/A is not.
func isComment(c datafile.Cell) bool { return strings.HasPrefix(c.Text, "#") && !c.Failed() }

// commasSeparate decides whether rows such as "0,5" are two whole numbers, and warns where that is in doubt.
func commasSeparate(rows [][]datafile.Cell) (separators bool, warning string) {
	for _, row := range rows {
		second := row[1].Text
		if row[0].Text == "-0" || len(second) > 1 && second[0] == '0' {
			return false, ""
		}
		if row[0].Numeric() && second != "0" && second != "1" {
			warning = "its commas were read as separators; if they are decimal commas, write points"
		}
	}
	return true, warning
}

func hasNumber(row []datafile.Cell) bool {
	return slices.ContainsFunc(row, func(c datafile.Cell) bool { return c.Numeric() || c.Failed() })
}

// withoutHeadings returns the rows of g from the first that has a number, without comments and the index of pandas or R.
func withoutHeadings(g datafile.Grid) ([][]datafile.Cell, error) {
	rows := slices.DeleteFunc(g.Rows, func(row []datafile.Cell) bool { return isComment(datafile.First(row)) })
	for len(rows) > 0 && !hasNumber(rows[0]) {
		if looksLikeNumbers(rows[0]) {
			c := datafile.First(rows[0])
			return nil, g.Errorf(c, "%s is not a heading, and cannot be read as a row; write only real numbers, as many in each row and with one separator throughout", datafile.Quote(c.Text))
		}
		switch {
		case headsIndex(rows):
			rows = withoutFirstColumn(rows)
		case lacksOneHeading(rows):
			return nil, g.Errorf(datafile.First(rows[1]), "this column may number the rows, since there is one heading fewer than there are columns; remove it, or give each column a heading")
		}
		rows = rows[1:]
	}
	if len(rows) > 1 && rows[0][0].Text == "" && countsFrom(0, rows[0][1:]) && datafile.Filled(datafile.Column(rows, 0)) == len(rows)-1 {
		rows = withoutFirstColumn(rows[1:])
	}
	if len(rows) == 0 || len(rows[0]) == 0 {
		return nil, errors.New("it has no numbers; save the matrix with a line for each row")
	}
	return rows, nil
}

// headsIndex reports whether the first row is the headings of a table whose first column only numbers its rows.
// Pandas and R leave that heading empty, and pandas makes one up when it saves such a table again.
func headsIndex(rows [][]datafile.Cell) bool {
	index := datafile.Column(rows[1:], 0)
	switch rows[0][0].Text {
	case "", "Unnamed: 0":
		return countsFrom(0, index) || countsFrom(1, index) && datafile.Filled(rows[0][1:]) == datafile.Filled(rows[1][1:])
	}
	return false
}

// lacksOneHeading reports whether rows are as R's write.table leaves them: numbered from 1, with no cell above the numbers.
func lacksOneHeading(rows [][]datafile.Cell) bool {
	return len(rows) > 2 && countsFrom(1, datafile.Column(rows[1:], 0)) && datafile.Filled(rows[0]) == datafile.Filled(rows[1])-1
}

// numberWord matches a number in any common notation, Fortran's and complex ones too.
var numberWord = regexp.MustCompile(`(?i)^(?:[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+)?|nan|inf)[ij%]?/?)+$`)

// looksLikeNumbers reports whether the first word of a row is a number, or most are, though none of its cells
// is one: it has another separator, brackets, a unit or a comment, or is the factor that MATLAB prints above a matrix.
func looksLikeNumbers(row []datafile.Cell) bool {
	var line strings.Builder
	for _, c := range row {
		line.WriteString(c.Text + " ")
	}
	text, _, _ := strings.Cut(line.String(), " #")
	text, _, _ = strings.Cut(text, " %")
	words, numbers := 0, 0
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`,;|[](){}=&\"'`, r) }) {
		words++
		if numberWord.MatchString(word) && !isoDate.MatchString(word) {
			if words == 1 {
				return true
			}
			numbers++
		}
	}
	return 2*numbers > words
}

var isoDate = regexp.MustCompile(`^\d{4}-\d\d-\d\d$`)

// areLabels reports whether each cell of a column is empty or starts with a letter, and none stands for a number.
func areLabels(column []datafile.Cell) bool {
	return !hasNumber(column) && !slices.ContainsFunc(column, func(c datafile.Cell) bool {
		return c.Text != "" && strings.IndexFunc(c.Text, unicode.IsLetter) != 0
	})
}

func countsFrom(first int, cells []datafile.Cell) bool {
	for k, c := range cells {
		if n, whole := c.Whole(); !whole || n != first+k {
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
			entries[j] = c.Text
			if commas && !points {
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
