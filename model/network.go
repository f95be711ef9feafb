package model

import (
	"cmp"
	"errors"
	"fmt"
	"math"
)

// Network is N loops that contend for M channels.
type Network struct {
	Name  string
	Loops []Loop
	// Links[i][j] is the probability that a packet of loop i on channel j arrives.
	// Of a bursty link it is only the mean: see [Network.Link] and [Network.SetLink].
	Links [][]float64
	// ExactLinks holds the links that their float64 does not spell out.
	ExactLinks Exact
	// Counts is nil, or has the shape of Links. Where Sent > 0 the link was
	// measured, and Links holds the estimate Delivered/Sent.
	Counts [][]Count
	// ChannelNames is nil, or names each channel. Without it they are called 1, 2, and so on.
	ChannelNames []string
	// Require limits the total cost, and the margin, deadline and RMS of every loop.
	Require Requirements
	// Schedule is nil, or the frame that the loops follow in place of the timers.
	Schedule Frame
	// Slot is the length of a slot in seconds, or 0 if that is not known.
	Slot float64

	// memories is nil, or has the shape of Links.
	memories [][]memory
}

// Loop is one control loop. Loops may share a Plant.
type Loop struct {
	Name  string
	Plant *Plant
	// Require limits this loop alone, in addition to the network's requirements.
	Require Requirements
	// Priority is a factor on the loop's bids for the channels. 0 stands for 1.
	Priority float64
}

// MaxPriority bounds a priority, and its inverse.
const MaxPriority = 1e30

// LogPriority returns the logarithm of the factor on the loop's bids.
func (l Loop) LogPriority() float64 { return math.Log(cmp.Or(l.Priority, 1)) }

// LogBid returns ln(priority × CoIL) at an age: the loop's bid, before the weight of a link.
func (l Loop) LogBid(age int) float64 { return l.LogPriority() + l.Plant.Ages.LogCoIL(age) }

// Count is the outcome of measuring a link.
type Count struct{ Delivered, Sent int64 }

// Requirements are limits beyond stability. A nil field sets no limit.
type Requirements struct {
	Margin   *float64 // best link minus critical link, at least
	Cost     *float64 // long-run mean cost of a slot, at most
	Deadline *Deadline
	RMS      *RMSLimits
}

// Deadline requires P(age > Age) ≤ Probability.
type Deadline struct {
	Age         int
	Probability float64
	// Time is the deadline in seconds if it was given so, and else 0. [Network.SetSlot] finds Age from it.
	Time float64
}

// Growth returns ρ²ℓ for loop i on its channel of greatest quality, in floating point.
// For independent losses that is ρ²(1 − q*).
func (n *Network) Growth(i int) float64 {
	rho := n.Loops[i].Plant.Rho
	return rho * rho * n.Link(i, n.BestChannel(i)).Persistence()
}

// ErrUnregulated is wrapped by [Network.Regulated].
var ErrUnregulated = errors.New("its gain does not stabilise it, or too barely for its figures to be found")

// Regulated returns an error unless every plant is [Plant.Regulated]. The network then has no figures.
func (n *Network) Regulated() error {
	for _, loop := range n.Loops {
		if !loop.Plant.Regulated() {
			return fmt.Errorf("loop %s: %w; change the gain of plant %s", loop.Name, ErrUnregulated, loop.Plant.Name)
		}
	}
	return nil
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
		if p := loop.Priority; p != 0 && !(p >= 1/MaxPriority && p <= MaxPriority) {
			return &FieldError{"priority", fmt.Sprintf("is %v for loop %d; give a factor from %g to %g", p, i+1, 1/MaxPriority, MaxPriority)}
		}
		if err := cmp.Or(loop.Require.Validate(), loop.Require.RMS.CheckNames(n.Loops[i:i+1])); err != nil {
			return err
		}
	}
	if !(n.Slot >= 0 && n.Slot < math.Inf(1)) {
		return &FieldError{"slot", fmt.Sprintf("is %v; give a positive, finite time", n.Slot)}
	}
	if err := n.validateLinks(); err != nil {
		return err
	}
	if n.Schedule != nil {
		if err := n.Schedule.Validate(n); err != nil {
			return err
		}
	}
	return cmp.Or(n.Require.Validate(), n.Require.RMS.CheckNames(n.Loops))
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
	return r.RMS.validate()
}
