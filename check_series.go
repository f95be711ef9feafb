package stabcheck

import (
	"fmt"

	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/chain"
)

// describe puts a chain in the result: its figures, its age laws, and the paper's tests on them.
func (c *checker) describe(sol *chain.Solution) {
	c.shown = sol
	c.show(c.shownFigures(sol))
	c.res.Chain = &ChainStats{
		States: sol.States, Transitions: sol.Moves, Solver: sol.Method, Cap: c.Cap,
		Classes: sol.Classes, Error: Number(sol.Cost.Error / sol.Cost.Value),
	}
	for i, m := range sol.Loops {
		loop := &c.res.Loops[i]
		loop.Age, loop.AgeTrusted, loop.AgeLumped = append([]float64{}, m.Age...), m.Trusted, m.Lumped
		series := seriesOf(m, float64(loop.SpectralRadius))
		root, ps := series.RootTest(), series.PSeriesTest(c.P, c.Beta)
		loop.RootTest = &RootTest{root.Outcome, Number(root.Rate), Number(root.Spread)}
		loop.PSeries = &PSeries{ps.Outcome, Number(c.P), Number(ps.Beta), unknown()}
		if c.Beta > 0 {
			loop.PSeries.BetaLimit = Number(c.Beta)
		}
		if series.Starved {
			c.warnOfStarvation(loop.Name, sol.Late(i, 0))
		}
		c.compareRoot(i, root)
	}
	c.warnOfChain(sol)
}

// warnOfStarvation says "never" only if the loop is certainly late in every slot.
func (c *checker) warnOfStarvation(name string, late chain.Figure) {
	switch {
	case late.Error == 0:
		c.warn(fmt.Sprintf("loop %s is never served in the long run, and runs open loop", name))
	case late.Error < 1:
		c.warn(fmt.Sprintf("loop %s is served in under %.0e of the slots, if at all, and so runs open loop", name, late.Error))
	default:
		c.warn(fmt.Sprintf("loop %s bids too little to tell whether it is ever served; check its sample time and the scale of its matrices", name))
	}
}

func seriesOf(m chain.Marginal, rho float64) bounds.Series {
	return bounds.Series{Rho: rho, Mu: m.Age[:m.Trusted], Ends: m.Ends, Starved: len(m.Age) == 0}
}

// compareRoot sets the chain's evidence against the proof.
func (c *checker) compareRoot(i int, root bounds.Root) {
	name, exact := c.net.Loops[i].Name, c.nominal.Loops[i]
	switch {
	case !c.runsAsTimers():
	case exact.Verdict == bounds.Stable && root.Outcome == bounds.Fail && c.Cap == 0 && root.Rate-root.Spread > 1.01:
		c.res.Contradiction = true
		c.warn(fmt.Sprintf("the chain contradicts the proof: loop %s is proved stable, but its terms grow by %.4g a slot; please report this case", name, root.Rate))
	case exact.Verdict == bounds.Stable && root.Outcome == bounds.Fail, exact.AtFault && root.Outcome == bounds.Pass:
		c.warn(fmt.Sprintf("the root test is misled on loop %s, as a finite chain can be; the proved verdict stands", name))
	}
}

func (c *checker) warnOfChain(sol *chain.Solution) {
	switch {
	case c.Cap > 0 && c.nominal.Verdict == bounds.Unstable:
		c.warn(fmt.Sprintf("the cost shown is that of the chain capped at %d; the true cost is infinite", c.Cap))
	case c.Cap > 0 && !c.res.Cost.Estimate.Finite():
		c.warn("the cost of the capped chain is beyond float64; lower the cap")
	case c.Cap == 0 && c.finite() && !sol.Converged:
		c.warnOfShortfall(sol)
	}
	if sol.Extrapolated {
		c.warn("a link is near critical, so part of the cost is extrapolated along the tail's known rate")
	}
	for i, m := range sol.Loops {
		if sol.Noise > 0 && m.Trusted < len(m.Age) && m.Age[m.Trusted] < 1e7*sol.Noise {
			c.warn(fmt.Sprintf("the dense formula leaves noise of about %.0e in every state, which swamps the tail of loop %s from age %d; use another solver",
				sol.Noise, c.net.Loops[i].Name, m.Trusted))
			break
		}
	}
}

// warnOfShortfall names the figure that misses the tolerance: the total cost if it does, and else the worst.
func (c *checker) warnOfShortfall(sol *chain.Solution) {
	name, worst := "the cost", sol.Cost.Error/sol.Cost.Value
	consider := func(what string, loop int, f chain.Figure) {
		if f.Error > worst*f.Value {
			name, worst = fmt.Sprintf("%s of loop %s", what, c.net.Loops[loop].Name), f.Error/f.Value
		}
	}
	if worst <= c.Tolerance {
		for i, m := range sol.Loops {
			consider("the cost", i, m.Cost)
			consider("tr P", i, m.Trace)
		}
	}
	const why = "unless a link is very near critical or a plant ill-conditioned, raise --max-states and --max-memory for more"
	if !Number(worst).Finite() {
		c.warn(fmt.Sprintf("the error of %s cannot be estimated; %s", name, why))
		return
	}
	c.warn(fmt.Sprintf("%s is good to only about %.0e, not the %.0e asked for; %s", name, worst, c.Tolerance, why))
}
