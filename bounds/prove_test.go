package bounds

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/cases"
	"github.com/stabcheck/stabcheck/chain"
	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

func prove(t *testing.T, net *model.Network, s ProofSettings) *Proof {
	t.Helper()
	proof, err := Prove(t.Context(), net, s)
	if err != nil {
		t.Fatal(err)
	}
	return proof
}

// holds checks that v has both sides, and holds a value that is known to a relative accuracy.
func holds(t *testing.T, what string, v Interval, want, accuracy float64) {
	t.Helper()
	if !(v.Lower >= 0 && v.Lower <= want*(1+accuracy) && want*(1-accuracy) <= v.Upper && v.Upper < math.Inf(1)) {
		t.Errorf("%s: %+v does not hold %.15g", what, v, want)
	}
}

func TestReferenceIntervals(t *testing.T) {
	for _, ref := range testnet.References(t) {
		c, err := cases.Load(t.Context(), ref.Path, cases.Options{})
		if err != nil {
			t.Fatal(err)
		}
		var s ProofSettings
		width := 1e-6
		if len(c.Network.Loops) > 3 {
			s.Budget.States, width = 60_000, 0.5
		}
		switch {
		case ref.Verdict == "unstable":
			if v := prove(t, c.Network, s).Cost; !math.IsInf(v.Upper, 1) || v.Reason == "" {
				t.Errorf("%s: %+v", ref.Name, v)
			}
		case ref.Cost > 0:
			proof := prove(t, c.Network, s)
			if holds(t, ref.Name, proof.Cost, ref.Cost, 1e-8); proof.Cost.Width() > width || (proof.Cost.Width() > 1e-6) != (proof.Shortfall != "") {
				t.Errorf("%s: width %.1e, shortfall %q", ref.Name, proof.Cost.Width(), proof.Shortfall)
			}
			for i := range ref.LoopCost {
				holds(t, ref.Name+", a loop's cost", proof.Loops[i].Cost, ref.LoopCost[i], 1e-8)
				holds(t, ref.Name+", tr P", proof.Loops[i].Trace, ref.ErrorTrace[i], 1e-8)
			}
		}
	}
}

