package tail

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/chain"
	"github.com/stabcheck/stabcheck/internal/lyapunov"
	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

func boundOf(t *testing.T, net *model.Network, negligible float64) *Bound {
	var spectra []*lyapunov.Spectrum
	for _, loop := range net.Loops {
		s, err := lyapunov.New(t.Context(), loop.Plant.RationalA())
		if err != nil {
			t.Fatal(err)
		}
		spectra = append(spectra, s)
	}
	b, err := New(t.Context(), net, spectra, negligible)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

// The table is kept short, so that the deep chain also tests the line that continues it.
func TestNeverBelowADeepChain(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 8))
	beyond := 0
	for trial := range 60 {
		loops, limit := 2, 600
		if trial%3 == 0 {
			loops, limit = 3, 45
		}
		net := testnet.Random(t, rng, loops, 1+rng.IntN(2), 0.2, 0.95)
		if trial%5 == 0 {
			net.Loops[0].Plant = testnet.Scalar(t, []float64{0.9, 1}[trial%2])
		}
		sol, err := chain.Solve(t.Context(), net, access.NewTimers(net), chain.Settings{Cap: limit, LawsOnly: true})
		if err != nil {
			t.Fatal(err)
		}
		b := boundOf(t, net, math.MaxFloat64)
		for i, m := range sol.Loops {
			for age := 1; age < m.Trusted; age++ {
				if got, want := b.Log(i, age), math.Log(sol.Late(i, age-1).Value); got < want-1e-6 {
					t.Fatalf("trial %d: ln P(age of %d ≥ %d) = %v, above its bound %v", trial, i, age, want, got)
				}
			}
			beyond += max(0, m.Trusted-b.Horizon)
		}
	}
	if beyond < 1000 {
		t.Errorf("only %d ages lay past the table", beyond)
	}
}

// A loop alone has P(age ≥ t) = (1 − q)ᵗ, and a mean tr P of tr P(0) + Δ·(1 − q)/(1 − growth).
func TestExactForOneLoop(t *testing.T) {
	plant := testnet.Scalar(t, 1.5)
	b := boundOf(t, testnet.Network([][]float64{{0.7}}, plant), 1e-12)
	if got, want := b.Log(0, 100), 100*math.Log(0.3); got < want || got > want+1e-6 {
		t.Errorf("ln P(age ≥ 100) ≤ %v, want %v", got, want)
	}
	want := (1.25*plant.Pbar.At(0, 0) + 1) * 0.3 / (1 - 2.25*0.3)
	if got := math.Exp(b.LogExcess(0, Trace, 0)); got < want || got > want*(1+1e-6) {
		t.Errorf("the mean excess is at most %v, want %v", got, want)
	}
}

func TestEnvelopesHold(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 9))
	for _, k := range boundOf(t, testnet.Random(t, rng, 12, 1, 0.5, 0.9), math.MaxFloat64).kinds {
		under := k.below(t.Context(), 127, 1e-3)
		for _, age := range []int{127, 128, 500, 5000, 60000} {
			if coil := k.Ages.LogCoIL(age); under.at(float64(age-127)) > coil || k.above[Cost].at(float64(age)) < max(coil, k.Ages.LogCost(age)) ||
				k.above[Trace].at(float64(age)) < k.Ages.LogTrace(age) {
				t.Errorf("plant %s leaves its envelope at age %d", k.Name, age)
			}
		}
	}
}
