package access

import (
	"fmt"
	"slices"

	"github.com/stabcheck/stabcheck/model"
)

// roundRobin serves the loops in turn. Every N slots it shifts the channels by
// one, so that each loop uses each channel equally often.
type roundRobin struct {
	unlearning
	loops, channels, slot int
}

func newRoundRobin(net *model.Network, _ Settings) Policy {
	return &roundRobin{loops: len(net.Loops), channels: net.Channels()}
}

func (r *roundRobin) Assign(_ *Slot, channel []int) {
	idle(channel)
	r.eachTurn(r.slot, func(i, j int) { channel[i] = j })
	r.slot = (r.slot + 1) % r.period()
}

func (r *roundRobin) period() int { return r.loops * r.channels }

// eachTurn visits the loops that send in a slot, with their channels.
func (r *roundRobin) eachTurn(slot int, visit func(i, j int)) {
	served := min(r.loops, r.channels)
	for c := range served {
		visit((slot*served+c)%r.loops, (c+slot/r.loops)%r.channels)
	}
}

func (r *roundRobin) frame() (model.Frame, error) {
	if r.period() > model.MaxFrameEntries/r.channels {
		return nil, fmt.Errorf("round-robin on %d loops and %d channels repeats only after %d slots, which is too long a frame to analyse; give the case a schedule, or simulate it",
			r.loops, r.channels, r.period())
	}
	frame := make(model.Frame, r.period())
	for k := range frame {
		frame[k] = slices.Repeat([]int{model.NoLoop}, r.channels)
		r.eachTurn(k, func(i, j int) { frame[k][j] = i })
	}
	return frame, nil
}
