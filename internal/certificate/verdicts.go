package certificate

import (
	"context"
	"math/big"
	"slices"
)

// Oracle reports, for each loop i whose loss is not nil, whether losses[i]·ρ_i²
// is proved to lie on the given side of 1.
type Oracle func(side Side, losses []*big.Rat) []bool

// Finding is what the theorem says of one loop.
type Finding struct {
	Verdict string
	// Lower and Upper bound q*, its link when it leads. A bursty link counts as 1 − ℓ.
	Lower, Upper *big.Rat
	// Irregular reports that Lower is less than 1 − ℓ, because the link's losses may be likelier in spaced slots than in a run.
	Irregular bool
	// Fatal is the link at which a growth of 1 or more proves the loop unstable, or nil if none does.
	Fatal *big.Rat
	// AnyPolicy reports that Fatal holds whoever shares out the channels.
	AnyPolicy bool
	Sound     bool // its own growth is below 1
}

// Theorem is a valid certificate with all that the theorems ask about its links.
type Theorem struct {
	*Certificate
	links  []Finding      // each still undecided
	bursty *burstyNetwork // nil under a frame, and if all losses are independent
}

// Theorem examines the links of a valid certificate.
func (c *Certificate) Theorem(ctx context.Context) (*Theorem, error) {
	t := &Theorem{Certificate: c}
	if c.Frame != nil {
		var err error
		t.links, err = c.frameLinks(ctx)
		return t, err
	}
	if c.Bursts != nil {
		t.bursty = newBurstyNetwork(c)
	}
	for i := range c.Loops {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		lower, upper := c.leadingLink(i)
		f := Finding{Verdict: Undecided, Lower: lower, Upper: upper, Fatal: upper, AnyPolicy: c.Criterion != Blind}
		if t.bursty != nil {
			t.bursty.lead(i, &f)
		}
		t.links = append(t.links, f)
	}
	return t, nil
}

// Verdicts applies the stability theorems, which docs/theory.md proves.
func (t *Theorem) Verdicts(proved Oracle) (network string, loops []Finding) {
	loops = slices.Clone(t.links)
	// ask puts the growth at link(i) to the oracle, for the loops still undecided.
	ask := func(side Side, link func(i int) *big.Rat) []bool {
		losses := make([]*big.Rat, len(loops))
		for i := range loops {
			if loops[i].Verdict == Undecided {
				if q := link(i); q != nil {
					losses[i] = new(big.Rat).Sub(big.NewRat(1, 1), q)
				}
			}
		}
		return proved(side, losses)
	}
	call := func(verdict string, holds []bool) {
		for i := range loops {
			if holds[i] {
				loops[i].Verdict = verdict
			}
		}
	}
	sound := ask(Below, func(i int) *big.Rat { return loops[i].Lower })
	for i := range loops {
		loops[i].Sound = sound[i]
	}
	if !slices.Contains(sound, false) {
		call(Stable, sound)
		return Stable, loops
	}
	faulty := ask(Above, func(i int) *big.Rat { return onlyIf(!sound[i], loops[i].Fatal) })
	call(Unstable, faulty)
	network = Undecided
	if slices.Contains(faulty, true) {
		network = Unstable
	}
	if t.Frame != nil {
		call(Stable, sound) // no loop can harm another
		return network, loops
	}

	// Shelter: the sound loops keep one another stable on the links that the rest cannot take.
	sheltered := sound
	for t.Criterion != Measured {
		left := t.leftBy(sheltered, loops)
		next := ask(Below, func(i int) *big.Rat {
			if !sheltered[i] {
				return nil
			}
			return left(i)
		})
		if slices.Equal(next, sheltered) {
			call(Stable, sheltered)
			break
		}
		sheltered = next
	}

	// Patience: a sound loop is stable if it could live on the link of any loop that is not sound.
	worst := big.NewRat(1, 1)
	for i, loop := range loops {
		if !loop.Sound && t.contends(i) {
			worst = least(worst, loop.Lower)
		}
	}
	call(Stable, ask(Below, func(i int) *big.Rat { return onlyIf(sound[i], least(worst, loops[i].Lower)) }))
	return network, loops
}

// leadingLink bounds q*, the quality that loop i gets when it leads.
func (c *Certificate) leadingLink(i int) (lower, upper *big.Rat) {
	switch {
	case c.Criterion == Timers:
		lower = c.Links.ranked(i, 0, nil)
	case c.Criterion == Blind:
		lower = c.Links.mean(i)
	case c.contends(i):
		return c.Loops[i].Lower.Big(), c.Loops[i].Upper.Big()
	default:
		return new(big.Rat), c.Loops[i].Upper.Big()
	}
	return lower, lower
}

// contends reports whether loop i ever takes a channel. A blind loop takes even a useless one.
func (c *Certificate) contends(i int) bool {
	return c.Criterion == Blind || c.Links.ranked(i, 0, nil).Sign() > 0
}

// leftBy gives the link that a loop is sure of if only loops outside the group choose before it.
func (t *Theorem) leftBy(group []bool, loops []Finding) func(i int) *big.Rat {
	outsiders, wanted := 0, make([]bool, len(t.Links.Rounded[0]))
	for i, inside := range group {
		if !inside && t.contends(i) {
			outsiders++
			for j := range wanted {
				wanted[j] = wanted[j] || t.Links.positive(i, j)
			}
		}
	}
	return func(i int) *big.Rat {
		switch {
		case t.Criterion == Timers && t.bursty != nil && t.bursty.hasBursty(i):
			return t.bursty.leftTo(i, loops[i], outsiders, wanted)
		case t.Criterion == Timers:
			return greatest(t.Links.ranked(i, outsiders, nil), t.Links.ranked(i, 0, wanted))
		case outsiders < len(wanted):
			return loops[i].Lower
		}
		return new(big.Rat)
	}
}

func least(a, b *big.Rat) *big.Rat { return slices.MinFunc([]*big.Rat{a, b}, (*big.Rat).Cmp) }

func greatest(a, b *big.Rat) *big.Rat { return slices.MaxFunc([]*big.Rat{a, b}, (*big.Rat).Cmp) }

func onlyIf(condition bool, q *big.Rat) *big.Rat {
	if condition {
		return q
	}
	return nil
}
