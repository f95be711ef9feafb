package chain_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/chain"
	"github.com/stabcheck/stabcheck/internal/testnet"
)

// userPolicy declares nothing, and gives channel 0 to the loop that it picks.
type userPolicy struct {
	pick    func(*access.Slot) int
	observe func(delivered []bool)
}

func (p userPolicy) Assign(slot *access.Slot, channel []int) {
	for i := range channel {
		channel[i] = access.Idle
	}
	channel[p.pick(slot)] = 0
}

func (p userPolicy) Observe(_ []int, delivered []bool) {
	if p.observe != nil {
		p.observe(delivered)
	}
}

func oldest(slot *access.Slot) int { return slices.Index(slot.Age, slices.Max(slot.Age)) }

// Under the timers the stable plant would starve. Oldest first, the two take turns.
func TestOldestFirst(t *testing.T) {
	fast, slow := []mode{{1.3, 1, 1}}, []mode{{0.5, 1, 1}}
	net := testnet.Network(oneChannel(0.8, 0.6), plantOf(t, fast...), plantOf(t, slow...))
	first, _ := meansInTurn(fast, 0.2, 0.4)
	second, trace := meansInTurn(slow, 0.2, 0.4)
	near(t, "the closed form", first+second, 14.03, 1e-3)
	for path, s := range paths {
		sol, err := chain.Solve(t.Context(), net, userPolicy{pick: oldest}, s)
		if err != nil {
			t.Fatal(err)
		}
		covers(t, path+": cost", sol.Cost, first+second)
		covers(t, path+": tr P", sol.Loops[1].Trace, trace)
	}
}

// The fast plant waits through the other's losses, at a growth of 1.69 × 0.6. Its own link would suffice.
func TestInfiniteCostUnderAnotherPolicy(t *testing.T) {
	net := testnet.Network(oneChannel(0.8, 0.4), testnet.Scalar(t, 1.3), testnet.Scalar(t, 0.5))
	for _, tolerance := range []float64{1e-1, 1e-6} {
		s := chain.Settings{Tolerance: tolerance, LawsOnly: true, CostOnly: true}
		sol, err := chain.Solve(t.Context(), net, userPolicy{pick: oldest}, s)
		if err == nil && sol.Cost.Error < sol.Cost.Value {
			t.Errorf("at %v, an infinite cost is given as %+v", tolerance, sol.Cost)
		}
	}
}

func TestPoliciesWithoutAChainAreRefused(t *testing.T) {
	net := testnet.Network(oneChannel(0.8, 0.9), testnet.Scalar(t, 1.1), testnet.Scalar(t, 1.2))
	rng := rand.New(rand.NewPCG(3, 3))
	calls, turn := 0, 0
	policies := map[string]access.Policy{
		"none":         nil,
		"counts slots": userPolicy{pick: func(*access.Slot) int { calls++; return calls % 2 }},
		"seldom strays": userPolicy{pick: func(slot *access.Slot) int {
			if rng.IntN(100) == 0 {
				return 1 - oldest(slot)
			}
			return oldest(slot)
		}},
		"reads values": userPolicy{pick: func(slot *access.Slot) int { return slices.Index(slot.Value, slices.Max(slot.Value)) }},
		"moves on at a loss": userPolicy{func(*access.Slot) int { return turn }, func(delivered []bool) {
			if !delivered[turn] {
				turn = 1 - turn
			}
		}},
	}
	for _, name := range []string{"round-robin", "blind", "voi", "bayes"} {
		policy, err := access.New(name, net, access.Settings{})
		if err != nil {
			t.Fatal(err)
		}
		policies[name] = policy
	}
	for name, policy := range policies {
		if _, err := chain.Solve(t.Context(), net, policy, chain.Settings{}); err == nil {
			t.Errorf("Solve accepts the policy %q", name)
		}
		if _, err := chain.Saturated(t.Context(), net, policy, []int{5, 5}, chain.Budget{}); err == nil {
			t.Errorf("Saturated accepts the policy %q", name)
		}
	}
}
