package chain

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/model"
)

const (
	// probeSlots is long enough to catch a policy that strays once in a hundred slots, and takes microseconds.
	probeSlots = 1024
	// probeAge bounds the ages that a probe asks about, where no cap does.
	probeAge = 64
)

var errNotMarkov = errors.New("the ages under this policy are no Markov chain, so simulate it")

// probe holds what a policy has answered, to see whether it keeps to it.
// That cannot prove that the policy is a function of the ages, but it finds the usual ways not to be.
type probe struct {
	policy         access.Policy
	rng            *rand.Rand
	ages, channels [][]int
}

// newProbe refuses a policy that is known, or is found, to have memory or to draw random numbers.
// It asks about no age above the caps.
func newProbe(net *model.Network, policy access.Policy, caps []int) (*probe, error) {
	if policy == nil {
		return nil, errors.New("there is no policy")
	}
	p := &probe{policy: policy, rng: rand.New(rand.NewPCG(1, 2))}
	traits := access.TraitsOf(policy)
	if traits.ReadsPlants {
		return nil, fmt.Errorf("the policy reads the state of the plants: %w", errNotMarkov)
	}
	if traits.Memory == access.AgesAlone && traits.RanksByCoIL {
		return p, nil // only a built-in policy can claim both
	}
	switch traits.Memory {
	case access.AgesAlone, access.Undeclared:
		if err := p.record(net, caps); err != nil {
			return nil, err
		}
		return p, p.recheck()
	case access.AgesAndChance:
		return nil, fmt.Errorf("the policy draws random numbers: %w", errNotMarkov)
	}
	return nil, fmt.Errorf("the policy depends on more than the present ages: %w", errNotMarkov)
}

// record runs the policy from all-zero ages, losing half of the packets so that it meets varied ages.
func (p *probe) record(net *model.Network, caps []int) error {
	ages := make([]int, len(caps))
	for range probeSlots {
		channel, delivered := p.ask(ages)
		if err := checkAssignment(channel, net.Channels()); err != nil {
			return fmt.Errorf("at the ages %v, the policy %w", ages, err)
		}
		p.ages, p.channels = append(p.ages, slices.Clone(ages)), append(p.channels, channel)
		for i := range ages {
			ages[i] = min(ages[i]+1, caps[i], probeAge)
			if delivered[i] {
				ages[i] = 0
			}
		}
	}
	return nil
}

// recheck asks the recorded questions again, in another order.
func (p *probe) recheck() error {
	for _, k := range p.rng.Perm(len(p.ages)) {
		channel, _ := p.ask(p.ages[k])
		if !slices.Equal(channel, p.channels[k]) {
			return fmt.Errorf("at the ages %v, the policy chose the channels %v and later %v: %w", p.ages[k], p.channels[k], channel, errNotMarkov)
		}
	}
	return nil
}

// ask plays one slot, in which everything but the ages is random.
func (p *probe) ask(ages []int) (channel []int, delivered []bool) {
	slot := access.Slot{Age: slices.Clone(ages), Value: make([]float64, len(ages))}
	for i := range slot.Value {
		slot.Value[i] = p.rng.ExpFloat64()
	}
	channel, delivered = make([]int, len(ages)), make([]bool, len(ages))
	p.policy.Assign(&slot, channel)
	for i, j := range channel {
		delivered[i] = j != access.Idle && p.rng.IntN(2) == 0
	}
	p.policy.Observe(channel, delivered)
	return channel, delivered
}

func checkAssignment(channel []int, channels int) error {
	taken := make([]bool, channels)
	for _, j := range channel {
		switch {
		case j == access.Idle:
		case j < 0 || j >= channels:
			return fmt.Errorf("uses channel %d, but the channels are 0 to %d", j, channels-1)
		case taken[j]:
			return fmt.Errorf("gives channel %d to two loops", j)
		default:
			taken[j] = true
		}
	}
	return nil
}
