package stabcheck

import (
	"context"
	"errors"

	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/internal/optimal"
)

// findBest bounds the best policy's cost from below, and finds that cost where it can.
func (o *optimizer) findBest(ctx context.Context) error {
	best := &o.res.Best
	*best = BestPolicy{Cost: noFigure(), Bound: unknown()}
	bursty := o.fitted.Bursty()
	if !o.finite && !bursty {
		best.Cost.Unproved = "the timers are not proved stable, and on independent links no policy is stable unless they are"
		return nil
	}
	o.Progress("bounding the best cost", 0)
	relaxed, err := optimal.RelaxedBound(ctx, optimal.Optimistic(o.fitted))
	if errors.Is(err, optimal.ErrNoBound) {
		best.Cost.Unproved = err.Error()
		return nil
	} else if err != nil {
		return err
	}
	best.Bound, o.use = Number(relaxed.Lower), relaxed.Use
	if bursty {
		o.warn("on bursty links the best cost is not known, and its lower bound is loose: it gives each link its best chance in every slot")
	} else if err := o.estimateBest(ctx); err != nil {
		return err
	}
	best.Cost.Lower = best.Bound
	if o.res.Estimated {
		best.Cost.Lower, best.Cost.Unproved = unknown(), "bounds are proved only for known links, and these were measured"
	}
	return nil
}

// estimateBest runs value iteration, unless the timers already meet the bound, or one loop has every channel to itself.
func (o *optimizer) estimateBest(ctx context.Context) error {
	best, timers := &o.res.Best, o.timers.Cost
	if o.timers.Verdict != bounds.Unstable && timers.Evidence == Converged {
		gap := max(0, timers.Estimate-best.Bound) + timers.Error
		if float64(gap) <= o.Tolerance*float64(timers.Estimate) || len(o.net.Loops) == 1 {
			o.setBest(timers.Estimate, gap)
			return nil
		}
	}
	found, err := optimal.BestCost(ctx, o.fitted, optimal.Settings{
		Tolerance: max(o.Tolerance, finestBestTolerance), Work: o.Effort * optimal.DefaultWork, Progress: o.stage("finding the best policy"),
	})
	if err != nil {
		return err
	}
	best.Bound = max(best.Bound, Number(found.Lower))
	// Where the relaxed bound is above it, value iteration stopped too soon.
	if Number(found.Estimate+found.Error) >= best.Bound {
		o.setBest(Number(found.Estimate), Number(found.Error))
	}
	return nil
}

// capBest holds the best cost between its bound and the cost of each design, which is a policy too.
func (o *optimizer) capBest() {
	best := &o.res.Best
	if o.fitted.Bursty() || !best.Bound.Finite() {
		return
	}
	for _, d := range []Design{o.res.Timers, o.res.Tuned.Design, o.res.Schedule.Design} {
		if d.Cost.Evidence != Converged {
			continue
		}
		gap := max(0, d.Cost.Estimate-best.Bound) + d.Cost.Error
		if best.Cost.Estimate.Finite() {
			o.setBest(min(best.Cost.Estimate, d.Cost.Estimate), min(best.Cost.Error, gap))
		} else if float64(gap) <= o.Tolerance*float64(d.Cost.Estimate) {
			o.setBest(d.Cost.Estimate, gap)
		}
	}
}

// finestBestTolerance is about where rounding stops value iteration.
const finestBestTolerance = 1e-8

func (o *optimizer) setBest(estimate, err Number) {
	cost := &o.res.Best.Cost
	cost.Estimate, cost.Error, cost.Source, cost.Evidence = max(estimate, o.res.Best.Bound), err, FromChain, Truncated
	if float64(err) <= o.Tolerance*float64(estimate) {
		cost.Evidence = Converged
	}
}
