package lossruns

import (
	"math"
	"math/bits"
	"slices"
	"strings"
	"testing"
)

// summarise reads 1 as a delivery, 0 as a loss and | as a restart.
func summarise(outcomes string) Summary {
	var r Recorder
	for _, c := range outcomes {
		if c == '|' {
			r.Break()
		} else {
			r.Add(c == '1', 1)
		}
	}
	return r.Summary()
}

func TestCutRunsAreMarked(t *testing.T) {
	got := summarise("00110010010|01")
	want := Summary{
		Losses:     []Run{{1, 1, false, true}, {1, 1, true, false}, {2, 2, false, false}, {2, 1, true, false}},
		Deliveries: []Run{{1, 2, false, false}, {1, 1, false, true}, {2, 1, false, false}},
	}
	if !slices.Equal(got.Losses, want.Losses) || !slices.Equal(got.Deliveries, want.Deliveries) {
		t.Errorf("got %v, want %v", got, want)
	}
	if got.Sent() != 13 || got.Delivered() != 5 || got.Longest() != 2 || got.Bursts(2) != 3 {
		t.Errorf("wrong counts in %v", got)
	}
}

func TestReplay(t *testing.T) {
	s := summarise("1000101|00") // the ages are 0 1 2 3 0 1 0 1 2
	mean := math.Exp(s.LogMean(func(age int) float64 { return math.Log(float64(age)) }))
	if math.Abs(mean-10.0/9) > 1e-12 {
		t.Errorf("the mean age is %v, want 10/9", mean)
	}
	huge := s.LogMean(func(age int) float64 { return 1000 * float64(age) })
	if math.Abs(huge-(3000-math.Log(9))) > 1e-9 {
		t.Errorf("the mean of e^(1000·age) has the logarithm %v, want 3000 − ln 9", huge)
	}
}

// Over all orders of 6 losses among 16 packets, the test rejects at most as often as its level.
func TestIndependenceAgainstEnumeration(t *testing.T) {
	var orders, few, rejected float64
	for pattern := range uint(1 << 16) {
		if bits.OnesCount(pattern) != 10 {
			continue
		}
		var r Recorder
		for k := range 16 {
			r.Add(pattern>>k&1 == 1, 1)
		}
		s := r.Summary()
		orders++
		if s.Bursts(1) <= 3 {
			few++
		}
		if s.Independence() <= 0.05 {
			rejected++
		}
	}
	if got := chanceOfFewBursts(6, 10, 3); math.Abs(got-few/orders) > 1e-12 {
		t.Errorf("three bursts or fewer have the chance %v, want %v", got, few/orders)
	}
	if rejected == 0 || rejected > 0.05*orders {
		t.Errorf("%v of %v orders are rejected at 5%%", rejected, orders)
	}
	oneOutage := strings.Repeat("1111111110", 500) + strings.Repeat("0", 15)
	if p := summarise(oneOutage).Independence(); p > 1e-9 {
		t.Errorf("16 losses in a row on a 90%% link have the p-value %v", p)
	}
}
