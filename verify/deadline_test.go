package verify

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/internal/testnet"
)

// Runs this short see each of these events well, poorly or never.
func TestRareDeadlinesGetIntervalsThatHold(t *testing.T) {
	net, law := oneChannel(testnet.Scalar(t, 1.1), 0.9, 0.95), inTurn(300, 0.9, 0.95)
	deadlines := []Deadline{{0, 3}, {0, 8}, {0, 30}, {0, 200}}
	misses := 0
	for seed := range uint64(40) {
		for k, v := range estimate(t, net, Settings{Seed: seed, Effort: 0.01}, deadlines...).Deadlines {
			if v.Doubt != "" || v.High > 0.05 || v.Estimate == 0 {
				t.Fatalf("seed %d, age %d: %+v", seed, deadlines[k].Age, v)
			}
			if !holds(v, floats.Sum(law[deadlines[k].Age+1:])) {
				misses++
			}
		}
	}
	if misses > 4 {
		t.Errorf("%d of 160 intervals miss", misses)
	}
}

// With no late slot in n blocks, the bound is 1 − α^(1/n). Slots taken for trials would make it 40 times smaller.
func TestBlockBoundsCountBlocksAndNotSlots(t *testing.T) {
	p := sample{
		splitting:  &splitting{confidence: 0.99, asked: []Deadline{{0, 20}}},
		samplePlan: samplePlan{runs: 2, slots: 4000, burnIn: 500},
	}
	p.histograms = slices.Repeat([]histogram{{trunk: trunkTally{longestWait: []int{9}, lateSlots: []int{0}}}}, p.runs)
	if low, high := p.blockBounds(0, 9); low != 0 || math.Abs(high-(1-math.Pow(0.005/math.E, 1.0/200))) > 1e-6 {
		t.Errorf("from %v to %v", low, high)
	}
	if low, high := p.blockBounds(0, 200); low != 0 || high != 1 {
		t.Errorf("with a memory as long as the burn-in: from %v to %v", low, high)
	}
}

// The loop waits some 100,000 slots for a packet, so it is nearly always late, though no run lasts long enough to see it.
func TestADeadlineBeyondTheRunsStaysInDoubt(t *testing.T) {
	for _, a := range []float64{1, 0.5} {
		v := estimate(t, oneChannel(testnet.Scalar(t, a), 1e-5), Settings{Effort: 0.01}, Deadline{0, 10_000}).Deadlines[0]
		if v.Doubt == "" || v.High < 0.9 {
			t.Errorf("A = %v: %+v", a, v)
		}
	}
}

func TestThePolicyGoesByTheBelievedLinks(t *testing.T) {
	plant := testnet.Scalar(t, 1.2)
	believed := Settings{Effort: 0.02, Believed: testnet.Network([][]float64{{0.8, 0.7}}, plant)}
	if v := estimate(t, testnet.Network([][]float64{{0.5, 0.9}}, plant), believed, Deadline{0, 3}).Deadlines[0]; !holds(v, 1.0/16) {
		t.Errorf("got %+v, want 1/16", v)
	}
	if v := estimate(t, testnet.Network([][]float64{{0.3, 0.9}}, plant), believed).Cost; v.Doubt != doubtUnstable {
		t.Errorf("on a link below the critical 0.306: %+v", v)
	}
	if _, err := Estimate(t.Context(), oneChannel(plant, 0.5), nil, believed); err == nil {
		t.Error("a believed network of another shape was accepted")
	}
}

func TestTheEffortThatIsNamedSuffices(t *testing.T) {
	kind, _ := access.Lookup("coil")
	for _, loops := range []int{900, 1000, 1200} {
		net := oneChannel(testnet.Scalar(t, 1.01), slices.Repeat([]float64{0.9}, loops)...)
		_, _, err := planEstimate(net, kind, 0.5)
		if !errors.Is(err, ErrTooLarge) {
			t.Fatalf("%d loops: %v", loops, err)
		}
		var effort float64
		_, advice, _ := strings.Cut(err.Error(), "--effort of ")
		if _, err := fmt.Sscan(advice, &effort); err != nil {
			t.Fatal(err)
		}
		for _, effort := range []float64{effort, 100 * effort} {
			if plan, _, err := planEstimate(net, kind, effort); err != nil || plan.runs*loops*2*loops > histogramCells {
				t.Errorf("%d loops at effort %v: %+v, %v", loops, effort, plan, err)
			}
		}
	}
}
