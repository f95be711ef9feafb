package stabcheck_test

import (
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/cases"
	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
	"github.com/stabcheck/stabcheck/verify"
)

// rmsReference holds an independent implementation's answers.
type rmsReference struct {
	Policy    string
	Verdict   bounds.Verdict
	Cost      float64
	RMSStates [][]float64 `json:"rms_states"`
	RMSInputs [][]float64 `json:"rms_inputs"`
}

func loadRMSReference(t *testing.T, stem string) (*model.Network, rmsReference) {
	var want rmsReference
	testnet.ReadJSON(t, stem+".want.json", &want)
	return load(t, stem+".yaml"), want
}

func TestRMSReferences(t *testing.T) {
	paths, _ := filepath.Glob(testnet.ReferenceFile("*/*.want.json"))
	compared := 0
	for _, path := range paths {
		stem := strings.TrimSuffix(path, ".want.json")
		net, want := loadRMSReference(t, stem)
		isDesign := strings.Contains(stem, "designs")
		if want.RMSStates == nil && !isDesign || len(net.Loops) > 2 {
			continue
		}
		res := check(t, net, stabcheck.Options{Policy: want.Policy, NoSim: !isDesign, Effort: 0.1, Prove: isDesign})
		if res.Verdict != want.Verdict || res.Contradiction {
			t.Fatalf("%s: %s, %q", stem, res.Verdict, res.Warnings)
		}
		for i, states := range want.RMSStates {
			near(t, stem, res.Cost.Estimate, want.Cost, 1e-6)
			for k, rms := range append(states, want.RMSInputs[i]...) {
				got := res.Loops[i].RMS.All()[k]
				near(t, stem+": "+got.Name, got.Estimate, rms, 1e-6)
				if isDesign && !net.Bursty() {
					near(t, stem+": at least", got.Lower, rms, 1e-6)
					near(t, stem+": at most", got.Upper, rms, 1e-6)
				}
				compared++
			}
		}
	}
	if compared < 25 {
		t.Errorf("only %d figures were compared", compared)
	}
}

