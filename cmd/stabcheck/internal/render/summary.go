package render

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/baseline"
	"github.com/stabcheck/stabcheck/internal/timebase"
	"github.com/stabcheck/stabcheck/model"
)

// This file words a result once, for the terminal, Markdown, JUnit and HTML alike.

// shortList is the most rows that a reader takes in at a glance.
const shortList = 12

// Checked is one case of a run of check: its result, or why it has none.
type Checked struct {
	Operand string
	File    string // that the case was read from, if any
	Result  *stabcheck.Result
	Err     error
	// Network is the one that was checked. Only the report and the plots need it.
	Network     *model.Network
	Fingerprint string               // as from baseline.Fingerprint
	Baseline    *baseline.Comparison // nil if none was asked for
}

func (c Checked) name() string {
	if c.Result == nil {
		return c.Operand
	}
	return cmp.Or(c.Result.Name, c.Operand)
}

// title is the case's name with its file, since copies of a case share a name.
func (c Checked) title() string {
	if c.File == "" || c.File == c.name() {
		return c.name()
	}
	return fmt.Sprintf("%s (%s)", c.name(), c.File)
}

// headline is the verdict, and whatever else decides the exit code.
func headline(r *stabcheck.Result) string {
	text := strings.ToUpper(string(r.Verdict))
	failed, open := tally(r, bounds.Fail), tally(r, bounds.Inconclusive)
	joint := ", and "
	if r.Verdict == bounds.Stable {
		joint = ", but "
	}
	switch {
	case r.Verdict == bounds.Unstable:
	case r.Contradiction:
		return "UNDECIDED, since two methods contradict each other"
	case failed > 0:
		text += joint + count(failed, "requirement") + " FAILED"
	case open > 0:
		text += joint + count(open, "requirement") + " UNDECIDED"
	case len(r.Requirements) > 0:
		text += ", and every requirement holds"
	}
	return text
}

func tally(r *stabcheck.Result, outcome bounds.Outcome) int {
	n := 0
	for _, req := range r.Requirements {
		if req.Result == outcome {
			n++
		}
	}
	return n
}

func shape(r *stabcheck.Result) string {
	text := count(len(r.Loops), "loop") + " on " + count(r.Channels, "channel")
	if !policyKind(r).Is(access.Coil()) {
		text += ", " + r.Policy + " policy"
	}
	return text
}

// policyKind returns the policy of a result. The command checks only built-in policies, which all have one.
func policyKind(r *stabcheck.Result) access.Kind {
	kind, _ := access.Lookup(r.Policy)
	return kind
}

// decidingLink names the link on which a loop's verdict rests.
func decidingLink(r *stabcheck.Result) string {
	switch policyKind(r).Traits().Criterion {
	case access.MeanLink:
		return "mean link"
	case access.FixedFrame:
		return "frame link"
	}
	return "best link"
}

// causes names the loops at fault and what they need, then the undecided ones and why.
func causes(r *stabcheck.Result, most int) []string {
	var faults, reasons, doubts []string
	undecided := map[string][]string{}
	for _, i := range byUrgency(r) {
		switch loop := r.Loops[i]; {
		case loop.AtFault:
			faults = append(faults, faultText(r, loop))
		case loop.Verdict == bounds.Undecided:
			reason := loop.Reason + "." + remedyText(loop)
			if undecided[reason] == nil {
				reasons = append(reasons, reason)
			}
			undecided[reason] = append(undecided[reason], loop.Name)
		}
	}
	for _, reason := range reasons {
		names := undecided[reason]
		who := "Loop " + names[0]
		if len(names) > most {
			who = "Each of " + count(len(names), "loop")
		} else if len(names) > 1 {
			who = "Each of " + strings.Join(names, ", ")
		}
		doubts = append(doubts, fmt.Sprintf("%s is undecided: %s", who, reason))
	}
	if len(faults) > most {
		faults = append(faults[:most], fmt.Sprintf("And %d more at fault.", len(faults)-most))
	}
	if len(doubts) > most {
		doubts = append(doubts[:most], fmt.Sprintf("And more are undecided, for %d other reasons.", len(doubts)-most))
	}
	return append(faults, doubts...)
}

// byUrgency orders the loops from the one nearest to, or furthest past, its limit.
func byUrgency(r *stabcheck.Result) []int {
	order := make([]int, len(r.Loops))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(r.Loops[b].Growth, r.Loops[a].Growth) })
	return order
}

