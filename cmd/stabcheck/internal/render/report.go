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

type htmlTable struct {
	TextColumns int
	Header      []string
	Rows        [][]string
}

func (t *table) html() *htmlTable { return &htmlTable{t.textColumns, t.rows[0], t.rows[1:]} }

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
		Causes, Notes                         []string
		PlotsFirst                            bool // the tables are long
		Facts                                 []fact
		RMSNotes                              []string
		LoopTable, RMSTable, Gates            *htmlTable
		BaselineNotes                         []string
		Changes                               *htmlTable
		Figures                               []htmlFigure
	}{
		Result: r, Headline: headline(r), Shape: shape(r), Version: release.Version(), Flags: flags, Case: casetext.Encode(net),
		Causes: causes(r, 10), Facts: append(facts(r), sourceFacts(r.Sources)...), PlotsFirst: len(r.Loops) > shortList,
	}
	loops, _ := loopTable(r, math.MaxInt)
	data.LoopTable = loops.html()
	var rms *table
	rms, data.RMSNotes = rmsTable(r, math.MaxInt)
	if rms != nil {
		data.RMSTable = rms.html()
	}
	if len(r.Requirements) > 0 {
		gates, notes := requirementTable(r, math.MaxInt)
		data.Gates, data.Notes = gates.html(), notes
	}
	var changes *table
	data.BaselineNotes, changes = baselineSummary(c, pageRows)
	if changes != nil {
		data.Changes = changes.html()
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
