package stabcheck_test

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/cases"
	"github.com/stabcheck/stabcheck/chain"
	"github.com/stabcheck/stabcheck/internal/oracle"
	"github.com/stabcheck/stabcheck/model"
)

// The calibration test holds every label against the answers of internal/oracle. See docs/accuracy.md.
var (
	calibrationCases = flag.Int("calibration.cases", 15, "how many cases the calibration test draws")
	calibrationFirst = flag.Int("calibration.first", 0, "the index of the first case, for a run in parts")
	calibrationSeed  = flag.Uint64("calibration.seed", 1, "the seed of the calibration test")
	calibrationKeep  = flag.String("calibration.keep", "", "a folder for the case file of each miss")
)

// A route is one way to ask for figures and gates.
type route struct {
	name    string
	options stabcheck.Options
	sweep   bool
}

var (
	plainRoute  = route{name: "check", options: stabcheck.Options{NoSim: true}}
	proveRoute  = route{name: "prove", options: stabcheck.Options{NoSim: true, Prove: true}}
	sweepRoute  = route{name: "sweep", options: stabcheck.Options{NoSim: true}, sweep: true}
	cappedRoute = route{name: "cap", options: stabcheck.Options{NoSim: true, Cap: 6}}
	// No chain fits two states, so the figures come from simulation.
	simulatedRoute = route{name: "simulate", options: stabcheck.Options{Budget: chain.Budget{States: 2}}}
)

// routesOf returns the routes of a case. Simulation is slow, so few cases take it, and none whose
// costs lie in waits that a run would take minutes to reach.
func routesOf(index int, trial *oracle.Trial) []route {
	const mostSimulatedGrowth = 0.999
	routes := []route{plainRoute, proveRoute, sweepRoute}
	if index%3 == 1 {
		routes = []route{sweepRoute, cappedRoute}
	}
	if index%3 == 2 {
		routes = []route{proveRoute}
	}
	if index%17 == 2 && trial.Contended && trial.Growth <= mostSimulatedGrowth {
		routes = append(routes, simulatedRoute)
	}
	return routes
}

// A score counts the claims of one kind, and those that missed.
type score struct{ claims, misses int }

// The kinds of claim. Those that promise certainty may never miss.
const (
	verdictClaim       = "verdicts wrong"
	provedClaim        = "proved intervals missed"
	gateClaim          = "gates decided wrongly"
	contradictionClaim = "contradictions raised"
	bareLabelClaim     = "converged with no error"
	errorClaim         = "stated errors exceeded"
	simulatedClaim     = "simulated intervals missed"
	simulatedGateClaim = "simulated gates decided wrongly"
	mildLabelClaim     = "labels withheld, well conditioned"
	hardLabelClaim     = "labels withheld, others"
	openGateClaim      = "gates undecided"
	openVerdictClaim   = "verdicts undecided"
	refusalClaim       = "cases refused"
	contendedClaim     = "cases contended"
	redrawnClaim       = "draws that the oracle gave up"
)

// allowed returns the most misses that n claims of a kind may have.
func allowed(kind string, n int) int {
	switch kind {
	case verdictClaim, provedClaim, gateClaim, contradictionClaim, bareLabelClaim, mildLabelClaim:
		return 0
	case errorClaim:
		return n / 500
	case simulatedClaim, simulatedGateClaim:
		// One in 100, and three standard deviations for figures that miss about three at a time.
		mean := float64(n) / 100
		return int(mean + 3*math.Sqrt(3*mean))
	}
	return n
}

type scores map[string]score

func (s scores) add(kind string, missed bool) {
	count := s[kind]
	if count.claims++; missed {
		count.misses++
	}
	s[kind] = count
}

// failed lists the kinds of claim that missed too often.
func (s scores) failed() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(s)), func(kind string) bool { return s[kind].misses <= allowed(kind, s[kind].claims) })
}