// loopTable has a row for each loop or, past most, for the most urgent. The note then says so.
func loopTable(r *stabcheck.Result, most int) (t *table, note string) {
	shown := byUrgency(r)
	if len(shown) > most {
		shown = shown[:most/2]
		note = fmt.Sprintf("These are the %d of %s with the greatest growth; --format json has them all.", len(shown), count(len(r.Loops), "loop"))
	} else {
		slices.Sort(shown)
	}
	measured, costed, tested := r.Confidence.Finite(), r.Loops[0].Cost.Source != "", r.Chain != nil
	bursty, limited := showsBursts(r), hasCriticalBursts(r)
	optional := func(cells []string, measuredCell, burstCell, limitCell string, costCells, testCells []string) []string {
		if measured {
			cells = slices.Insert(cells, 3, measuredCell)
		}
		if costed {
			cells = append(cells, costCells...)
		}
		if tested {
			cells = append(cells, testCells...)
		}
		if bursty {
			cells = append(cells, burstCell)
		}
		if limited {
			cells = append(cells, limitCell)
		}
		return cells
	}
	link := decidingLink(r)
	t = newTable(2, optional([]string{"loop", "verdict", link, "critical", "margin", "growth"},
		"bounds", "burst", "max burst", []string{"cost", "tr P"}, []string{"root test", "p-series"})...)
	for _, i := range shown {
		loop := r.Loops[i]
		var interval string
		var tests []string
		if measured {
			interval = rounded(loop.Measured.Low, 3, -1) + "–" + rounded(loop.Measured.High, 3, +1)
		}
		if tested {
			tests = []string{string(loop.RootTest.Result), string(loop.PSeries.Result)}
			if loop.RootTest.Rate.Finite() && loop.RootTest.Result != bounds.Inconclusive {
				tests[0] += " " + digits(loop.RootTest.Rate, apart(loop.RootTest.Rate, 1, 3))
			}
		}
		n := apart(loop.BestLink, loop.CriticalLink, 4)
		t.add(optional([]string{
			loop.Name, string(loop.Verdict), digits(loop.BestLink, apart(loop.BestLink, 1, n)), digits(loop.CriticalLink, apart(loop.CriticalLink, 1, n)),
			digits(loop.Margin, 4), digits(loop.Growth, apart(loop.Growth, 1, 4)),
		}, interval, burstText(loop), criticalBurstText(loop), []string{digits(loop.Cost.Estimate, earned(loop.Cost, 6)), digits(loop.ErrorTrace.Estimate, earned(loop.ErrorTrace, 5))}, tests)...)
	}
	return t, note
}

// earned returns the digits of f that its error leaves meaningful, from 3 to most.
func earned(f stabcheck.Figure, most int) int {
	err := f.Error
	if f.Source == stabcheck.FromSimulation {
		err = (f.CIHigh - f.CILow) / 2
	}
	if !err.Finite() || err <= 0 || f.Estimate <= 0 {
		return most
	}
	return min(max(3, int(math.Log10(float64(f.Estimate/err))+1.5)), most)
}

// fact is a labelled line of a summary.
type fact struct{ Label, Text string }

func facts(r *stabcheck.Result) []fact {
	list := []fact{{"Verdict", proofText(r)}}
	if text := lossesText(r); text != "" {
		list = append(list, fact{"Losses", text})
	}
	if r.ChannelNames != nil {
		list = append(list, fact{"Channels", strings.Join(r.ChannelNames, ", ")})
	}
	if text := costText(r); text != "" {
		list = append(list, fact{"Cost", text})
	}
	if r.Replay != nil {
		list = append(list, fact{"Replay", replayText(r.Replay)})
	}
	if text := provedText(r.Cost); text != "" {
		list = append(list, fact{"Proved cost", text})
	}
	if c := r.Chain; c != nil {
		text := fmt.Sprintf("%s, %s, %s solver", count(c.States, "state"), count(c.Transitions, "transition"), c.Solver)
		if c.Classes > 1 {
			text += fmt.Sprintf(", %d closed classes", c.Classes)
		}
		list = append(list, fact{"Chain", text})
	}
	if c := r.CrossCheck; c != nil {
		text := "DISAGREES"
		if c.Agrees {
			text = "agrees"
		}
		list = append(list, fact{"Simulator", fmt.Sprintf("%s with the chain, on %s over %s", text,
			count(c.AgeStatistics+c.CovarianceStatistics+c.CostStatistics+c.VarianceStatistics, "statistic"), count(int(c.Slots), "slot"))})
	}
	return list
}

func proofText(r *stabcheck.Result) string {
	switch {
	case r.Verdict == bounds.Undecided:
		return "neither stability nor instability could be proved"
	case r.Fitted:
		return fmt.Sprintf("%s at %s confidence, from packet logs%s", r.Verdict, percent(r.Confidence), memoryText(r))
	case r.Confidence.Finite():
		return fmt.Sprintf("%s at %s confidence, from measured links", r.Verdict, percent(r.Confidence))
	}
	return fmt.Sprintf("%s, proved in exact arithmetic", r.Verdict)
}

