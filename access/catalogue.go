package access

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/stabcheck/stabcheck/model"
)

// Settings are what some policies need beyond the network. Zero values work.
type Settings struct {
	// Seed fixes the policy's own random numbers.
	Seed uint64
	// Horizon is the number of slots that "kl-ucb++" expects to play; 0 means 10,000.
	Horizon int
	// Lookahead is the number of slots that "lookahead" plans for; 0 means 5.
	Lookahead int
}

// Kind describes a policy.
type Kind struct {
	Name, Summary string
	// Markov marks the policies whose long run can be analysed: they rank the loops by CoIL, and remember nothing.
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
		{Name: "blind", Summary: "the greatest CoIL first, on a random channel", Markov: true, Random: true, build: newBlind},
		{Name: "hungarian", Summary: "the assignment with most CoIL × q", Markov: true, build: newHungarian},
		{Name: "lookahead", Summary: "the best short plan, for small networks", build: newLookahead},
		{Name: "throughput", Summary: "the fixed assignment with most q", build: newThroughput},
		{Name: "round-robin", Summary: "loops in turn, on each channel in turn", build: newRoundRobin},
		{Name: "voi", Summary: "the most valuable estimate, on a random channel", Random: true, build: newVoI},
		{Name: "ucb1", Summary: "CoIL × the UCB1 index, with a random ε", Random: true, build: bandit{index: ucb1, jitter: 0.5}.build},
		{Name: "ucb1-plain", Summary: "the same without ε", Random: true, build: bandit{index: ucb1}.build},
		{Name: "kl-ucb", Summary: "CoIL × the kl-UCB index", Random: true, build: bandit{index: klUCB, jitter: 0.5}.build},
		{Name: "kl-ucb++", Summary: "CoIL × the kl-UCB++ index", Random: true, build: bandit{index: klUCB, jitter: 0.5, plus: true}.build},
		{Name: "bayes", Summary: "CoIL × a two-state Markov belief", build: newBayes},
		{Name: "throughput-ucb", Summary: "the UCB1 index alone", Random: true, build: bandit{index: ucb1, jitter: 0.5, unweighted: true}.build},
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
	if s.Horizon < 0 || s.Lookahead < 0 {
		return nil, errors.New("a policy's horizon cannot be negative; 0 takes the default")
	}
	s.Horizon, s.Lookahead = cmp.Or(s.Horizon, 10_000), cmp.Or(s.Lookahead, 5)
	if k.Name == "lookahead" {
		if err := checkPlans(net, s.Lookahead); err != nil {
			return nil, err
		}
	}
	return k.build(net, s), nil
}
