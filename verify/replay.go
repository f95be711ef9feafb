package verify

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/stabcheck/stabcheck/model"
)

// Step is one loop in one slot. Once a run has diverged, its numbers need not be finite.
type Step struct {
	Policy     string
	Slot, Loop int // counted from 0
	Channel    int // or access.Idle
	Age        int // at the end of the slot: 0 if a packet arrived
	// X is the state, Estimate the controller's estimate of it, and U the input. The slices are reused.
	X, Estimate, U []float64
	Cost           float64 // xᵀQx + uᵀRu
}

// Replay shows visit the first slots of the first run that [Simulate] makes of
// each policy. It stops at the first error that visit returns.
func Replay(ctx context.Context, net *model.Network, trial Trial, slots int, visit func(*Step) error) error {
	scenarios, err := trial.complete(net)
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	plants := dynamicsOf(net)
	for _, s := range scenarios {
		c := newClosedLoop(s, plants)
		if err := c.begin(ctx, runID{seed: trial.Seed}); err != nil {
			return err
		}
		step := Step{Policy: s.kind.Name, Slot: -1}
		c.watch = func(i int, l *loop, cost float64) {
			if i == 0 {
				step.Slot++
			}
			step.Loop, step.Channel, step.Age, step.Cost = i, c.channel[i], c.age[i], cost
			step.X, step.Estimate, step.U = l.x, floats.SubTo(l.spare, l.x, l.remote), l.u
			if ctx.Err() == nil {
				if err := visit(&step); err != nil {
					stop(err)
				}
			}
		}
		if err := c.advance(ctx, min(slots, trial.Steps)); err != nil {
			return cmp.Or(context.Cause(ctx), err)
		}
	}
	return nil
}