func TestCalibration(t *testing.T) {
	total := scores{}
	for index := *calibrationFirst; index < *calibrationFirst+*calibrationCases; index++ {
		t.Run(fmt.Sprint(index), func(t *testing.T) {
			trial, err := oracle.Draw(*calibrationSeed, index)
			if err != nil {
				t.Fatal(err)
			}
			total.add(contendedClaim, trial.Contended)
			for k := range trial.Redrawn + 1 {
				total.add(redrawnClaim, k > 0)
			}
			r := rand.New(rand.NewPCG(uint64(index), *calibrationSeed))
			for _, route := range routesOf(index, trial) {
				e := examination{t: t, scores: total, Trial: trial, route: route, index: index}
				e.setLimits(r)
				e.run()
			}
		})
	}
	for _, kind := range slices.Sorted(maps.Keys(total)) {
		t.Logf("%-36s %6d of %d", kind, total[kind].misses, total[kind].claims)
	}
	for _, kind := range total.failed() {
		t.Errorf("%s: %d of %d; -v lists them", kind, total[kind].misses, total[kind].claims)
	}
}

// examination is one case, on one route.
type examination struct {
	*oracle.Trial
	route
	t      *testing.T
	scores scores
	index  int
	file   []byte // the case, with its limits
	// holds tells whether every limit that was set is met in truth.
	holds bool
}

// claim scores a claim. A miss of a kind that is limited is logged, and its case is kept.
func (e *examination) claim(kind string, missed bool, format string, args ...any) {
	e.scores.add(kind, missed)
	if !missed {
		return
	}
	e.t.Logf("%s [%s; %s]: %s", kind, e.name, e.Kind, fmt.Sprintf(format, args...))
	if *calibrationKeep != "" {
		path := filepath.Join(*calibrationKeep, fmt.Sprintf("%d-%d-%s.json", *calibrationSeed, e.index, e.name))
		if err := os.WriteFile(path, e.file, 0o666); err != nil {
			e.t.Fatal(err)
		}
	}
}

// label scores a label that was given or withheld.
func (e *examination) label(withheld bool, format string, args ...any) {
	if e.WellConditioned {
		e.claim(mildLabelClaim, withheld, format, args...)
	} else {
		e.scores.add(hardLabelClaim, withheld)
	}
}

// setLimits writes the case file, with each limit just to one side of the truth.
func (e *examination) setLimits(r *rand.Rand) {
	distances := []float64{0.3, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10, 1e-12, 1e-14}
	if !e.options.NoSim {
		distances = []float64{0.3, 0.1, 0.03} // a simulation never settles a nearer one, and tries for long
	}
	e.holds = e.Truth.Stable
	beside := func(v oracle.Value, ceiling float64) float64 {
		gap := max(distances[r.IntN(len(distances))]*v.Value, 4*v.Error)
		if r.IntN(2) == 0 && v.Value+gap <= ceiling {
			return v.Value + gap
		}
		e.holds = false
		return v.Value - gap
	}
	c := e.Case
	c.Loops = slices.Clone(c.Loops)
	// A point of a sweep has one outcome for all its gates, so it gets one gate.
	only := r.IntN(3)
	wanted := func(gate int) bool { return !e.sweep || gate == only }
	if !e.Truth.Stable {
		c.Require = &oracle.Require{Cost: 1e300}
	} else if wanted(0) {
		c.Require = &oracle.Require{Cost: beside(e.Truth.Cost, math.Inf(1))}
	}
	for i, truth := range e.Truth.Loops {
		if e.sweep && (only == 0 || i != e.index%len(c.Loops)) {
			continue
		}
		limits := &oracle.Require{}
		if wanted(1) {
			limits.Cost = beside(truth.Cost, math.Inf(1))
		}
		if wanted(2) {
			limits.Deadline = &oracle.Deadline{Age: e.LateAge, Probability: beside(truth.Late, 1)}
		}
		// A variance of 0, or of mere rounding, has no side to be on.
		if !e.sweep && truth.Variances != nil && truth.Variances[0].Value > 1e-20*truth.Trace.Value {
			limits.RMS = map[string]float64{"x1": beside(rootOf(truth.Variances[0]), math.Inf(1))}
		}
		c.Loops[i].Require = limits
	}
	var err error
	if e.file, err = json.Marshal(c); err != nil {
		e.t.Fatal(err)
	}
}

