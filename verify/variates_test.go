package verify

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

func sampleOf(t *testing.T, net *model.Network, kind access.Kind, plan samplePlan) sample {
	t.Helper()
	s, err := new(Settings).splittingFor(t.Context(), net, kind, []Deadline{{0, 2}})
	if err != nil {
		t.Fatal(err)
	}
	p, err := s.run(t.Context(), plan, 2000)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// All else rests on this. A variate that is off by a fifth of its spread in one run would show.
func TestEveryVariateHasMeanZero(t *testing.T) {
	plants := []*model.Plant{testnet.Scalar(t, 1.3), testnet.Scalar(t, 1.2), testnet.Scalar(t, 0.9)}
	independent := testnet.Network([][]float64{{0.9, 0.4}, {0.8, 0.3}, {0.5, 0.7}}, plants...)
	mixed, wifi := independent.Clone(), twoStates(t, 0.05, 0.4)
	mixed.SetLink(0, 0, testnet.Shared(t, wifi, 0.95, 0.3))
	mixed.SetLink(1, 1, testnet.Shared(t, wifi, 0.9, 0.5))
	mixed.SetLink(2, 1, testnet.Hidden(t, cyclic(t), 0.9, 0.3, 0.6))
	testnet.WithBurst(t, mixed, 1, 0, 1.6)
	for _, net := range []*model.Network{independent, mixed} {
		for _, kind := range []access.Kind{access.Coil(), access.Blind()} {
			p, varying := sampleOf(t, net, kind, samplePlan{runs: 500, slots: 400}), 0
			for a := range p.histograms[0].variates {
				mean, spread := stat.MeanStdDev(p.perRun(func(h *histogram) float64 { return h.variates[a] }), nil)
				if spread < 1e-10 && math.Abs(mean) < 1e-10 {
					continue // rounding, which the fit leaves out
				}
				if math.Abs(mean) > 4.5*stat.StdErr(spread, float64(p.runs)) {
					t.Errorf("%s, bursty %v: variate %d has mean %v and spread %v", kind.Name, net.Bursty(), a, mean, spread)
				}
				varying++
			}
			if varying < 20 {
				t.Errorf("%s: only %d variates vary", kind.Name, varying)
			}
		}
	}
}

func TestVariatesNarrowTheIntervals(t *testing.T) {
	fleet := oneChannel(testnet.Robot(t), 0.9, 0.8, 0.7, 0.85)
	for name, net := range map[string]*model.Network{"independent": fleet, "bursty": bursty(t, testnet.Robot(t), [2]float64{0.9, 1.5}, [2]float64{0.8, 1.8})} {
		p := sampleOf(t, net, access.Coil(), samplePlan{runs: 64, slots: 5000})
		with := p.estimates()
		p.control.corrections = nil
		without := p.estimates()
		gain := func(with, without Interval) float64 { return (without.High - without.Low) / (with.High - with.Low) }
		if cost, late := gain(with.Cost, without.Cost), gain(with.Deadlines[0], without.Deadlines[0]); cost < 5 || late < 1.5 {
			t.Errorf("%s: the cost's interval is %.1f times narrower, and the deadline's %.1f", name, cost, late)
		}
		sum := 0.0
		for _, loop := range with.Loops {
			sum += loop.Cost.Estimate
		}
		if math.Abs(sum/with.Cost.Estimate-1) > 1e-12 {
			t.Errorf("%s: the loops cost %v, and the total is %v", name, sum, with.Cost.Estimate)
		}
	}
}

// Identical plants on one channel take turns, so the truth has a closed form.
func TestControlledIntervalsHold(t *testing.T) {
	robot := testnet.Robot(t)
	for name, c := range map[string]struct {
		plant   *model.Plant
		qs      []float64
		age     int
		trusted bool
	}{
		"five in turn":                {robot, []float64{0.9, 0.88, 0.86, 0.84, 0.82}, 6, true},
		"infinite variance":           {robot, []float64{0.4, 0.44}, 5, true},
		"a growth of 0.96":            {robot, []float64{0.28}, 5, false},
		"good links":                  {robot, []float64{0.999, 0.999}, 1, true},
		"a fast plant":                {testnet.Scalar(t, 20), []float64{0.999}, 0, false},
		"a fast plant on a fair link": {testnet.Scalar(t, 4), []float64{0.97}, 1, false},
		"hardly a loss":               {robot, []float64{0.99999, 0.99999}, 1, false},
		"one link of hardly a loss":   {robot, []float64{0.8, 0.999999, 0.85}, 3, true},
	} {
		t.Run(name, func(t *testing.T) {
			net, law := oneChannel(c.plant, c.qs...), inTurn(3000, c.qs...)
			law = law[:slices.IndexFunc(append(law, 0), func(p float64) bool { return p < 1e-300 })]
			var cost, late tallyOfSeeds
			for seed := range *seeds {
				e := estimate(t, net, Settings{Seed: seed, Effort: *effort}, Deadline{0, c.age})
				cost.add(e.Cost, costOf(net, law))
				late.add(e.Deadlines[0], floats.Sum(law[c.age+1:]))
			}
			cost.check(t, "cost", c.trusted)
			late.check(t, "deadline", c.trusted)
		})
	}
}
