package tune

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stabcheck/stabcheck/chain"
	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

func silent(float64) {}

func frameCost(t *testing.T, net *model.Network, f model.Frame) float64 {
	t.Helper()
	if !SeemsStable(net, f) {
		return math.Inf(1)
	}
	sol, err := chain.SolveFrame(t.Context(), net, f, chain.Settings{CostOnly: true})
	if err != nil {
		t.Fatal(err)
	}
	return sol.Cost.Value
}

func bestFound(t *testing.T, net *model.Network, effort float64) float64 {
	t.Helper()
	frames, err := Frames(t.Context(), net, 1, effort, silent)
	if err != nil {
		t.Fatal(err)
	}
	least := math.Inf(1)
	for _, f := range frames {
		if err := f.Validate(net); err != nil {
			t.Fatal(err)
		}
		least = min(least, frameCost(t, net, f))
	}
	return least
}

func TestFramesMatchEveryShortFrame(t *testing.T) {
	net := testnet.Network([][]float64{{0.9}, {0.7}, {0.8}}, testnet.Scalar(t, 1.3), testnet.Scalar(t, 1.05), testnet.Scalar(t, 1.1))
	least := math.Inf(1)
	for length := 3; length <= 6; length++ {
		for code := range int(math.Pow(3, float64(length-1))) {
			f := model.Frame{{0}}
			for ; len(f) < length; code /= 3 {
				f = append(f, []int{code % 3})
			}
			least = min(least, frameCost(t, net, f))
		}
	}
	if got := bestFound(t, net, 0.05); got > least*(1+1e-9) {
		t.Errorf("the search found %v, and trying every frame %v", got, least)
	}
}

// Either link alone has a growth of 1.69 × 2/3. Taking them in turn leaves time for a burst to end.
func TestFramesHopOverBursts(t *testing.T) {
	net := testnet.Network([][]float64{{0.9, 0.9}}, testnet.Scalar(t, 1.3))
	testnet.WithBurst(t, net, 0, 0, 3)
	testnet.WithBurst(t, net, 0, 1, 3)
	if got, want := bestFound(t, net, 0.01), frameCost(t, net, model.Frame{{0, model.NoLoop}, {model.NoLoop, 0}}); !(got <= want*(1+1e-9) && want < math.Inf(1)) {
		t.Errorf("the search found %v, and hopping costs %v", got, want)
	}
}

func TestRoughScoreFollowsTheChain(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	for range 10 {
		net := testnet.Random(t, rng, 3, 2, 0.02, 0.15)
		net.Loops[2].Plant = testnet.Scalar(t, 0.9)
		d := newDraft(newSenders(net, new(int)), 2+rng.IntN(6), 2)
		got, want := d.total(), frameCost(t, net, d.frame)
		if (got.instability > 0) != math.IsInf(want, 1) || got.instability == 0 && math.Abs(got.cost/want-1) > 0.01 {
			t.Errorf("the score is %+v, and the cost %v", got, want)
		}
	}
}

func TestPrioritySearchFindsABowlWithinItsBudget(t *testing.T) {
	net := testnet.Network([][]float64{{0.9}, {0.9}, {0.9}}, testnet.Robot(t))
	for _, budget := range []int{5, 500} {
		trials := 0
		try := func(_ context.Context, net *model.Network) (Trial, error) {
			trials++
			a, b := net.Loops[1].LogPriority()-net.Loops[0].LogPriority(), net.Loops[2].LogPriority()-net.Loops[0].LogPriority()
			return Trial{Cost: math.Hypot(a-math.Log(10), b-math.Log(3)), Work: 1 / float64(budget)}, nil
		}
		start, _ := try(t.Context(), net)
		got, err := (&PrioritySearch{Net: net, Start: start, Try: try, Progress: silent}).Run(t.Context())
		if err != nil || trials > budget+1 || budget > 5 && !(got[0] == 1 && math.Abs(got[1]-10) < 1 && math.Abs(got[2]-3) < 0.3) {
			t.Errorf("%v after %d of %d trials: %v", got, trials, budget, err)
		}
	}
}

func TestHalvingKeepsTheKindOfLink(t *testing.T) {
	fading := testnet.Fading(t, []float64{0.9, 0.1}, []float64{0.3, 0.7})
	net := testnet.Network([][]float64{{0.8, 0.8, 0, 0}}, testnet.Robot(t))
	testnet.WithBurst(t, net, 0, 1, 3)
	net.SetLink(0, 2, testnet.Shared(t, fading, 1, 0.2))
	net.SetLink(0, 3, testnet.Hidden(t, fading, 1, 0.2))
	for j, want := range [][]float64{{0.9}, {1, 0}, {1, 0.6}, {1, 0.6}} {
		mended, err := WithHalfTheLosses(net, Place{0, j})
		if err != nil {
			t.Fatal(err)
		}
		before, after := net.Link(0, j), mended.Link(0, j)
		burstBefore, _ := before.Burst()
		burstAfter, _ := after.Burst()
		if after.Quality() != 0.9 || !slices.Equal(after.Process().Delivery, want) || after.Shared() != before.Shared() || burstAfter != burstBefore {
			t.Errorf("channel %d: %+v", j, after.Process())
		}
	}
}
