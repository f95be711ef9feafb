package stabcheck

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/chain"
)

// prove adds proved bounds to the figures, or the reason why there are none.
func (c *checker) prove(ctx context.Context) error {
	if !c.Prove {
		return nil
	}
	proof, err := c.proof(ctx)
	if err != nil {
		return err
	}
	c.encloseJudged(proof)
	c.res.Cost.enclose(proof.Cost)
	for i, loop := range proof.Loops {
		c.res.Loops[i].Cost.enclose(loop.Cost)
		c.res.Loops[i].ErrorTrace.enclose(loop.Trace)
	}
	if len(proof.Variances) > 0 && c.net.Regulated() == nil && c.finite() {
		for i, variances := range proof.Variances {
			c.shownRMS[i] = encloseRMS(c.shownRMS[i], variances)
		}
		c.showRMS(c.shownRMS)
	}
	c.compareWithProof()
	if width := proof.Cost.Width(); proof.Shortfall != "" && !math.IsInf(width, 0) && !math.IsNaN(width) {
		c.warn(fmt.Sprintf("the proved interval has a relative width of %.0e, not the %.0e asked for: %s", width, c.Tolerance, proof.Shortfall))
	}
	if c.Cap > 0 && c.res.Cost.Lower.Finite() {
		c.warn("the proved bounds are on the untruncated network, so the capped chain's figures may lie outside them")
	}
	return nil
}

func (c *checker) proof(ctx context.Context) (*bounds.Proof, error) {
	none := bounds.Interval{Lower: math.Inf(-1), Upper: math.Inf(1)}
	switch {
	case !c.runsAsTimers():
		none.Reason = "intervals are proved only for the paper's timers"
	case c.measured != nil:
		none.Reason = "intervals are proved only for known links, and these were measured"
	default:
		return bounds.Prove(ctx, c.net, bounds.ProofSettings{
			Tolerance: c.Tolerance, Budget: c.Budget, Deadlines: c.deadlines, Variances: !c.figuresOnly || c.net.LimitsRMS(), Progress: c.stage("proving intervals"),
		})
	}
	proof := &bounds.Proof{Cost: none}
	for _, loop := range c.net.Loops {
		proof.Variances = append(proof.Variances, slices.Repeat([]bounds.Interval{none}, len(loop.Plant.Signals())))
		proof.Loops = append(proof.Loops, bounds.LoopProof{Cost: none, Trace: none})
	}
	for range c.deadlines {
		proof.Deadlines = append(proof.Deadlines, none)
	}
	return proof, nil
}

// boundWithoutChain gives the judged figures the proved bounds that need no chain, where there are any.
// They are wide, and yet settle a requirement that is far from its limit, however rare its event.
func (c *checker) boundWithoutChain(ctx context.Context) error {
	if !c.runsAsTimers() || c.measured != nil {
		return nil
	}
	proof, err := bounds.Prove(ctx, c.net, bounds.ProofSettings{
		Tolerance: c.Tolerance, Budget: chain.Budget{States: 1}, Deadlines: c.deadlines, Variances: c.net.LimitsRMS(), Progress: c.stage("bounding the ages"),
	})
	if err != nil {
		return err
	}
	c.encloseJudged(proof)
	c.compareWithProof()
	return nil
}

func (c *checker) encloseJudged(proof *bounds.Proof) {
	c.figures.cost.enclose(proof.Cost)
	for i, loop := range proof.Loops {
		c.figures.loopCost[i].enclose(loop.Cost)
		c.figures.trace[i].enclose(loop.Trace)
	}
	for i, variances := range proof.Variances {
		c.figures.rms[i] = encloseRMS(c.figures.rms[i], variances)
	}
	for k, late := range proof.Deadlines {
		c.figures.late[k].enclose(late)
	}
}

func (f *Figure) enclose(v bounds.Interval) {
	f.Lower, f.Upper, f.Unproved = Number(v.Lower), Number(v.Upper), v.Reason
}

// compareWithProof raises the alarm if a firm figure of the chain lies well outside its proved bounds.
func (c *checker) compareWithProof() {
	for _, f := range slices.Concat([]Figure{c.figures.cost}, c.figures.loopCost, c.figures.trace, c.figures.late, slices.Concat(c.figures.rms...)) {
		// The error is only an estimate, so a near miss is no contradiction.
		slack := errorSafety*f.Error + 1e-9*f.Estimate
		if c.figures.firm(f) && (f.Estimate+slack < f.Lower || f.Estimate-slack > f.Upper) {
			c.res.Contradiction = true
			c.warn(fmt.Sprintf("the chain contradicts the proof: %.10g lies outside [%.10g, %.10g]; please report this case", f.Estimate, f.Lower, f.Upper))
		}
	}
}
