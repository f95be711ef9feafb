package render

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/bounds"
)

// earned returns the digits of f that its error leaves meaningful, from 3 to most.
func earned(f stabcheck.Figure, most int) int {
	err := f.Error
	if f.Source == stabcheck.FromSimulation {
		err = (f.CIHigh - f.CILow) / 2
	}
	return earnedWithin(f.Estimate, err, most)
}

// earnedWithin is earned for a value and its error.
func earnedWithin(value, err stabcheck.Number, most int) int {
	if !err.Finite() || err <= 0 || !(value > 0) {
		return most
	}
	return min(max(3, int(math.Log10(float64(value/err))+1.5)), most)
}

// verdictFacts say what was decided, what that assumes, and what it costs.
func verdictFacts(r *stabcheck.Result) []fact {
	list := []fact{{"Verdict", proofText(r)}, {"Assumes", lossesText(r)}, {"Cost", costText(r)}, {"Proved cost", provedText(r.Cost)}}
	if r.Replay != nil {
		list = append(list, fact{"Replay", replayText(r.Replay)})
	}
	return slices.DeleteFunc(list, func(f fact) bool { return f.Text == "" })
}

// evidenceFacts say how the result was made and checked.
func evidenceFacts(r *stabcheck.Result) []fact {
	var list []fact
	if r.ChannelNames != nil {
		list = append(list, fact{"Channels", strings.Join(r.ChannelNames, ", ")})
	}
	if c := r.Chain; c != nil {
		text := fmt.Sprintf("%s, %s, %s solver", count(c.States, "state"), count(c.Transitions, "transition"), c.Solver)
		if c.Classes > 1 {
			text += fmt.Sprintf(", %d closed classes", c.Classes)
		}
		list = append(list, fact{"Chain", text}, fact{"Tests", paperTestsText(r)})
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
	most := 9
	if r.Confidence.Finite() {
		most = 4 // the links themselves are known no better
	}
	value := digits(f.Estimate, earned(f, most)) + " a slot"
	if r.Fitted {
		value += " on links fitted to the logs"
	} else if r.Confidence.Finite() {
		value += " at the estimated links"
	}
	switch {
	case f.Source == stabcheck.FromSimulation:
		n := earned(f, most)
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
