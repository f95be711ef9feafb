package chain_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stabcheck/stabcheck/chain"
	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

func solveFrame(t *testing.T, net *model.Network, f model.Frame, s chain.Settings) *chain.Solution {
	t.Helper()
	sol, err := chain.SolveFrame(t.Context(), net, f, s)
	if err != nil {
		t.Fatal(err)
	}
	return sol
}

// agesByIteration steps the law of one loop's age and of two hidden states through
// many frames, and averages it over the last. Channels 0 and 1 share the first state.
func agesByIteration(links []model.Process, sends []int, ages int) []float64 {
	n0, n1 := len(links[0].Loss), len(links[2].Loss)
	blank := func() [][]float64 {
		law := make([][]float64, n0*n1)
		for s := range law {
			law[s] = make([]float64, ages+1)
		}
		return law
	}
	law, mean := blank(), make([]float64, ages+1)
	for s := range law {
		law[s][ages] = links[0].Stationary[s/n1] * links[2].Stationary[s%n1]
	}
	frames := ages/len(sends) + 2
	for slot := range frames * len(sends) {
		next := blank()
		for s := range law {
			for u := range next {
				move, delivery := links[0].Transition[s/n1][u/n1]*links[2].Transition[s%n1][u%n1], 0.0
				if j := sends[slot%len(sends)]; j >= 0 {
					delivery = links[j].Delivery[[]int{u / n1, u / n1, u % n1, 0}[j]]
				}
				for age, p := range law[s] {
					next[u][0] += p * move * delivery
					next[u][min(age+1, ages)] += p * move * (1 - delivery)
				}
			}
		}
		law = next
		for s := 0; s < len(law) && slot >= (frames-1)*len(sends); s++ {
			for age, p := range law[s] {
				mean[age] += p / float64(len(sends))
			}
		}
	}
	return mean
}

func TestFrameAgreesWithItsJointChain(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	shared := testnet.Fading(t, []float64{0.1, 0.8, 0.1}, []float64{0.1, 0.1, 0.8}, []float64{0.7, 0.1, 0.2})
	net := testnet.Network([][]float64{{0, 0, 0.9, 0.6}}, testnet.Scalar(t, 1.02))
	net.SetLink(0, 0, testnet.Shared(t, shared, 0.9, 0.3, 0.5))
	net.SetLink(0, 1, testnet.Shared(t, shared, 0.4, 1, 0.6))
	testnet.WithBurst(t, net, 0, 2, 2)
	var links []model.Process
	for j := range 4 {
		links = append(links, net.Link(0, j).Process())
	}
	for range 12 {
		sends, frame := []int{rng.IntN(4)}, model.Frame{}
		for range rng.IntN(5) {
			sends = append(sends, rng.IntN(5)-1)
		}
		for k, j := range sends {
			frame = append(frame, slices.Repeat([]int{model.NoLoop}, 4))
			if j >= 0 {
				frame[k][j] = 0
			}
		}
		const ages, deadline = 300, 7
		want, cost, late := agesByIteration(links, sends, ages), 0.0, 0.0
		for age, p := range want {
			cost += p * math.Exp(net.Loops[0].Plant.Ages.LogCost(age))
			if age > deadline {
				late += p
			}
		}
		sol := solveFrame(t, net, frame, chain.Settings{})
		for age, p := range want[:40] {
			if math.Abs(sol.Loops[0].Age[age]-p) > 1e-11*p {
				t.Fatalf("sending on %v, P(age = %d) is %v, not %v", sends, age, sol.Loops[0].Age[age], p)
			}
		}
		if !sol.Converged || math.Abs(sol.Cost.Value-cost) > 1e-9*cost || math.Abs(sol.Late(0, deadline).Value-late) > 1e-11*late {
			t.Errorf("sending on %v: %+v and %+v, not %v and %v", sends, sol.Cost, sol.Late(0, deadline), cost, late)
		}
		if capped := solveFrame(t, net, frame, chain.Settings{Cap: deadline + 1}).Loops[0].Age; math.Abs(capped[deadline+1]-late) > 1e-11*late {
			t.Errorf("sending on %v, the cap holds %v, not %v", sends, capped[deadline+1], late)
		}
	}
}

// A scalar loop that sends in every other slot has P(t) = (P̄ + c)·gᵗ − c, where c = W/(g − 1).
func TestFrameNearItsCriticalLink(t *testing.T) {
	const g = 1.21
	plant := testnet.Scalar(t, 1.1)
	for _, growthOfFrame := range []float64{0.5, 0.999, 0.99999} {
		loss := growthOfFrame / (g * g)
		c := 1 / (g - 1)
		want := (plant.Pbar.At(0, 0)+c)*(1-loss)/2*(1+g)/(1-growthOfFrame) - c
		got := solveFrame(t, testnet.Network([][]float64{{1 - loss}}, plant), model.Frame{{0}, {model.NoLoop}}, chain.Settings{}).Loops[0].Trace
		if !(math.Abs(got.Value-want) <= got.Error && got.Error < 1e-5*want) {
			t.Errorf("at a growth of %v a frame, tr P = %+v, want %v", growthOfFrame, got, want)
		}
	}
}

// A link that delivers in every other slot may never meet a loop that sends in every other slot.
func TestFrameInStepWithItsLink(t *testing.T) {
	plant := testnet.Scalar(t, 0.5)
	net := testnet.Network([][]float64{{0}, {0.9}}, plant)
	net.SetLink(0, 0, testnet.Hidden(t, testnet.Fading(t, []float64{0, 1}, []float64{1, 0}), 1, 0))
	sol := solveFrame(t, net, model.Frame{{0}, {model.NoLoop}}, chain.Settings{})
	const openLoop = 4.0 / 3
	fresh := plant.Pbar.At(0, 0)
	covers(t, "tr P", sol.Loops[0].Trace, (openLoop+(fresh+fresh/4+1)/2)/2)
	covers(t, "P(age > 9)", sol.Late(0, 9), 0.5)
	covers(t, "tr P of a loop with no slot", sol.Loops[1].Trace, openLoop)
}

func TestALargeFrameListsFewAgesThatStillSumToOne(t *testing.T) {
	const loops = 1000
	net, frame := testnet.Network(slices.Repeat(oneChannel(0.99), loops), testnet.Scalar(t, 0.5)), model.Frame{}
	for i := range loops / 2 {
		frame = append(frame, []int{i})
	}
	m := solveFrame(t, net, frame, chain.Settings{AgesOnly: true}).Loops[0]
	total := 0.0
	for _, p := range m.Age {
		total += p
	}
	if len(m.Age) > 300 || !m.Lumped || math.Abs(total-1) > 1e-12 || math.Abs(m.Age[0]-0.99/500) > 1e-15 {
		t.Errorf("%d ages, which sum to %v, from %v", len(m.Age), total, m.Age[0])
	}
}
