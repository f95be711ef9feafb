package stabcheck

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/chain"
	"github.com/stabcheck/stabcheck/model"
	"github.com/stabcheck/stabcheck/solver"
	"github.com/stabcheck/stabcheck/verify"
)

// figures are the long-run means of a network, from one source.
type figures struct {
	cost            Figure
	loopCost, trace []Figure
	rms             [][]Figure // by loop and signal; nil for a loop that has none
	late            []Figure   // for each of the checker's deadlines
	// settled says that they come from a chain which met its tolerance on every cost and trace.
	settled bool
	// missing says why there are none, if they were wanted.
	missing string
}

func noFigures(loops, deadlines int) figures {
	none := []Figure{noFigure()}
	return figures{rms: make([][]Figure, loops), cost: noFigure(), loopCost: slices.Repeat(none, loops), trace: slices.Repeat(none, loops), late: slices.Repeat(none, deadlines)}
}

func (c *checker) show(f figures) {
	c.res.Cost = f.cost
	for i := range c.res.Loops {
		c.res.Loops[i].Cost, c.res.Loops[i].ErrorTrace = f.loopCost[i], f.trace[i]
	}
	c.showRMS(f.rms)
}

func (c *checker) showRMS(rms [][]Figure) {
	c.shownRMS = make([][]Figure, len(rms))
	for i, loop := range c.net.Loops {
		c.shownRMS[i] = slices.Clone(rms[i])
		c.res.Loops[i].RMS = describeRMS(loop.Plant, rms[i])
	}
}

// finite reports whether the cost at the given links is known, or under a policy with no criterion hoped, to be finite.
func (c *checker) finite() bool { return c.nominal.Verdict == bounds.Stable }

// evaluate finds the figures: from a chain if one fits, else by simulation.
func (c *checker) evaluate(ctx context.Context) error {
	c.show(c.figures)
	if c.VerdictOnly || c.figuresOnly && !c.finite() {
		return nil
	}
	if err := c.net.Regulated(); err != nil {
		if c.finite() {
			c.giveUpFigures(err.Error())
		}
		return nil
	}
	why, err := c.whyNoLongRun(ctx)
	if err != nil {
		return err
	}
	if why != "" {
		c.giveUpFigures(why)
		return nil
	}
	if c.traits.Memory == access.AgesAndChance {
		return c.simulate(ctx, fmt.Sprintf("the %s policy draws its channels at random, and has no chain here", c.Policy))
	}
	if !hasChain(c.traits) {
		c.giveUpFigures(fmt.Sprintf("the %s policy remembers the past, so its long run is not known; verify.Simulate gives its cost over a finite one", c.Policy))
		return nil
	}
	if c.Cap > 0 {
		sol, err := c.solve(ctx, c.net, c.Cap)
		if err != nil {
			return c.fallBack(ctx, err)
		}
		c.describe(sol)
		if !needsFigures(c.net) {
			return nil
		}
		c.warn("requirements are judged on the untruncated network, not on the capped chain")
	}
	sol, err := c.solve(ctx, c.net, 0)
	if err != nil {
		return c.fallBack(ctx, err)
	}
	c.figures = c.chainFigures(sol)
	if c.shown == nil {
		c.describe(sol)
	}
	return nil
}

// solve solves the chain whose true links are those of truth, while the policy goes by those of the case.
func (c *checker) solve(ctx context.Context, truth *model.Network, limit int) (*chain.Solution, error) {
	policy, err := c.Kind.New(c.net, access.Settings{})
	if err != nil {
		return nil, err
	}
	s := chain.Settings{
		Cap: limit, Tolerance: c.Tolerance, Solver: c.Solver, Budget: c.Budget, Jobs: c.Jobs, Deadlines: c.deadlines,
		LawsOnly: true, AgesOnly: !c.finite(), CostOnly: c.figuresOnly || c.shown != nil, Progress: c.stage("solving the chain"),
	}
	if c.shown != nil && c.Solver == solver.Dense {
		s.Solver = solver.Auto // a requirement must not rest on noise
	}
	if c.frame != nil {
		return chain.SolveFrame(ctx, truth, c.frame, s)
	}
	return chain.Solve(ctx, truth, policy, s)
}

// outOfReach reports whether err only means that no chain is to be had. The verdict then stands.
func (o Options) outOfReach(err error) bool {
	chosen := o.Solver != "" && o.Solver != solver.Auto
	return errors.Is(err, chain.ErrTooLarge) || errors.Is(err, chain.ErrTooDeep) || !chosen && errors.Is(err, solver.ErrNotConverged)
}

func (c *checker) fallBack(ctx context.Context, err error) error {
	switch {
	case !c.outOfReach(err):
		return err
	case errors.Is(err, chain.ErrTooDeep):
		// A simulation would stop as far short, and would not know it.
		c.giveUpFigures(fmt.Sprintf("%v; check the scale of its weights and its links", err))
		return nil
	case errors.Is(err, chain.ErrTooLarge):
		return c.simulate(ctx, fmt.Sprintf("%v (--max-states, --max-memory and --tol set the reach)", err))
	}
	return c.simulate(ctx, err.Error())
}

func (c *checker) giveUpFigures(why string) {
	c.figures.missing = why
	c.warn("no figures were computed: " + why)
}

