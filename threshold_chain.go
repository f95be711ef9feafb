package stabcheck

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/chain"
	"github.com/stabcheck/stabcheck/model"
)

// criticalByChain replaces each critical link by the one that the root test finds.
// It takes only the spectral radii from the decision.
func (o Options) criticalByChain(ctx context.Context, net *model.Network, decision *bounds.Decision, res *ThresholdResult) error {
	err := o.each(ctx, "searching the chain", len(net.Loops), func(ctx context.Context, i int) error {
		rho := decision.Loops[i].SpectralRadius
		if rho <= 1 {
			return nil // its terms cannot grow, whatever the chain
		}
		start := min(max(net.BestLink(i), 0.01), 0.99)
		q, err := crossing(start, func(q float64) (float64, error) { return o.rootRate(ctx, net, i, rho, q) })
		res.Loops[i].CriticalLink = Number(q)
		return err
	})
	for _, loop := range res.Loops {
		if !loop.CriticalLink.Finite() {
			res.Warnings = append(res.Warnings, fmt.Sprintf(
				"the root test finds no threshold for loop %s: the chain has too little tail, or an unstable loop drags it; use the exact method", loop.Name))
		}
	}
	return err
}

// rootRate is the root test's rate for loop i, with its links scaled so that the best is q. It is NaN if the chain cannot tell.
func (o Options) rootRate(ctx context.Context, net *model.Network, i int, rho, q float64) (float64, error) {
	trial, best := net.Clone(), net.BestLink(i)
	for j := range net.Channels() {
		scaled := q
		quality := net.Link(i, j).Quality()
		if quality < best {
			scaled = q * quality / best
		}
		trial.SetLink(i, j, model.KnownLink(scaled))
	}
	o.Budget.Bytes = cmp.Or(o.Budget.Bytes, pointBytes)
	sol, err := chain.Solve(ctx, trial, access.NewTimers(trial), chain.Settings{Cap: o.Cap, Solver: o.Solver, Budget: o.Budget, AgesOnly: true, LawsOnly: true})
	if o.outOfReach(err) {
		return math.NaN(), nil
	} else if err != nil {
		return 0, err
	}
	return seriesOf(sol.Loops[i], rho).RootTest().Rate, nil
}

// crossing finds the quality at which a falling rate passes 1, or NaN. It
// brackets it from start, and closes in by the Illinois method.
func crossing(start float64, rate func(q float64) (float64, error)) (float64, error) {
	var q, excess [2]float64 // the ends with a rate above 1, and below
	var have [2]bool
	next, last := start, -1
	for range 50 {
		r, err := rate(next)
		if err != nil || math.IsNaN(r) {
			return math.NaN(), err
		}
		side := 0
		if r < 1 {
			side = 1
		}
		if side == last {
			excess[1-side] /= 2
		}
		q[side], excess[side], have[side], last = next, r-1, true, side
		switch {
		case math.Abs(r-1) < 1e-7 || have[0] && have[1] && q[1]-q[0] < 1e-6:
			return next, nil
		case !have[0]:
			next *= 0.75
		case !have[1] && next > 1-1e-6:
			return math.NaN(), nil
		case !have[1]:
			next = 1 - (1-next)/max(1.2, 1.1*r)
		default:
			next = q[0] + (q[1]-q[0])*excess[0]/(excess[0]-excess[1])
		}
	}
	return math.NaN(), nil
}
