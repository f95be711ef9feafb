package access

import (
	"errors"
	"fmt"

	"github.com/stabcheck/stabcheck/model"
)

// Define makes a kind of policy of your own, for stabcheck.Check and verify.Simulate.
//
// build is called for each run, perhaps from several goroutines, and must return a
// new policy each time. Random numbers should come from the Seed that it is given.
// memory says what the policy's choices depend on: with [AgesAlone] its figures come
// from the chain, and with [AgesAndChance] from simulation. No theorem covers it, so
// a verdict holds only what is true under every policy.
//
// The name stands for the policy in results and in stored sweeps. Change it when the policy changes.
func Define(name string, memory Memory, build func(*model.Network, Settings) Policy) (Kind, error) {
	if name == "" || build == nil {
		return Kind{}, errors.New("a policy needs a name, and a function that makes it")
	}
	if _, err := Lookup(name); err == nil {
		return Kind{}, fmt.Errorf("the policy %q is built in; give yours another name", name)
	}
	if !memory.Markov() {
		memory = History // which assumes the least
	}
	traits := Traits{Memory: memory, ReadsPlants: memory == History}
	watched := func(net *model.Network, s Settings) Policy {
		own := build(net, s)
		if own == nil {
			return nil
		}
		d := &defined{Policy: own, name: name, traits: traits, holder: make([]int, net.Channels())}
		if learner, ok := own.(Learner); ok {
			return definedLearner{d, learner}
		}
		return d
	}
	return Kind{Name: name, Summary: "defined by the caller", Random: memory != AgesAlone, traits: traits, build: watched}, nil
}

// Fault returns the first rule that a policy made by [Define] has broken, or nil.
// Whatever was computed from that policy is then void.
func Fault(p Policy) error {
	switch p := p.(type) {
	case *defined:
		return p.fault
	case definedLearner:
		return p.fault
	}
	return nil
}

// defined is a user's policy, with a check on each of its assignments.
type defined struct {
	Policy
	name   string
	traits Traits
	holder []int // the loop on each channel in the slot in hand
	shown  Slot  // a copy, so that the policy cannot change the caller's ages
	fault  error
}

type definedLearner struct {
	*defined
	learner Learner
}

func (d definedLearner) Learned(i, j int) (q float64, plays int) { return d.learner.Learned(i, j) }

// Assign puts idleness in place of an assignment that cannot be played.
func (d *defined) Assign(slot *Slot, channel []int) {
	d.shown.Age = append(d.shown.Age[:0], slot.Age...)
	d.shown.Value = append(d.shown.Value[:0], slot.Value...)
	idle(channel)
	d.Policy.Assign(&d.shown, channel)
	if err := d.validate(channel); err != nil {
		if d.fault == nil {
			d.fault = fmt.Errorf("policy %s %w", d.name, err)
		}
		idle(channel)
	}
}

func (d *defined) validate(channel []int) error {
	idle(d.holder)
	for i, j := range channel {
		switch {
		case j == Idle:
			continue
		case j < 0 || j >= len(d.holder):
			return fmt.Errorf("put loop %d on channel %d; channels run from 0 to %d, and access.Idle is none", i, j, len(d.holder)-1)
		case d.holder[j] != Idle:
			return fmt.Errorf("gave channel %d to both loop %d and loop %d; a channel carries one packet in a slot", j, d.holder[j], i)
		}
		d.holder[j] = i
	}
	return nil
}
