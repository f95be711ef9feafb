package verify

import (
	"context"
	"encoding/json"
	"errors"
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

func simulate(t *testing.T, net *model.Network, trial Trial) []Outcome {
	t.Helper()
	s, err := Simulate(t.Context(), net, trial)
	if err == nil {
		_, err = json.Marshal(s) // which refuses NaN
	}
	if err != nil {
		t.Fatal(err)
	}
	return s.Policies
}

func scenarioOf(t *testing.T, net *model.Network, kind access.Kind, tuning access.Settings) *scenario {
	t.Helper()
	s, err := newScenario(net, net, kind, tuning)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func table1(t *testing.T) *model.Network {
	return testnet.Network([][]float64{{0.95, 0.81}, {0.70, 0.65}, {0.80, 0.96}}, testnet.Robot(t))
}

// randomPlant has full matrices, and a process noise of rank one.
func randomPlant(t *testing.T, rng *rand.Rand, n, inputs, outputs int) *model.Plant {
	full := func(r, c int) *mat.Dense {
		m := mat.NewDense(r, c, nil)
		m.Apply(func(int, int, float64) float64 { return rng.NormFloat64() / math.Sqrt(float64(c)) }, m)
		return m
	}
	gram := func(n, rank int) *mat.Dense {
		var g mat.Dense
		f := full(n, rank)
		g.Mul(f, f.T())
		return &g
	}
	return testnet.Design(t, "random", model.System{A: full(n, n), B: full(n, inputs), C: full(outputs, n),
		W: gram(n, 1), V: gram(outputs, outputs+2), Q: gram(n, n), R: gram(inputs, inputs+2)})
}

// The textbook loop keeps the estimates themselves, and is fed the same noise.
func TestLoopMatchesTheTextbook(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	times := func(m mat.Matrix, v mat.Vector) *mat.VecDense {
		var product mat.VecDense
		product.MulVec(m, v)
		return &product
	}
	plus := func(a mat.Vector, s float64, b mat.Vector) *mat.VecDense {
		var sum mat.VecDense
		sum.AddScaledVec(a, s, b)
		return &sum
	}
	for _, size := range [][3]int{{1, 1, 1}, {2, 1, 1}, {4, 1, 2}, {3, 2, 4}, {4, 4, 4}, {5, 2, 2}, {12, 3, 9}} {
		p := randomPlant(t, rng, size[0], size[1], size[2])
		loops := newLoops(dynamicsOf(oneChannel(p, 1)))
		startLoops(loops, runID{})
		l, noise := loops[0], loops[0].rng
		var w mat.Dense
		if w.Mul(l.rootW.dense(), l.rootW.dense().T()); !mat.EqualApprox(&w, p.W, 1e-12) {
			t.Errorf("%v: the root of W is wrong", size)
		}
		x := mat.NewVecDense(l.n, slices.Clone(l.x))
		sensor, remote := plus(x, -1, mat.NewVecDense(l.n, l.sensor)), plus(x, -1, mat.NewVecDense(l.n, l.remote))
		delivered, want, z := make([]bool, 40), 0.0, make([]float64, len(l.z))
		for k := range delivered {
			noise.Normals(z)
			y := plus(times(p.C, x), 1, times(l.rootV.dense(), mat.NewVecDense(l.outputs, z[:l.outputs])))
			sensor = plus(sensor, 1, times(p.K, plus(y, -1, times(p.C, sensor))))
			if delivered[k] = rng.IntN(2) == 0; delivered[k] {
				remote = sensor
			}
			u := times(p.L, remote)
			want += mat.Inner(x, p.Q, x) + mat.Inner(u, p.R, u)
			x = plus(plus(times(p.A, x), 1, times(p.B, u)), 1, times(l.rootW.dense(), mat.NewVecDense(l.n, z[l.outputs:][:l.n])))
			sensor, remote = plus(times(p.A, sensor), 1, times(p.B, u)), plus(times(p.A, remote), 1, times(p.B, u))
		}
		if got := l.play(delivered[:15], new(smallNoise)) + l.play(delivered[15:], new(smallNoise)); math.Abs(got/want-1) > 1e-9 || !floats.EqualApprox(l.x, x.RawVector().Data, 1e-8) {
			t.Errorf("%v: cost %v, want %v", size, got, want)
		}
	}
}

func TestVectorStepsMatchThePortableOnes(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 8))
	d := dynamicsOf(oneChannel(randomPlant(t, rng, 4, 2, 3), 1))[0].small
	noise, delivered := new(smallNoise), make([]bool, block)
	for k := range noise {
		noise[k], delivered[k%block] = rng.NormFloat64(), rng.IntN(3) > 0
	}
	var got, want smallState
	if a, b := d.steps(&got, delivered, noise, 8, 3), d.portableSteps(&want, delivered, noise, 8, 3); math.Abs(a/b-1) > 1e-9 || math.Abs(got.x.d/want.x.d-1) > 1e-9 {
		t.Errorf("cost %v and state %v, want %v and %v", a, got, b, want)
	}
}

