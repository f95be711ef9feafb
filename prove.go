package stabcheck

import (
	"context"
	"fmt"
	"math"

	"github.com/stabcheck/stabcheck/bounds"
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
	c.enclose(&c.figures.cost, &c.res.Cost, proof.Cost)
	for i, loop := range proof.Loops {
		c.enclose(&c.figures.loopCost[i], &c.res.Loops[i].Cost, loop.Cost)
		c.enclose(&c.figures.trace[i], &c.res.Loops[i].ErrorTrace, loop.Trace)
	}
	for k, late := range proof.Deadlines {
		c.enclose(&c.figures.late[k], new(Figure), late)
	}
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
			Tolerance: c.Tolerance, Budget: c.Budget, Deadlines: c.deadlines, Progress: c.stage("proving intervals"),
		})
	}
	proof := &bounds.Proof{Cost: none}
	for range c.net.Loops {
		proof.Loops = append(proof.Loops, bounds.LoopProof{Cost: none, Trace: none})
	}
	for range c.deadlines {
		proof.Deadlines = append(proof.Deadlines, none)
	}
	return proof, nil
}

// enclose puts an interval on a figure, both as it is judged and as it is shown.
func (c *checker) enclose(judged, shown *Figure, v bounds.Interval) {
	for _, f := range []*Figure{judged, shown} {
		f.Lower, f.Upper, f.Unproved = Number(v.Lower), Number(v.Upper), v.Reason
	}
	if judged.Evidence != Converged || !judged.Error.Finite() {
		return
	}
	// The error is only an estimate, so a near miss is no contradiction.
	if slack := 10*judged.Error + 1e-9*judged.Estimate; judged.Estimate+slack < judged.Lower || judged.Estimate-slack > judged.Upper {
		c.res.Contradiction = true
		c.warn(fmt.Sprintf("the chain contradicts the proof: %.10g lies outside [%.10g, %.10g]; please report this case", judged.Estimate, v.Lower, v.Upper))
	}
}
