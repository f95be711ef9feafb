package render

import (
	"fmt"
	"math"
	"slices"

	"github.com/stabcheck/stabcheck"
)

// rmsTable has a row for each state and input or, past most, for those of the most urgent loops. It is nil if there are no figures.
func rmsTable(r *stabcheck.Result, most int) (t *table, notes []string) {
	var shown []int
	rows, all, omitted, proved := 0, 0, 0, false
	for _, i := range byUrgency(r) {
		rms := r.Loops[i].RMS
		if rms == nil {
			continue
		}
		signals := rms.All()
		if rows == 0 || all+len(signals) <= most {
			shown, rows = append(shown, i), rows+len(signals)
		}
		all, omitted = all+len(signals), omitted+rms.Omitted
		proved = proved || slices.ContainsFunc(signals, func(s stabcheck.SignalRMS) bool { return s.Upper.Finite() })
	}
	if rows < all {
		notes = append(notes, fmt.Sprintf("These are the RMS of the %s with the greatest growth; --format json has them all.", count(len(shown), "loop")))
	}
	if omitted > 0 {
		notes = append(notes, fmt.Sprintf("The RMS of %s of large plants is left out, since each takes as long as a design; ask with --rms NAME,NAME or --rms all.", count(omitted, "signal")))
	}
	if rows == 0 {
		return nil, notes
	}
	header := []string{"loop", "signal", "evidence", "RMS", "perfect link"}
	if proved {
		header = append(header, "at least", "at most")
	}
	t = newTable(3, header...)
	slices.Sort(shown)
	for _, i := range shown {
		for _, s := range r.Loops[i].RMS.All() {
			const figures, boundFigures = 5, 7
			evidence := string(s.Evidence)
			if s.Doubt != "" {
				evidence = "in doubt"
			}
			t.add([]string{
				r.Loops[i].Name, s.Name, evidence, digits(s.Estimate, earned(s.Figure, figures)), digits(s.PerfectLink, figures),
				rounded(s.Lower, boundFigures, -1), rounded(s.Upper, boundFigures, +1),
			}[:len(header)]...)
		}
	}
	return t, notes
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
