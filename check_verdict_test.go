package stabcheck_test

import (
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/cases"
	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

// verdictOf also checks that the certificate, if there is one, is that of the network.
func verdictOf(t *testing.T, net *model.Network, policy string) *stabcheck.Result {
	t.Helper()
	res, err := stabcheck.Check(t.Context(), net, stabcheck.Options{Policy: policy, VerdictOnly: true})
	if err != nil {
		t.Fatal(err)
	}
	if res.Certificate != nil {
		if err := stabcheck.Covers(res.Certificate, net); err != nil {
			t.Error(err)
		}
	}
	return res
}

func TestVerdictsOnBurstsAndFrames(t *testing.T) {
	bursts, _ := filepath.Glob(testnet.ReferenceFile("bursts/*.yaml"))
	frames, _ := filepath.Glob(testnet.ReferenceFile("schedules/*.yaml"))
	if len(bursts) == 0 || len(frames) == 0 {
		t.Fatal("no reference cases")
	}
	for _, path := range append(bursts, frames...) {
		var want struct {
			Policy              string
			Verdict             bounds.Verdict
			MayBe               bounds.Verdict `json:"may_be"`
			Growth, Persistence []float64
		}
		testnet.ReadJSON(t, strings.TrimSuffix(path, "yaml")+"want.json", &want)
		c, err := cases.Load(t.Context(), path, cases.Options{})
		if err != nil {
			t.Fatal(err)
		}
		name, res := filepath.Base(path), verdictOf(t, c.Network, want.Policy)
		if res.Verdict != want.Verdict && res.Verdict != want.MayBe {
			t.Errorf("%s: %s, want %s", name, res.Verdict, want.Verdict)
		}
		for i, growth := range want.Growth {
			near(t, name+": growth", res.Loops[i].Growth, growth, 1e-10)
		}
		for i, persistence := range want.Persistence {
			near(t, name+": persistence", res.Loops[i].Persistence, persistence, 1e-12)
		}
	}
}

// tempted has ρ² = 4, so it bears bursts below 4/3. Its first channel has the better mean, and bursts of 2.
func tempted(t *testing.T, second float64) *model.Network {
	net := testnet.Network([][]float64{{0.95, second}, {0.9, 0.9}}, testnet.Scalar(t, 2))
	testnet.WithBurst(t, net, 0, 0, 2)
	return net
}

func TestRemedyForALoopAtFault(t *testing.T) {
	hopeless := tempted(t, 0.8)
	hopeless.SetLink(1, 0, model.KnownLink(0.5))
	hopeless.SetLink(1, 1, model.KnownLink(0.5))
	for remedy, net := range map[string]*model.Network{
		"channel 2 would save it": tempted(t, 0.8), "no channel of its": tempted(t, 0.7), "channel 2 would carry it": hopeless,
	} {
		loop := verdictOf(t, net, "coil").Loops[0]
		if !loop.AtFault || !strings.HasPrefix(loop.Remedy, remedy) || loop.BestLink != 0.95 || math.Abs(float64(loop.CriticalBurst)-4.0/3) > 1e-12 {
			t.Errorf("want %q: %+v", remedy, loop)
		}
		saved := verdictOf(t, net, "coil-burst").Verdict == bounds.Stable
		if saved != strings.Contains(remedy, "save") {
			t.Errorf("after %q, coil-burst is stable: %v", remedy, saved)
		}
	}
}

func TestNoFaultIsClaimedOfAPolicyThatMayHop(t *testing.T) {
	if res := verdictOf(t, tempted(t, 0.7), "hungarian"); res.Verdict != bounds.Undecided || res.Loops[0].AtFault {
		t.Errorf("got %s: %+v", res.Verdict, res.Loops[0])
	}
	if res := verdictOf(t, tempted(t, 0), "hungarian"); res.Verdict != bounds.Unstable {
		t.Errorf("with one link: %s", res.Verdict)
	}
}

// With ρ² = 4 the critical link is 0.75.
func TestMarginIsNeverJudgedByTheMean(t *testing.T) {
	for _, c := range []struct {
		quality, burst, limit float64
		want                  bounds.Outcome
	}{
		{0.99, 1.25, 0.05, bounds.Pass},
		{0.99, 1.25, 0.050001, bounds.Fail},
		{0.81, 1, 0.01, bounds.Pass},
		{0.81, 1, 0.2, bounds.Inconclusive}, // it never loses two in a row, but two slots apart it may
	} {
		net := testnet.Network([][]float64{{c.quality}, {1}}, testnet.Scalar(t, 2))
		testnet.WithBurst(t, net, 0, 0, c.burst)
		net.Loops[0].Require.Margin = &c.limit
		if got := verdictOf(t, net, "coil").Requirements[0]; got.Result != c.want {
			t.Errorf("%+v: %+v", c, got)
		}
	}
}

func TestMeasuredLinksFollowThePolicy(t *testing.T) {
	counted := func(delivered, sent int64) model.Link {
		return model.MeasuredLink(model.Count{Delivered: delivered, Sent: sent})
	}
	for _, c := range []struct {
		policy string
		second model.Link
		want   bounds.Verdict
	}{
		{"coil", counted(9000, 10000), bounds.Unstable},
		{"coil-burst", counted(9000, 10000), bounds.Stable},
		{"coil-burst", counted(9, 10), bounds.Undecided},
		// The frame uses the second channel in one slot of two, which takes a link above 15/16.
		{"schedule", counted(9490, 10000), bounds.Stable},
		{"schedule", counted(94, 100), bounds.Undecided},
		{"schedule", counted(9000, 10000), bounds.Unstable},
	} {
		net := testnet.Network([][]float64{{0.95, 0}}, testnet.Scalar(t, 2))
		testnet.WithBurst(t, net, 0, 0, 2)
		net.SetLink(0, 1, c.second)
		if c.policy == "schedule" {
			net.Schedule = model.Frame{{model.NoLoop, 0}, {model.NoLoop, model.NoLoop}}
		}
		if got := verdictOf(t, net, c.policy); got.Verdict != c.want {
			t.Errorf("%s on %v: %+v, want %s", c.policy, c.second.Quality(), got.Loops[0], c.want)
		}
	}
}