// onBox encloses every quantity on one box, after spoil has had its way with the solution.
func onBox(t *testing.T, net *model.Network, s ProofSettings, limit int, spoil func(h []float64, least, most []float64)) []Interval {
	t.Helper()
	p, err := newProver(t.Context(), net, s)
	if err != nil {
		t.Fatal(err)
	}
	c := cut{slices.Repeat([]int{limit}, len(net.Loops)), make([]bool, len(net.Loops))}
	b, err := newBox(t.Context(), net, c)
	if err != nil {
		t.Fatal(err)
	}
	e := p.newPoisson(b, c)
	h, err := e.solve(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	spoil(h.H.RawMatrix().Data, h.Least, h.Most)
	intervals, err := e.enclose(t.Context(), h)
	if err != nil {
		t.Fatal(err)
	}
	return intervals
}

func leaveAlone(_, _, _ []float64) {}

func TestShallowChainsHoldTheDeepValue(t *testing.T) {
	rng := rand.New(rand.NewPCG(10, 10))
	narrow := 0
	for trial := range 30 {
		net := testnet.Random(t, rng, 2+trial%6/5, 1+rng.IntN(2), 0.1, 0.7)
		if trial%4 == 1 {
			net.Loops[0].Plant = testnet.Scalar(t, []float64{0.8, 1}[trial%8/4])
		}
		s := ProofSettings{Deadlines: []chain.Deadline{{Loop: 1, Deadline: model.Deadline{Age: 6}}}}
		deep, err := chain.Solve(t.Context(), net, access.NewTimers(net), chain.Settings{Tolerance: 1e-9, LawsOnly: true})
		if err != nil {
			t.Fatal(err)
		}
		var want []float64
		for _, m := range deep.Loops {
			want = append(want, m.Cost.Value)
		}
		for _, m := range deep.Loops {
			want = append(want, m.Trace.Value)
		}
		want = append(want, deep.Late(1, 6).Value)
		for _, limit := range []int{1, 3, 8, 16, 30} {
			for k, v := range onBox(t, net, s, limit, leaveAlone) {
				if v.Lower > want[k]*(1+1e-8) || v.Upper < want[k]*(1-1e-8) || math.IsNaN(v.Lower+v.Upper) {
					t.Errorf("trial %d at cap %d: %+v does not hold %v", trial, limit, v, want[k])
				}
				if v.Width() < 0.01 {
					narrow++
				}
			}
		}
		if trial%6 != 5 {
			holds(t, "deepened", prove(t, net, s).Cost, deep.Cost.Value, 1e-9)
		}
	}
	if narrow < 50 {
		t.Errorf("only %d intervals were narrow enough to test anything", narrow)
	}
}

func TestSpoiledSolutionOnlyWidens(t *testing.T) {
	const want = 949.5517991174784 // a loop of deep-tail
	net, rng := testnet.Network([][]float64{{0.7}, {0.8}}, testnet.Robot(t)), rand.New(rand.NewPCG(11, 11))
	good := onBox(t, net, ProofSettings{}, 40, leaveAlone)[0]
	if holds(t, "unspoiled", good, want, 1e-10); good.Width() > 1e-8 {
		t.Fatalf("%+v is wide to begin with", good)
	}
	for name, spoil := range map[string]func(h, least, most []float64){
		"noise": func(h, _, _ []float64) {
			for k := range h {
				h[k] *= 1 + 1e-5*rng.NormFloat64()
			}
		},
		"one entry":    func(h, _, _ []float64) { h[5] += 10 },
		"all zero":     func(h, _, _ []float64) { clear(h) },
		"a low gain":   func(_, least, most []float64) { least[0], most[0] = 900, 900 },
		"a high gain":  func(_, least, most []float64) { least[0], most[0] = 950, 950 },
		"not a number": func(h, _, _ []float64) { h[5] = math.NaN() },
	} {
		v := Interval{Upper: math.Inf(1)}
		if v.narrow(onBox(t, net, ProofSettings{}, 40, spoil)[0]); v.Lower > want || v.Upper < want || v.Width() < 100*good.Width() {
			t.Errorf("%s: %+v, against %+v", name, v, good)
		}
	}
}

func TestIntervalsForOddNetworks(t *testing.T) {
	fast, calm := testnet.Scalar(t, 1.5), testnet.Scalar(t, 0.5)
	late := []chain.Deadline{{Loop: 0, Deadline: model.Deadline{Age: 9}}, {Loop: 1, Deadline: model.Deadline{Age: 9}}}
	for name, link := range map[string]float64{"always outbid": 0.9, "no link": 0} {
		proof := prove(t, testnet.Network([][]float64{{0.8}, {link}}, fast, calm), ProofSettings{Deadlines: late})
		holds(t, name+": tr P of the open loop", proof.Loops[1].Trace, 1/(1-0.25), 1e-14)
		holds(t, name+": the other's deadline", proof.Deadlines[0], math.Pow(0.2, 10), 1e-14)
		if holds(t, name+": its own", proof.Deadlines[1], 1, 0); proof.Cost.Width() > 1e-6 {
			t.Errorf("%s: %+v", name, proof.Cost)
		}
	}

	// No chain reaches this far, but no loop can do better than with perfect links.
	robot := testnet.Robot(t)
	proof := prove(t, testnet.Network(slices.Repeat([][]float64{slices.Repeat([]float64{0.9}, 30)}, 40), robot), ProofSettings{})
	if least := 40 * math.Exp(robot.Ages.LogCost(0)); proof.States != 0 || proof.Cost.Lower < least || proof.Cost.Upper > 100*least {
		t.Errorf("40 robots: %+v on %d states", proof.Cost, proof.States)
	}
}
