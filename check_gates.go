package stabcheck

import (
	"context"
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/chain"
	"github.com/stabcheck/stabcheck/model"
)

// Requirement is one limit, judged.
type Requirement struct {
	Name string `json:"name"`           // "margin", "cost", "deadline" or "rms"
	Loop string `json:"loop,omitempty"` // empty for the total cost
	Age  *int   `json:"age,omitempty"`  // of a deadline
	// Signal names the state or input of an RMS.
	Signal string `json:"signal,omitempty"`
	// Time is a deadline in seconds, if it was given so.
	Time Number `json:"time,omitempty"`
	// Limit is the least margin, or the greatest cost, probability or RMS.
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
	needs := func(r model.Requirements) bool { return r.Cost != nil || r.Deadline != nil || r.RMS != nil }
	return needs(net.Require) || slices.ContainsFunc(net.Loops, func(l model.Loop) bool { return needs(l.Require) })
}

// judge settles the requirements.
func (c *checker) judge(ctx context.Context) error {
	for i, loop := range c.net.Loops {
		for _, limit := range []*float64{c.net.Require.Margin, loop.Require.Margin} {
			if limit == nil {
				continue
			}
			r, err := c.judgeMargin(ctx, i, *limit)
			if err != nil {
				return err
			}
			c.res.Requirements = append(c.res.Requirements, r)
		}
	}
	gates := c.figureGates()
	if err := c.settle(ctx, gates); err != nil {
		return err
	}
	for _, g := range gates {
		c.res.Requirements = append(c.res.Requirements, g.Requirement)
	}
	c.warnOfDoubt() // only now, since settling may have lifted it
	return nil
}

// gate is an upper limit on a figure, with its judgement so far.
type gate struct {
	Requirement
	pick    func(figures) Figure
	ceiling float64 // the most that the figure can be: 1 or +Inf
}

func (g *gate) isOpen() bool { return g.Result == bounds.Inconclusive }

// figureGates lists the requirements on costs, deadlines and RMS. All are open, but for those that instability settles.
func (c *checker) figureGates() []*gate {
	var gates []*gate
	if limit := c.net.Require.Cost; limit != nil {
		gates = append(gates, c.costGate("", *limit, c.res.Verdict, func(f figures) Figure { return f.cost }))
	}
	for i, loop := range c.net.Loops {
		if limit := loop.Require.Cost; limit != nil {
			gates = append(gates, c.costGate(loop.Name, *limit, c.res.Loops[i].Verdict, func(f figures) Figure { return f.loopCost[i] }))
		}
	}
	for k, d := range c.deadlines {
		r := Requirement{Name: "deadline", Loop: c.net.Loops[d.Loop].Name, Age: &d.Age, Time: Number(d.Time), Limit: Number(d.Probability), Result: bounds.Inconclusive}
		gates = append(gates, &gate{r, func(f figures) Figure { return f.late[k] }, 1})
	}
	for i := range c.net.Loops {
		gates = append(gates, c.rmsGates(i)...)
	}
	return gates
}

func (c *checker) costGate(loop string, limit float64, verdict bounds.Verdict, pick func(figures) Figure) *gate {
	g := &gate{Requirement{Name: "cost", Loop: loop, Limit: Number(limit), Result: bounds.Inconclusive}, pick, math.Inf(1)}
	if verdict != bounds.Unstable {
		return g
	}
	inf := Number(math.Inf(1))
	g.Value, g.From, g.To, g.Evidence, g.Result, g.Reason = inf, inf, inf, Exact, bounds.Fail, "the cost is infinite"
	if c.measured != nil {
		g.Evidence = Statistical
	}
	return g
}

// judgeOpen judges each gate that is still open, on the network's figures and on those at the corners of its measured links.
func (c *checker) judgeOpen(gates []*gate, corners []figures) {
	for _, g := range gates {
		if !g.isOpen() {
			continue
		}
		s := c.spanOf(g, c.figures)
		if corners != nil {
			s = c.acrossCorners(g, s, corners)
		}
		g.Value, g.From, g.To, g.Evidence = g.pick(c.figures).Estimate, Number(s.from), Number(s.to), s.evidence
		g.Result, g.Reason = s.against(g.Limit), ""
		if g.isOpen() {
			g.Reason = s.reason
		}
	}
}
