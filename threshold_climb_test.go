package stabcheck_test

import (
	"math"
	"strings"
	"testing"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

func searched(t *testing.T, net *model.Network, vary string) *stabcheck.ThresholdResult {
	t.Helper()
	res, err := stabcheck.Threshold(t.Context(), net, stabcheck.ThresholdOptions{Vary: vary})
	if err != nil {
		t.Fatal(err)
	}
	return res
}

// With g = 1.21 the critical burst is g/(g − 1), and a lone loop has P(age > 2) = (1 − q)(1 − 1/b)².
func TestLongestBurst(t *testing.T) {
	net := testnet.Network([][]float64{{0.9, 0.05}}, testnet.Scalar(t, 1.1))
	res := searched(t, net, "burst")
	if res.Search.Threshold != 5.761904 || math.Abs(float64(res.Loops[0].CriticalBurst)-1.21/0.21) > 1e-9 {
		t.Errorf("for stability: %+v, %+v", res.Search, res.Loops[0])
	}
	if !strings.Contains(strings.Join(res.Warnings, ""), "left independent") {
		t.Errorf("the weak link was spared in silence: %q", res.Warnings)
	}
	net.Require.Deadline = &model.Deadline{Age: 2, Probability: 0.1 * 0.36}
	if got := searched(t, net, "burst:1:1").Search.Threshold; got > 2.5 || got < 2.5-2e-6 {
		t.Errorf("for the deadline: %v, want 2.5", got)
	}
}

// A link keeps its burst as its quality varies, so no quality but 1 saves it.
func TestQualityDoesNotCureBursts(t *testing.T) {
	net := testnet.Network([][]float64{{0.99}}, testnet.Scalar(t, 1.1))
	testnet.WithBurst(t, net, 0, 0, 8)
	res := searched(t, net, "links")
	if res.Search.Threshold != 1 || math.Abs(float64(res.Loops[0].Margin)-(1.0/8-0.21/1.21)) > 1e-9 {
		t.Errorf("%+v, %+v", res.Search, res.Loops[0])
	}
}

// On perfect links, N equal loops take turns on M channels, and the greatest age is ⌈N/M⌉ − 1.
func TestFewestChannelsAndMostLoops(t *testing.T) {
	net, err := testnet.Network([][]float64{{1}}, testnet.Scalar(t, 1.1)).Resized(7, 2)
	if err != nil {
		t.Fatal(err)
	}
	net.Require.Deadline = &model.Deadline{Age: 2, Probability: 0.01}
	if got := searched(t, net, "channels").Search; got.Threshold != 3 || got.Crossings[0].Requirement != "deadline" {
		t.Errorf("channels: %+v", got)
	}
	if got := searched(t, net, "loops").Search; got.Threshold != 6 {
		t.Errorf("loops: %+v", got)
	}
	net.Require.Deadline = nil
	if got := searched(t, net, "loops").Search; got.Threshold.Finite() || !got.PassesAtOne {
		t.Errorf("stability alone limits the loops: %+v", got)
	}
}
