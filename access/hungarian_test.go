package access

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stabcheck/stabcheck/internal/testnet"
)

// matchings visits every way to give n loops at most one of m channels each.
func matchings(n, m int, visit func(channel []int)) {
	var extend func(channel []int)
	extend = func(channel []int) {
		if len(channel) == n {
			visit(channel)
			return
		}
		for j := Idle; j < m; j++ {
			if j == Idle || !slices.Contains(channel, j) {
				extend(append(channel, j))
			}
		}
	}
	extend(nil)
}

// Qualities in tenths tie often, and it is then the smallest bidders that decide.
func TestAssignmentMatchesBruteForceAcrossMagnitudes(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 600 {
		n, m := 1+rng.IntN(5), 1+rng.IntN(4)
		links, power, logC := make([][]float64, n), make([]uint, n), make([]float64, n)
		for i := range links {
			for range m {
				links[i] = append(links[i], float64(rng.IntN(6))/10)
			}
			power[i] = []uint{0, 0, 64, 128, 1024, 1024, 4096}[rng.IntN(7)]
			logC[i] = float64(power[i]) * math.Ln2
		}
		worth := func(channel []int) *big.Int {
			sum := new(big.Int)
			for i, j := range channel {
				if j != Idle {
					sum.Add(sum, new(big.Int).Lsh(big.NewInt(int64(math.Round(10*links[i][j]))), power[i]))
				}
			}
			return sum
		}
		got, valid := make([]int, n), false
		newAssignment(links).solve(logC, got)
		matchings(n, m, func(channel []int) {
			valid = valid || slices.Equal(channel, got)
			if worth(channel).Cmp(worth(got)) > 0 {
				t.Fatalf("links %v, powers %v: %v beats %v", links, power, channel, got)
			}
		})
		if !valid {
			t.Fatalf("%v is no matching", got)
		}
	}
}

func TestHungarianMatchesBruteForce(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 40 {
		n, m := 1+rng.IntN(5), 1+rng.IntN(4)
		net := testnet.Random(t, rng, n, m, 0.2, 0.9)
		policy, slot, got := newHungarian(net, Settings{}), Slot{Age: make([]int, n)}, make([]int, n)
		worth := func(channel []int) (sum float64) {
			for i, j := range channel {
				if j != Idle {
					sum += math.Exp(net.Loops[i].Plant.Ages.LogCoIL(slot.Age[i])) * net.Links[i][j]
				}
			}
			return sum
		}
		for range 10 {
			for i := range slot.Age {
				slot.Age[i] = rng.IntN(8)
			}
			policy.Assign(&slot, got)
			matchings(n, m, func(channel []int) {
				if worth(channel) > worth(got)*(1+1e-12) {
					t.Fatalf("links %v, ages %v: %v beats %v", net.Links, slot.Age, channel, got)
				}
			})
		}
	}
}

func TestTheTimersAreGreedyAndNotOptimal(t *testing.T) {
	net := testnet.Network([][]float64{{0.9, 0.8}, {0.85, 0.1}}, testnet.Scalar(t, 1.2))
	for name, want := range map[string][]int{"coil": {0, 1}, "hungarian": {1, 0}} {
		policy, err := New(name, net, Settings{})
		if err != nil {
			t.Fatal(err)
		}
		got := make([]int, 2)
		if policy.Assign(&Slot{Age: []int{0, 0}}, got); !slices.Equal(got, want) {
			t.Errorf("%s assigns %v, want %v", name, got, want)
		}
	}
}
