package access

import "github.com/stabcheck/stabcheck/model"

// roundRobin serves the loops in turn. Every N slots it shifts the channels by
// one, so that each loop uses each channel equally often.
type roundRobin struct {
	unlearning
	channels, slot int
}

func newRoundRobin(net *model.Network, _ Settings) Policy {
	return &roundRobin{channels: net.Channels()}
}

func (r *roundRobin) Assign(_ *Slot, channel []int) {
	idle(channel)
	n := len(channel)
	served := min(n, r.channels)
	for c := range served {
		channel[(r.slot*served+c)%n] = (c + r.slot/n) % r.channels
	}
	r.slot = (r.slot + 1) % (n * r.channels)
}
