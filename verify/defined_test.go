package verify

import (
	"slices"
	"strings"
	"testing"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

// rule is a policy that is a function.
type rule func(age, channel []int)

func (r rule) Assign(slot *access.Slot, channel []int) { r(slot.Age, channel) }
func (rule) Observe([]int, []bool)                     {}

func define(t *testing.T, memory access.Memory, r rule) access.Kind {
	t.Helper()
	kind, err := access.Define("mine", memory, func(*model.Network, access.Settings) access.Policy { return r })
	if err != nil {
		t.Fatal(err)
	}
	return kind
}

func oldestFirst(age, channel []int) { channel[slices.Index(age, slices.Max(age))] = 0 }

// The timers would starve the stable plant. Oldest-first serves the two in turn.
func TestADefinedPolicyIsSimulated(t *testing.T) {
	net := testnet.Network([][]float64{{0.8}, {0.6}}, testnet.Scalar(t, 1.3), testnet.Scalar(t, 0.5))
	law := inTurn(200, 0.8, 0.6)
	want := costOf(net, law)
	own := Settings{Kind: define(t, access.AgesAlone, oldestFirst), Effort: 0.2}
	if v := estimate(t, net, own).Cost; !holds(v, want) || v.High-v.Low > 0.05*want {
		t.Errorf("Estimate gives %+v, want %v", v, want)
	}
	o := simulate(t, net, Trial{Policies: []string{"coil"}, Kinds: []access.Kind{own.Kind}, Runs: 32})[1]
	if o.Name != "mine" || o.Method != "splitting" || !holds(o.Cost, want) || o.Saving == nil || o.Realised.Doubt != doubtVariance {
		t.Errorf("Simulate gives %+v and %+v, want %v", o.Cost, o.Realised, want)
	}
	if !crossCheck(t, net, claimOf(net, law), own).Agrees || crossCheck(t, net, claimOf(net, law), Settings{Effort: 0.2}).Agrees {
		t.Error("the cross-check does not tell oldest-first from the timers")
	}
}

// The link would do under the timers, at a growth of 0.4. Tried in every fourth slot, it gives 1.96 × 0.2^¼ = 1.31.
func TestADefinedPolicyInheritsNoTail(t *testing.T) {
	seldom := func(age, channel []int) {
		if age[0]%4 == 0 {
			channel[0] = 0
		}
	}
	never := func([]int, []int) {}
	net := oneChannel(testnet.Scalar(t, 1.4), 0.8)
	for name, r := range map[string]rule{"seldom": seldom, "never": never} {
		for seed := range uint64(5) {
			v := estimate(t, net, Settings{Kind: define(t, access.AgesAlone, r), Effort: 0.02, Seed: seed}).Cost
			if v.Doubt == "" || v.Doubt == doubtUnstable {
				t.Errorf("%s: %+v", name, v)
			}
		}
	}
}

func TestAPolicyThatBreaksTheRulesIsAnError(t *testing.T) {
	net := oneChannel(testnet.Scalar(t, 1.1), 0.8, 0.6)
	collides := define(t, access.AgesAlone, func(age, channel []int) {
		oldestFirst(age, channel)
		if slices.Max(age) > 3 {
			clear(channel)
		}
	})
	trial, s := Trial{Kinds: []access.Kind{collides}, Plain: true}, Settings{Kind: collides}
	_, simulated := Simulate(t.Context(), net, trial)
	_, estimated := Estimate(t.Context(), net, nil, s)
	_, checked := CrossCheck(t.Context(), net, claimOf(net, inTurn(50, 0.8, 0.6)), s)
	replayed := Replay(t.Context(), net, trial, 1000, func(*Step) error { return nil })
	for k, err := range []error{simulated, estimated, checked, replayed} {
		if err == nil || !strings.Contains(err.Error(), "to both") {
			t.Errorf("call %d: %v", k, err)
		}
	}
}

func TestAPolicyWithMemoryIsOnlySimulated(t *testing.T) {
	net, kind := oneChannel(testnet.Scalar(t, 1.1), 0.8, 0.6), define(t, access.History, oldestFirst)
	if _, err := Estimate(t.Context(), net, nil, Settings{Kind: kind}); err == nil {
		t.Error("Estimate accepted it")
	}
	o, want := simulate(t, net, Trial{Kinds: []access.Kind{kind}, Runs: 16, Plain: true})[0], costOf(net, inTurn(200, 0.8, 0.6))
	if o.Method != "plain" || o.Cost.Low > want || o.Cost.High < want {
		t.Errorf("got %+v, want %v", o.Cost, want)
	}
}

// costOf returns the cost of a network in which every loop has the given age law.
func costOf(net *model.Network, law []float64) (cost float64) {
	for _, loop := range net.Loops {
		for t, p := range law {
			cost += weighted(p, loop.Plant.Ages.LogCost(t))
		}
	}
	return cost
}
