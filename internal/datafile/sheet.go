package datafile

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// What stands for a cell whose stored value is not what its author meant.
const (
	SpreadsheetDate = "(a date)"
	unsavedFormula  = "(a formula with no saved value)"
)

// lastColumn is the number of XFD, where a sheet ends.
const lastColumn = 16384

// view is how a sheet looks to its author, beyond the values of its cells.
type view struct {
	hiddenRows, hiddenColumns map[int32]bool
	// merged has the text of a merged range at each row and column that it covers.
	merged map[[2]int32]string
}

// Hidden reports whether c is in a row or a column that its sheet does not show.
func (g Grid) Hidden(c Cell) bool { return g.hiddenRows[c.Row] || g.hiddenColumns[c.Col] }

// Shown returns c with the text of the merged range that covers it, if one does.
func (g Grid) Shown(c Cell) (shown Cell, merged bool) {
	text, merged := g.merged[[2]int32{c.Row, c.Col}]
	if merged {
		c.Text = cmp.Or(c.Text, text)
	}
	return c, merged
}

// sheetReader is the state of reading one sheet.
type sheetReader struct {
	*workbook
	grid   *Grid
	at     Cell
	ranges [][2]Cell // the corners of each merged range
}

func (w *workbook) readSheet(part string, g *Grid) error {
	g.hiddenRows, g.hiddenColumns = map[int32]bool{}, map[int32]bool{}
	s := &sheetReader{workbook: w, grid: g}
	if err := w.walk(part, s.visit); err != nil {
		return err
	}
	if err := g.square(); err != nil || len(g.Rows) == 0 {
		return err
	}
	if err := w.spend(len(g.Rows) * len(g.Rows[0])); err != nil {
		return err
	}
	return s.merge()
}

// spend counts cells against the limit of the whole workbook.
func (w *workbook) spend(cells int) error {
	w.cells += cells
	if w.cells > MaxCells {
		return ErrCells
	}
	return nil
}

