package stabcheck

import (
	"context"
	"math"
	"math/big"
	"slices"

	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/chain"
	"github.com/stabcheck/stabcheck/internal/certificate"
	"github.com/stabcheck/stabcheck/model"
)

// Requirement is one limit, judged.
type Requirement struct {
	Name string `json:"name"`           // "margin", "cost" or "deadline"
	Loop string `json:"loop,omitempty"` // empty for the total cost
	Age  *int   `json:"age,omitempty"`  // of a deadline
	// Limit is the least margin, or the greatest cost or probability.
	Limit Number `json:"limit"`
	Value Number `json:"value"`
	// From and To are the range of values that the evidence leaves open. They are
	// proved only if it is exact or bounded. A limit inside it is inconclusive.
	From     Number         `json:"from"`
	To       Number         `json:"to"`
	Evidence Evidence       `json:"evidence"`
	Result   bounds.Outcome `json:"result"`
	Reason   string         `json:"reason,omitempty"` // why it is inconclusive, or has no value
}

// deadlinesOf lists the deadlines: the network's for every loop, and then each loop's own.
func deadlinesOf(net *model.Network) []chain.Deadline {
	var deadlines []chain.Deadline
	for i, loop := range net.Loops {
		for _, d := range []*model.Deadline{net.Require.Deadline, loop.Require.Deadline} {
			if d != nil {
				deadlines = append(deadlines, chain.Deadline{Loop: i, Deadline: *d})
			}
		}
	}
	return deadlines
}

// needsFigures reports whether some requirement is beyond the exact criterion.
func needsFigures(net *model.Network) bool {
	needs := func(r model.Requirements) bool { return r.Cost != nil || r.Deadline != nil }
	return needs(net.Require) || slices.ContainsFunc(net.Loops, func(l model.Loop) bool { return needs(l.Require) })
}

// judge settles the requirements.
func (c *checker) judge(ctx context.Context) error {
	add := func(r Requirement) { c.res.Requirements = append(c.res.Requirements, r) }
	for i, loop := range c.net.Loops {
		for _, limit := range []*float64{c.net.Require.Margin, loop.Require.Margin} {
			if limit != nil {
				r, err := c.judgeMargin(ctx, i, *limit)
				if err != nil {
					return err
				}
				add(r)
			}
		}
	}
	if !needsFigures(c.net) {
		return nil
	}

	corners, err := c.corners(ctx)
	if err != nil {
		return err
	}
	if limit := c.net.Require.Cost; limit != nil {
		r := Requirement{Name: "cost", Limit: Number(*limit)}
		add(c.judgeCost(r, c.res.Verdict, corners, func(f figures) Figure { return f.cost }))
	}
	for i, loop := range c.net.Loops {
		if limit := loop.Require.Cost; limit != nil {
			r := Requirement{Name: "cost", Loop: loop.Name, Limit: Number(*limit)}
			add(c.judgeCost(r, c.res.Loops[i].Verdict, corners, func(f figures) Figure { return f.loopCost[i] }))
		}
	}
	for k, d := range c.deadlines {
		r := Requirement{Name: "deadline", Loop: c.net.Loops[d.Loop].Name, Age: &d.Age, Limit: Number(d.Probability)}
		add(c.judgeAtMost(r, 1, corners, func(f figures) Figure { return f.late[k] }))
	}
	return nil
}

// judgeMargin proves q* − critical ≥ limit, which is q* ≥ limit and ρ²(1 − q* + limit) ≤ 1.
func (c *checker) judgeMargin(ctx context.Context, i int, limit float64) (Requirement, error) {
	loop := c.res.Loops[i]
	r := Requirement{
		Name: "margin", Loop: loop.Name, Limit: Number(limit), Value: loop.Margin, From: loop.Margin, To: loop.Margin,
		Evidence: Exact, Result: bounds.Inconclusive, Reason: "the margin is too near its limit to prove either side",
	}
	low := c.exactBestLink(i)
	high := low
	if m := loop.Measured; m != nil && m.Low < m.High {
		low, high = certificate.Decimal(float64(m.Low)), certificate.Decimal(float64(m.High))
		r.From, r.To, r.Evidence = m.Low-loop.CriticalLink, m.High-loop.CriticalLink, Statistical
		r.Reason = "the measurements allow a margin on either side of the limit; send more packets"
	}
	holds := func(q *big.Rat) (bounds.Verdict, error) {
		spare := new(big.Rat).Sub(q, certificate.Decimal(limit))
		if spare.Sign() < 0 {
			return bounds.Unstable, nil
		}
		return c.decision.Loops[i].Spectrum.AtMost(ctx, spare.Sub(big.NewRat(1, 1), spare))
	}
	atLow, err := holds(low)
	if err != nil || atLow == bounds.Stable {
		r.Result, r.Reason = bounds.Pass, ""
		return r, err
	}
	atHigh, err := holds(high)
	if atHigh == bounds.Unstable {
		r.Result, r.Reason = bounds.Fail, ""
	}
	return r, err
}