// finestTolerance is the least relative error that a chain claims. A tolerance below it counts as met there.
const finestTolerance = 2e-10

const doubtUnknownError = "its error could not be estimated, from the chain or from the plant's tables"

func (c *checker) chainFigures(sol *chain.Solution) figures {
	f := figures{cost: c.chainFigure(sol.Cost), settled: sol.Converged}
	f.rms = make([][]Figure, len(sol.Loops))
	for i, m := range sol.Loops {
		if m.Figures != nil && !math.IsNaN(m.Cost.Value) {
			f.rms[i] = rootsOf(c.net.Loops[i].Plant, func(k int) Figure { return c.chainFigure(m.Figures[k]) })
		}
		f.loopCost, f.trace = append(f.loopCost, c.chainFigure(m.Cost)), append(f.trace, c.chainFigure(m.Trace))
	}
	for _, d := range c.deadlines {
		f.late = append(f.late, c.chainFigure(sol.Late(d.Loop, d.Age)))
	}
	return f
}

// chainFigure labels a figure by its own error.
func (c *checker) chainFigure(v chain.Figure) Figure {
	f := noFigure()
	if !Number(v.Value).Finite() {
		return f
	}
	f.Estimate, f.Error, f.Source = Number(v.Value), Number(v.Error), FromChain
	switch {
	case !f.Error.Finite():
		f.Doubt = doubtUnknownError
	case v.Error <= max(c.Tolerance, finestTolerance)*v.Value:
		f.Evidence = Converged
	default:
		f.Evidence = Truncated
	}
	return f
}

// shownFigures are chainFigures for the chain that the result describes, which may be capped.
// The figures of a capped chain claim nothing of the network, and so have no error to lack.
func (c *checker) shownFigures(sol *chain.Solution) figures {
	f := c.chainFigures(sol)
	if c.Cap == 0 {
		return f
	}
	f.cost = capped(f.cost)
	for i := range f.loopCost {
		f.loopCost[i], f.trace[i] = capped(f.loopCost[i]), capped(f.trace[i])
		for k, root := range f.rms[i] {
			f.rms[i][k] = capped(root)
		}
	}
	return f
}

func capped(f Figure) Figure {
	if f.Source == FromChain {
		f.Evidence, f.Doubt = Truncated, ""
	}
	return f
}

// warnOfDoubt names the first of the result's simulated figures that is in doubt.
func (c *checker) warnOfDoubt() {
	if c.res.Cost.Source != FromSimulation {
		return
	}
	if doubt := c.res.Cost.Doubt; doubt != "" {
		c.warn("the interval of the simulated cost cannot be trusted: " + doubt)
		return
	}
	for _, loop := range c.res.Loops {
		if doubt := cmp.Or(loop.Cost.Doubt, loop.ErrorTrace.Doubt); doubt != "" {
			c.warn(fmt.Sprintf("the simulated figures of some loops, such as %s, cannot be trusted: %s", loop.Name, doubt))
			return
		}
	}
}

// simulate takes the figures from the simulator, and warns with the reason.
func (c *checker) simulate(ctx context.Context, why string) error {
	if !c.finite() {
		c.warn("no age laws were computed: " + why)
		return nil
	}
	if c.NoSim {
		c.giveUpFigures("simulation is off (--no-sim), and " + why)
		return nil
	}
	est, err := c.estimate(ctx, c.net, 0)
	if errors.Is(err, verify.ErrTooLarge) {
		c.giveUpFigures(fmt.Sprintf("%s, and %v", why, err))
		return nil
	} else if err != nil {
		return err
	}
	c.warn("the figures come from simulation: " + why)
	c.adopt(est)
	return nil
}

// adopt makes a simulation's estimates the network's figures, and shows them unless a capped chain is shown.
func (c *checker) adopt(est *verify.Estimates) {
	c.figures = c.simulatedFigures(est)
	if c.shown != nil {
		return
	}
	c.show(c.figures)
	for i, loop := range est.Loops {
		c.res.Loops[i].Age = make([]float64, len(loop.Age))
		for t, p := range loop.Age {
			c.res.Loops[i].Age[t] = p.Estimate
		}
	}
}

func (c *checker) simulatedFigures(est *verify.Estimates) figures {
	f := figures{cost: simulatedFigure(est.Cost)}
	for i, loop := range est.Loops {
		f.rms = append(f.rms, rootsOf(c.net.Loops[i].Plant, func(k int) Figure { return simulatedFigure(loop.Figures[k]) }))
		f.loopCost, f.trace = append(f.loopCost, simulatedFigure(loop.Cost)), append(f.trace, simulatedFigure(loop.Trace))
	}
	for _, late := range est.Deadlines {
		f.late = append(f.late, simulatedFigure(late))
	}
	return f
}

func simulatedFigure(v verify.Interval) Figure {
	f := noFigure()
	f.Estimate, f.CILow, f.CIHigh = Number(v.Estimate), Number(v.Low), Number(v.High)
	f.Source, f.Evidence, f.Doubt = FromSimulation, Statistical, v.Doubt
	return f
}

func (c *checker) lateEvents() []verify.Deadline {
	var events []verify.Deadline
	for _, d := range c.deadlines {
		events = append(events, verify.Deadline{Loop: d.Loop, Age: d.Age})
	}
	return events
}
