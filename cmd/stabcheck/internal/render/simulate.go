package render

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/verify"
)

// Simulated is a simulation of a case, as JSON shows it.
type Simulated struct {
	Schema int    `json:"schema"`
	Name   string `json:"name"`
	*verify.Simulation
	Warnings     []string `json:"warnings"`
	ChannelNames []string `json:"channel_names,omitempty"`
	Sources      []string `json:"sources,omitempty"`
}

// SimulationText writes a comparison of policies for a terminal.
func SimulationText(w io.Writer, s Simulated) error {
	var b bytes.Buffer
	paragraph(&b, "", fmt.Sprintf("Simulation of %s: %s of %s, seed %d. Intervals are at 99%%; nothing here is proved.",
		s.Name, count(s.Runs, "run"), count(s.Steps, "step"), s.Seed))
	var doubts []string
	note := func(v *verify.Interval) string {
		if v == nil || v.Doubt == "" {
			return ""
		}
		if !slices.Contains(doubts, v.Doubt) {
			doubts = append(doubts, v.Doubt)
		}
		return fmt.Sprintf(" [%d]", slices.Index(doubts, v.Doubt)+1)
	}
	t := newTable(2, "policy", "sampling", "cost", "interval", "saving, %", "regret", "cost regret")
	for _, p := range s.Policies {
		cost, span := digits(stabcheck.Number(p.Cost.Estimate), 5), missing
		if p.Diverged {
			cost = "diverged"
		} else if !math.IsInf(p.Cost.High, 0) {
			span = rounded(stabcheck.Number(p.Cost.Low), 5, -1) + " to " + rounded(stabcheck.Number(p.Cost.High), 5, 1)
		}
		t.add(p.Name, p.Method, cost+note(&p.Cost), span, plusMinus(p.Saving, 100)+note(p.Saving),
			digits(stabcheck.Number(p.Regret.Estimate), 3), plusMinus(p.CostRegret, 1)+note(p.CostRegret))
	}
	b.WriteByte('\n')
	t.text(&b)
	b.WriteByte('\n')
	for k, doubt := range doubts {
		paragraph(&b, fmt.Sprintf("[%d] ", k+1), doubt)
	}
	paragraph(&b, "", "Saving is against blind. Regret is packets a slot, against throughput. Cost regret is against coil.")
	b.WriteByte('\n')
	shareText(&b, s.Policies, s.ChannelNames)
	sources(&b, s.Sources)
	warnings(&b, s.Warnings)
	_, err := b.WriteTo(w)
	return err
}

// plusMinus prints an estimate as far as the longer side of its interval warrants.
func plusMinus(v *verify.Interval, scale float64) string {
	if v == nil {
		return missing
	}
	x, half := scale*v.Estimate, scale*max(v.High-v.Estimate, v.Estimate-v.Low)
	if !(half > 1e-6 && half < 1e6) {
		if x == 0 && half == 0 {
			return "0"
		}
		return digits(stabcheck.Number(x), 3) + " ± " + digits(stabcheck.Number(half), 2)
	}
	places := max(0, 1-int(math.Floor(math.Log10(half))))
	return fmt.Sprintf("%.*f ± %.*f", places, x, places, half)
}

func shareText(b *bytes.Buffer, policies []verify.Outcome, names []string) {
	loops, channels := len(policies[0].Loops), len(policies[0].Loops[0].Share)
	if channels > 6 || loops*len(policies) > screenRows {
		paragraph(b, "", "Each loop's share of each channel, and the learned q, are in --format json.")
		return
	}
	header, title := []string{"policy", "loop", "delivered"}, "Share of slots on each channel"
	for j := range channels {
		name := fmt.Sprint(j + 1)
		if names != nil {
			name = names[j]
		}
		header = append(header, "channel "+name)
	}
	t := newTable(2, header...)
	for _, p := range policies {
		for i, loop := range p.Loops {
			row := []string{"", loop.Name, fmt.Sprintf("%.3f", loop.Delivered)}
			if i == 0 {
				row[0] = p.Name
			}
			for j, share := range loop.Share {
				cell := fmt.Sprintf("%.3f", share)
				if loop.Learned != nil && loop.Learned[j] != nil {
					cell += fmt.Sprintf(" (%.2f)", *loop.Learned[j])
				}
				row = append(row, cell)
			}
			t.add(row...)
		}
	}
	if slices.ContainsFunc(t.rows[1:], func(row []string) bool { return strings.HasSuffix(row[len(row)-1], ")") }) {
		title += ", and the learned q in brackets"
	}
	fmt.Fprintln(b, title+":")
	t.text(b)
}
