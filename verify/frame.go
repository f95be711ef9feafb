package verify

import (
	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/model"
)

// inTheLongRun returns the scenario as runs need it that are to be stationary, and may be split.
func (s scenario) inTheLongRun() (_ *scenario, err error) {
	s.commonStates = false // control variates need each state to be drawn when a packet meets it
	if s.traits.Criterion == access.FixedFrame {
		s.frame, err = access.FrameOf(s.specimen)
	}
	return &s, err
}

// assignByFrame gives out the channels as the frame has them at the run's place in it, and moves on.
func (c *contention) assignByFrame() {
	for i := range c.channel {
		c.channel[i] = access.Idle
	}
	for j, i := range c.frame[c.place] {
		if i != model.NoLoop {
			c.channel[i] = j
		}
	}
	c.place = (c.place + 1) % len(c.frame)
}