func (e *examination) run() {
	// Hard cases get a budget that often runs out, which tests the errors of truncated figures too.
	const hardStates, mildStates = 8_000, 40_000
	ctx := context.Background()
	c, err := cases.Parse(ctx, "drawn.json", e.file, cases.Options{})
	refused := errors.As(err, new(*model.FieldError)) || err != nil && strings.Contains(err.Error(), "plants.")
	e.claim(refusalClaim, refused, "%v", err)
	if refused {
		e.label(true, "%v", err)
		return
	} else if err != nil {
		e.t.Fatal(err)
	}
	opts := e.options
	opts.Seed, opts.Jobs = uint64(e.index), 1
	if opts.Budget.States == 0 {
		if opts.Budget.States = hardStates; e.WellConditioned && e.Truth.Stable {
			opts.Budget.States = mildStates
		}
	}
	if e.sweep {
		res, err := stabcheck.Sweep(ctx, c.Network, []stabcheck.Axis{{Parameter: "scale", Values: []float64{1}}}, stabcheck.SweepOptions{Options: opts})
		if err != nil {
			e.t.Fatalf("%v\n%s", err, e.file)
		}
		e.examinePoint(res.Points[0])
		return
	}
	res, err := stabcheck.Check(ctx, c.Network, opts)
	if err != nil {
		e.t.Fatalf("%v\n%s", err, e.file)
	}
	e.examineResult(res)
}

func (e *examination) examinePoint(p stabcheck.Point) {
	e.examineVerdict(p.Verdict)
	e.examineGate("the point", p.Outcome, e.holds, gateClaim)
	if e.Truth.Stable {
		e.examineFigure("the cost", p.Cost, e.Truth.Cost)
	}
}

func (e *examination) examineResult(res *stabcheck.Result) {
	e.examineVerdict(res.Verdict)
	e.claim(contradictionClaim, res.Contradiction, "%q", res.Warnings)
	if e.options.NoSim {
		e.examineGate("the result", res.Outcome, e.holds, gateClaim)
	}
	if !e.Truth.Stable {
		return
	}
	e.examineFigure("the cost", res.Cost, e.Truth.Cost)
	for i, loop := range res.Loops {
		e.examineFigure(loop.Name+"'s cost", loop.Cost, e.Truth.Loops[i].Cost)
		e.examineFigure(loop.Name+"'s tr P", loop.ErrorTrace, e.Truth.Loops[i].Trace)
		for k, rms := range loop.RMS.All() {
			if variances := e.Truth.Loops[i].Variances; variances != nil {
				e.examineFigure(loop.Name+"'s RMS of "+rms.Name, rms.Figure, rootOf(variances[k]))
			}
		}
	}
	for _, r := range res.Requirements {
		truth := e.Truth.Cost
		if i := slices.IndexFunc(e.Case.Loops, func(l oracle.Loop) bool { return l.Name == r.Loop }); i >= 0 {
			if truth = e.Truth.Loops[i].Cost; r.Name == "deadline" {
				truth = e.Truth.Loops[i].Late
			}
			if r.Name == "rms" {
				truth = rootOf(e.Truth.Loops[i].Variances[0])
			}
		}
		e.examineRequirement(r, truth)
	}
}

// rootOf turns a variance in closed form into an RMS. The oracle's own digits leave about 1e-40 of one that is 0.
func rootOf(variance oracle.Value) oracle.Value {
	rms := math.Sqrt(math.Abs(variance.Value))
	return oracle.Value{Value: rms, Error: 0x1p-52*rms + 1e-40}
}

func (e *examination) examineVerdict(v bounds.Verdict) {
	e.claim(openVerdictClaim, v == bounds.Undecided, "stable is %v", e.Truth.Stable)
	e.label(v == bounds.Undecided, "the verdict")
	if v != bounds.Undecided {
		e.claim(verdictClaim, (v == bounds.Stable) != e.Truth.Stable, "it says %s", v)
	}
}

func (e *examination) examineGate(what string, outcome bounds.Outcome, holds bool, kind string) {
	e.scores.add(openGateClaim, outcome == bounds.Inconclusive)
	if outcome != bounds.Inconclusive {
		e.claim(kind, (outcome == bounds.Pass) != holds, "%s: %s", what, outcome)
	}
}

// examineRange scores the claim that the truth lies between low and high. A side that is NaN claims nothing.
func (e *examination) examineRange(kind, what string, low, high stabcheck.Number, truth oracle.Value) {
	missed := truth.Value+truth.Error < float64(low) || truth.Value-truth.Error > float64(high)
	e.claim(kind, missed, "%s is %.17g ± %.1g, not in [%.17g, %.17g]", what, truth.Value, truth.Error, low, high)
}

