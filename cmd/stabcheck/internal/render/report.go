package render

import (
	"bytes"
	_ "embed"
	"html/template"
	"io"
	"math"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/chart"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/plain"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/release"
	"github.com/stabcheck/stabcheck/internal/casetext"
)

//go:embed report.html
var reportPage string

// shortCase is the most bytes of a case that are shown unfolded, and so printed: about half a page.
const shortCase = 2500

type htmlSection struct {
	Title, Legend string
	Facts         []fact
	Lead, Notes   []string
	Tables        []htmlFolder
}

// htmlFolder is a table whose unremarkable rows, if they are many, are folded away in a second one.
type htmlFolder struct{ Open, Folded htmlTable }

type htmlTable struct {
	TextColumns int
	Header      []string
	Rows        []htmlRow
}

type htmlRow struct {
	Class string
	Cells []string
}

// rowClasses marks a row by the word in its second column.
var rowClasses = map[string]string{"unstable": "fail", "FAIL": "fail", "undecided": "inconclusive", "UNDECIDED": "inconclusive"}

func (s section) html() htmlSection {
	out := htmlSection{Title: s.title, Legend: s.legend, Facts: s.allFacts(), Lead: s.lead, Notes: s.notes}
	for _, t := range s.tables {
		out.Tables = append(out.Tables, t.html())
	}
	return out
}

func (t *table) html() htmlFolder {
	empty, rows := htmlTable{TextColumns: t.textColumns, Header: t.rows[0]}, t.rows[1:]
	f := htmlFolder{empty, empty}
	for k, cells := range rows {
		row := htmlRow{rowClasses[cells[1]], cells}
		if k < worst(len(rows), shortList) || row.Class != "" || cells[0] == perfectLinkLabel {
			f.Open.Rows = append(f.Open.Rows, row)
		} else {
			f.Folded.Rows = append(f.Folded.Rows, row)
		}
	}
	return f
}

type htmlFigure struct {
	Picture template.HTML
	Caption string
}

// Report writes one self-contained page. flags are those that repeat the run on the case that the page holds.
func Report(w io.Writer, c Checked, flags string) error {
	net, r := c.Network, c.Result
	page, err := template.New("report").Funcs(template.FuncMap{"plain": plain.Line}).Parse(reportPage)
	if err != nil {
		return err
	}
	data := struct {
		*stabcheck.Result
		Headline, Shape, Version, Flags, Case string
		File                                  string
		CaseIsShort                           bool
		Causes                                []string
		Sections                              []htmlSection
		Figures                               []htmlFigure
	}{
		Result: r, Headline: headline(r), Shape: shape(r), Version: release.Version(), Flags: flags, Case: casetext.Encode(net),
		File: c.File, Causes: causes(r, mostCauses),
	}
	data.CaseIsShort = len(data.Case) <= shortCase
	for _, s := range sections(c, math.MaxInt) {
		data.Sections = append(data.Sections, s.html())
	}
	for _, p := range checkPlots(net, r) {
		var svg bytes.Buffer
		if err := chart.Write(&svg, "svg", p.panel); err != nil {
			return err
		}
		// The chart has escaped its text. Only its XML prologue has no place in HTML.
		picture := svg.Bytes()[bytes.Index(svg.Bytes(), []byte("<svg")):]
		data.Figures = append(data.Figures, htmlFigure{template.HTML(picture), p.caption})
	}
	return page.Execute(w, data)
}
