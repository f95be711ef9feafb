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
	rng       random.Stream
	slot      access.Slot
	age       []int
	channel   []int
	delivered []bool
}

func newContention(s *scenario, caps []int) *contention {
	n := len(s.net.Loops)
	c := &contention{scenario: s, caps: caps, age: make([]int, n), channel: make([]int, n), delivered: make([]bool, n)}
	c.slot.Age = c.age
	if caps != nil {
		c.slot.Age = make([]int, n)
	}
	return c
}

// start begins a run, with every age at zero.
func (c *contention) start(id runID) (err error) {
	clear(c.age)
	c.rng = id.stream(linkStream)
	if c.policy != nil && c.repeatable() {
		return nil
	}
	tuning, seeds := c.tuning, id.stream(policyStream)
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
	c.policy.Assign(&c.slot, c.channel)
	for i, j := range c.channel {
		luck := c.rng.Float64() // drawn for idle loops too, to keep policies in step
		q := 0.0
		if j != access.Idle {
			q = c.links.quality[i][j]
		}
		age, delivered := min(c.age[i], model.Forever-1)+1, luck < q
		if delivered {
			age = 0
		}
		c.age[i], c.delivered[i] = age, delivered
	}
	if !c.traits.Memory.Markov() {
		c.policy.Observe(c.channel, c.delivered)
	}
}
