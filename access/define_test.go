package access

import (
	"slices"
	"strings"
	"testing"

	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

// constant makes the same assignment in every slot, and scribbles on the ages that it is shown.
type constant struct {
	unlearning
	channel []int
}

func (c constant) Assign(slot *Slot, channel []int) {
	copy(channel, c.channel)
	clear(slot.Age)
}

func define(t *testing.T, net *model.Network, memory Memory, own Policy) Policy {
	t.Helper()
	kind, err := Define("mine", memory, func(*model.Network, Settings) Policy { return own })
	if err != nil {
		t.Fatal(err)
	}
	policy, err := kind.New(net, Settings{})
	if err != nil {
		t.Fatal(err)
	}
	return policy
}

func TestADefinedPolicyEarnsNoTheorem(t *testing.T) {
	net := testnet.Network([][]float64{{0.9}, {0.8}}, testnet.Scalar(t, 1.1))
	for memory, want := range map[Memory]Traits{
		AgesAlone:     {Memory: AgesAlone},
		AgesAndChance: {Memory: AgesAndChance},
		Undeclared:    {Memory: History, ReadsPlants: true},
	} {
		policy := define(t, net, memory, NewTimers(net))
		got, waits := TraitsOf(policy), WaitsUnder(policy, net)
		if got != want || waits.Attempts != OnAnyChannel || !waits.MayBeLonger {
			t.Errorf("memory %d: %+v, %+v", memory, got, waits)
		}
	}
	if _, learns := define(t, net, History, mustNew(t, "ucb1", net, Settings{})).(Learner); !learns {
		t.Error("a learner's estimates are hidden")
	}
}

func TestADefinedPolicyIsHeldToTheRules(t *testing.T) {
	net := testnet.Network([][]float64{{0.9, 0.9}, {0.8, 0.8}}, testnet.Scalar(t, 1.1))
	for want, assignment := range map[string][]int{"": {1, 0}, "to both": {1, 1}, "on channel 2": {2, 0}, "on channel -2": {0, -2}} {
		policy := define(t, net, AgesAlone, constant{channel: assignment})
		slot, channel := Slot{Age: []int{3, 4}}, make([]int, 2)
		policy.Assign(&slot, channel)
		err := Fault(policy)
		switch {
		case !slices.Equal(slot.Age, []int{3, 4}):
			t.Errorf("%v changed the ages", assignment)
		case want == "" && (err != nil || !slices.Equal(channel, assignment)):
			t.Errorf("%v became %v: %v", assignment, channel, err)
		case want != "" && (err == nil || !strings.Contains(err.Error(), want) || slices.Max(channel) != Idle):
			t.Errorf("%v became %v: %v", assignment, channel, err)
		}
	}
}

func TestDefineRefuses(t *testing.T) {
	net := testnet.Network([][]float64{{0.9}}, testnet.Scalar(t, 1.1))
	nothing := func(*model.Network, Settings) Policy { return nil }
	for _, name := range []string{"", "coil"} {
		if _, err := Define(name, AgesAlone, nothing); err == nil {
			t.Errorf("the name %q was accepted", name)
		}
	}
	empty, _ := Define("mine", AgesAlone, nothing)
	for _, kind := range []Kind{empty, {Name: "coil", Markov: true}} {
		if _, err := kind.New(net, Settings{}); err == nil {
			t.Errorf("%+v made a policy", kind)
		}
	}
}
