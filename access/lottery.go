package access

import (
	"cmp"
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/internal/random"
	"github.com/stabcheck/stabcheck/model"
)

// lottery gives the loops of highest priority a channel each, at random.
type lottery struct {
	unlearning
	traits   Traits
	priority func(*Slot) []float64
	nothing  float64 // the priority that never fires
	rng      random.Stream
	order    []int
	channels []int
}

func newLottery(net *model.Network, s Settings, traits Traits, priority func(*Slot) []float64, nothing float64) Policy {
	return &lottery{traits: traits, priority: priority, nothing: nothing, rng: random.New(s.Seed), channels: count(net.Channels())}
}

func newBlind(net *model.Network, s Settings) Policy {
	return newLottery(net, s, blindTraits, newBidList(net).logBids, math.Inf(-1))
}

func newVoI(net *model.Network, s Settings) Policy {
	bids := make([]float64, len(net.Loops))
	weighted := func(slot *Slot) []float64 {
		for i, value := range slot.Value {
			bids[i] = value * cmp.Or(net.Loops[i].Priority, 1)
		}
		return bids
	}
	return newLottery(net, s, voiTraits, weighted, 0)
}

func (l *lottery) Assign(slot *Slot, channel []int) {
	priority := l.priority(slot)
	idle(channel)
	l.order = l.order[:0]
	for i, p := range priority {
		if p > l.nothing {
			l.order = append(l.order, i)
		}
	}
	m := len(l.channels)
	if len(l.order) > m {
		rank := func(i, j int) int { return cmp.Or(cmp.Compare(priority[j], priority[i]), i-j) }
		if m == 1 {
			l.order[0] = slices.MinFunc(l.order, rank)
		} else {
			slices.SortFunc(l.order, rank)
		}
		l.order = l.order[:m]
	}
	for k, i := range l.order {
		pick := k + l.rng.IntN(m-k)
		l.channels[k], l.channels[pick] = l.channels[pick], l.channels[k]
		channel[i] = l.channels[k]
	}
}
