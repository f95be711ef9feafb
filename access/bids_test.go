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
