package access

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stabcheck/stabcheck/internal/testnet"
)

// contrary embeds the timers, and then serves nobody.
type contrary struct{ *Timers }

func (contrary) Assign(_ *Slot, channel []int) { idle(channel) }

func TestEmbeddingInheritsNoTraits(t *testing.T) {
	net := testnet.Network([][]float64{{0.9}, {0}}, testnet.Scalar(t, 1.1))
	policy := contrary{NewTimers(net)}
	if traits := TraitsOf(policy); traits != (Traits{}) || Starved(policy) != nil {
		t.Errorf("it claims %+v, and starves %v", traits, Starved(policy))
	}
}

// A policy that claims to go by the ages alone must repeat itself, and one that claims more must not.
func TestDeclaredMemoryIsTrue(t *testing.T) {
	net := testnet.Network([][]float64{{0.9, 0.5}, {0.6, 0.7}, {0.8, 0.4}}, testnet.Scalar(t, 1.1))
	testnet.WithBurst(t, net, 0, 0, 3) // or coil-burst would be coil
	for _, kind := range Kinds() {
		policy := mustNew(t, kind.Name, net, Settings{Lookahead: 2})
		first, repeats := map[[3]int][]int{}, true
		play(policy, net, rand.New(rand.NewPCG(1, 2)), 3000, func(slot *Slot, channel []int) {
			ages := [3]int(slot.Age)
			if first[ages] == nil {
				first[ages] = slices.Clone(channel)
			}
			repeats = repeats && slices.Equal(first[ages], channel)
		})
		if memory := TraitsOf(policy).Memory; TraitsOf(policy) != kind.Traits() || repeats != (memory == AgesAlone) {
			t.Errorf("%s has the memory %d, and repeats itself: %v", kind.Name, memory, repeats)
		}
	}
}

func TestStarvedLoopsNeverTransmit(t *testing.T) {
	robot, calm := testnet.Robot(t), testnet.Scalar(t, 0.5)
	net := testnet.Network([][]float64{{0.6, 0.5}, {0.7, 0.6}, {0, 0}, {0.9, 0.9}}, robot, robot, calm)
	want := []bool{false, false, true, true}
	for _, name := range []string{"coil", "hungarian"} {
		policy := mustNew(t, name, net, Settings{})
		if got := Starved(policy); !slices.Equal(got, want) {
			t.Errorf("%s starves %v", name, got)
		}
		play(policy, net, rand.New(rand.NewPCG(3, 4)), 2000, func(_ *Slot, channel []int) {
			if channel[2] != Idle || channel[3] != Idle {
				t.Fatalf("%s assigns %v", name, channel)
			}
		})
	}
	// With a channel that the robots cannot use, the calm plant is served.
	net.Links[0][1], net.Links[1][1] = 0, 0
	if Starved(NewTimers(net))[3] {
		t.Error("a loop with a channel to itself is called starved")
	}
}
