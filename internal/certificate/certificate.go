// Package certificate defines the proof of a verdict, and checks it in exact
// arithmetic. It imports nothing from this module, and trusts nothing that
// found the proof.
//
// The checker has three parts. witness.go and continuous.go prove bounds on a plant's
// spectral radius. process.go, bursts.go and waiting.go prove bounds on how long a link's
// losses persist, as frame.go and cycle.go do under a fixed schedule. verdicts.go applies the stability theorems to both.
//
// A new kind of claim is an optional field of [Plant] or [Certificate], in a file of its
// own with its check. Call that check from [Plant.check] or [Certificate.Validate], let
// [Theorem.Verdicts] use the claim, name the field in [Certificate.version], and compare it
// with the case in package bounds. An absent field must leave the encoding and the verdicts as they are.
package certificate

import (
	"context"
	"errors"
	"fmt"
	"math/big"
)

// The verdicts.
const (
	Stable    = "stable"
	Unstable  = "unstable"
	Undecided = "undecided"
)

// The criteria, which say what link a loop gets when it leads.
const (
	Timers   = "timers"   // the best of its row
	Blind    = "blind"    // the mean of its row
	Framed   = "frame"    // none leads: it has the slots of a [Frame]
	Measured = "measured" // one between its Lower and Upper
)

// Certificate is a network, its verdict, and the witnesses that prove it.
type Certificate struct {
	Name       string  `json:"name"`
	Verdict    string  `json:"verdict"`
	Criterion  string  `json:"criterion"`
	Confidence float64 `json:"confidence,omitempty"` // that every Lower and Upper holds
	Loops      []Loop  `json:"loops"`
	Plants     []Plant `json:"plants"`
	Gains      []Gain  `json:"gains,omitempty"`
	Links      Links   `json:"links"`
	Bursts     *Bursts `json:"bursts,omitempty"` // nil if all losses are independent
	Frame      *Frame  `json:"frame,omitempty"`  // nil unless the schedule is fixed
}

// Loop is one loop and its verdict.
type Loop struct {
	Name    string `json:"name"`
	Plant   int    `json:"plant"`
	Gain    *int   `json:"gain,omitempty"` // nil for the optimal regulator
	Verdict string `json:"verdict"`
	Lower   *Rat   `json:"link_at_least,omitempty"`
	Upper   *Rat   `json:"link_at_most,omitempty"`
}

// Plant is a matrix A and what is proved of its spectral radius ρ.
type Plant struct {
	A [][]*Rat `json:"A"`
	// SampleTime is set for a continuous plant. ρ is then that of exp(A·SampleTime).
	SampleTime *Rat `json:"sample_time,omitempty"`
	// Blocks lists the states in an order that makes A block upper triangular.
	Blocks [][]int `json:"blocks"`
	Below  *Bound  `json:"below,omitempty"` // Loss·ρ² < 1, with a witness for every block
	Above  *Bound  `json:"above,omitempty"` // Loss·ρ² ≥ 1, with a witness for one block
}

// Bound compares Loss·ρ² with 1.
type Bound struct {
	Loss *Rat `json:"loss"`
	// Rate is set for a continuous plant, whose witnesses are about it in place of the loss.
	Rate      *Rat      `json:"rate,omitempty"`
	Witnesses []Witness `json:"witnesses"`
}

// Check returns nil only if c proves every verdict that it states.
func (c *Certificate) Check(ctx context.Context) error {
	if err := c.Validate(); err != nil {
		return err
	}
	for k := range c.Plants {
		if err := c.Plants[k].check(ctx); err != nil {
			return fmt.Errorf("plant %d: %w", k, err)
		}
	}
	if err := c.checkGains(ctx); err != nil {
		return err
	}
	theorem, err := c.Theorem(ctx)
	if err != nil {
		return err
	}
	network, loops := theorem.Verdicts(c.Stated)
	for i, loop := range c.Loops {
		loops[i].Verdict, network = Joint(loops[i].Verdict, c.GainVerdict(i)), Joint(network, c.GainVerdict(i))
		if loop.Verdict != loops[i].Verdict {
			return fmt.Errorf("it calls loop %q %.20q, but its witnesses make that loop %s", loop.Name, loop.Verdict, loops[i].Verdict)
		}
	}
	if c.Verdict != network {
		return fmt.Errorf("it calls the network %.20q, but its witnesses make it %s", c.Verdict, network)
	}
	return nil
}

// Stated is the [Oracle] that knows the stated bounds and nothing else.
func (c *Certificate) Stated(side Side, losses []*big.Rat) []bool {
	holds := make([]bool, len(losses))
	for i, loss := range losses {
		holds[i] = loss != nil && c.Plants[c.Loops[i].Plant].Implies(side, loss)
	}
	return holds
}

// Implies reports whether the bounds of p put loss·ρ² on the given side of 1.
func (p *Plant) Implies(side Side, loss *big.Rat) bool {
	if side == Below {
		return p.Below != nil && loss.Cmp(p.Below.Loss.Big()) <= 0
	}
	return p.Above != nil && loss.Cmp(p.Above.Loss.Big()) >= 0
}

// Validate checks that the loops, the links and the criterion fit together.
func (c *Certificate) Validate() error {
	measured := c.Criterion == Measured
	switch {
	case !measured && c.Criterion != Timers && c.Criterion != Blind && c.Criterion != Framed:
		return fmt.Errorf("the criterion %.20q is unknown", c.Criterion)
	case measured && !(c.Confidence > 0 && c.Confidence < 1), !measured && c.Confidence != 0:
		return errors.New("measured links need a confidence between 0 and 1, and other links have none")
	case !measured && (c.Criterion == Framed) != (c.Frame != nil):
		return errors.New("the criterion of a frame needs one, and those of the timers have none")
	case len(c.Loops) == 0:
		return errors.New("it has no loops")
	}
	for _, loop := range c.Loops {
		lower, upper := loop.Lower.Big(), loop.Upper.Big()
		switch {
		case loop.Plant < 0 || loop.Plant >= len(c.Plants):
			return fmt.Errorf("loop %q names plant %d, which is not there", loop.Name, loop.Plant)
		case (lower != nil) != measured || (upper != nil) != measured:
			return fmt.Errorf("loop %q: a measured link needs both of its bounds, and other links have none", loop.Name)
		case measured && !(isProbability(lower) && isProbability(upper) && lower.Cmp(upper) <= 0):
			return fmt.Errorf("loop %q: the bounds on its link must ascend and lie in [0, 1]", loop.Name)
		}
	}
	if err := c.Links.validate(len(c.Loops)); err != nil {
		return err
	}
	if c.Frame != nil {
		if err := c.Frame.validate(len(c.Loops), len(c.Links.Rounded[0])); err != nil {
			return err
		}
	}
	if c.Bursts == nil {
		return nil
	}
	return c.Bursts.validate(c.Links)
}

func isProbability(q *big.Rat) bool { return q.Sign() >= 0 && q.Num().Cmp(q.Denom()) <= 0 }