func (e *examination) examineFigure(what string, f stabcheck.Figure, truth oracle.Value) {
	if f.Lower.Finite() || f.Upper.Finite() {
		e.examineRange(provedClaim, what, f.Lower, f.Upper, truth)
	}
	if e.options.Prove {
		e.label(!f.Lower.Finite() || !f.Upper.Finite(), "%s is not proved: %s", what, f.Unproved)
	}
	if e.options.Cap > 0 {
		return // the estimate is that of the capped chain
	}
	switch {
	case f.Source == stabcheck.FromSimulation && f.Doubt == "":
		e.examineRange(simulatedClaim, what, f.CILow, f.CIHigh, truth)
	case f.Error.Finite():
		e.examineRange(errorClaim, fmt.Sprintf("%s (%s)", what, f.Evidence), f.Estimate-f.Error, f.Estimate+f.Error, truth)
	}
	if f.Evidence == stabcheck.Converged {
		e.claim(bareLabelClaim, !f.Error.Finite(), "%s", what)
	}
	if e.options.NoSim {
		e.label(!settled(f.Evidence), "%s is %s, at %g ± %g", what, f.Evidence, f.Estimate, f.Error)
	}
}

func settled(evidence stabcheck.Evidence) bool {
	return evidence == stabcheck.Converged || evidence == stabcheck.Bounded || evidence == stabcheck.Exact
}

func (e *examination) examineRequirement(r stabcheck.Requirement, truth oracle.Value) {
	what := fmt.Sprintf("the %s gate of %q (%s)", r.Name, r.Loop, r.Evidence)
	gateKind, rangeKind := gateClaim, errorClaim
	switch r.Evidence {
	case stabcheck.Statistical:
		gateKind, rangeKind = simulatedGateClaim, simulatedClaim
	case stabcheck.Bounded, stabcheck.Exact:
		rangeKind = provedClaim
	}
	e.examineGate(fmt.Sprintf("%s at %.17g, where the truth is %.17g", what, r.Limit, truth.Value), r.Result, truth.Value <= float64(r.Limit), gateKind)

	// A deadline's range is seen only here, and so is that of a cost under a cap. One that allows any value claims nothing.
	unlimited := r.From == 0 && (!r.To.Finite() || r.Name == "deadline" && r.To == 1)
	if r.Name != "deadline" && e.options.Cap == 0 {
		return
	}
	if !unlimited {
		e.examineRange(rangeKind, what, r.From, r.To, truth)
	}
	if e.options.NoSim {
		e.label(!settled(r.Evidence), "%s has %g, in [%g, %g]", what, r.Value, r.From, r.To)
	}
}

func TestCalibrationAlarmsFire(t *testing.T) {
	nan := stabcheck.Number(math.NaN())
	truth := oracle.Value{Value: 100}
	figure := func(f stabcheck.Figure) func(*examination) {
		return func(e *examination) { e.examineFigure("a figure", f, truth) }
	}
	for kind, mislead := range map[string]func(*examination){
		verdictClaim:   func(e *examination) { e.examineVerdict(bounds.Unstable) },
		provedClaim:    figure(stabcheck.Figure{Estimate: 100, Lower: 99, Upper: 99.9999, Evidence: stabcheck.Converged}),
		errorClaim:     figure(stabcheck.Figure{Estimate: 101, Error: 0.9, Lower: nan, Upper: nan, Evidence: stabcheck.Converged}),
		mildLabelClaim: figure(stabcheck.Figure{Estimate: 101, Error: 2, Lower: nan, Upper: nan, Evidence: stabcheck.Truncated}),
		gateClaim: func(e *examination) {
			e.examineRequirement(stabcheck.Requirement{Name: "cost", Limit: 99.9999, Result: bounds.Pass}, truth)
		},
	} {
		trial := &oracle.Trial{Truth: &oracle.Truth{Stable: true}, WellConditioned: true}
		e := &examination{t: t, scores: scores{}, Trial: trial, route: plainRoute}
		mislead(e)
		if got := e.scores.failed(); !slices.Equal(got, []string{kind}) {
			t.Errorf("want the alarm %q, got %q", kind, got)
		}
	}
}
