package access

import (
	"errors"
	"fmt"

	"github.com/stabcheck/stabcheck/model"
)

// schedule plays a frame from its first slot, over and over.
type schedule struct {
	unlearning
	frame model.Frame
	slot  int
}

// Schedule is the policy that plays the network's own [model.Network.Schedule].
func Schedule() Kind {
	build := func(net *model.Network, _ Settings) Policy { return &schedule{frame: net.Schedule} }
	check := func(net *model.Network, _ Settings) error {
		if net.Schedule == nil {
			return errors.New("the policy schedule needs a frame; give the case a schedule, with a row for each slot and a loop for each channel")
		}
		return nil
	}
	return Kind{Name: "schedule", Summary: "the case's own repeating frame", traits: frameTraits, build: build, check: check}
}

// Default returns the policy that a network runs under unless another is asked for: its schedule if it has one, and else the timers.
func Default(net *model.Network) Kind {
	if net.Schedule != nil {
		return Schedule()
	}
	return Coil()
}

func (s *schedule) Assign(_ *Slot, channel []int) {
	idle(channel)
	for j, i := range s.frame[s.slot] {
		if i != model.NoLoop {
			channel[i] = j
		}
	}
	s.slot = (s.slot + 1) % len(s.frame)
}

// FrameOf returns the frame of a policy whose criterion is [FixedFrame]. It must not be changed.
func FrameOf(p Policy) (model.Frame, error) {
	switch p := p.(type) {
	case *schedule:
		return p.frame, nil
	case *roundRobin:
		return p.frame()
	}
	return nil, fmt.Errorf("a policy of the type %T plays no fixed frame", p)
}
