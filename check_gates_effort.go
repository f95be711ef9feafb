package stabcheck

import (
	"context"
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/model"
	"github.com/stabcheck/stabcheck/verify"
)

// While a simulated requirement is close to its limit, Check looks again, with fresh random numbers.
const (
	// lookGrowth is how many times as long each look is as the last, which halves its intervals.
	lookGrowth = 4
	// mostLooks counts the first. A point of a sweep or a search is one of many, and has one fewer.
	mostLooks = 3
	// firstMiss is the chance that an interval of the first look misses. It halves with each look.
	// A requirement can be misjudged on one side only, so its chances sum to less than firstMiss.
	firstMiss = 0.01
	// seedStep keeps the looks of one seed apart from those of its neighbours.
	seedStep = 0x9e3779b97f4a7c15
)

// settle judges the gates on the figures in hand, and gathers more evidence for those that stay open.
// A gate that is decided is judged again only if a longer simulation casts doubt on it.
func (c *checker) settle(ctx context.Context, gates []*gate) error {
	anyOpen := func() bool { return slices.ContainsFunc(gates, (*gate).isOpen) }
	if !anyOpen() {
		return nil
	}
	corners, err := c.corners(ctx)
	if err != nil {
		return err
	}
	c.judgeOpen(gates, corners)
	if !anyOpen() || c.Prove || c.VerdictOnly || !c.finite() {
		return nil
	}
	if err := c.boundWithoutChain(ctx); err != nil {
		return err
	}
	c.judgeOpen(gates, corners)

	looks := mostLooks
	if c.figuresOnly {
		looks--
	}
	for look := 1; look < looks && c.worthAnotherLook(gates, corners, looks-look); look++ {
		if err := c.lookAgain(ctx, corners, look); err != nil {
			return err
		}
		reopenContradicted(gates, c.figures)
		c.judgeOpen(gates, corners)
	}
	return nil
}

// reopenContradicted withdraws a statistical decision where a longer simulation's estimate lies on the other
// side of the limit. Near a critical link, a short one can miss the waits that carry much of the cost.
func reopenContradicted(gates []*gate, longer figures) {
	for _, g := range gates {
		f := g.pick(longer)
		if g.Evidence == Statistical && f.Source == FromSimulation && (g.Result == bounds.Pass) != (f.Estimate <= g.Limit) {
			g.Result = bounds.Inconclusive
		}
	}
}

// worthAnotherLook reports whether the looks that are left might decide an open gate, and so the outcome.
func (c *checker) worthAnotherLook(gates []*gate, corners []figures, left int) bool {
	if slices.ContainsFunc(gates, func(g *gate) bool { return g.Result == bounds.Fail }) {
		return false
	}
	return slices.ContainsFunc(gates, func(g *gate) bool {
		var outcomes []bounds.Outcome
		hopeful := false
		for _, all := range append([]figures{c.figures}, corners...) {
			f := g.pick(all)
			outcome := c.estimatedSpan(f, all, g.ceiling).against(g.Limit)
			if outcome == bounds.Inconclusive && f.Source != FromSimulation {
				return false
			}
			outcomes = append(outcomes, outcome)
			hopeful = hopeful || outcome == bounds.Inconclusive && mayClear(f, g.Limit, left)
		}
		split := slices.Contains(outcomes, bounds.Pass) && slices.Contains(outcomes, bounds.Fail)
		return g.isOpen() && hopeful && !split
	})
}

// mayClear reports whether so many more looks might shrink a simulated figure's interval clear of a limit.
func mayClear(f Figure, limit Number, looks int) bool {
	side := max(f.CIHigh-f.Estimate, f.Estimate-f.CILow)
	if f.Doubt != "" || side > f.Estimate {
		return true // the event has hardly been seen, and nothing can be told of the next look
	}
	// The interval shrinks only by the root of this factor, but the estimate moves too.
	return math.Abs(float64(limit-f.Estimate)) > float64(side)/math.Pow(lookGrowth, float64(looks))
}

// lookAgain replaces the simulated figures, of the network and of its corners, by those of a longer simulation.
func (c *checker) lookAgain(ctx context.Context, corners []figures, look int) error {
	if c.figures.cost.Source == FromSimulation {
		est, err := c.estimate(ctx, c.net, look)
		if err != nil {
			return err
		}
		c.adopt(est)
	}
	for k := range corners {
		if corners[k].cost.Source != FromSimulation {
			continue
		}
		est, err := c.estimate(ctx, c.measured.corner(k), look)
		if err != nil {
			return err
		}
		corners[k] = c.simulatedFigures(est)
	}
	return nil
}

// estimate simulates the network whose true links are those of truth, while the policy goes by those of the case.
func (c *checker) estimate(ctx context.Context, truth *model.Network, look int) (*verify.Estimates, error) {
	s := c.simulator()
	s.Believed = c.net
	s.Seed += uint64(look) * seedStep
	s.Effort = c.Effort * math.Pow(lookGrowth, float64(look))
	s.Confidence = 1 - math.Ldexp(firstMiss, -look)
	return verify.Estimate(ctx, truth, c.lateEvents(), s)
}
