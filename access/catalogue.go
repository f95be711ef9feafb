package access

import (
	"fmt"
	"strings"

	"github.com/stabcheck/stabcheck/model"
)

// Settings are what some policies need beyond the network. Zero values work.
type Settings struct {
	// Seed fixes the policy's own random numbers.
	Seed uint64
}

// Kind describes a policy.
type Kind struct {
	Name, Summary string
	// Markov says that the policy looks at the ages alone, and remembers nothing.
	Markov bool
	// Random says that it draws random numbers. A chain can be built for a policy that is Markov and not Random.
	Random bool

	build func(*model.Network, Settings) Policy
}

// Kinds lists the policies.
func Kinds() []Kind {
	return []Kind{
		{Name: "coil", Summary: "the timers, on CoIL × q", Markov: true,
			build: func(net *model.Network, _ Settings) Policy { return NewTimers(net) }},
		{Name: "hungarian", Summary: "the assignment with the greatest total CoIL × q", Markov: true,
			build: func(net *model.Network, _ Settings) Policy { return newHungarian(net) }},
		{Name: "blind", Summary: "the greatest CoIL first, on a random channel", Markov: true, Random: true, build: newBlind},
	}
}

// Lookup returns the kind of policy with the given name. The empty name means "coil".
func Lookup(name string) (Kind, error) {
	var names []string
	for _, k := range Kinds() {
		if k.Name == name || name == "" {
			return k, nil
		}
		names = append(names, k.Name)
	}
	return Kind{}, fmt.Errorf("policy %q is unknown; choose from %s", name, strings.Join(names, ", "))
}

// New returns the named policy for a valid network.
func New(name string, net *model.Network, s Settings) (Policy, error) {
	k, err := Lookup(name)
	if err != nil {
		return nil, err
	}
	return k.build(net, s), nil
}
