package stabcheck_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

// picker gives the one channel to the loop that it picks from the ages.
type picker func(ages []int) int

func (p picker) Assign(slot *access.Slot, channel []int) { channel[p(slot.Age)] = 0 }
func (picker) Observe([]int, []bool)                     {}

func oldestLoop(ages []int) int { return slices.Index(ages, slices.Max(ages)) }

func ownPolicy(t *testing.T, memory access.Memory, p picker) stabcheck.Options {
	t.Helper()
	kind, err := access.Define("mine", memory, func(*model.Network, access.Settings) access.Policy { return p })
	if err != nil {
		t.Fatal(err)
	}
	return stabcheck.Options{Kind: kind, NoSim: memory == access.AgesAlone, Jobs: 1}
}

func pairOf(t *testing.T, first, second float64) *model.Network {
	return testnet.Network([][]float64{{0.8}, {0.8}}, testnet.Scalar(t, first), testnet.Scalar(t, second))
}

func TestAPolicyThatHidesItsMemoryIsRefused(t *testing.T) {
	calls := 0
	strays := func(ages []int) int {
		calls++
		if calls%7 == 0 {
			return 1 - oldestLoop(ages)
		}
		return oldestLoop(ages)
	}
	_, err := stabcheck.Check(t.Context(), pairOf(t, 0.9, 0.95), ownPolicy(t, access.AgesAlone, strays))
	if err == nil || !strings.Contains(err.Error(), "no Markov chain") {
		t.Errorf("the error is %v", err)
	}
}

// Sooner or later the first loop passes the age of 80. It is then never served again, so it is late with probability 1.
func TestAPolicyThatGivesUpOnALoopPassesNoGate(t *testing.T) {
	givesUp := func(ages []int) int {
		if ages[0] > 80 {
			return 1
		}
		return oldestLoop(ages)
	}
	net := pairOf(t, 0.9, 0.5)
	net.Require.Deadline = &model.Deadline{Age: 8, Probability: 0.01}
	for _, memory := range []access.Memory{access.AgesAlone, access.AgesAndChance} {
		res := check(t, net, ownPolicy(t, memory, givesUp))
		if res.Outcome != bounds.Inconclusive || res.Cost.Evidence != stabcheck.NoEvidence || !warns(res, "gives up on loop") {
			t.Errorf("%s, at a cost of %+v, with the warnings %q", res.Outcome, res.Cost, res.Warnings)
		}
	}
	if res := check(t, net, ownPolicy(t, access.AgesAlone, oldestLoop)); !res.Passed {
		t.Errorf("oldest first: %s, %q", res.Outcome, res.Warnings)
	}
}

// Past the age of 80 the first loop sends in every other slot, so its cost grows by A⁴ × 0.2 in two: 1.01 at A = 1.5, and 0.42 at 1.2.
func TestAPolicyThatSlackensHasNoFiniteCost(t *testing.T) {
	slackens := func(ages []int) int {
		if ages[0] > 80 {
			return ages[0] % 2
		}
		return oldestLoop(ages)
	}
	for a, finite := range map[float64]bool{1.5: false, 1.2: true} {
		res := check(t, pairOf(t, a, 0.5), ownPolicy(t, access.AgesAlone, slackens))
		if res.Cost.Estimate.Finite() != finite || warns(res, "too seldom") == finite {
			t.Errorf("A = %v: a cost of %+v, with the warnings %q", a, res.Cost, res.Warnings)
		}
	}
}

func TestBidsAreNotBlamedUnderAPolicyWithoutThem(t *testing.T) {
	waits := func(ages []int) int {
		if ages[0] >= 100 {
			return 0
		}
		return 1
	}
	res := check(t, pairOf(t, 0.9, 0.5), ownPolicy(t, access.AgesAlone, waits))
	if !warns(res, "about 100 slots") || warns(res, "priority") {
		t.Errorf("warnings %q", res.Warnings)
	}
}
