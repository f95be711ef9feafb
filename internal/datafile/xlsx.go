package datafile

import (
	"archive/zip"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"path"
	"strconv"
	"strings"
)

// Workbooks are read here, not by excelize, whose package initialisation would
// slow every run of the command. The tests write theirs with it.

// What stands for a cell whose stored value is not what its author meant.
const (
	SpreadsheetDate = "(a date)"
	unsavedFormula  = "(a formula with no saved value)"
)

// format is what a cell's number format makes of its value.
type format int

const (
	plainFormat format = iota
	percentFormat
	dateFormat
)

type workbook struct {
	*zip.Reader
	strings  []string
	formats  []format // by style
	cells    int
	elements int // that may still be read
}

// richText is a string, whole or in runs. Phonetic hints are left out.
type richText struct {
	Text string   `xml:"t"`
	Runs []string `xml:"r>t"`
}

func (t richText) String() string { return t.Text + strings.Join(t.Runs, "") }

func readWorkbook(data []byte) ([]Grid, error) {
	z, err := OpenZip(data)
	if err != nil {
		return nil, err
	}
	if _, err := fs.Stat(z, "xl/workbook.xml"); err != nil {
		return nil, errors.New("it is an archive but no .xlsx workbook; save the table as .xlsx or CSV")
	}
	sheets, err := (&workbook{Reader: z, elements: 3 * MaxCells}).sheets()
	if err != nil {
		return nil, Damaged(err)
	}
	return sheets, nil
}

func (w *workbook) sheets() (sheets []Grid, err error) {
	parts := map[string]string{}
	err = each(w, "xl/_rels/workbook.xml.rels", "Relationship", func(r struct {
		ID     string `xml:"Id,attr"`
		Type   string `xml:",attr"`
		Target string `xml:",attr"`
	}) error {
		part, absolute := strings.CutPrefix(r.Target, "/")
		if !absolute {
			part = path.Join("xl", part)
		}
		parts[r.ID], parts[path.Base(r.Type)] = part, part
		return nil
	})
	if part := parts["sharedStrings"]; err == nil && part != "" {
		err = each(w, part, "si", func(t richText) error {
			w.strings = append(w.strings, Tidy(t.String()))
			return nil
		})
	}
	if part := parts["styles"]; err == nil && part != "" {
		err = w.readStyles(part)
	}
	if err != nil {
		return nil, err
	}
	read := map[string]bool{}
	err = each(w, "xl/workbook.xml", "sheet", func(s struct {
		Name  string `xml:"name,attr"`
		State string `xml:"state,attr"`
		ID    string `xml:"id,attr"`
	}) error {
		if s.State != "" && s.State != "visible" || read[parts[s.ID]] {
			return nil
		}
		read[parts[s.ID]] = true
		g := Grid{Sheet: cmp.Or(s.Name, "?")}
		err := w.readSheet(parts[s.ID], &g)
		sheets = append(sheets, g)
		return err
	})
	if err == nil && len(sheets) == 0 {
		err = errors.New("no sheet is visible")
	}
	return sheets, err
}

// boundedXML limits the number and the depth of elements, which cost far more memory than bytes.
type boundedXML struct {
	raw   *xml.Decoder
	left  *int
	depth int
}

func (b *boundedXML) Token() (xml.Token, error) {
	const deepest = 64
	token, err := b.raw.RawToken()
	switch token.(type) {
	case xml.StartElement:
		b.depth++
		*b.left--
	case xml.EndElement:
		b.depth--
	}
	if *b.left < 0 {
		return nil, ErrCells
	} else if b.depth > deepest {
		return nil, errors.New("its XML is nested too deeply")
	}
	return token, err
}

// each decodes every element of the given name in one part of the workbook.
func each[T any](w *workbook, part, name string, use func(T) error) error {
	return w.walk(part, func(d *xml.Decoder, start xml.StartElement) error {
		if start.Name.Local != name {
			return nil
		}
		var element T
		if err := d.DecodeElement(&element, &start); err != nil {
			return err
		}
		return use(element)
	})
}

func (w *workbook) walk(part string, visit func(*xml.Decoder, xml.StartElement) error) error {
	f, err := w.Open(part)
	if err != nil {
		return err
	}
	defer f.Close()
	for d := xml.NewTokenDecoder(&boundedXML{raw: xml.NewDecoder(f), left: &w.elements}); ; {
		token, err := d.Token()
		if start, ok := token.(xml.StartElement); ok {
			err = visit(d, start)
		}
		if err == io.EOF {
			return nil
		} else if err != nil {
			return err
		}
	}
}

func (w *workbook) readStyles(part string) error {
	type numberFormat struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	}
	return each(w, part, "styleSheet", func(s struct {
		Custom []numberFormat `xml:"numFmts>numFmt"`
		Styles []numberFormat `xml:"cellXfs>xf"`
	}) error {
		known := map[int]format{9: percentFormat, 10: percentFormat}
		for _, id := range []int{14, 15, 16, 17, 18, 19, 20, 21, 22, 45, 46, 47} {
			known[id] = dateFormat
		}
		for _, f := range s.Custom {
			known[f.ID] = formatOf(f.Code)
		}
		for _, style := range s.Styles {
			w.formats = append(w.formats, known[style.ID])
		}
		return nil
	})
}

// formatOf classifies a format code by what it has outside quotes, brackets and escapes.
func formatOf(code string) format {
	for k := 0; k < len(code); k++ {
		switch code[k] {
		case '\\', '_', '*':
			k++
		case '"':
			k += 1 + strings.IndexByte(code[k+1:], '"')
		case '[':
			k += 1 + strings.IndexByte(code[k+1:], ']')
		case '%':
			return percentFormat
		case 'd', 'm', 'y', 'h', 'D', 'M', 'Y', 'H':
			return dateFormat
		}
	}
	return plainFormat
}

type storedCell struct {
	Place   string    `xml:"r,attr"`
	Type    string    `xml:"t,attr"`
	Style   uint      `xml:"s,attr"`
	Value   string    `xml:"v"`
	Formula *struct{} `xml:"f"`
	Inline  richText  `xml:"is"`
}

func (w *workbook) readSheet(part string, g *Grid) error {
	var at Cell
	err := w.walk(part, func(d *xml.Decoder, start xml.StartElement) (err error) {
		if start.Name.Local == "row" {
			at, g.Rows = Cell{Row: at.Row + 1}, append(g.Rows, nil)
		}
		if start.Name.Local != "c" || len(g.Rows) == 0 {
			return nil
		}
		var stored storedCell
		if err := d.DecodeElement(&stored, &start); err != nil {
			return err
		}
		if at.Col++; stored.Place != "" {
			if at, err = parsePlace(stored.Place); err != nil {
				return err
			}
		}
		if at.Text, err = w.cellText(stored); at.Text != "" {
			g.Rows[len(g.Rows)-1] = append(g.Rows[len(g.Rows)-1], at)
		}
		return err
	})
	if err == nil {
		err = g.square()
	}
	if err == nil && len(g.Rows) > 0 {
		if w.cells += len(g.Rows) * len(g.Rows[0]); w.cells > MaxCells {
			return ErrCells
		}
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
		}
	}
	// A workbook stores 0.4 as 0.40000000000000002.
	return strconv.FormatFloat(v, 'g', -1, 64), nil
}
