package stabcheck

import (
	"cmp"
	"fmt"
	"math"

	"github.com/stabcheck/stabcheck/bounds"
)

const (
	// errorSafety multiplies a chain's estimate of its error where being wrong is grave, or the estimate is rough.
	errorSafety = 10
	// unboundedError is the relative error past which a mean may have no upper limit: most of it may lie beyond the chain.
	unboundedError = 0.05
	// leastLimit is safely above the error that a chain gives a probability which underflows.
	leastLimit = 1e-280
)

// span is the range of true values that some evidence leaves open.
type span struct {
	from, to float64
	evidence Evidence
	reason   string // why it is no narrower, and what would narrow it
}

// against passes a span only if all of it is within the limit, and fails it only if none is.
func (s span) against(limit Number) bounds.Outcome {
	switch {
	case s.to <= float64(limit):
		return bounds.Pass
	case s.from > float64(limit):
		return bounds.Fail
	}
	return bounds.Inconclusive
}

// spanOf chooses between the estimate of a gate's figure and its proved bounds.
func (c *checker) spanOf(g *gate, all figures) span {
	f := g.pick(all)
	estimated, proved := c.estimatedSpan(f, all, g.ceiling), c.provedSpan(f, g.ceiling)
	switch {
	case !c.Prove && estimated.against(g.Limit) != bounds.Inconclusive:
		return estimated
	case proved.against(g.Limit) != bounds.Inconclusive:
		return proved
	case !c.Prove || estimated.against(g.Limit) == bounds.Fail: // only a proof may pass, but an estimate may fail
		return estimated
	}
	return proved
}

func (c *checker) estimatedSpan(f Figure, all figures, ceiling float64) span {
	s := span{from: 0, to: ceiling, evidence: f.Evidence}
	switch {
	case f.Source == "":
		s.reason = c.whyMissing(all)
	case f.Doubt != "":
		s.reason = "the figure cannot be trusted: " + f.Doubt
	case f.Source == FromSimulation:
		s.from, s.to = float64(f.CILow), float64(f.CIHigh)
		s.reason = "the limit lies inside the simulation's interval; raise --effort"
	default:
		s.from, s.to = chainRange(f, all.firm(f), ceiling)
		s.reason = "the limit lies within the chain's error" + chainRemedy(f, all.firm(f))
	}
	return s
}

// firm reports whether the error of a chain's figure can be taken as it stands. A deadline's is, in a
// settled chain, even if it is large against a probability that was far from its limit.
func (all figures) firm(f Figure) bool { return f.Evidence == Converged || all.settled }

// Range returns the values that a figure's evidence leaves open, as a requirement would judge them. Without evidence that is 0 to +Inf.
func (f Figure) Range() (from, to Number) {
	low, high := 0.0, math.Inf(1)
	switch {
	case f.Doubt != "" || !f.Estimate.Finite():
	case f.Source == FromSimulation && f.CILow.Finite() && f.CIHigh.Finite():
		low, high = float64(f.CILow), float64(f.CIHigh)
	case f.Source == FromChain && f.Error.Finite():
		low, high = chainRange(f, f.Evidence == Converged, high)
	}
	return Number(low), Number(high)
}

// chainRange returns the values that a chain's figure allows.
func chainRange(f Figure, firm bool, ceiling float64) (from, to float64) {
	slack := f.Error
	if !firm {
		slack *= errorSafety
	}
	from, to = max(float64(f.Estimate-slack), 0), min(float64(f.Estimate+slack), ceiling)
	if math.IsInf(ceiling, 1) && f.Evidence != Converged && f.Error > unboundedError*f.Estimate {
		to = ceiling
	}
	return from, to
}

func chainRemedy(f Figure, firm bool) string {
	switch {
	case f.Estimate+errorSafety*f.Error < leastLimit:
		return fmt.Sprintf(", since a figure this small underflows; give a limit of %g or more", leastLimit)
	case !firm:
		return ", and the chain could do no better; if its budget stopped it, raise --max-states and --max-memory"
	case f.Error > finestTolerance*f.Estimate:
		return "; lower --tol"
	}
	return ", which is as small as rounding allows"
}

func (c *checker) whyMissing(all figures) string {
	switch {
	case c.VerdictOnly:
		return "it was not computed; leave out --verdict-only"
	case !c.finite() && c.measured != nil && c.res.Verdict == bounds.Undecided:
		return "the network is not stable at the estimated links, and may be at the true ones; send more packets"
	case !c.finite():
		return "it was not computed, since the network is not known to be stable"
	}
	return "it could not be computed: " + cmp.Or(all.missing, "it is too large for a float64")
}

// provedSpan is the whole range, with no evidence, where nothing was proved.
func (c *checker) provedSpan(f Figure, ceiling float64) span {
	s := span{from: 0, to: ceiling, evidence: NoEvidence}
	if f.Lower.Finite() {
		s.from, s.evidence = float64(f.Lower), Bounded
	}
	if f.Upper.Finite() {
		s.to, s.evidence = float64(f.Upper), Bounded
	}
	const judgeEstimates = "leave out --prove to judge the estimate"
	switch {
	case !f.Upper.Finite():
		s.reason = "no upper bound was proved: " + f.Unproved + "; " + judgeEstimates
	case s.to-s.from <= c.Tolerance*s.to && s.to-s.from > errorSafety*finestTolerance*s.to:
		s.reason = "the limit lies between the proved bounds; lower --tol"
	default:
		s.reason = "the limit lies between the proved bounds, which are as near as the budget and the rounding allow; " + judgeEstimates
	}
	return s
}

// acrossCorners widens the span at the estimated links to hold those at their confidence bounds.
func (c *checker) acrossCorners(g *gate, s span, corners []figures) span {
	outcome := s.against(g.Limit)
	for _, all := range corners {
		corner := c.estimatedSpan(g.pick(all), all, g.ceiling)
		s.from, s.to = min(s.from, corner.from), max(s.to, corner.to)
		switch there := corner.against(g.Limit); {
		case outcome == bounds.Inconclusive || there == outcome:
		case there == bounds.Inconclusive:
			s.reason = "at a confidence bound of the measured links, " + corner.reason
		default:
			// No accuracy at the other corner could make up for this.
			outcome, s.reason = bounds.Inconclusive, "the measured links allow values on either side of the limit; "+c.narrowingAdvice()
		}
	}
	if s.evidence != NoEvidence {
		s.evidence = Statistical
	}
	return s
}

// narrowingAdvice says how to close the range that measured links leave open.
func (c *checker) narrowingAdvice() string {
	if !c.res.Fitted {
		return "send more packets"
	}
	return "a longer log narrows that only slowly, as it must allow for bursts that it has not seen; leave more room, " +
		"or judge a model alone by giving each link as {quality, burst}, from the command links"
}
