package stabcheck

import (
	"context"
	"errors"

	"github.com/stabcheck/stabcheck/chain"
	"github.com/stabcheck/stabcheck/verify"
)

// corners returns the figures with every measured link at its upper bound, and at
// its lower bound in each of its forms, while the timers still go by the estimates. It is nil if no link was measured.
func (c *checker) corners(ctx context.Context) ([]figures, error) {
	if c.measured == nil {
		return nil, nil
	}
	corners := make([]figures, c.measured.cornerCount())
	for k := range corners {
		var err error
		corners[k], err = c.cornerFigures(ctx, k)
		if err != nil {
			return nil, err
		}
	}
	return corners, nil
}

// cornerFigures takes the figures at a corner from a chain if the estimates had one, and else by simulation.
func (c *checker) cornerFigures(ctx context.Context, corner int) (figures, error) {
	none := noFigures(len(c.net.Loops), len(c.deadlines))
	if c.figures.cost.Source == "" {
		return none, nil
	}
	if corner != upperCorner && !c.measured.lowerCornerIsStable(c.decision) {
		none.missing = "the network may be unstable there; send more packets"
		return none, nil
	}
	truth := c.measured.corner(corner)
	if c.figures.cost.Source == FromChain {
		sol, err := c.solve(ctx, truth, 0)
		if err == nil {
			return c.chainFigures(sol), nil
		}
		if !c.outOfReach(err) {
			return none, err
		}
		if c.NoSim || errors.Is(err, chain.ErrTooDeep) {
			none.missing = err.Error()
			return none, nil
		}
	}
	est, err := c.estimate(ctx, truth, 0)
	if errors.Is(err, verify.ErrTooLarge) {
		none.missing = err.Error()
		return none, nil
	}
	if err != nil {
		return none, err
	}
	return c.simulatedFigures(est), nil
}
