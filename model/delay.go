package model

import (
	"context"
	"fmt"

	"github.com/stabcheck/stabcheck/internal/twofold"
)

// MaxDelay bounds the delay of a plant, in slots.
const MaxDelay = 1000

// Delay returns the slots from the sending of a packet until the controller can use it.
func (p *Plant) Delay() int { return p.delay }

// Original returns the plant that [NewPlant] made, from which p was derived, or else p itself.
func (p *Plant) Original() *Plant {
	if p.original != nil {
		return p.original
	}
	return p
}

// WithDelay returns the plant with the same design and the given delay. A packet is still acknowledged
// at once, and ages count from its sending, so the tables have P(t + delay) in the place of P(t).
func (p *Plant) WithDelay(ctx context.Context, slots int) (*Plant, error) {
	if slots < 0 || slots > MaxDelay {
		return nil, &FieldError{"delay", fmt.Sprintf("is %d; give 0 to %d slots", slots, MaxDelay)}
	}
	if slots == p.delay {
		return p, nil
	}
	out := p.derived()
	out.delay = slots
	return out.tabulated(ctx)
}

// Redesigned is [NewPlant] for another system, with the name and the delay of p.
func (p *Plant) Redesigned(ctx context.Context, s System) (*Plant, error) {
	out, err := NewPlant(ctx, p.Name, s)
	if err != nil {
		return nil, err
	}
	return out.WithDelay(ctx, p.delay)
}

// derived returns a copy of p, which may be changed and must then be tabulated.
func (p *Plant) derived() *Plant {
	out := *p
	out.original = p.Original()
	return &out
}

// delayed returns the error of an estimate that is predicted so many slots further. It works by
// doubling, since the radius of a ball would grow with every one of a long row of products.
func (e estimationError) delayed(a twofold.Ball, slots int) estimationError {
	// power is Aᵏ and excess is P(k) − P(0), for k = 1, 2, 4, and so on.
	power, excess := newFactor(a), e.g.Mul(e.g.T()).Ldexp(2*e.g.scale)
	done := newFactor(twofold.Exactly(twofold.Identity(a.Mid.Rows)))
	for ; slots > 0; slots /= 2 {
		if slots%2 == 1 {
			e.covariance.Centre = e.covariance.Centre.Add(done.moves(excess))
			done = done.times(power)
		}
		if slots > 1 {
			excess, power = excess.Add(power.moves(excess)), power.times(power)
		}
	}
	e.g = done.times(e.g)
	return e
}
