package stabcheck

import (
	"errors"
	"fmt"
	"strings"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/model"
)

// chosenKind returns the policy that the options ask for, if they ask for one, and refuses one that cannot be checked.
func (o Options) chosenKind() (kind access.Kind, chosen bool, err error) {
	switch {
	case o.Kind.Name != "" && o.Policy != "" && o.Policy != o.Kind.Name:
		return kind, false, errors.New("the options give one policy as Policy and another as Kind; leave one out")
	case o.Kind.Name != "":
		kind = o.Kind
	case o.Policy == "":
		return kind, false, nil
	default:
		kind, err = access.Lookup(o.Policy)
		if err != nil || !isCheckable(kind) {
			return kind, false, fmt.Errorf("the policy %q cannot be checked; choose %s, and simulate the others", o.Policy, checkableNames())
		}
	}
	if o.Cap > 0 && !hasChain(kind.Traits()) {
		return kind, false, fmt.Errorf("the %s policy has no chain to cap; leave the cap out", kind.Name)
	}
	return kind, true, nil
}

// isCheckable reports whether Check can say anything of use about a built-in policy.
func isCheckable(kind access.Kind) bool {
	return kind.Markov || kind.Traits().Criterion == access.FixedFrame
}

func checkableNames() string {
	var names []string
	for _, kind := range access.Kinds() {
		if isCheckable(kind) {
			names = append(names, kind.Name)
		}
	}
	last := len(names) - 1
	return strings.Join(names[:last], ", ") + " or " + names[last]
}

// hasChain reports whether the figures under such a policy can come from a chain.
func hasChain(traits access.Traits) bool {
	return traits.Memory == access.AgesAlone || traits.Criterion == access.FixedFrame
}

// forNetwork checks the options and a network, and sets every default. Kind, Policy and traits are then those of the policy in force.
func (o Options) forNetwork(net *model.Network) (Options, error) {
	o, err := o.filled()
	if err != nil {
		return o, err
	}
	err = net.Validate()
	if err != nil {
		return o, err
	}
	err = checkDeadlineTimes(net)
	if err != nil {
		return o, err
	}
	kind, chosen, _ := o.chosenKind()
	if !chosen {
		kind = access.Default(net)
	}
	o.Kind, o.Policy, o.traits, o.frame = kind, kind.Name, kind.Traits(), nil
	if kind.Is(access.Coil()) {
		return o, nil // the timers are the same on every network, and making them takes longer than a large verdict
	}
	policy, err := kind.New(net, access.Settings{})
	if err != nil {
		return o, err
	}
	o.traits = access.TraitsOf(policy)
	if o.traits.Criterion == access.FixedFrame {
		o.frame, err = access.FrameOf(policy)
	}
	return o, err
}

// runsAsTimers reports whether the policy makes the same choices as the paper's timers on this network.
func (o Options) runsAsTimers() bool { return o.traits == access.Coil().Traits() }

// isBlind reports whether a loop that leads gets a channel at random.
func (o Options) isBlind() bool { return o.traits.Criterion == access.MeanLink }
