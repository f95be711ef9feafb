package tail

import (
	"math"
	"math/rand/v2"
	"slices"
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
		if trial%2 == 1 {
			net.Loops[rng.IntN(loops)].Priority = math.Exp(4 * rng.NormFloat64())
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

// The chance of a wait is summed over every run of deliveries, from ages that the chain would hardly reach.
func TestFromAnyStart(t *testing.T) {
	const slots = 12
	rng := rand.New(rand.NewPCG(12, 12))
	excusing := 0
	for trial := range 30 {
		net := testnet.Random(t, rng, 2+trial%2, 1, 0.1, 0.95)
		net.Loops[0].Priority = math.Exp(2 * rng.NormFloat64())
		usual := boundOf(t, net, math.MaxFloat64)
		b, err := usual.FromAnyStart(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		if b != usual {
			excusing++
		}
		for i := range net.Loops {
			ages := make([]int, len(net.Loops))
			for j := range ages {
				ages[j] = 100 + rng.IntN(100)
			}
			ages[i] = 0
			if got := math.Log(chanceOfWait(net, access.NewTimers(net), ages, i, slots)); got > b.Log(i, slots)+1e-9 {
				t.Errorf("trial %d: loop %d waits with a log chance of %v, above its bound %v", trial, i, got, b.Log(i, slots))
			}
		}
	}
	if excusing < 10 {
		t.Errorf("only %d networks had a rival to excuse", excusing)
	}
}

// chanceOfWait returns the chance that a loop on a single channel has no delivery in so many slots.
func chanceOfWait(net *model.Network, timers *access.Timers, ages []int, loop, slots int) float64 {
	if slots == 0 {
		return 1
	}
	channel, older := make([]int, len(ages)), make([]int, len(ages))
	timers.Assign(&access.Slot{Age: ages}, channel)
	for i, age := range ages {
		older[i] = age + 1
	}
	sender := slices.Index(channel, 0)
	q := net.Link(sender, 0).Quality()
	chance := (1 - q) * chanceOfWait(net, timers, older, loop, slots-1)
	if sender != loop {
		older[sender] = 0
		chance += q * chanceOfWait(net, timers, older, loop, slots-1)
	}
	return chance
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
			if coil := k.Ages.LogCoIL(age); under.at(float64(age-127)) > coil || k.above(Cost).at(float64(age)) < max(coil, k.Ages.LogCost(age)) ||
				k.above(Trace).at(float64(age)) < k.Ages.LogTrace(age) {
				t.Errorf("plant %s leaves its envelope at age %d", k.Name, age)
			}
		}
	}
}
