package model

import (
	"fmt"
	"math"
	"math/big"
	"slices"
)

// MaxBurst is the longest mean burst that a link may have, in slots.
const MaxBurst = 1e9

// memory is what a link's losses remember. At most one of burst and hidden is set.
type memory struct {
	burst      float64  // the mean length of a run of losses
	exactBurst *big.Rat // the same, where its float64 does not spell it out
	hidden     *hidden
	log        *PacketLog // that hidden was fitted to
	// unknownBurst says that the losses of a counted link cluster, in a way that is not known.
	unknownBurst bool
}

// hidden is a link that is given by its hidden states.
type hidden struct {
	fading   *Fading
	shared   bool
	delivery []*big.Rat
	// mean, persistence and matters follow from the rest, and are asked for often.
	mean        *big.Rat
	persistence float64
	matters     bool // whether the state tells anything of another packet
}

// WithBurst returns a link of l's quality whose runs of losses last burst slots on average. It always delivers
// in its good state and never in its bad one. l must be a plain number or such a link, and not measured.
func (l Link) WithBurst(burst float64) (Link, error) {
	if l.log != nil {
		return l, &FieldError{"burst", "the link comes from a packet log, which fixes its bursts; give it as a quality and a burst"}
	}
	if l.hidden != nil {
		return l, &FieldError{"burst", "the link is given by its hidden states, which fix its bursts; give it as a quality and a burst"}
	}
	if burst == 0 {
		return l, &FieldError{"burst", burstOutOfRange(burst)}
	}
	l.memory = memory{burst: burst}
	return l, l.checkBurst()
}

// WithExactBurst is [Link.WithBurst] for a burst, such as 10/3, that a float64 does not spell out.
func (l Link) WithExactBurst(burst *big.Rat) (Link, error) {
	if l.hidden != nil || burst.Sign() == 0 {
		return l.WithBurst(0)
	}
	l.memory = memory{burst: rounded(burst), exactBurst: new(big.Rat).Set(burst)}
	return l, l.checkBurst()
}

// Burst returns the mean burst of a link that was given one by [Link.WithBurst].
func (l Link) Burst() (slots float64, given bool) { return l.burst, l.burst != 0 }

// ExactBurst is [Link.Burst] as it was given.
func (l Link) ExactBurst() (slots *big.Rat, given bool) {
	if l.burst == 0 {
		return nil, false
	}
	return new(big.Rat).Set(l.rationalBurst()), true
}

func (l Link) rationalBurst() *big.Rat {
	if l.exactBurst != nil {
		return l.exactBurst
	}
	return shortestDecimal(l.burst)
}

func (l Link) checkBurst() error {
	fault := l.burstFault()
	if fault != "" {
		return &FieldError{"burst", fault}
	}
	return nil
}

func burstOutOfRange(burst float64) string {
	return fmt.Sprintf("is %v; give the mean length of a run of losses, from 1 to %g slots", burst, MaxBurst)
}

// clearlyAboveOne is far beyond the rounding of a product. Below it, exact arithmetic decides.
const clearlyAboveOne = 1.001

// burstFault says why a link cannot have its burst, if it cannot.
func (l Link) burstFault() string {
	switch {
	case !(l.quality >= 0 && l.quality <= 1):
		return fmt.Sprintf("is on a link of quality %v; a link quality lies in [0, 1]", l.quality)
	case !(l.burst >= 1 && l.burst <= MaxBurst) || l.exactBurst != nil && l.exactBurst.Cmp(big.NewRat(1, 1)) < 0:
		return burstOutOfRange(l.burst)
	case l.count != Count{}:
		return "is on a link that was measured by a count, whose confidence bounds hold only for independent losses; " +
			"write the quality as a number, or give the link's packet log"
	case l.quality > 0 && l.quality*(l.burst+1) < clearlyAboveOne && l.entryChance().Cmp(big.NewRat(1, 1)) > 0:
		return fmt.Sprintf("is %v, but a link that delivers %v of its packets has a mean burst of at least %.6g; raise one of the two",
			l.burst, l.quality, (1-l.quality)/l.quality)
	}
	return ""
}

