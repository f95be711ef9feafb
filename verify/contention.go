package verify

import (
	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/internal/random"
	"github.com/stabcheck/stabcheck/model"
)

// contention is a run of the network without its plants: the policy's choices, the losses and the ages.
type contention struct {
	*scenario
	caps []int // if not nil, the greatest age that the policy sees of each loop

	policy    access.Policy
	place     int // in the frame, if there is one
	rng       random.Stream
	slot      access.Slot
	age       []int
	channel   []int
	delivered []bool

	hidden *hiddenStates // nil if no link is bursty
	odds   []odds        // of each loop's packet in the last slot, if some link is bursty
}

func newContention(s *scenario, caps []int) *contention {
	n := len(s.net.Loops)
	c := &contention{scenario: s, caps: caps, age: make([]int, n), channel: make([]int, n), delivered: make([]bool, n)}
	c.hidden, c.odds = newHiddenStates(s.links), make([]odds, n)
	c.slot.Age = c.age
	if caps != nil {
		c.slot.Age = make([]int, n)
	}
	return c
}

// start begins a run, with every age at zero and the hidden states in their stationary law.
func (c *contention) start(id runID) (err error) {
	clear(c.age)
	if c.hidden != nil {
		c.hidden.start()
	}
	c.rng = id.stream(linkStream)
	tuning, seeds := c.tuning, id.stream(policyStream)
	if c.frame != nil {
		c.place = seeds.IntN(len(c.frame))
		return nil
	}
	if c.repeatable() && c.lent.CompareAndSwap(false, true) {
		c.policy = c.specimen
	}
	if c.policy != nil && c.repeatable() {
		return nil
	}
	tuning.Seed = seeds.Uint64()
	c.policy, err = c.kind.New(c.believed, tuning)
	return err
}

// fault returns the first rule that the policy broke in this run. It voids the run, so every run must end by asking.
func (c *contention) fault() error { return access.Fault(c.policy) }

// step plays one slot.
func (c *contention) step() {
	for i, limit := range c.caps {
		c.slot.Age[i] = min(c.age[i], limit)
	}
	if c.frame != nil {
		c.assignByFrame()
	} else {
		c.policy.Assign(&c.slot, c.channel)
	}
	if c.hidden == nil {
		c.sendIndependent()
	} else {
		c.sendBursty()
	}
	if c.frame == nil && !c.traits.Memory.Markov() {
		c.policy.Observe(c.channel, c.delivered)
	}
}

// sendIndependent decides the packets of a slot. Luck is drawn for idle loops too, to keep policies in step.
func (c *contention) sendIndependent() {
	for i, j := range c.channel {
		q := 0.0
		if j != access.Idle {
			q = c.links.quality[i][j]
		}
		c.deliver(i, c.rng.Float64() < q)
	}
}

// sendBursty is sendIndependent with hidden states.
func (c *contention) sendBursty() {
	if c.commonStates {
		c.hidden.drawAll(&c.rng)
	}
	for i, j := range c.channel {
		stateLuck, luck := c.rng.Float64(), c.rng.Float64()
		c.odds[i] = odds{}
		if j != access.Idle {
			c.odds[i] = c.hidden.oddsOf(i, j, stateLuck)
		}
		c.deliver(i, luck < c.odds[i].chance)
	}
	c.hidden.slot++
}

// deliver ends loop i's slot, with a packet or without.
func (c *contention) deliver(i int, arrived bool) {
	age := min(c.age[i], model.Forever-1) + 1
	if arrived {
		age = 0
	}
	c.age[i], c.delivered[i] = age, arrived
}

// chanceOf returns the probability that the packet which loop i sent in the last slot had of arriving.
func (c *contention) chanceOf(i int) float64 {
	if c.hidden != nil {
		return c.odds[i].chance
	}
	return c.links.quality[i][c.channel[i]]
}
