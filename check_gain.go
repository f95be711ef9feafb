package stabcheck

import (
	"context"

	"github.com/stabcheck/stabcheck/bounds"
)

// Gain says whether the gain that was given for a loop stabilises its plant on a perfect link.
type Gain struct {
	Verdict bounds.Verdict `json:"verdict"`
	// SpectralRadius is that of A − B·gain.
	SpectralRadius Number `json:"spectral_radius"`
	// OppositeStabilises reports that the gain fails, and that the one with the other sign is proved to do.
	OppositeStabilises bool `json:"opposite_stabilises"`
}

func describeGain(d *bounds.GainDecision) *Gain {
	if d == nil {
		return nil
	}
	return &Gain{d.Verdict, Number(d.Radius), d.OppositeStabilises}
}

// Fails reports whether there is a gain, and it is not proved to stabilise. g may be nil.
func (g *Gain) Fails() bool { return g != nil && g.Verdict != bounds.Stable }

// decideGains overrules what the links say of each loop whose gain fails. That holds under any policy, and at any confidence.
func (c *checker) decideGains(context.Context) error {
	for i, d := range c.decision.Loops {
		loop := &c.res.Loops[i]
		loop.Gain = describeGain(d.Gain)
		if !loop.Gain.Fails() || loop.AtFault && loop.Gain.Verdict == bounds.Undecided {
			continue
		}
		// No link is good enough, so there is no margin to one.
		loop.CriticalLink, loop.Margin, loop.CriticalBurst, loop.Remedy = unknown(), unknown(), unknown(), ""
		if loop.Measured != nil {
			loop.Measured.MorePackets = unknown()
		}
		loop.Reason = d.Gain.Reason()
		if loop.Gain.Verdict == bounds.Unstable {
			loop.Verdict, loop.AtFault, c.res.Verdict = bounds.Unstable, true, bounds.Unstable
		}
	}
	return nil
}

// marginUnderFailingGain judges the margin of a loop that no link is known to save.
func marginUnderFailingGain(loop LoopResult, limit float64) Requirement {
	r := Requirement{
		Name: "margin", Loop: loop.Name, Limit: Number(limit), Value: unknown(), From: unknown(), To: unknown(),
		Evidence: NoEvidence, Result: bounds.Inconclusive, Reason: loop.Reason,
	}
	if loop.Gain.Verdict == bounds.Unstable {
		r.Evidence, r.Result = Exact, bounds.Fail
	}
	return r
}