func (s *sheetReader) visit(d *xml.Decoder, start xml.StartElement) error {
	switch start.Name.Local {
	case "col":
		if isHidden(start, "width") {
			return s.hideColumns(wholeAttribute(start, "min"), wholeAttribute(start, "max"))
		}
	case "row":
		s.at = Cell{Row: cmp.Or(wholeAttribute(start, "r"), s.at.Row+1)}
		s.grid.Rows = append(s.grid.Rows, nil)
		if isHidden(start, "ht") {
			s.grid.hiddenRows[s.at.Row] = true
		}
	case "c":
		return s.readCell(d, start)
	case "mergeCell":
		first, last, _ := strings.Cut(attribute(start, "ref"), ":")
		from, errFrom := parsePlace(first)
		to, errTo := parsePlace(cmp.Or(last, first))
		s.ranges = append(s.ranges, [2]Cell{from, to})
		return cmp.Or(errFrom, errTo)
	}
	return nil
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// wholeAttribute returns 0 for an attribute that is absent, or no whole number.
func wholeAttribute(element xml.StartElement, name string) int32 {
	n, _ := strconv.ParseUint(attribute(element, name), 10, 31)
	return int32(n)
}

// isHidden reports whether a row or a column is marked as hidden, or has a size of 0.
func isHidden(element xml.StartElement, size string) bool {
	hidden, _ := strconv.ParseBool(attribute(element, "hidden"))
	extent, err := strconv.ParseFloat(attribute(element, size), 64)
	return hidden || err == nil && extent == 0
}

func (s *sheetReader) hideColumns(first, last int32) error {
	last = min(last, lastColumn)
	for col := first; col <= last; col++ {
		s.grid.hiddenColumns[col] = true
	}
	return s.spend(max(0, int(last-first)))
}

// merge notes the cells of the squared grid that each merged range covers.
func (s *sheetReader) merge() error {
	rows := s.grid.Rows
	s.grid.merged = map[[2]int32]string{}
	for _, corners := range s.ranges {
		from, to := corners[0], corners[1]
		top, hasRow := slices.BinarySearchFunc(rows, from.Row, func(row []Cell, n int32) int { return cmp.Compare(row[0].Row, n) })
		left, hasColumn := slices.BinarySearchFunc(rows[0], from.Col, func(c Cell, n int32) int { return cmp.Compare(c.Col, n) })
		if !hasRow || !hasColumn {
			continue // the range is blank
		}
		for i := top; i < len(rows) && rows[i][0].Row <= to.Row; i++ {
			covered := 1
			for j := left; j < len(rows[i]) && rows[i][j].Col <= to.Col; j++ {
				s.grid.merged[[2]int32{rows[i][j].Row, rows[i][j].Col}] = rows[top][left].Text
				covered++
			}
			if err := s.spend(covered); err != nil {
				return err
			}
		}
	}
	return nil
}

type storedCell struct {
	Place   string    `xml:"r,attr"`
	Type    string    `xml:"t,attr"`
	Style   uint      `xml:"s,attr"`
	Value   string    `xml:"v"`
	Formula *struct{} `xml:"f"`
	Inline  richText  `xml:"is"`
}

func (s *sheetReader) readCell(d *xml.Decoder, start xml.StartElement) (err error) {
	rows := s.grid.Rows
	if len(rows) == 0 {
		return nil
	}
	var stored storedCell
	if err := d.DecodeElement(&stored, &start); err != nil {
		return err
	}
	s.at.Col++
	if stored.Place != "" {
		if s.at, err = parsePlace(stored.Place); err != nil {
			return err
		}
	}
	s.at.Text, err = s.cellText(stored)
	if s.at.Text != "" {
		rows[len(rows)-1] = append(rows[len(rows)-1], s.at)
	}
	return err
}

// parsePlace reads a reference such as B3.
func parsePlace(ref string) (at Cell, err error) {
	digits := strings.TrimLeft(ref, "ABCDEFGHIJKLMNOPQRSTUVWXYZ")
	letters := ref[:len(ref)-len(digits)]
	row, err := strconv.ParseUint(digits, 10, 31)
	if err != nil || letters == "" || len(letters) > 3 {
		return at, fmt.Errorf("%s is no cell", Quote(ref))
	}
	for _, letter := range letters {
		at.Col = at.Col*26 + letter - 'A' + 1
	}
	at.Row = int32(row)
	return at, nil
}

func (w *workbook) cellText(c storedCell) (string, error) {
	switch {
	case c.Type == "inlineStr":
		return Tidy(c.Inline.String()), nil
	case c.Value == "" && c.Formula != nil && c.Type != "str":
		return unsavedFormula, nil
	case c.Value == "":
		return "", nil
	case c.Type == "s":
		k, err := strconv.Atoi(c.Value)
		if err != nil || k < 0 || k >= len(w.strings) {
			return "", fmt.Errorf("cell %s has no text", c.Place)
		}
		return w.strings[k], nil
	case c.Type == "b":
		return strconv.FormatBool(c.Value == "1"), nil
	}
	v, err := strconv.ParseFloat(c.Value, 64)
	if err != nil || c.Type != "" && c.Type != "n" || math.IsNaN(v-v) {
		return Tidy(c.Value), nil
	}
	if c.Style < uint(len(w.formats)) {
		switch w.formats[c.Style] {
		case dateFormat:
			return SpreadsheetDate, nil
		case percentFormat:
			return movePoint(strconv.FormatFloat(v, 'e', -1, 64), 2) + "%", nil
		case percentSignFormat:
			return strconv.FormatFloat(v, 'g', -1, 64) + "%", nil
		}
	}
	// A workbook stores 0.4 as 0.40000000000000002.
	return strconv.FormatFloat(v, 'g', -1, 64), nil
}
