package verify

import (
	"gonum.org/v1/gonum/floats"

	"github.com/stabcheck/stabcheck/internal/random"
)

// hiddenStates are the states of a network's fadings in one run.
//
// Every state moves in every slot, but only those that a packet meets are drawn: from the law that
// follows from the last time that they were. So a slot's work does not grow with the number of links.
type hiddenStates struct {
	*linkTable
	run, slot int
	last      []sighting // by fading
	room      lawRoom

	// undo has the sightings that were replaced since the slot of the latest mark, while a retrial is being played.
	undo     []replaced
	markedAt int

	used      []bool // whether a packet has met each fading, in any run
	newlyUsed []int
}

// sighting is the state that a fading was last drawn to be in.
type sighting struct{ run, slot, state int }

type replaced struct {
	fading int
	sighting
}

// newHiddenStates returns nil if no link is bursty.
func newHiddenStates(t *linkTable) *hiddenStates {
	if t.bursty == nil {
		return nil
	}
	return &hiddenStates{linkTable: t, last: make([]sighting, len(t.fadings)), used: make([]bool, len(t.fadings))}
}

// start forgets every state, so that each is next drawn from its stationary law.
func (h *hiddenStates) start() { h.run, h.slot, h.markedAt = h.run+1, 0, 0 }

// set gives the states of the links in the coming slot, by loop and channel. A negative one is left to chance.
func (h *hiddenStates) set(states [][]int) {
	for i, row := range states {
		for j, state := range row {
			link := h.bursty[i][j]
			if state >= 0 && link.delivery != nil {
				h.last[link.fading] = sighting{h.run, h.slot, state}
			}
		}
	}
}

// draw returns the state of fading k in this slot, and the law that it
// was drawn from by the uniform number u. The law is nil if the state was known.
func (h *hiddenStates) draw(k int, u float64) (state int, law []float64) {
	last, f := h.last[k], &h.fadings[k]
	switch {
	case last.run != h.run:
		law, last.slot = f.stationary(&h.room), -1
	case last.slot == h.slot:
		return last.state, nil
	default:
		law = f.lawAfter(last.state, h.slot-last.slot, &h.room)
	}
	for state < len(law)-1 && u >= law[state] {
		u -= law[state]
		state++
	}
	if h.markedAt > 0 && last.slot < h.markedAt {
		h.undo = append(h.undo, replaced{k, h.last[k]})
	}
	h.last[k] = sighting{h.run, h.slot, state}
	return state, law
}

// drawAll draws every state of this slot, so that they do not depend on which links the policy uses.
func (h *hiddenStates) drawAll(rng *random.Stream) {
	for k := range h.fadings {
		h.draw(k, rng.Float64())
	}
}

// odds are those of one packet.
type odds struct {
	// chance is its probability of arriving, given the link's state, and forecast that from before the state was drawn.
	chance, forecast float64
	// upset is the probability that there was of any state but the likeliest.
	upset float64
}

// oddsOf returns the odds of a packet of loop i on channel j in this slot. It draws the link's state by u.
func (h *hiddenStates) oddsOf(i, j int, u float64) odds {
	link := &h.bursty[i][j]
	if link.delivery == nil {
		return odds{chance: h.quality[i][j], forecast: h.quality[i][j]}
	}
	if !h.used[link.fading] {
		h.used[link.fading], h.newlyUsed = true, append(h.newlyUsed, link.fading)
	}
	state, law := h.draw(link.fading, u)
	if law == nil {
		return odds{chance: link.delivery[state], forecast: link.delivery[state]}
	}
	return odds{link.delivery[state], dot(law, link.delivery), 1 - floats.Max(law)}
}

// takeNewlyUsed returns the fadings that packets have met, less those that it returned before.
func (h *hiddenStates) takeNewlyUsed() (fadings []int) {
	if h != nil {
		fadings, h.newlyUsed = h.newlyUsed, nil
	}
	return fadings
}

// mark is a moment between two slots, to which the states can be taken back.
type mark struct{ slot, undone, outer int }

// mark begins a retrial, which [hiddenStates.rewind] ends. Retrials may nest.
func (h *hiddenStates) mark() (m mark) {
	if h != nil {
		m, h.markedAt = mark{h.slot, len(h.undo), h.markedAt}, h.slot
	}
	return m
}

func (h *hiddenStates) rewind(m mark) {
	if h == nil {
		return
	}
	for _, r := range h.undo[m.undone:] {
		h.last[r.fading] = r.sighting
	}
	h.slot, h.undo, h.markedAt = m.slot, h.undo[:m.undone], m.outer
}
