package access

import "github.com/stabcheck/stabcheck/model"

// throughput keeps to the assignment that delivers the most packets, whatever they are worth.
type throughput struct {
	unlearning
	channel []int
}

func newThroughput(net *model.Network, _ Settings) Policy {
	t := &throughput{channel: make([]int, len(net.Loops))}
	newAssignment(net.Links).solve(make([]float64, len(net.Loops)), t.channel)
	return t
}

func (t *throughput) Assign(_ *Slot, channel []int) { copy(channel, t.channel) }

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