// entryChance returns the chance (1 − q)/(q·b) that a burst begins after a delivery.
func (l Link) entryChance() *big.Rat {
	q, _ := l.ExactQuality()
	loss := complement(q)
	return loss.Quo(loss, q.Mul(q, l.rationalBurst()))
}

// HiddenLink returns a link that delivers with probability delivery[s] in state s of
// a fading of its own. Links that are made from the same f move independently.
func HiddenLink(f *Fading, delivery []*big.Rat) (Link, error) {
	return newHiddenLink(f, delivery, false)
}

// SharedLink is [HiddenLink] for a link that is always in the same state as every other shared link on f.
// Given that state, their losses are independent.
func SharedLink(f *Fading, delivery []*big.Rat) (Link, error) {
	return newHiddenLink(f, delivery, true)
}

func newHiddenLink(f *Fading, delivery []*big.Rat, shared bool) (Link, error) {
	if f == nil || f.States() == 0 {
		return Link{}, &FieldError{"fading", "is missing; make one with NewFading"}
	}
	if len(delivery) != f.States() {
		return Link{}, &FieldError{"delivery", fmt.Sprintf("has %d entries for %d states; give the chance of delivery in each", len(delivery), f.States())}
	}
	err := checkProbabilities(delivery)
	if err != nil {
		return Link{}, &FieldError{"delivery", err.Error()}
	}
	h := &hidden{fading: f, shared: shared, delivery: cloneRats(delivery), mean: new(big.Rat)}
	for s, d := range delivery {
		h.mean.Add(h.mean, new(big.Rat).Mul(f.stationary[s], d))
	}
	differs := slices.ContainsFunc(delivery, func(d *big.Rat) bool { return !equalRats(d, delivery[0]) })
	remembers := slices.ContainsFunc(f.transition, func(row []*big.Rat) bool { return !slices.EqualFunc(row, f.stationary, equalRats) })
	h.matters = differs && (remembers || shared)

	link := ExactLink(h.mean)
	link.hidden = h
	h.persistence = link.Process().persistence()
	return link, nil
}

// Bursty reports whether the link's losses depend on one another, or on those of other links.
// A link whose burst is exactly 1/quality is not bursty, and one from a packet log always is.
func (l Link) Bursty() bool {
	const rounding = 1e-12 // of a product of two float64s, amply
	switch {
	case l.hidden != nil:
		return l.hidden.matters
	case l.burst == 0 || l.quality == 0 || l.quality == 1 && l.exact == nil:
		return false
	case math.Abs(l.burst*l.quality-1) > rounding:
		return true
	}
	q, _ := l.ExactQuality()
	return !equalRats(q.Mul(q, l.rationalBurst()), big.NewRat(1, 1))
}

// Shared returns the fading that a bursty link shares with others, or nil.
func (l Link) Shared() *Fading {
	if l.hidden == nil || !l.hidden.shared || !l.hidden.matters {
		return nil
	}
	return l.hidden.fading
}

// Persistence returns ℓ = ρ(T·diag(1 − d)), in floating point: a run of t losses has a chance of about ℓᵗ.
// It is 1 − Quality for independent losses, and 1 − 1/b for a mean burst b.
func (l Link) Persistence() float64 {
	switch {
	case !l.Bursty():
		return l.meanLoss()
	case l.hidden != nil:
		return l.hidden.persistence
	}
	return (l.burst - 1) / l.burst
}

// Recovery returns 1 − Persistence: the rate at which a long run of losses ends.
func (l Link) Recovery() float64 {
	switch {
	case !l.Bursty():
		return l.quality
	case l.hidden != nil:
		// However rare its deliveries, rounding must not make the link look dead.
		return max(1-l.hidden.persistence, math.SmallestNonzeroFloat64)
	}
	return 1 / l.burst
}

// Bursty reports whether any link is.
func (n *Network) Bursty() bool {
	_, _, found := n.firstBursty()
	return found
}

func (n *Network) firstBursty() (i, j int, found bool) {
	for i, row := range n.memories {
		for j := range row {
			if n.Link(i, j).Bursty() {
				return i, j, true
			}
		}
	}
	return 0, 0, false
}
