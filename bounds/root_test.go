package bounds

import (
	"math"
	"testing"
)

// seriesOf has the terms shape(t)·rateᵗ for a plant with ρ² = 2.
func seriesOf(n int, rate float64, shape func(t float64) float64) Series {
	s := Series{Rho: math.Sqrt2}
	for t := range n {
		s.Mu = append(s.Mu, shape(float64(t))*math.Pow(rate/2, float64(t)))
	}
	return s
}

func TestRootTestFindsTheRate(t *testing.T) {
	for name, shape := range map[string]func(float64) float64{
		"geometric":  func(float64) float64 { return 0.5 },
		"polynomial": func(t float64) float64 { return 1 + t*t/4 },
		"two rates":  func(t float64) float64 { return 3 - 2*math.Pow(0.9, t) },
		"rippled":    func(t float64) float64 { return 1 + 0.2*math.Cos(2*t) },
		"staircase":  func(t float64) float64 { return math.Pow(1.3, math.Floor(math.Log2(t+1))) },
	} {
		for _, rate := range []float64{0.5, 0.95, 0.999, 1, 1.001, 1.05, 1.5} {
			for _, n := range []int{20, 50, 200} {
				root := seriesOf(n, rate, shape).RootTest()
				if root.Outcome == Pass && rate >= 1 || root.Outcome == Fail && rate <= 1 {
					t.Errorf("%s, rate %v, %d terms: %+v", name, rate, n, root)
				}
				if n == 200 && (math.Abs(root.Rate/rate-1) > 0.011 || root.Outcome == Inconclusive && math.Abs(rate-1) > 0.04) {
					t.Errorf("%s, rate %v, %d terms: %+v", name, rate, n, root)
				}
			}
		}
	}
}

func TestRootTestWithoutATail(t *testing.T) {
	for _, c := range []struct {
		s    Series
		want Outcome
	}{
		{Series{Rho: 2, Mu: []float64{0.5, 0.1, 0.02}}, Inconclusive},
		{seriesOf(60, 2, func(float64) float64 { return 0.01 }), Inconclusive}, // still waiting its turn
		{Series{Rho: 2, Mu: []float64{0.5, 0.5}, Ends: true}, Pass},
		{Series{Rho: 0.9, Starved: true}, Pass},
		{Series{Rho: 1, Starved: true}, Fail},
	} {
		if got := c.s.RootTest().Outcome; got != c.want {
			t.Errorf("%+v: %s, want %s", c.s, got, c.want)
		}
	}
}

func TestPSeriesTest(t *testing.T) {
	one := func(float64) float64 { return 1 }
	// t²·rᵗ peaks at t = −2/ln r.
	peaked := seriesOf(100, math.Exp(-0.1), one)
	if got := peaked.PSeriesTest(2, 0); got.Outcome != Pass || math.Abs(got.Beta-400*math.Exp(-2)) > 1e-9 {
		t.Errorf("got %+v, want β = 400/e²", got)
	}
	for name, c := range map[string]struct {
		got  PSeries
		want Outcome
	}{
		"under a chosen β":   {peaked.PSeriesTest(2, 55), Pass},
		"over a chosen β":    {peaked.PSeriesTest(2, 54), Fail},
		"peak not yet seen":  {seriesOf(100, 0.99, one).PSeriesTest(2, 0), Inconclusive},
		"growing, β is huge": {seriesOf(100, 1.01, one).PSeriesTest(2, 1e30), Fail},
	} {
		if c.got.Outcome != c.want {
			t.Errorf("%s: %+v, want %s", name, c.got, c.want)
		}
	}
}