func TestSimulateOnTable1(t *testing.T) {
	o := simulate(t, table1(t), Trial{Policies: []string{"throughput", "ucb1", "coil", "voi", "blind"}, Runs: 16})
	throughput, ucb, coil, voi, blind := o[0], o[1], o[2], o[3], o[4]
	if !throughput.Diverged || throughput.Loops[1].Delivered != 0 || throughput.Regret.High != 0 || throughput.Saving != nil || !math.IsInf(throughput.Cost.Estimate, 1) {
		t.Errorf("throughput: %+v", throughput.Loops)
	}
	if early, late := ucb.Curve[0].CostRegret, ucb.CostRegret; late.High > early.Estimate/2 || late.High > blind.CostRegret.Low/3 {
		t.Errorf("the cost regret of ucb1 goes from %v to %v, and that of blind is %v", early, late, blind.CostRegret)
	}
	if q := *ucb.Loops[2].Learned[1]; math.Abs(q-0.96) > 0.005 || coil.Loops[0].Learned != nil {
		t.Errorf("ucb1 learned %v for 0.96", q)
	}
	for _, p := range []Outcome{coil, voi, blind} {
		if p.Realised.Low > p.Cost.High || p.Realised.High < p.Cost.Low {
			t.Errorf("%s: the plants cost %v, and the estimate is %v", p.Name, p.Realised, p.Cost)
		}
	}
	if want := 1 - coil.Cost.Estimate/blind.Cost.Estimate; math.Abs(coil.Saving.Estimate-want) > 1e-9 || voi.Saving.Low < 0 {
		t.Errorf("coil saves %v, want %v; voi saves %v", coil.Saving, want, voi.Saving)
	}
}

func TestSimulateKnowsWhatPlainSamplingMisses(t *testing.T) {
	net := oneChannel(testnet.Robot(t), 0.4, 0.44)
	o := simulate(t, net, Trial{Policies: []string{"coil", "ucb1", "round-robin"}})
	if c := o[0].Cost; !holds(c, twoRobotsCost) || c.High-c.Low > 0.04*twoRobotsCost || o[0].Realised.Doubt != doubtVariance {
		t.Errorf("coil: %+v, realised %+v", c, o[0].Realised)
	}
	// Served every other slot, the first robot grows by 1.33² × 0.6 a turn.
	if o[1].Cost.Doubt != doubtVariance || !o[2].Unstable || o[2].Realised.Doubt == "" {
		t.Errorf("ucb1: %+v; round-robin: %+v", o[1].Cost, o[2].Cost)
	}
}

func TestSimulateRepeats(t *testing.T) {
	trial := Trial{Steps: 150, Runs: 5, Lookahead: 2, Jobs: 1}
	for _, kind := range access.Kinds() {
		trial.Policies = append(trial.Policies, kind.Name)
	}
	net := table1(t)
	all := simulate(t, net, trial)
	if trial.Jobs = 3; !reflect.DeepEqual(all, simulate(t, net, trial)) {
		t.Error("the results depend on the cores")
	}
	if trial.Policies = []string{"bayes"}; !reflect.DeepEqual(all[slices.IndexFunc(all, func(o Outcome) bool { return o.Name == "bayes" })], simulate(t, net, trial)[0]) {
		t.Error("the results depend on the other policies")
	}
}

func TestSimulateSurvivesOverflow(t *testing.T) {
	net := testnet.Network([][]float64{{0, 0}, {0.01, 0}, {1, 1}}, testnet.Scalar(t, 1e4))
	for _, kind := range access.Kinds() {
		if o := simulate(t, net, Trial{Policies: []string{kind.Name}, Steps: 300, Runs: 2, Lookahead: 2})[0]; !o.Diverged || !o.Unstable {
			t.Errorf("%s: %+v", kind.Name, o.Cost)
		}
	}
}

func TestReplayIsTheFirstRun(t *testing.T) {
	net, trial := table1(t), Trial{Policies: []string{"kl-ucb"}, Steps: 300, Seed: 4}
	kind, _ := access.Lookup("kl-ucb")
	want, err := newClosedLoop(scenarioOf(t, net, kind, trial.tuning()), dynamicsOf(net)).run(t.Context(), runID{seed: 4}, []Checkpoint{{Slots: 300}})
	got := 0.0
	if err := errors.Join(err, Replay(t.Context(), net, trial, 1000, func(s *Step) error { got += s.Cost; return nil })); err != nil {
		t.Fatal(err)
	}
	if math.Abs(got/want.tally.realised-1) > 1e-9 {
		t.Errorf("the replay costs %v, and the run %v", got, want.tally.realised)
	}
	full := errors.New("full")
	if err := Replay(t.Context(), net, trial, 3, func(*Step) error { return full }); err != full {
		t.Errorf("got %v", err)
	}
}

func TestSimulateStops(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	trial := Trial{Steps: 100, Progress: func(string, float64) { cancel() }}
	if _, err := Simulate(ctx, table1(t), trial); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func BenchmarkClosedLoop(b *testing.B) {
	net := oneChannel(testnet.Robot(b), 0.4, 0.44)
	for b.Loop() {
		if _, err := Simulate(b.Context(), net, Trial{Policies: []string{"coil"}, Plain: true, Steps: 50_000, Runs: 10, Jobs: 1}); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/1e6, "ns/loop-step")
}
