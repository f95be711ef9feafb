package bounds

import (
	"bytes"
	"encoding/json"
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/cases"
	"github.com/stabcheck/stabcheck/chain"
	"github.com/stabcheck/stabcheck/internal/oracle"
	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

var regionTrials = flag.Int("region-trials", 16, "random networks on which to test proofs by regions")

// regionOf starts a proof by a region, or returns nil if the network has no funnel.
func regionOf(t *testing.T, net *model.Network, s ProofSettings) *regionProof {
	t.Helper()
	p, err := newProver(t.Context(), net, s)
	if err != nil {
		t.Fatal(err)
	}
	r, err := p.newRegionProof(t.Context(), p.settledAges())
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// holdsOnRegions checks the means, in the order of the quantities, on regions of many sizes.
// It returns the number of intervals that were narrow enough to test anything.
func holdsOnRegions(t *testing.T, trial int, r *regionProof, want []chain.Figure) (narrow int) {
	t.Helper()
	const mostStates = 10_000
	for threshold := 1e-2; threshold > 1e-10; threshold /= 20 {
		fits, err := r.region.grow(t.Context(), threshold, mostStates)
		if err != nil {
			t.Fatal(err)
		}
		if !fits {
			break
		}
		away, err := r.boundExcursions(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		if away == nil {
			continue
		}
		if err := r.narrowWith(t.Context(), r.equation(away)); err != nil {
			t.Fatal(err)
		}
		for k, v := range r.intervals {
			if slack := want[k].Error + 1e-10*want[k].Value; v.Lower > want[k].Value+slack || v.Upper < want[k].Value-slack {
				t.Errorf("trial %d on %d states: %+v does not hold %+v", trial, r.region.States(), v, want[k])
			}
			if v.Width() < 0.01 {
				narrow++
			}
		}
	}
	return narrow
}

func TestRegionsHoldTheDeepValue(t *testing.T) {
	rng := rand.New(rand.NewPCG(16, 16))
	narrow := 0
	for trial := range *regionTrials {
		net := testnet.Random(t, rng, 2+trial%3, 1+trial%3/2+rng.IntN(2), 0.05, 0.5)
		switch trial % 4 {
		case 1:
			net.Loops[0].Plant = testnet.Scalar(t, []float64{0.6, 1}[trial%8/4])
		case 2:
			net.Loops[1].Priority = math.Exp(2 * rng.NormFloat64())
		case 3:
			net.SetLink(0, 0, model.KnownLink(1))
		}
		s := ProofSettings{Budget: chain.Budget{States: 50_000}, Deadlines: []chain.Deadline{{Loop: 1, Deadline: model.Deadline{Age: 5}}}}
		r := regionOf(t, net, s)
		if r == nil {
			continue
		}
		deep, err := chain.Solve(t.Context(), net, access.NewTimers(net), chain.Settings{Tolerance: 1e-8, LawsOnly: true, CostOnly: true, Deadlines: s.Deadlines})
		if err != nil {
			t.Fatal(err)
		}
		var costs, traces []chain.Figure
		for _, m := range deep.Loops {
			costs, traces = append(costs, m.Cost), append(traces, m.Trace)
		}
		narrow += holdsOnRegions(t, trial, r, append(slices.Concat(costs, traces), deep.Late(1, 5)))
	}
	if narrow < 5**regionTrials {
		t.Errorf("only %d intervals were narrow enough to test anything", narrow)
	}
}

func TestRegionsHoldTheOraclesValue(t *testing.T) {
	narrow := 0
	for index := range *regionTrials {
		trial, err := oracle.Draw(16, 4*index)
		if err != nil {
			t.Fatal(err)
		}
		if !trial.Truth.Stable {
			continue
		}
		s := ProofSettings{Budget: chain.Budget{States: 50_000}, Deadlines: []chain.Deadline{{Deadline: model.Deadline{Age: trial.LateAge}}}}
		r := regionOf(t, networkOf(t, trial.Case), s)
		if r == nil {
			continue
		}
		var costs, traces []chain.Figure
		for _, loop := range trial.Truth.Loops {
			costs, traces = append(costs, figureOf(loop.Cost)), append(traces, figureOf(loop.Trace))
		}
		narrow += holdsOnRegions(t, index, r, append(slices.Concat(costs, traces), figureOf(trial.Truth.Loops[0].Late)))
	}
	if narrow < 2**regionTrials {
		t.Errorf("only %d intervals were narrow enough to test anything", narrow)
	}
}

func figureOf(v oracle.Value) chain.Figure { return chain.Figure{Value: v.Value, Error: v.Error} }

func networkOf(t *testing.T, c oracle.Case) *model.Network {
	t.Helper()
	text, err := json.Marshal(c)
	if err != nil {
		t.Fatal(err)
	}
	loaded, err := cases.Load(t.Context(), "-", cases.Options{Stdin: bytes.NewReader(text)})
	if err != nil {
		t.Fatal(err)
	}
	return loaded.Network
}

// A long run of the true chain counts the exits, and the slots outside. No potential, however bad, may claim fewer.
func TestExcursionsAreNoRarerThanProved(t *testing.T) {
	const slots = 400_000
	net := testnet.Network([][]float64{{0.8, 0.7}, {0.6, 0.9}, {0.75, 0.7}}, testnet.Robot(t))
	r, rng := regionOf(t, net, ProofSettings{}), rand.New(rand.NewPCG(17, 17))
	for _, threshold := range []float64{1e-2, 1e-3, 2e-4} {
		if _, err := r.region.grow(t.Context(), threshold, math.MaxInt); err != nil {
			t.Fatal(err)
		}
	}
	timers, slot, channel := access.NewTimers(net), access.Slot{Age: make([]int, 3)}, make([]int, 3)
	strayed := 0.0
	for range slots {
		timers.Assign(&slot, channel)
		for i, j := range channel {
			slot.Age[i]++
			if j != access.Idle && rng.Float64() < net.Link(i, j).Quality() {
				slot.Age[i] = 0
			}
		}
		if _, inside := r.region.index[r.region.key(slot.Age)]; !inside {
			strayed += 1.0 / slots
		}
	}
	solved, err := r.boundExcursions(t.Context())
	if err != nil || solved == nil {
		t.Fatalf("no bound: %v", err)
	}
	if strayed < 100.0/slots || solved.share < strayed || solved.jumps > 2*strayed {
		t.Errorf("%v of the slots are outside, against %+v", strayed, solved)
	}
	for name, value := range map[string]func() float64{"flat": func() float64 { return 0 }, "noise": rng.Float64, "not a number": math.NaN} {
		u := make([]float64, r.region.States())
		for state := range u {
			u[state] = value()
		}
		if spoiled := r.excursionsFrom(t.Context(), u); spoiled != nil && !(spoiled.share >= solved.share) {
			t.Errorf("%s: %+v is better than %+v", name, spoiled, solved)
		}
	}
}

func TestFleetIsProvedOnARegion(t *testing.T) {
	const want = 5364.500696620345
	c, err := cases.Load(t.Context(), "fleet-6x3", cases.Options{})
	if err != nil {
		t.Fatal(err)
	}
	cost := prove(t, c.Network, ProofSettings{Budget: chain.Budget{States: 60_000}}).Cost
	if holds(t, "fleet-6x3", cost, want, 1e-8); cost.Width() > 0.1 {
		t.Errorf("%+v is wider than 10%%", cost)
	}
}

func (s *stepper) key(ages []int) (key stateKey) {
	for i, age := range slices.Backward(ages) {
		key = key*stateKey(s.caps[i]+1) + stateKey(age)
	}
	return key
}
