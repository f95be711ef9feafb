package render

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/baseline"
	"github.com/stabcheck/stabcheck/model"
)

// This file words the head of a result, for the terminal, Markdown, JUnit and HTML alike.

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
	failed, open := tally(r.Requirements, bounds.Fail), tally(r.Requirements, bounds.Inconclusive)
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

func tally(list []stabcheck.Requirement, outcome bounds.Outcome) int {
	n := 0
	for _, req := range list {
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
