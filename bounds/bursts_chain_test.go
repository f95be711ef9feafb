package bounds

import (
	"flag"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/chain"
	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

var burstyTrials = flag.Int("bursty-trials", 24, "random bursty networks to hold against deep chains")

// randomLink draws an independent link, a burst that clusters or alternates, a hidden chain, or a link on the shared fading.
func randomLink(t testing.TB, rng *rand.Rand, shared *model.Fading) model.Link {
	percent := func(least, most int) float64 { return float64(least+rng.IntN(most-least+1)) / 100 }
	switch rng.IntN(6) {
	case 0:
		return model.KnownLink(percent(30, 90))
	case 1:
		link, _, _ := randomProcess(t, rng, 3)
		return link
	case 2, 3:
		return testnet.Shared(t, shared, percent(70, 100), float64(rng.IntN(2))*percent(5, 40))
	}
	return burst(t, percent(55, 95), percent(110, 400))
}

// tailGrowth is the rate at which ρ²ᵗ·P(age ≥ t) grows between two ages.
func tailGrowth(law []float64, rho float64, from, to int) float64 {
	beyond := func(age int) (sum float64) {
		for _, p := range law[min(age, len(law)):] {
			sum += p
		}
		return sum
	}
	if beyond(to) == 0 {
		return 0
	}
	return rho * rho * math.Pow(beyond(to)/beyond(from), 1/float64(to-from))
}

// The chain knows nothing of the criterion. Its cap lies well past the ages compared, since bids stop growing there.
func TestCriterionAgreesWithDeepChains(t *testing.T) {
	const from, to, deepest = 30, 70, 100
	counts := map[Verdict]int{}
	for trial := range *burstyTrials {
		rng := rand.New(rand.NewPCG(12, uint64(trial)))
		stays := float64(20+rng.IntN(55)) / 100
		shared := testnet.Fading(t, []float64{0.9, 0.1}, []float64{1 - stays, stays})
		channels, steadiest := 1+trial%2, trial%4 == 3
		rows := make([]row, 2)
		for i := range rows {
			for range channels {
				rows[i] = append(rows[i], randomLink(t, rng, shared))
			}
		}
		if channels == 2 && rng.IntN(2) == 0 {
			rows[1][1] = model.Link{} // so that it must push the first loop aside
		}
		net := linked(rows, testnet.Scalar(t, 1))
		for i := range net.Loops {
			// Growths near 1 show their side only at greater ages than a quick chain reaches.
			growth := []float64{0.6, 0.8, 0.9, 1.15}[rng.IntN(4)]
			persistence := max(net.Link(i, Criterion{Steadiest: steadiest}.Favourite(net, i)).Persistence(), 0.05)
			net.Loops[i].Plant = testnet.Scalar(t, math.Sqrt(max(growth/persistence, 1.2)))
			net.Loops[i].Priority = []float64{1, 1, 5}[rng.IntN(3)]
		}
		d := decided(t, net, Criterion{Steadiest: steadiest})
		counts[d.Verdict]++

		var policy access.Policy = access.NewTimers(net)
		if steadiest {
			policy, _ = access.New(access.CoilBurst().Name, net, access.Settings{})
		}
		sol, err := chain.Solve(t.Context(), net, policy, chain.Settings{Cap: deepest, AgesOnly: true, LawsOnly: true})
		if err != nil {
			t.Fatalf("trial %d: %v", trial, err)
		}
		for i, loop := range d.Loops {
			seen := tailGrowth(sol.Loops[i].Age, loop.SpectralRadius, from, to)
			if loop.Verdict == Stable && seen >= 1 || loop.Verdict == Unstable && seen <= 1 {
				t.Errorf("trial %d: loop %d is called %s at a growth of %.3f, and the chain's terms grow by %.3f", trial, i, loop.Verdict, loop.Growth, seen)
			}
		}
	}
	t.Log(counts)
	if counts[Stable] < *burstyTrials/4 || counts[Unstable] < *burstyTrials/4 {
		t.Errorf("too few networks were decided: %v", counts)
	}
}
