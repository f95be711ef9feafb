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

const (
	defaultHorizon   = 10_000 // the simulator's default length of a run
	defaultLookahead = 5      // the paper's
	// paperJitter is the half-width of the random ε that the paper adds to a link's plays, to break ties.
	paperJitter = 0.5
)

// Kind describes a policy, and makes one for a network. Take a built-in
// kind from [Kinds] or [Lookup], or make your own with [Define].
type Kind struct {
	Name, Summary string
	// Markov marks the policies whose long run can be analysed: they rank the loops by CoIL, and remember nothing.
	Markov bool
	// Random says that it draws random numbers. A chain can be built for a policy that is Markov and not Random.
	Random bool

	traits Traits
	build  func(*model.Network, Settings) Policy
	// check, if set, refuses a network or settings that build cannot serve.
	check func(*model.Network, Settings) error
}

// Coil is the paper's timers: the default, and the baseline of regrets in cost.
func Coil() Kind {
	build := func(net *model.Network, _ Settings) Policy { return NewTimers(net) }
	return Kind{Name: "coil", Summary: "the timers, on CoIL × q", Markov: true, traits: timersTraits, build: build}
}

// CoilBurst is the timers that prefer a link of short bursts to one of a high mean.
func CoilBurst() Kind {
	return Kind{Name: "coil-burst", Summary: "the timers, on CoIL × (1 − persistence)", Markov: true, traits: burstTimersTraits, build: newBurstTimers}
}

// Blind is the timers without knowledge of the links: the baseline of savings.
func Blind() Kind {
	return Kind{Name: "blind", Summary: "the greatest CoIL first, on a random channel", Markov: true, Random: true, traits: blindTraits, build: newBlind}
}

// Kinds lists the built-in policies, but for [Schedule], which needs a network that has one.
func Kinds() []Kind {
	return []Kind{
		Coil(),
		Blind(),
		CoilBurst(),
		{Name: "hungarian", Summary: "the assignment with most CoIL × q", Markov: true, traits: hungarianTraits, build: newHungarian},
		{Name: "lookahead", Summary: "the best short plan, for small networks", traits: forgetful, build: newLookahead, check: checkPlans},
		{Name: "throughput", Summary: "the fixed assignment with most q", traits: forgetful, build: newThroughput},
		RoundRobin(),
		{Name: "voi", Summary: "the most valuable estimate, on a random channel", Random: true, traits: voiTraits, build: newVoI},
		bandit{index: ucb1, jitter: paperJitter}.kind("ucb1", "CoIL × the UCB1 index, with a random ε"),
		bandit{index: ucb1}.kind("ucb1-plain", "the same without ε"),
		bandit{index: klUCB, jitter: paperJitter}.kind("kl-ucb", "CoIL × the kl-UCB index"),
		bandit{index: klUCB, jitter: paperJitter, plus: true}.kind("kl-ucb++", "CoIL × the kl-UCB++ index"),
		{Name: "bayes", Summary: "CoIL × a two-state Markov belief", traits: remembering, build: newBayes},
		bandit{index: ucb1, jitter: paperJitter, unweighted: true}.kind("throughput-ucb", "the UCB1 index alone"),
	}
}

// Lookup returns the built-in kind of policy with the given name. The empty name means "coil".
func Lookup(name string) (Kind, error) {
	var names []string
	for _, k := range append(Kinds(), Schedule()) {
		if k.Name == name || name == "" {
			return k, nil
		}
		names = append(names, k.Name)
	}
	return Kind{}, fmt.Errorf("policy %q is unknown; choose from %s", name, strings.Join(names, ", "))
}

// New returns the named built-in policy for a valid network.
func New(name string, net *model.Network, s Settings) (Policy, error) {
	k, err := Lookup(name)
	if err != nil {
		return nil, err
	}
	return k.New(net, s)
}

// New returns a policy of this kind for a valid network.
func (k Kind) New(net *model.Network, s Settings) (Policy, error) {
	if k.build == nil {
		return nil, fmt.Errorf("the kind of policy %q was filled in by hand; make it with access.Define", k.Name)
	}
	if s.Horizon < 0 || s.Lookahead < 0 {
		return nil, errors.New("a policy's horizon cannot be negative; 0 takes the default")
	}
	s.Horizon, s.Lookahead = cmp.Or(s.Horizon, defaultHorizon), cmp.Or(s.Lookahead, defaultLookahead)
	if k.check != nil {
		if err := k.check(net, s); err != nil {
			return nil, err
		}
	}
	policy := k.build(net, s)
	if policy == nil {
		return nil, fmt.Errorf("policy %s could not be made for this network: its constructor returned nil", k.Name)
	}
	return policy, nil
}

// Traits returns what is true of this kind on every network. More may be
// true on a given one, as [TraitsOf] tells: on one channel, hungarian is the timers.
func (k Kind) Traits() Traits { return k.traits }

// Is reports whether k and other are the same kind.
func (k Kind) Is(other Kind) bool { return k.Name == other.Name && k.traits == other.traits }

// RoundRobin is the policy that serves the loops in turn, on each channel in turn.
func RoundRobin() Kind {
	return Kind{Name: "round-robin", Summary: "loops in turn, on each channel in turn", traits: frameTraits, build: newRoundRobin}
}
