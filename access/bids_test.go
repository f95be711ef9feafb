package access_test

import (
	"testing"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/internal/testnet"
)

func TestCoilBurstPrefersTheSteadyLink(t *testing.T) {
	net := testnet.Network([][]float64{{0.95, 0.7}}, testnet.Robot(t))
	testnet.WithBurst(t, net, 0, 0, 6)
	for name, want := range map[string]int{"coil": 0, "coil-burst": 1} {
		policy, err := access.New(name, net, access.Settings{})
		if err != nil {
			t.Fatal(err)
		}
		channel := make([]int, 1)
		policy.Assign(&access.Slot{Age: []int{3}}, channel)
		if channel[0] != want {
			t.Errorf("%s takes channel %d", name, channel[0])
		}
	}
}

// Two equal loops at equal ages tie, and a tie goes to the first.
func TestPriorityTipsEveryPolicyThatBids(t *testing.T) {
	net := testnet.Network([][]float64{{0.8}, {0.8}}, testnet.Robot(t))
	net.Loops[1].Priority = 1e6
	for _, name := range []string{"coil", "coil-burst", "blind", "hungarian", "voi", "bayes"} {
		policy, err := access.New(name, net, access.Settings{})
		if err != nil {
			t.Fatal(err)
		}
		channel := make([]int, 2)
		policy.Assign(&access.Slot{Age: []int{2, 2}, Value: []float64{1, 1}}, channel)
		if channel[1] != 0 {
			t.Errorf("%s assigns %v", name, channel)
		}
	}
}

// A link that loses only in its bad state has ℓ = P(stay bad)·P(loss), so each of these ties with its plain neighbour.
func TestCoilBurstTakesTheFirstOfEquallySteadyLinks(t *testing.T) {
	for _, c := range []struct{ delivery, plain float64 }{{0.2, 0.6}, {0.4, 0.7}, {0.6, 0.8}, {0.8, 0.9}, {0.3, 0.65}, {0.1, 0.55}} {
		for hidden := range 2 {
			net := testnet.Network([][]float64{{c.plain, c.plain}}, testnet.Scalar(t, 1.1))
			net.SetLink(0, hidden, testnet.Hidden(t, testnet.Fading(t, []float64{0.9, 0.1}, []float64{0.5, 0.5}), 1, c.delivery))
			policy, err := access.New("coil-burst", net, access.Settings{})
			if err != nil {
				t.Fatal(err)
			}
			channel := make([]int, 1)
			policy.Assign(&access.Slot{Age: []int{3}}, channel)
			if channel[0] != 0 {
				t.Errorf("with the bursty link on channel %d and a recovery of %v on both, the loop takes channel %d", hidden, c.plain, channel[0])
			}
		}
	}
}
