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
	header := []string{"loop", "critical link", "best link", "margin", "critical burst"}
	if sampled {
		header = append(header, "sample time", "stable below")
	}
	t := newTable(1, header...)
	for _, loop := range r.Loops {
		critical, longest := missing, rounded(loop.MaxSampleTime, 6, -1)
		if loop.CriticalLink.Finite() {
			critical = fmt.Sprintf("%.*f", n, loop.CriticalLink)
		}
		if math.IsInf(float64(loop.MaxSampleTime), 1) {
			longest = "any"
		}
		burst := rounded(loop.CriticalBurst, min(n, 7), -1)
		if math.IsInf(float64(loop.CriticalBurst), 1) {
			burst = "none"
		}
		t.add([]string{loop.Name, critical, digits(loop.BestLink, 10), digits(loop.Margin, min(n, 6)), burst, digits(loop.SampleTime, 15), longest}[:len(header)]...)
	}
	b.WriteByte('\n')
	t.text(&b)
	if slices.ContainsFunc(r.Loops, func(l stabcheck.LoopThreshold) bool { return l.Bursty }) {
		paragraph(&b, "", "A bursty link counts here as 1 − its persistence, which is 1/burst, and not as its mean quality.")
	}
	if r.Search != nil {
		b.WriteByte('\n')
		searchText(&b, r.Search)
	}
	sources(&b, r.Sources)
	warnings(&b, r.Warnings)
	_, err := b.WriteTo(w)
	return err
}

// searchSummary says in a sentence what a search found.
func searchSummary(s *stabcheck.Search) string {
	threshold, greatest := digits(s.Threshold, 10), digits(s.Greatest, 10)
	switch {
	case s.Unit == "quality":
		return qualitySummary(s)
	case s.Unit == "channels" && s.Threshold.Finite():
		return fmt.Sprintf("The fewest channels that pass are %s.", threshold)
	case s.Unit == "channels":
		return fmt.Sprintf("The case passes on no number of channels that was tried, up to %s.", greatest)
	case s.Threshold.Finite():
		return fmt.Sprintf("The case passes with %s from 1 up to %s.", s.Parameter, threshold)
	case s.PassesAtOne:
		return fmt.Sprintf("The case passes at every value of %s that was tried, up to %s.", s.Parameter, greatest)
	}
	return fmt.Sprintf("The case does not pass even with %s at 1.", s.Parameter)
}

func qualitySummary(s *stabcheck.Search) string {
	switch {
	case s.Threshold.Finite():
		return fmt.Sprintf("The case passes with %s from %s up to 1 (scanned in %s).", s.Parameter, digits(s.Threshold, 10), count(s.Scan, "step"))
	case len(s.Crossings) == 0:
		return fmt.Sprintf("The case passes at no quality of %s (scanned in %s).", s.Parameter, count(s.Scan, "step"))
	}
	return fmt.Sprintf("The case passes at some qualities of %s, but not at 1 (scanned in %s).", s.Parameter, count(s.Scan, "step"))
}

func searchText(b *bytes.Buffer, s *stabcheck.Search) {
	paragraph(b, "", searchSummary(s))
	if len(s.Crossings) == 0 {
		return
	}
	t := newTable(3, s.Unit, "passes", "limited by", "limit", "value", "beyond")
	for _, c := range s.Crossings {
		what := c.Requirement
		if c.Signal != "" {
			what = "RMS " + c.Signal
		}
		if c.Loop != "" {
			what += " of " + c.Loop
		}
		side := "at and below"
		if c.PassesAbove {
			side = "at and above"
		}
		value, beyond := eitherSide(c)
		t.add(digits(c.At, 10), side, what, digits(c.Limit, 15), value, beyond)
	}
	b.WriteByte('\n')
	t.text(b)
}

// eitherSide prints a requirement's values on the two sides of a crossing,
// with the digits that tell them from each other, and the second from the limit.
func eitherSide(c stabcheck.Crossing) (value, beyond string) {
	if !c.Value.Finite() && !c.Beyond.Finite() {
		return digits(c.Value, 1), digits(c.Beyond, 1)
	}
	const leastDigits = 8
	n := apart(c.Value, c.Beyond, apart(c.Beyond, c.Limit, leastDigits))
	value, beyond = digits(c.Value, n), digits(c.Beyond, n)
	withinLimit := c.Beyond <= c.Limit
	if c.Requirement == "margin" {
		withinLimit = c.Beyond >= c.Limit
	}
	switch {
	case c.Jump:
		beyond = "jumps to " + beyond
	case withinLimit:
		// The estimate still meets the limit, but its error no longer rules out a failure.
		beyond = "undecided at " + beyond
	}
	return value, beyond
}
