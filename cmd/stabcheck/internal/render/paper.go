package render

import (
	"bytes"
	"io"

	"github.com/stabcheck/stabcheck"
)

// PaperFigure is the data of one of the paper's figures.
type PaperFigure struct {
	Name    string     `json:"name"`
	File    string     `json:"file"`
	Caption string     `json:"caption"`
	Columns []string   `json:"columns"` // the first is that of the labels
	Rows    []PaperRow `json:"rows"`
}

// PaperRow is a row of a figure's table.
type PaperRow struct {
	Label  string             `json:"label"`
	Values []stabcheck.Number `json:"values"`
}

// Add appends a row.
func (f *PaperFigure) Add(label string, values ...float64) {
	row := PaperRow{Label: label}
	for _, v := range values {
		row.Values = append(row.Values, stabcheck.Number(v))
	}
	f.Rows = append(f.Rows, row)
}

// PaperText writes the table of each figure for a terminal.
func PaperText(w io.Writer, figures []PaperFigure) error {
	var b bytes.Buffer
	for k, f := range figures {
		if k > 0 {
			b.WriteByte('\n')
		}
		paragraph(&b, "", f.File+": "+f.Caption)
		t := newTable(1, f.Columns...)
		for _, row := range f.Rows {
			cells := []string{row.Label}
			for _, v := range row.Values {
				cells = append(cells, digits(v, 4))
			}
			t.add(cells...)
		}
		t.text(&b)
	}
	_, err := b.WriteTo(w)
	return err
}
