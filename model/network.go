package model

import (
	"fmt"
	"math"
)

// Network is N loops that contend for M channels.
type Network struct {
	Name  string
	Loops []Loop
	// Links[i][j] is the probability that a packet of loop i on channel j arrives.
	Links [][]float64
	// ExactLinks holds the links that their float64 does not spell out.
	ExactLinks Exact
	// Counts is nil, or has the shape of Links. Where Sent > 0 the link was
	// measured, and Links holds the estimate Delivered/Sent.
	Counts [][]Count
	// ChannelNames is nil, or names each channel. Without it they are called 1, 2, and so on.
	ChannelNames []string
	// Require limits the total cost, and the margin and deadline of every loop.
	Require Requirements
}

// Loop is one control loop. Loops may share a Plant.
type Loop struct {
	Name  string
	Plant *Plant
	// Require limits this loop alone, in addition to the network's requirements.
	Require Requirements
}

// Count is the outcome of measuring a link.
type Count struct{ Delivered, Sent int64 }

// Requirements are limits beyond stability. A nil field sets no limit.
type Requirements struct {
	Margin   *float64 // best link minus critical link, at least
	Cost     *float64 // long-run mean cost of a slot, at most
	Deadline *Deadline
}

// Deadline requires P(age > Age) ≤ Probability.
type Deadline struct {
	Age         int
	Probability float64
}

// Growth returns ρ²(1 − q*) for loop i, in floating point.
func (n *Network) Growth(i int) float64 {
	rho := n.Loops[i].Plant.Rho
	return rho * rho * (1 - n.BestLink(i))
}

// Validate returns a [*FieldError] for the first fault in n. The other methods
// of Network assume that it has none.
func (n *Network) Validate() error {
	if n == nil || len(n.Loops) == 0 {
		return &FieldError{"loops", "there is none; add at least one"}
	}
	if len(n.Loops) > MaxLoops {
		return &FieldError{"loops", fmt.Sprintf("%d is past the limit of %d; split the network", len(n.Loops), MaxLoops)}
	}
	for i, loop := range n.Loops {
		if loop.Plant == nil || loop.Plant.Ages == nil {
			return &FieldError{"loops", fmt.Sprintf("loop %d has no designed plant; make one with NewPlant", i+1)}
		}
		if err := loop.Require.Validate(); err != nil {
			return err
		}
	}
	if err := n.validateLinks(); err != nil {
		return err
	}
	return n.Require.Validate()
}

// Validate returns a [*FieldError] for a limit that is out of range.
func (r Requirements) Validate() error {
	switch d := r.Deadline; {
	case r.Margin != nil && !(*r.Margin >= 0 && *r.Margin <= 1):
		return &FieldError{"margin", fmt.Sprintf("is %v; give a difference of link qualities, in [0, 1]", *r.Margin)}
	case r.Cost != nil && !(*r.Cost >= 0 && *r.Cost < math.Inf(1)):
		return &FieldError{"cost", fmt.Sprintf("is %v; give a finite limit of 0 or more", *r.Cost)}
	case d != nil && (d.Age < 0 || d.Age >= MaxAge):
		return &FieldError{"deadline", fmt.Sprintf("the age is %d; give 0 to %d slots", d.Age, MaxAge-1)}
	case d != nil && !(d.Probability >= 0 && d.Probability <= 1):
		return &FieldError{"deadline", fmt.Sprintf("the probability is %v; give one in [0, 1]", d.Probability)}
	}
	return nil
}
