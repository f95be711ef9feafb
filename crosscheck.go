package stabcheck

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"sort"

	"gonum.org/v1/gonum/floats"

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
	c.res.CrossCheck = &CrossCheck{*agreement, c.Seed}
	if w := agreement.Worst; !agreement.Agrees {
		c.res.Contradiction = true
		c.warn(fmt.Sprintf("the simulator contradicts the chain: %s of loop %s is %.4g, not %.4g; please report this case",
			w.Statistic, c.net.Loops[w.Loop].Name, w.Simulated, w.Claimed))
	}
	return nil
}

func (c *checker) claim(sol *chain.Solution) verify.Claim {
	const ages = 64
	claim := verify.Claim{Cap: c.Cap, Starts: c.drawStates(sol)}
	for i, m := range sol.Loops {
		loop := verify.LoopClaim{Age: m.Age}
		if m.Lumped {
			loop.Cap = len(m.Age) - 1
			loop.Age = m.Age[:loop.Cap]
		}
		table := c.net.Loops[i].Plant.Ages
		for t := range ages {
			loop.Trace, loop.Cost = append(loop.Trace, math.Exp(table.LogTrace(t))), append(loop.Cost, math.Exp(table.LogCost(t)))
		}
		if c.Cap == 0 {
			claim.Slack = min(1, max(claim.Slack, sol.Late(i, 0).Error))
		}
		claim.Loops = append(claim.Loops, loop)
	}
	return claim
}

// drawStates samples the chain's joint law, so that the simulator needs no burn-in.
func (c *checker) drawStates(sol *chain.Solution) [][]int {
	rng := rand.New(rand.NewPCG(c.Seed, 0x5747a7e5))
	below := floats.CumSum(make([]float64, len(sol.Pi)), sol.Pi)
	states := make([][]int, verify.Starts)
	for k := range states {
		u := rng.Float64() * below[len(below)-1]
		states[k] = make([]int, len(sol.Loops))
		sol.Chain.Ages(sort.Search(len(below)-1, func(s int) bool { return below[s] > u }), states[k])
		for i, m := range sol.Loops {
			if len(m.Age) == 0 {
				states[k][i] = model.Forever
			}
		}
	}
	return states
}