func parseCase(t *testing.T, format string, args ...any) *model.Network {
	t.Helper()
	c, err := cases.Parse(t.Context(), "case.yaml", fmt.Appendf(nil, format, args...), cases.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return c.Network
}

// deadbeat is x ← 2x + u + w with u = −2x̂ and an exact sensor, so x = w + 2·(the last error) and var x = 1 + 4P.
// On a link of 0.9 with a delay of one slot, P = 1 + 4·(0.1/0.6).
const deadbeat = `
plants: {p: {A: 2, B: 1, C: 1, W: 1, V: 1e-20, gain: 2, states: [x]}}
loops: [{name: a, plant: p, delay: 1}]
links: [[%s]]
`

func TestRMSInClosedForm(t *testing.T) {
	const meanError = 1 + 4*0.1/0.6
	rms := check(t, parseCase(t, deadbeat, "0.9"), stabcheck.Options{NoSim: true}).Loops[0].RMS
	near(t, "x", rms.States[0].Estimate, math.Sqrt(1+4*meanError), 1e-9)
	near(t, "u", rms.Inputs[0].Estimate, 2*math.Sqrt(1+3*meanError), 1e-9)
	near(t, "x on a perfect link", rms.States[0].PerfectLink, math.Sqrt(5), 1e-12)

	data, err := json.Marshal(rms)
	var back *stabcheck.RMS
	if err != nil || json.Unmarshal(data, &back) != nil || back.States[0].Name != "x" || back.Inputs[0].Estimate != rms.Inputs[0].Estimate {
		t.Errorf("%s reads back as %+v: %v", data, back, err)
	}
}

func TestRMSGates(t *testing.T) {
	truth := math.Sqrt(1 + 4*(1+4*0.1/0.6))
	for _, c := range []struct {
		link  string
		opts  stabcheck.Options
		share float64
		want  bounds.Outcome
	}{
		{"0.9", stabcheck.Options{NoSim: true}, 1 + 1e-6, bounds.Pass},
		{"0.9", stabcheck.Options{NoSim: true}, 1 - 1e-6, bounds.Fail},
		{"0.9", stabcheck.Options{NoSim: true, Prove: true}, 1 + 1e-6, bounds.Pass},
		{"0.9", stabcheck.Options{NoSim: true, Prove: true}, 1 - 1e-6, bounds.Fail},
		{"0.9", stabcheck.Options{Policy: "blind", Effort: 0.02}, 1.1, bounds.Pass},
		{"0.9", stabcheck.Options{Policy: "blind", Effort: 0.02}, 0.9, bounds.Fail},
		{"0.9", stabcheck.Options{VerdictOnly: true}, 2, bounds.Inconclusive},
		{"900/1000", stabcheck.Options{NoSim: true}, 1.01, bounds.Inconclusive},
		{"900/1000", stabcheck.Options{NoSim: true}, 1.3, bounds.Pass},
		{"0.7", stabcheck.Options{NoSim: true}, 1e9, bounds.Fail},
	} {
		net := parseCase(t, deadbeat+"require: {rms: {x: %v}}", c.link, c.share*truth)
		if r := check(t, net, c.opts).Requirements[0]; r.Result != c.want || r.Signal != "x" {
			t.Errorf("link %s, %+v, at %v of the truth: %+v", c.link, c.opts, c.share, r)
		}
	}
	s := threshold(t, parseCase(t, deadbeat+"require: {rms: {x: %v}}", "0.5", truth), stabcheck.ThresholdOptions{Vary: "links"}).Search
	if near(t, "the threshold", s.Threshold, 0.9, 1e-6); s.Crossings[0].Signal != "x" {
		t.Errorf("%+v", s.Crossings)
	}
}

func TestASweepKeepsTheDelayAndGivesTheRMS(t *testing.T) {
	res, err := stabcheck.Sweep(t.Context(), parseCase(t, deadbeat, "0.9"), []stabcheck.Axis{{Parameter: "W", Values: []float64{9}}}, stabcheck.SweepOptions{})
	if err != nil {
		t.Fatal(err)
	}
	near(t, "x", res.Points[0].Loops[0].RMS.States[0].Estimate, 3*math.Sqrt(1+4*(1+4*0.1/0.6)), 1e-9)
}

func TestTheOptimalGainGivenChangesNothing(t *testing.T) {
	net := load(t, "two-robots")
	want := check(t, net, stabcheck.Options{NoSim: true})
	s := net.Loops[0].Plant.System
	s.Gain = new(mat.Dense)
	s.Gain.Scale(-1, net.Loops[0].Plant.L)
	net.Loops[0].Plant = testnet.Design(t, "given", s)
	net.Loops[1].Plant = net.Loops[0].Plant
	got := check(t, net, stabcheck.Options{NoSim: true})
	near(t, "the cost", got.Cost.Estimate, float64(want.Cost.Estimate), 1e-9)
	for k, rms := range want.Loops[1].RMS.All() {
		near(t, rms.Name, got.Loops[1].RMS.All()[k].Estimate, float64(rms.Estimate), 1e-9)
	}
}

func TestALongRunAgreesWithTheRMS(t *testing.T) {
	const slots = 1_000_000
	net, want := loadRMSReference(t, testnet.ReferenceFile("designs/own-gain-delayed"))
	squares := [][]float64{make([]float64, 5), make([]float64, 5)}
	err := verify.Replay(t.Context(), net, verify.Trial{Policies: []string{"coil"}, Steps: slots, Runs: 2, Seed: 1, Plain: true}, slots, func(s *verify.Step) error {
		for k, x := range s.X {
			squares[s.Loop][k] += x * x
		}
		squares[s.Loop][len(s.X)] += s.U[0] * s.U[0]
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	for i, states := range want.RMSStates {
		for k, rms := range append(states, want.RMSInputs[i]...) {
			got := math.Sqrt(squares[i][k] / slots)
			t.Logf("loop %d, signal %d is off by %.2f%%", i+1, k+1, 100*(got/rms-1))
			near(t, "the RMS of the run", stabcheck.Number(got), rms, 0.03)
		}
	}
}

func TestAFailingGainHoldsUnderEveryPolicy(t *testing.T) {
	// The plant is stable by itself, and the gain puts its pole at 1.2.
	net := parseCase(t, `
plants: {p: {A: 0.5, B: 1, C: 1, W: 1, V: 1, gain: -0.7}, q: {A: 0.5, B: 1, C: 1, W: 1, V: 1, Q: 1, R: 1}}
loops: [{name: a, plant: p, require: {margin: 0, cost: 1e300, rms: {x1: 1e300}}}, {name: b, plant: q}]
links: [[1, 0.9], [0.9, 1]]
schedule: [[a, b]]`)
	for _, policy := range []string{"coil", "coil-burst", "hungarian", "blind", "round-robin", "schedule"} {
		res := check(t, net, stabcheck.Options{Policy: policy, Prove: true})
		a := res.Loops[0]
		if res.Verdict != bounds.Unstable || !a.AtFault || !a.Gain.OppositeStabilises || res.Loops[1].Verdict != bounds.Stable {
			t.Errorf("%s: %s, %+v", policy, res.Verdict, a)
		}
		near(t, "the radius", a.Gain.SpectralRadius, 1.2, 1e-12)
		for _, r := range res.Requirements {
			if r.Result != bounds.Fail {
				t.Errorf("%s: %+v", policy, r)
			}
		}
	}
	res := threshold(t, net, stabcheck.ThresholdOptions{Options: stabcheck.Options{Policy: "coil"}, Vary: "links", Scan: 2})
	if res.Loops[0].CriticalLink.Finite() || res.Search.Threshold.Finite() {
		t.Errorf("%+v, %+v", res.Loops[0], res.Search)
	}
}

// For ẋ = u, the gain k gives the pole 1 − kT.
func TestAGainBoundsTheSampleTime(t *testing.T) {
	net := parseCase(t, "{plants: {p: {time: continuous, sample_time: 0.1, A: 0, B: 1, C: 1, W: 1, V: 1, gain: 4}}, loops: [{plant: p}], links: [[0.9]]}")
	near(t, "the longest sample time", threshold(t, net, stabcheck.ThresholdOptions{}).Loops[0].MaxSampleTime, 0.5, 1e-8)
}

func TestALargePlantHasTheRMSThatIsAskedFor(t *testing.T) {
	const n = 25
	net := testnet.Network([][]float64{{0.9}}, testnet.Design(t, "large", model.System{
		A: testnet.Scaled(n, 1.1), B: testnet.Scaled(n, 1), C: testnet.Scaled(n, 1), W: testnet.Scaled(n, 1), V: testnet.Scaled(n, 1), Q: testnet.Scaled(n, 1), R: testnet.Scaled(n, 1),
	}))
	net.Require.RMS = &model.RMSLimits{{Signal: "x7", Limit: 9}}
	got := check(t, net, stabcheck.Options{NoSim: true}).Loops[0].RMS
	want := check(t, testnet.Network([][]float64{{0.9}}, testnet.Scalar(t, 1.1)), stabcheck.Options{NoSim: true}).Loops[0].RMS
	if !reflect.DeepEqual([]int{len(got.States), len(got.Inputs), got.Omitted}, []int{1, 0, 2*n - 1}) {
		t.Fatalf("%+v", got)
	}
	near(t, "x7", got.States[0].Estimate, float64(want.States[0].Estimate), 1e-9)
}
