package verify

import (
	"flag"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

// The tests of coverage are short by default. Give -seeds 100 -v to see their figures.
var (
	seeds  = flag.Uint64("seeds", 3, "the seeds in each test of coverage")
	effort = flag.Float64("effort", 0.1, "the effort in the test of control variates")
)

// bursty returns a network on one channel, from the quality and the mean burst of each loop's link.
func bursty(t *testing.T, plant *model.Plant, links ...[2]float64) *model.Network {
	var qs []float64
	for _, link := range links {
		qs = append(qs, link[0])
	}
	net := oneChannel(plant, qs...)
	for i, link := range links {
		testnet.WithBurst(t, net, i, 0, link[1])
	}
	return net
}

func lone(plant *model.Plant, link model.Link) *model.Network {
	net := oneChannel(plant, 1)
	net.SetLink(0, 0, link)
	return net
}

// loneLaw is the age law of a loop that sends in every slot: a delivery, and then t losses.
func loneLaw(length int, link model.Link) []float64 {
	p := link.Process()
	law, mass := make([]float64, length), floats.MulTo(make([]float64, len(p.Loss)), p.Stationary, p.Delivery)
	for t := range law {
		law[t] = floats.Sum(mass)
		next := make([]float64, len(mass))
		for s, row := range p.Transition {
			floats.AddScaled(next, mass[s], row)
		}
		mass = floats.MulTo(next, next, p.Loss)
	}
	return law
}

func cyclic(t *testing.T) *model.Fading {
	return testnet.Fading(t, []float64{0.1, 0.8, 0.1}, []float64{0.1, 0.1, 0.8}, []float64{0.7, 0.1, 0.2})
}

func twoStates(t *testing.T, up, down float64) *model.Fading {
	return testnet.Fading(t, []float64{1 - up, up}, []float64{down, 1 - down})
}

func TestSkippingSlotsGivesThePowersOfTheTransitions(t *testing.T) {
	for _, link := range []model.Link{
		testnet.Hidden(t, cyclic(t), 0.9, 0.3, 0), testnet.Hidden(t, twoStates(t, 0.9, 0.8), 1, 0), testnet.Hidden(t, twoStates(t, 1e-9, 2e-9), 1, 0),
	} {
		p := link.Process()
		f := fadingOf(p, map[string]*fadingPowers{})
		for _, slots := range []int{1, 2, 3, 7, 12, 1001} {
			var power mat.Dense
			power.Pow(matrix(p.Transition).dense(), slots)
			for state, want := range rowsOf(&power) {
				got := f.lawAfter(state, slots, new(lawRoom))
				if !slices.EqualFunc(got, want, func(x, y float64) bool { return math.Abs(x/y-1) < 1e-11 }) {
					t.Errorf("%v from state %d after %d slots: %v, want %v", p.Transition, state, slots, got, want)
				}
			}
		}
	}
}

func TestOnlyClusteredFadingsMeetTheCriterion(t *testing.T) {
	birthAndDeath := func(stay float64) *model.Fading {
		return testnet.Fading(t, []float64{stay, 1 - stay, 0}, []float64{(1 - stay) / 2, stay, (1 - stay) / 2}, []float64{0, 1 - stay, stay})
	}
	for f, want := range map[*model.Fading]bool{
		twoStates(t, 0.1, 0.3): true, twoStates(t, 0.9, 0.3): false, birthAndDeath(0.5): true, birthAndDeath(0.25): false, cyclic(t): false,
	} {
		p := testnet.Hidden(t, f, []float64{1, 0.5, 0}[:f.States()]...).Process()
		if got := fadingOf(p, map[string]*fadingPowers{}); got.clustered() != want {
			t.Errorf("%v: want %v", p.Transition, want)
		}
	}
}

func TestRewindingUndoesNestedRetrials(t *testing.T) {
	h := newHiddenStates(newLinkTable(bursty(t, testnet.Scalar(t, 1), slices.Repeat([][2]float64{{0.5, 3}}, 6)...)))
	rng := rand.New(rand.NewPCG(3, 3))
	var play func(depth int)
	play = func(depth int) {
		for range 3 {
			h.draw(rng.IntN(6), rng.Float64())
			h.slot++
			if depth == 3 {
				continue
			}
			before, slot, m := slices.Clone(h.last), h.slot, h.mark()
			play(depth + 1)
			h.rewind(m)
			if !slices.Equal(h.last, before) || h.slot != slot {
				t.Fatalf("%v became %v", before, h.last)
			}
		}
	}
	for range 20 {
		h.start()
		play(0)
	}
}

// The costs are those of an independent chain with hidden states.
func TestEstimateOnBurstyLinks(t *testing.T) {
	robot, wifi := testnet.Robot(t), twoStates(t, 0.03, 0.3)
	shared := oneChannel(robot, 1, 1)
	shared.SetLink(0, 0, testnet.Shared(t, wifi, 0.98, 0.1))
	shared.SetLink(1, 0, testnet.Shared(t, wifi, 0.9, 0.2))
	if v := estimate(t, shared, Settings{Effort: 0.3}).Cost; !holds(v, 1963.83756) || v.High-v.Low > 100 {
		t.Errorf("a shared state: %+v", v)
	}
	tempting := temptingChannel(t)
	if v := estimate(t, tempting, Settings{Policy: "coil-burst", Effort: 0.3}).Cost; !holds(v, 1478.6043) {
		t.Errorf("two channels: %+v", v)
	}
	link := testnet.Hidden(t, cyclic(t), 0.9, 0.3, 0.05)
	net, law := lone(robot, link), loneLaw(600, link)
	e := estimate(t, net, Settings{Effort: 0.3}, Deadline{0, 40})
	if late := floats.Sum(law[41:]); !holds(e.Cost, costOf(net, law)) || !holds(e.Deadlines[0], late) || e.Deadlines[0].High > 2*late {
		t.Errorf("three states: %+v, want %v; late %+v, want %v", e.Cost, costOf(net, law), e.Deadlines[0], late)
	}
}

func temptingChannel(t *testing.T) *model.Network {
	net := testnet.Network([][]float64{{0.95, 0.7}, {0.9, 0.6}}, testnet.Robot(t))
	testnet.WithBurst(t, net, 0, 0, 6)
	testnet.WithBurst(t, net, 1, 0, 2)
	return net
}

func TestGrowthGoesByTheBursts(t *testing.T) {
	robot, quick := testnet.Robot(t), Trial{Steps: 500, Runs: 16}
	outcome := func(net *model.Network, policy string) Outcome {
		quick.Policies = []string{policy}
		return simulate(t, net, quick)[0]
	}
	// The robot bears a mean burst of 4.01, and its cost has a finite variance up to 2.29.
	long := bursty(t, robot, [2]float64{0.99, 5}, [2]float64{0.9, 2})
	for _, kind := range access.Kinds() {
		if o := outcome(long, kind.Name); !o.Unstable {
			t.Errorf("%s on long bursts: %+v", kind.Name, o.Cost)
		}
	}
	for burst, want := range map[float64]string{2.2: "", 2.4: doubtVariance} {
		if v := outcome(bursty(t, robot, [2]float64{0.9, burst}), "coil").Realised; (v.Doubt == doubtVariance) != (want == doubtVariance) {
			t.Errorf("a burst of %v: %+v", burst, v)
		}
	}
	tempting := temptingChannel(t)
	if !outcome(tempting, "coil").Unstable || outcome(tempting, "coil-burst").Unstable {
		t.Error("the timers' channel is not the one that counts")
	}
	if o := outcome(tempting, "ucb1"); o.Unstable || o.Cost.Doubt == "" {
		t.Errorf("a learner: %+v", o.Cost)
	}
	// Neither link would do alone, but a loop that hops between them may escape their bursts.
	hopping := testnet.Network([][]float64{{0.9, 0.9}}, robot)
	testnet.WithBurst(t, hopping, 0, 0, 5)
	testnet.WithBurst(t, hopping, 0, 1, 5)
	if o := outcome(hopping, "blind"); o.Unstable || o.Cost.Doubt != doubtUndecided {
		t.Errorf("hopping: %+v", o.Cost)
	}
	if v := estimate(t, hopping, Settings{Policy: "blind", Effort: 0.01}).Cost; v.Doubt != doubtUndecided || !math.IsInf(v.High, 1) {
		t.Errorf("hopping: %+v", v)
	}
}

// Two oscillating loops lead in turn, on links whose losses alternate. Each growth is 0.07, and the mean is infinite.
func TestAlternatingLossesAreNotTrusted(t *testing.T) {
	diagonal := func(a, b float64) *mat.Dense { return testnet.Matrix([]float64{a, 0}, []float64{0, b}) }
	plant := testnet.Design(t, "oscillating", model.System{A: testnet.Matrix([]float64{0, 6}, []float64{0.25, 0}), B: diagonal(1, 1), C: diagonal(1, 1),
		W: diagonal(0.001, 1), V: diagonal(0.001, 0.001), Q: diagonal(1, 0.001), R: diagonal(0.001, 0.001)})
	net := bursty(t, plant, [2]float64{0.5, 1.05}, [2]float64{0.51, 1.05})
	for seed := range *seeds {
		if v := estimate(t, net, Settings{Seed: seed, Effort: 0.03}).Cost; v.Doubt == "" {
			t.Errorf("seed %d: %+v", seed, v)
		}
	}
}

// The link loses 1% in its good state and 50% in its bad one, where the loop costs several times as much.
func TestIntervalsHoldUnderSlowFading(t *testing.T) {
	for name, c := range map[string]struct {
		up, down float64
		trusted  bool
	}{
		"some hundred visits": {1e-3, 1e-2, true},
		"about sixty visits":  {1.5e-4, 2e-3, true},
		"a few visits":        {1e-5, 1e-3, false},
		"frozen":              {1e-9, 1e-7, false},
		"rare and brief":      {1e-7, 0.1, true},
	} {
		link := testnet.Hidden(t, twoStates(t, c.up, c.down), 0.99, 0.5)
		net, law := lone(testnet.Scalar(t, 1.2), link), loneLaw(400, link)
		var cost, late tallyOfSeeds
		for seed := range *seeds {
			e := estimate(t, net, Settings{Seed: seed, Effort: 0.2}, Deadline{0, 5})
			cost.add(e.Cost, costOf(net, law))
			late.add(e.Deadlines[0], floats.Sum(law[6:]))
		}
		cost.check(t, name+", cost", c.trusted)
		late.check(t, name+", deadline", c.trusted)
	}
}

// tallyOfSeeds counts what became of the 99% intervals of a known figure.
type tallyOfSeeds struct {
	held, missed, doubted, width float64
	misses                       []Interval
}

func (s *tallyOfSeeds) add(v Interval, truth float64) {
	switch {
	case v.Doubt != "":
		s.doubted++
		return
	case holds(v, truth):
		s.held++
	default:
		s.missed++
		s.misses = append(s.misses, v)
	}
	s.width += (v.High - v.Low) / truth
}

// check allows 3% of misses, and one in a few seeds. Trusted figures may be doubted in a quarter of the seeds.
func (s tallyOfSeeds) check(t *testing.T, name string, trusted bool) {
	t.Helper()
	all := s.held + s.missed + s.doubted
	t.Logf("%s: %v held, %v missed, %v doubted; mean width %.2g", name, s.held, s.missed, s.doubted, s.width/(s.held+s.missed))
	if s.missed > max(1, 0.03*all) || trusted && s.doubted > all/4 {
		t.Errorf("%s: %+v", name, s)
	}
}

// loneClaim is the claim about a lone loop whose link has the given quality and mean burst.
func loneClaim(t *testing.T, net *model.Network, q, burst float64) Claim {
	link := bursty(t, net.Loops[0].Plant, [2]float64{q, burst}).Link(0, 0)
	c, rng := claimOf(net, loneLaw(2000, link)), rand.New(rand.NewPCG(2, 2))
	for range Starts {
		age, state := 0, 0
		if rng.Float64() > q {
			age, state = 1+int(rng.ExpFloat64()/-math.Log1p(-1/burst)), 1
		}
		next := bit(rng.Float64() < link.Process().Transition[state][1])
		c.Starts, c.StartStates = append(c.Starts, []int{age}), append(c.StartStates, [][]int{{next}})
	}
	return c
}

func TestCrossCheckOnBurstyLinks(t *testing.T) {
	net := bursty(t, testnet.Robot(t), [2]float64{0.95, 3})
	for burst, agrees := range map[float64]bool{3: true, 2.4: false, 3.6: false} {
		claim := loneClaim(t, net, 0.95, burst)
		if a := crossCheck(t, net, claim, Settings{}); a.Agrees != agrees {
			t.Errorf("a claimed burst of %v: p = %v, worst %+v", burst, a.PValue, a.Worst)
		}
	}
	// Bursts as long as a run make it matter which state goes with which age.
	slow := bursty(t, testnet.Scalar(t, 1), [2]float64{0.9, 300})
	claim, quick := loneClaim(t, slow, 0.9, 300), Settings{Effort: 0.5}
	if a := crossCheck(t, slow, claim, quick); !a.Agrees {
		t.Errorf("slow bursts: %+v", a.Worst)
	}
	claim.StartStates = nil
	if a := crossCheck(t, slow, claim, quick); !a.Agrees {
		t.Errorf("slow bursts, from zero ages: %+v", a.Worst)
	}
	claim.StartStates = slices.Repeat([][][]int{{{1}}}, Starts)
	if crossCheck(t, slow, claim, quick).Agrees {
		t.Error("the states at the start are ignored")
	}
	claim.StartStates[5] = [][]int{{2}}
	if _, err := CrossCheck(t.Context(), slow, claim, quick); err == nil {
		t.Error("a third state was accepted")
	}
}

// A lone loop on one channel sends in every slot under either policy, and so must meet the same losses.
func TestTheClosedLoopMeetsTheBursts(t *testing.T) {
	net := bursty(t, testnet.Scalar(t, 1.05), [2]float64{0.8, 4})
	o := simulate(t, net, Trial{Policies: []string{"coil", "blind"}, Runs: 32, Plain: true})
	want := costOf(net, loneLaw(400, net.Link(0, 0)))
	if !holds(o[0].Cost, want) || !holds(o[0].Realised, want) || o[0].Realised != o[1].Realised || !holds(o[0].Regret, 0) {
		t.Errorf("%+v and %+v, want %v; regret %+v", o[0].Cost, o[0].Realised, want, o[0].Regret)
	}
	var losses, bursts float64
	err := Replay(t.Context(), net, Trial{Policies: []string{"coil"}, Steps: 40_000}, 40_000, func(s *Step) error {
		losses, bursts = losses+float64(bit(s.Age > 0)), bursts+float64(bit(s.Age == 1))
		return nil
	})
	if err != nil || math.Abs(losses/bursts-4) > 0.3 {
		t.Errorf("the replay has a mean burst of %v: %v", losses/bursts, err)
	}
}

func TestBurstsAreTheSameOnAnyNumberOfCores(t *testing.T) {
	on := func(jobs int) *Estimates {
		return estimate(t, temptingChannel(t), Settings{Policy: "coil-burst", Jobs: jobs, Effort: 0.01}, Deadline{0, 20})
	}
	if !reflect.DeepEqual(on(1), on(3)) {
		t.Error("the results differ")
	}
}