// exactBestLink is q*, or under the blind policy the mean of the row.
func (c *checker) exactBestLink(i int) *big.Rat {
	q, best := new(big.Rat), c.net.BestLink(i)
	for j, link := range c.net.Links[i] {
		if c.Policy == blind {
			q.Add(q, c.net.RationalLink(i, j))
		} else if link == best && c.net.RationalLink(i, j).Cmp(q) > 0 {
			q = c.net.RationalLink(i, j)
		}
	}
	if c.Policy == blind {
		q.Quo(q, big.NewRat(int64(c.net.Channels()), 1))
	}
	return q
}

// corners returns the figures with every measured link at its upper bound, and at
// its lower bound, while the timers still go by the estimates. It is nil if no link was measured.
func (c *checker) corners(ctx context.Context) ([]figures, error) {
	if c.measured == nil {
		return nil, nil
	}
	var corners []figures
	for k, links := range [][][]float64{c.measured.high, c.measured.low} {
		f := noFigures(len(c.net.Loops), len(c.deadlines))
		// At the lower bounds the cost is finite only if the verdict is stable.
		if c.res.Chain != nil && c.finite() && (k == 0 || c.decision.Verdict == bounds.Stable) {
			if sol, err := c.solve(ctx, c.measured.with(links), 0); err == nil {
				f = c.chainFigures(sol)
			} else if !c.outOfReach(err) {
				return nil, err
			}
		}
		corners = append(corners, f)
	}
	return corners, nil
}

func (c *checker) judgeCost(r Requirement, verdict bounds.Verdict, corners []figures, pick func(figures) Figure) Requirement {
	if verdict != bounds.Unstable {
		return c.judgeAtMost(r, math.Inf(1), corners, pick)
	}
	inf := Number(math.Inf(1))
	r.Value, r.From, r.To, r.Evidence, r.Result, r.Reason = inf, inf, inf, Exact, bounds.Fail, "the cost is infinite"
	if c.measured != nil {
		r.Evidence = Statistical
	}
	return r
}

// judgeAtMost passes a figure only if all that the evidence leaves open is within the limit.
func (c *checker) judgeAtMost(r Requirement, ceiling float64, corners []figures, pick func(figures) Figure) Requirement {
	f := pick(c.figures)
	r.Value, r.Evidence = f.Estimate, f.Evidence
	from, to := f.open(ceiling)
	r.Reason = c.whyOpen(f)
	if c.Prove {
		// An estimate may still show a failure, but only a proof may pass.
		if to = ceiling; f.Upper.Finite() {
			to = float64(f.Upper)
		}
		if lower := float64(f.Lower); f.Lower > r.Limit || from <= float64(r.Limit) {
			if from, r.Evidence = 0, Bounded; f.Lower.Finite() {
				from = lower
			}
		}
	}
	if corners != nil {
		best, _ := pick(corners[0]).open(ceiling)
		_, worst := pick(corners[1]).open(ceiling)
		if to <= float64(r.Limit) || from > float64(r.Limit) {
			r.Reason = "the measured links allow values on either side of the limit; send more packets"
		}
		if from, to = min(from, best), max(to, worst); r.Evidence != NoEvidence {
			r.Evidence = Statistical
		}
	}
	r.From, r.To, r.Result = Number(from), Number(to), bounds.Inconclusive
	if r.To <= r.Limit {
		r.Result, r.Reason = bounds.Pass, ""
	} else if r.From > r.Limit {
		r.Result, r.Reason = bounds.Fail, ""
	}
	return r
}

// open returns the range of true values, within [0, ceiling], that the estimate of f allows.
func (f Figure) open(ceiling float64) (from, to float64) {
	from, to = 0, ceiling
	switch {
	case f.Source == FromSimulation && f.Doubt == "":
		from, to = float64(f.CILow), float64(f.CIHigh)
	case f.Source == FromChain && f.Error.Finite():
		from, to = float64(f.Estimate-f.Error), float64(f.Estimate+f.Error)
		// An unconverged cost that is far from settled may have no bound at all.
		if f.Evidence == Truncated && f.Error > f.Estimate/20 {
			to = ceiling
		}
	}
	return max(from, 0), min(to, ceiling)
}

func (c *checker) whyOpen(f Figure) string {
	switch {
	case c.VerdictOnly:
		return "it was not computed, since only the verdict was asked for"
	case c.Prove && !f.Upper.Finite():
		return "no upper bound was proved: " + f.Unproved
	case c.Prove:
		return "the limit lies between the proved bounds; lower --tol, or raise the budget"
	case f.Doubt != "":
		return "the simulation cannot tell: " + f.Doubt
	case f.Source == FromSimulation:
		return "the limit lies inside the simulation's 99% interval"
	case f.Source == FromChain:
		return "the limit lies within the chain's error; lower --tol, or raise the budget"
	}
	return "it could not be computed"
}
