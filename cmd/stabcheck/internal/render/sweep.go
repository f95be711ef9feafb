package render

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/chart"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/plain"
)

// SweepText writes a row for each point.
func SweepText(w io.Writer, r *stabcheck.SweepResult) error {
	var header, errs []string
	for _, axis := range r.Axes {
		header = append(header, axis.Parameter)
	}
	header = append(header, "verdict", "result", "evidence", "cost", "growth", "margin")
	limits := sweptLimits(r)
	for _, l := range limits {
		header = append(header, l.heading)
	}
	// Loops share a column, which has the greatest of their values. Past a few, only CSV and JSON have them.
	const mostRMS = 8
	rms := sweptRMSColumns(r, func(_, signal string) string { return "RMS " + signal })
	if len(rms) > mostRMS {
		rms = nil
	}
	for _, column := range rms {
		header = append(header, column.heading)
	}
	t := newTable(len(r.Axes)+3, header...)
	t.keyColumns = len(r.Axes)
	for k, p := range r.Points {
		var row []string
		for _, v := range p.Values {
			row = append(row, digits(stabcheck.Number(v), 12))
		}
		cost := digits(p.Cost.Estimate, earned(p.Cost, 6))
		if p.Verdict == bounds.Unstable {
			cost = "infinite"
		}
		row = append(row, string(p.Verdict), outcomeText(p.Outcome), string(p.Cost.Evidence), cost, digits(p.Growth, apart(p.Growth, 1, 4)), digits(p.Margin, 4))
		for _, l := range limits {
			row = append(row, l.cell(k))
		}
		for _, column := range rms {
			row = append(row, digits(column.figures[k].Estimate, earned(column.figures[k], 4)))
		}
		t.add(row...)
		for _, text := range []string{p.Error, p.Cost.Doubt} {
			if text != "" && !slices.Contains(errs, text) {
				errs = append(errs, text)
			}
		}
	}
	errs = append(errs, firstGainFault(r)...)
	var b bytes.Buffer
	t.text(&b)
	sources(&b, r.Sources)
	warnings(&b, errs)
	_, err := b.WriteTo(w)
	return err
}

// gainFault names the first loop whose gain fails at a point, if any does.
func gainFault(p stabcheck.Point) string {
	for _, loop := range p.Loops {
		if loop.GainFault != "" {
			return "loop " + loop.Name + ": " + loop.GainFault
		}
	}
	return ""
}

func firstGainFault(r *stabcheck.SweepResult) []string {
	for _, p := range r.Points {
		if fault := gainFault(p); fault != "" {
			return []string{fmt.Sprintf("first at %v, %s", p.Values, fault)}
		}
	}
	return nil
}

// asciiSigns spares a heading from spreadsheets that do not read a CSV file as UTF-8.
var asciiSigns = strings.NewReplacer("≤", "<=", "≥", ">=", "µ", "u")

// SweepCSV writes a row for each point, with every digit. What is infinite or was not computed is empty.
func SweepCSV(w io.Writer, r *stabcheck.SweepResult) error {
	number := func(x stabcheck.Number) string {
		if !x.Finite() {
			return ""
		}
		return strconv.FormatFloat(float64(x), 'g', -1, 64)
	}
	rows := [][]string{nil}
	for _, axis := range r.Axes {
		rows[0] = append(rows[0], plain.Cell(axis.Parameter))
	}
	rows[0] = append(rows[0], "verdict", "result", "growth", "margin", "cost", "evidence", "cost_error", "ci_low", "ci_high", "lower", "upper", "note")
	for _, p := range r.Points {
		var row []string
		for _, v := range p.Values {
			row = append(row, number(stabcheck.Number(v)))
		}
		c := p.Cost
		rows = append(rows, append(row, string(p.Verdict), string(p.Outcome), number(p.Growth), number(p.Margin), number(c.Estimate), plain.Cell(string(c.Evidence)),
			number(c.Error), number(c.CILow), number(c.CIHigh), number(c.Lower), number(c.Upper), plain.Cell(p.Error+c.Doubt+gainFault(p))))
	}
	for _, l := range sweptLimits(r) {
		rows[0] = append(rows[0], plain.Cell(asciiSigns.Replace(l.heading)))
		for k, value := range l.values {
			rows[k+1] = append(rows[k+1], number(stabcheck.Number(value)))
		}
	}
	for _, column := range sweptRMSColumns(r, func(loop, signal string) string { return "rms:" + loop + ":" + signal }) {
		rows[0] = append(rows[0], plain.Cell(column.heading))
		for k, f := range column.figures {
			rows[k+1] = append(rows[k+1], number(f.Estimate))
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// sweepPanel draws a whole sweep as a curve or a map, of the cost or, if there is none, of the growth.
func sweepPanel(r *stabcheck.SweepResult) chart.Panel {
	costed := slices.ContainsFunc(r.Points, func(p stabcheck.Point) bool { return p.Cost.Estimate.Finite() })
	what := "growth"
	if costed {
		what = "cost"
	}
	var z []float64
	var stable []bool
	for _, p := range r.Points {
		stable = append(stable, p.Verdict == bounds.Stable)
		value := p.Growth
		if costed {
			value = p.Cost.Estimate
		}
		z = append(z, float64(value))
	}
	x := r.Axes[0].Values
	if len(r.Axes) == 2 {
		return chart.Map{
			Labels: chart.Labels{Title: r.Name, X: r.Axes[0].Parameter, Y: r.Axes[1].Parameter},
			X:      x, Y: r.Axes[1].Values, Z: slices.Collect(slices.Chunk(z, len(x))), Scale: what, Log: costed,
			Blank: "no finite " + what, Inside: slices.Collect(slices.Chunk(stable, len(x))), Boundary: "stability boundary",
		}
	}
	curve := chart.Lines{
		Labels: chart.Labels{Title: r.Name, X: r.Axes[0].Parameter, Y: what}, LogY: costed,
		Series: []chart.Series{{Name: what, X: x, Y: z, Style: chart.Marked}},
	}
	for k := 1; k < len(x); k++ {
		if stable[k] == stable[k-1] {
			continue
		}
		// Growth is linear in a link, so this is exact there, and close for a sample time.
		share := float64((1 - r.Points[k-1].Growth) / (r.Points[k].Growth - r.Points[k-1].Growth))
		if math.IsNaN(share) || share < 0 || share > 1 {
			share = 0.5
		}
		curve.Rules = append(curve.Rules, chart.Rule{Name: "stability boundary", X: x[k-1] + share*(x[k]-x[k-1])})
	}
	return curve
}