func costText(r *stabcheck.Result) string {
	f := r.Cost
	value := digits(f.Estimate, earned(f, 9)) + " a slot"
	if r.Fitted {
		value += " on links fitted to the logs"
	} else if r.Confidence.Finite() {
		value += " at the estimated links"
	}
	switch {
	case f.Source == stabcheck.FromSimulation:
		n := earned(f, 9)
		value += fmt.Sprintf(", simulated; 99%% interval %s to %s", rounded(f.CILow, n, -1), rounded(f.CIHigh, n, +1))
		if f.Doubt != "" {
			value += ", not to be trusted"
		}
		return value
	case f.Source == stabcheck.FromChain && r.Chain.Cap > 0:
		return fmt.Sprintf("%s, on the chain capped at age %d", value, r.Chain.Cap)
	case f.Source == stabcheck.FromChain && f.Doubt != "":
		return value + ", NOT converged; " + f.Doubt
	case f.Source == stabcheck.FromChain:
		converged := "NOT converged"
		if f.Evidence == stabcheck.Converged {
			converged = "converged"
		}
		return fmt.Sprintf("%s, %s; estimated relative error %.0e", value, converged, r.Chain.Error)
	case r.Verdict == bounds.Unstable:
		return "infinite"
	}
	return ""
}

func provedText(f stabcheck.Figure) string {
	n := 10
	if width := (f.Upper - f.Lower) / f.Upper; width.Finite() && width > 0 {
		n = min(max(4, int(2.5-math.Log10(float64(width)))), 14)
	}
	var parts []string
	if f.Lower.Finite() {
		parts = append(parts, "at least "+rounded(f.Lower, n, -1))
	}
	if f.Upper.Finite() {
		parts = append(parts, "at most "+rounded(f.Upper, n, +1))
	}
	if f.Unproved != "" {
		parts = append(parts, f.Unproved)
	}
	return strings.Join(parts, "; ")
}

// quantity names what a requirement limits.
func quantity(r stabcheck.Requirement) string {
	switch {
	case r.Name == baseline.Regression:
		return "cost regression"
	case r.Signal != "":
		return "RMS " + r.Signal
	case r.Time != 0:
		return fmt.Sprintf("P(age > %s)", timebase.Format(float64(r.Time)))
	case r.Age != nil:
		return fmt.Sprintf("P(age > %d)", *r.Age)
	}
	return r.Name
}

// subject names a requirement, without its limit.
func subject(r stabcheck.Requirement) string {
	text := quantity(r)
	if r.Age != nil {
		text = "deadline " + text
	}
	if r.Loop != "" {
		return text + " of " + r.Loop
	}
	return "total " + text
}

func limitAndValue(r stabcheck.Requirement) (limit, value string) {
	if r.Name == baseline.Regression {
		return "≤ " + signedPercent(r.Limit, 10), signedPercent(r.Value, min(apart(r.Value, r.Limit, 3), 14))
	}
	sign := "≤ "
	if r.Name == "margin" {
		sign = "≥ "
	}
	return sign + digits(r.Limit, 15), digits(r.Value, min(apart(r.Value, r.Limit, 6), 14))
}

func outcomeText(o bounds.Outcome) string {
	switch o {
	case bounds.Pass:
		return "pass"
	case bounds.Fail:
		return "FAIL"
	}
	return "UNDECIDED"
}

// requirementTable lists the requirements, the gravest first if there are many, and past most only those. The notes give the reasons.
func requirementTable(r *stabcheck.Result, most int) (t *table, notes []string) {
	list := r.Requirements
	if len(list) > shortList {
		gravity := map[bounds.Outcome]int{bounds.Fail: 0, bounds.Inconclusive: 1, bounds.Pass: 2}
		list = slices.SortedStableFunc(slices.Values(list), func(a, b stabcheck.Requirement) int { return gravity[a.Result] - gravity[b.Result] })
	}
	if len(list) > most {
		list = list[:most/2]
		notes = append(notes, fmt.Sprintf("These are the gravest %d of %s; --format json has them all.", len(list), count(len(r.Requirements), "requirement")))
	}
	t = newTable(3, "requirement", "result", "evidence", "limit", "value")
	for _, req := range list {
		limit, value := limitAndValue(req)
		t.add(subject(req), outcomeText(req.Result), string(req.Evidence), limit, value)
		note := "Undecided: " + req.Reason + "."
		if req.Result == bounds.Inconclusive && !slices.Contains(notes, note) {
			notes = append(notes, note)
		}
	}
	return t, notes
}
