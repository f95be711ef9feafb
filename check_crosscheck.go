package stabcheck

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/stabcheck/stabcheck/chain"
	"github.com/stabcheck/stabcheck/model"
	"github.com/stabcheck/stabcheck/verify"
)

// crossCheck hands the chain's law to the closed-loop simulator.
func (c *checker) crossCheck(ctx context.Context) error {
	if c.shown == nil || c.NoSim || c.figuresOnly {
		return nil
	}
	agreement, err := verify.CrossCheck(ctx, c.net, c.claim(c.shown), c.simulator())
	if errors.Is(err, verify.ErrTooLarge) {
		c.warn("the cross-check was skipped: " + err.Error())
		return nil
	} else if err != nil {
		return err
	}
	c.res.CrossCheck = &CrossCheck{Agreement: *agreement, Seed: c.Seed}
	if w := agreement.Worst; !agreement.Agrees {
		c.res.Contradiction = true
		c.warn(fmt.Sprintf("the simulator contradicts the chain: %s of loop %s is %.4g, not %.4g; please report this case",
			w.Statistic, c.net.Loops[w.Loop].Name, w.Simulated, w.Claimed))
	}
	return c.crossCheckRareDeadlines(ctx)
}

// crossCheckRareDeadlines uses splitting on the probabilities that a plain run is too short to see.
func (c *checker) crossCheckRareDeadlines(ctx context.Context) error {
	const rare, most = 1e-4, 16
	var events []verify.Deadline
	var claimed []Figure
	for k, event := range c.lateEvents() {
		if f := c.figures.late[k]; f.Source == FromChain && f.Estimate < rare && f.Error < f.Estimate/20 && c.finite() && len(events) < most {
			events, claimed = append(events, event), append(claimed, f)
		}
	}
	if events == nil {
		return nil
	}
	est, err := verify.Estimate(ctx, c.net, events, c.simulator())
	if errors.Is(err, verify.ErrTooLarge) {
		return nil
	} else if err != nil {
		return err
	}
	for k, seen := range est.Deadlines {
		name := c.net.Loops[events[k].Loop].Name
		c.res.CrossCheck.Deadlines = append(c.res.CrossCheck.Deadlines, DeadlineCheck{name, events[k].Age, claimed[k].Estimate, simulatedFigure(seen)})
		if p := float64(claimed[k].Estimate); seen.Contradicts(p) {
			c.warn(fmt.Sprintf("splitting gives P(age > %d) = %.3g for loop %s, against the chain's %.3g", events[k].Age, seen.Estimate, name, p))
			// Splitting errs by missing a rare path, so only an excess counts against the chain.
			if seen.Estimate > p {
				c.res.Contradiction, c.res.CrossCheck.Agrees = true, false
			}
		}
	}
	return nil
}

func (c *checker) claim(sol *chain.Solution) verify.Claim {
	tables := map[*model.Plant]*verify.LoopClaim{}
	claim := verify.Claim{Cap: c.Cap}
	if c.frame == nil {
		claim.Starts, claim.StartStates = c.starts(sol)
	}
	for i, m := range sol.Loops {
		loop := verify.LoopClaim{Age: m.Age}
		if m.Lumped {
			loop.Cap = len(m.Age) - 1
			loop.Age = m.Age[:loop.Cap]
		}
		plant := c.net.Loops[i].Plant
		if tables[plant] == nil {
			tables[plant] = claimedTables(plant)
		}
		loop.Trace, loop.Cost, loop.Variances = tables[plant].Trace, tables[plant].Cost, tables[plant].Variances
		if c.Cap == 0 {
			claim.Slack = min(1, max(claim.Slack, sol.Late(i, 0).Error))
		}
		claim.Loops = append(claim.Loops, loop)
	}
	return claim
}

// starts draws from the chain's own law, so that the runs need no burn-in. The states of the links are nil if none is bursty.
func (c *checker) starts(sol *chain.Solution) (ages [][]int, linkStates [][][]int) {
	const stream = 0x5747a7e5 // any number that keeps these draws apart from others of the seed
	bursty := c.net.Bursty()
	for _, state := range sol.DrawStates(rand.New(rand.NewPCG(c.Seed, stream)), verify.Starts) {
		ages = append(ages, state.Ages)
		if !bursty {
			continue
		}
		table := make([][]int, len(c.net.Loops))
		for i := range table {
			for j := range c.net.Channels() {
				table[i] = append(table[i], state.LinkState(i, j))
			}
		}
		linkStates = append(linkStates, table)
	}
	return ages, linkStates
}

// claimedTables returns a claim that holds the first ages of a plant's figures, and no law.
func claimedTables(plant *model.Plant) *verify.LoopClaim {
	const ages = 64
	table := func(figure int) (values []float64) {
		for t := 0; t < ages && figure != model.NoFigure; t++ {
			values = append(values, math.Exp(plant.Figures()[figure].Log(t)))
		}
		return values
	}
	claim := &verify.LoopClaim{Trace: table(model.TraceFigure), Cost: table(model.CostFigure)}
	for _, signal := range plant.Signals() {
		claim.Variances = append(claim.Variances, table(signal.Figure))
	}
	return claim
}
