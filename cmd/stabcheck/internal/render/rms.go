package render

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/stabcheck/stabcheck"
)

// rmsDigits are enough for a value, and rmsBoundDigits to see how near its proved bounds are.
const rmsDigits, rmsBoundDigits = 4, 7

const perfectLinkLabel = "(perfect link)"

// rmsSection has a table for each list of signals, with a row for each loop and one for their values on a perfect link.
func rmsSection(r *stabcheck.Result, most int) section {
	s := section{title: "States and inputs", legend: "The RMS is the long-run root mean square, in the signal's own unit. On a perfect link every slot brings a packet."}
	shown, rest := shownLoops(byCost(r), most)
	omitted, evidence := 0, map[string]bool{}
	for _, group := range sameDesigns(r, shown) {
		signals := r.Loops[group[0]].RMS.All()
		header := rmsRow("RMS", signals, func(s stabcheck.SignalRMS) string { return s.Name })
		if len(s.tables) == 0 || !slices.Equal(s.tables[len(s.tables)-1].rows[0], header) {
			s.tables = append(s.tables, newTable(1, header...))
		}
		t := s.tables[len(s.tables)-1]
		for _, i := range group {
			addRMSRows(t, r.Loops[i], evidence)
		}
		t.add(rmsRow(perfectLinkLabel, signals, func(s stabcheck.SignalRMS) string { return digits(s.PerfectLink, rmsDigits) })...)
	}
	for _, loop := range r.Loops {
		if loop.RMS != nil {
			omitted += loop.RMS.Omitted
		}
	}
	s.notes = slices.Sorted(maps.Keys(evidence))
	if len(rest) > 0 && len(s.tables) > 0 {
		s.notes = append(s.notes, fmt.Sprintf("And %s, whose RMS may be greater; --format json has them all.", count(len(rest), "more loop")))
	}
	if omitted > 0 {
		s.notes = append(s.notes, fmt.Sprintf("The RMS of %s of large plants is left out, since each takes as long as a design; ask with --rms NAME,NAME or --rms all.", count(omitted, "signal")))
	}
	return s
}

// sameDesigns groups the loops that have the same signals, with the same values on a perfect link.
func sameDesigns(r *stabcheck.Result, loops []int) (groups [][]int) {
	same := func(a, b stabcheck.SignalRMS) bool { return a.Name == b.Name && a.PerfectLink == b.PerfectLink }
	for _, i := range loops {
		signals := r.Loops[i].RMS.All()
		k := slices.IndexFunc(groups, func(group []int) bool { return slices.EqualFunc(r.Loops[group[0]].RMS.All(), signals, same) })
		switch {
		case len(signals) == 0:
		case k < 0:
			groups = append(groups, []int{i})
		default:
			groups[k] = append(groups[k], i)
		}
	}
	return groups
}

func rmsRow(label string, signals []stabcheck.SignalRMS, cell func(stabcheck.SignalRMS) string) []string {
	row := []string{label}
	for _, s := range signals {
		row = append(row, cell(s))
	}
	return row
}

// addRMSRows adds a loop's values, and any proved bounds. It notes what each mark on a value means.
func addRMSRows(t *table, loop stabcheck.LoopResult, notes map[string]bool) {
	signals := loop.RMS.All()
	t.add(rmsRow(loop.Name, signals, func(s stabcheck.SignalRMS) string {
		mark, meaning := rmsMark(s.Figure)
		if mark != "" {
			notes[mark+" "+meaning] = true
		}
		return mark + digits(s.Estimate, earned(s.Figure, rmsDigits))
	})...)
	if slices.ContainsFunc(signals, func(s stabcheck.SignalRMS) bool { return s.Upper.Finite() }) {
		t.add(rmsRow("(at least)", signals, func(s stabcheck.SignalRMS) string { return rounded(s.Lower, rmsBoundDigits, -1) })...)
		t.add(rmsRow("(at most)", signals, func(s stabcheck.SignalRMS) string { return rounded(s.Upper, rmsBoundDigits, +1) })...)
	}
}

// rmsMark sets off a value that has not converged.
func rmsMark(f stabcheck.Figure) (mark, meaning string) {
	switch {
	case !f.Estimate.Finite() || f.Evidence == stabcheck.Converged:
		return "", ""
	case f.Doubt != "":
		return "?", "marks an RMS whose error is in doubt; --format json says why."
	case f.Source == stabcheck.FromSimulation:
		return "≈", "marks a simulated RMS; --format json has its interval."
	}
	return "≈", "marks an RMS from a chain that is capped, or has not converged."
}

// sweptRMS is a column of a sweep.
type sweptRMS struct {
	heading string
	figures []stabcheck.Figure // by point
}

// sweptRMSColumns has a column for each heading that headingOf gives, with the greatest RMS that goes under it.
func sweptRMSColumns(r *stabcheck.SweepResult, headingOf func(loop, signal string) string) (columns []*sweptRMS) {
	byHeading := map[string]*sweptRMS{}
	none := stabcheck.Figure{Estimate: stabcheck.Number(math.NaN())}
	for k, p := range r.Points {
		for _, loop := range p.Loops {
			for _, s := range loop.RMS.All() {
				heading := headingOf(loop.Name, s.Name)
				if byHeading[heading] == nil {
					byHeading[heading] = &sweptRMS{heading, slices.Repeat([]stabcheck.Figure{none}, len(r.Points))}
					columns = append(columns, byHeading[heading])
				}
				if greatest := &byHeading[heading].figures[k]; !(s.Estimate <= greatest.Estimate) {
					*greatest = s.Figure
				}
			}
		}
	}
	return columns
}
