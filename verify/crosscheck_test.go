package verify

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

// inTurn is the age law of identical plants that take turns on one channel:
// P(S > t)/E S, where S is the sum of a geometric wait for each.
func inTurn(length int, qs ...float64) []float64 {
	s, mean := make([]float64, length), 0.0
	s[0] = 1
	for _, q := range qs {
		next := make([]float64, length)
		for t := 1; t < length; t++ {
			next[t] = q*s[t-1] + (1-q)*next[t-1]
		}
		s, mean = next, mean+1/q
	}
	for t, tail := length-1, 0.0; t >= 0; t-- {
		s[t], tail = tail/mean, tail+s[t]
	}
	return s
}

func oneChannel(plant *model.Plant, qs ...float64) *model.Network {
	var links [][]float64
	for _, q := range qs {
		links = append(links, []float64{q})
	}
	return testnet.Network(links, plant)
}

// claimOf gives the loops these age laws, the last of which serves for the rest, and their own tables.
func claimOf(net *model.Network, laws ...[]float64) (c Claim) {
	for i, loop := range net.Loops {
		l := LoopClaim{Age: laws[min(i, len(laws)-1)]}
		for t := range 64 {
			l.Trace = append(l.Trace, math.Exp(loop.Plant.Ages.LogTrace(t)))
			l.Cost = append(l.Cost, math.Exp(loop.Plant.Ages.LogCost(t)))
		}
		c.Loops = append(c.Loops, l)
	}
	return c
}

// alone is the claim about one loop that has the channel to itself, with its starts.
func alone(net *model.Network, q float64) Claim {
	c, rng := claimOf(net, inTurn(4000, q)), rand.New(rand.NewPCG(1, 1))
	for range Starts {
		c.Starts = append(c.Starts, []int{int(rng.ExpFloat64() / -math.Log1p(-q))})
	}
	return c
}

func crossCheck(t *testing.T, net *model.Network, c Claim, s Settings) *Agreement {
	t.Helper()
	a, err := CrossCheck(t.Context(), net, c, s)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func TestCrossCheckAgreesWithTrueClaims(t *testing.T) {
	robot := testnet.Robot(t)
	two, perfect := oneChannel(robot, 0.4, 0.44), oneChannel(robot, 1, 1, 1)
	starved := testnet.Network([][]float64{{0.7}, {0.01}}, robot, testnet.Scalar(t, 0.5))
	overflowing, slow := oneChannel(testnet.Scalar(t, 1e6), 0.05), oneChannel(testnet.Scalar(t, 1), 0.004)
	// At cap 1, the better link wins whenever its age is not 0.
	shallow := claimOf(two, []float64{0.4 * 0.44 / 1.44, 1 - 0.4*0.44/1.44}, []float64{0.44 / 1.44, 1 / 1.44})
	shallow.Cap = 1
	for name, c := range map[string]struct {
		net   *model.Network
		claim Claim
	}{
		"two robots":  {two, claimOf(two, inTurn(200, 0.4, 0.44))},
		"shallow cap": {two, shallow},
		"periodic":    {perfect, claimOf(perfect, inTurn(8, 1, 1, 1))},
		"starved":     {starved, claimOf(starved, inTurn(60, 0.7), nil)},
		"overflowing": {overflowing, alone(overflowing, 0.05)},
		"slow":        {slow, alone(slow, 0.004)},
	} {
		a := crossCheck(t, c.net, c.claim, Settings{Effort: 0.5})
		if a.PValue < 0.01 || !a.Agrees || a.AgeStatistics == 0 || a.CovarianceStatistics == 0 || a.CostStatistics == 0 {
			t.Errorf("%s: %+v, worst %+v", name, a.PValue, a.Worst)
		}
	}
}

func TestCrossCheckCatchesWrongClaims(t *testing.T) {
	net := oneChannel(testnet.Robot(t), 0.4, 0.44)
	one := oneChannel(net.Loops[0].Plant, 0.4)
	spoil := func(change func(l *LoopClaim)) Claim {
		c := claimOf(net, inTurn(200, 0.4, 0.44))
		change(&c.Loops[1])
		return c
	}
	for name, c := range map[string]struct {
		net   *model.Network
		claim Claim
		blame string
	}{
		"q 10% low":         {net, claimOf(net, inTurn(200, 0.36, 0.44)), "P(age"},
		"q 10% high":        {one, alone(one, 0.44), "P(age"},
		"trace 20% high":    {net, spoil(func(l *LoopClaim) { floats.Scale(1.2, l.Trace) }), "tr P"},
		"trace a slot late": {net, spoil(func(l *LoopClaim) { l.Trace = slices.Insert(l.Trace, 0, l.Trace[0]) }), "tr P"},
		"cost 10% low":      {net, spoil(func(l *LoopClaim) { floats.Scale(0.9, l.Cost) }), "the cost"},
	} {
		if a := crossCheck(t, c.net, c.claim, Settings{}); a.Agrees || !strings.HasPrefix(a.Worst.Statistic, c.blame) {
			t.Errorf("%s: p = %v, worst %+v", name, a.PValue, a.Worst)
		}
	}
}

func TestCrossCheckIsTheSameOnAnyNumberOfCores(t *testing.T) {
	net := oneChannel(testnet.Robot(t), 0.4, 0.44)
	c := claimOf(net, inTurn(200, 0.4, 0.44))
	if !reflect.DeepEqual(crossCheck(t, net, c, Settings{Jobs: 1, Effort: 0.1}), crossCheck(t, net, c, Settings{Jobs: 3, Effort: 0.1})) {
		t.Error("the results differ")
	}
}

func TestCrossCheckRefusesAndStops(t *testing.T) {
	net := oneChannel(testnet.Scalar(t, 1.1), 0.5)
	for _, c := range []Claim{{}, claimOf(net, []float64{math.NaN()}), {Loops: make([]LoopClaim, 1), Starts: [][]int{{-1}}}} {
		if _, err := CrossCheck(t.Context(), net, c, Settings{}); err == nil {
			t.Errorf("accepted %+v", c)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := CrossCheck(ctx, net, alone(net, 0.5), Settings{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after cancelling", err)
	}
}

// The law that is hardest on a test of means has a rare large value.
func TestEvidenceKeepsItsLevel(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for _, p := range []float64{0.002, 0.05, 0.5} {
		alarms := 0
		for range 2000 {
			var m moments
			for range 200 {
				m.add(math.Floor(rng.Float64() + p))
			}
			if m.evidence(p, p) > math.Log(1/0.01) {
				alarms++
			}
		}
		if alarms > 20 {
			t.Errorf("p = %v: %d alarms in 2000 at the 1%% level", p, alarms)
		}
	}
}

func BenchmarkCrossCheck(b *testing.B) {
	net := oneChannel(testnet.Robot(b), 0.4, 0.44)
	c := claimOf(net, inTurn(200, 0.4, 0.44))
	for b.Loop() {
		if _, err := CrossCheck(b.Context(), net, c, Settings{Jobs: 1}); err != nil {
			b.Fatal(err)
		}
	}
}
