package render

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/stabcheck/stabcheck"
)

// ThresholdText writes critical links, and the crossings of a search, for a terminal.
func ThresholdText(w io.Writer, r *stabcheck.ThresholdResult) error {
	var b bytes.Buffer
	how, n := "from the exact criterion", 10
	if r.Method == "chain" {
		how, n = "estimated by the chain's root test", 5
	}
	paragraph(&b, "", fmt.Sprintf("Critical links of %s, %s", r.Name, how))
	sampled := slices.ContainsFunc(r.Loops, func(l stabcheck.LoopThreshold) bool { return l.SampleTime.Finite() })
	width := map[bool]int{false: 4, true: 6}[sampled]
	t := newTable(1, []string{"loop", "critical link", "best link", "margin", "sample time", "stable below"}[:width]...)
	for _, loop := range r.Loops {
		critical, longest := missing, rounded(loop.MaxSampleTime, 6, -1)
		if loop.CriticalLink.Finite() {
			critical = fmt.Sprintf("%.*f", n, loop.CriticalLink)
		}
		if math.IsInf(float64(loop.MaxSampleTime), 1) {
			longest = "any"
		}
		t.add([]string{loop.Name, critical, digits(loop.BestLink, 15), digits(loop.Margin, min(n, 6)), digits(loop.SampleTime, 15), longest}[:width]...)
	}
	b.WriteByte('\n')
	t.text(&b)
	if r.Search != nil {
		b.WriteByte('\n')
		searchText(&b, r.Search)
	}
	warnings(&b, r.Warnings)
	_, err := b.WriteTo(w)
	return err
}

func searchText(b *bytes.Buffer, s *stabcheck.Search) {
	switch {
	case s.Threshold.Finite():
		paragraph(b, "", fmt.Sprintf("The case passes with %s from %s up to 1 (scanned in %s).", s.Parameter, digits(s.Threshold, 10), count(s.Scan, "step")))
	case len(s.Crossings) == 0:
		paragraph(b, "", fmt.Sprintf("The case passes at no quality of %s (scanned in %s).", s.Parameter, count(s.Scan, "step")))
	default:
		paragraph(b, "", fmt.Sprintf("The case passes at some qualities of %s, but not at 1 (scanned in %s).", s.Parameter, count(s.Scan, "step")))
	}
	if len(s.Crossings) == 0 {
		return
	}
	t := newTable(3, "quality", "passes", "limited by", "limit", "value", "beyond")
	for _, c := range s.Crossings {
		what, beyond := c.Requirement, digits(c.Beyond, 8)
		if c.Loop != "" {
			what += " of " + c.Loop
		}
		if c.Jump {
			beyond = "jumps to " + beyond
		}
		side := map[bool]string{true: "at and above", false: "at and below"}[c.PassesAbove]
		t.add(digits(c.Quality, 10), side, what, digits(c.Limit, 15), digits(c.Value, 8), beyond)
	}
	b.WriteByte('\n')
	t.text(b)
}
