package stabcheck_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/cases"
	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
	"github.com/stabcheck/stabcheck/solver"
)

func load(t *testing.T, name string) *model.Network {
	t.Helper()
	c, err := cases.Load(t.Context(), name, cases.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return c.Network
}

func check(t *testing.T, net *model.Network, opts stabcheck.Options) *stabcheck.Result {
	t.Helper()
	res, err := stabcheck.Check(t.Context(), net, opts)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

func near[T ~float64](t *testing.T, what string, got T, want, tol float64) {
	t.Helper()
	if !(math.Abs(float64(got)-want) <= tol*math.Abs(want)) {
		t.Errorf("%s = %.15g, want %.15g", what, got, want)
	}
}

func TestReferencesAtDefaults(t *testing.T) {
	for _, ref := range testnet.References(t) {
		t.Run(ref.Name, func(t *testing.T) {
			res := check(t, load(t, ref.Path), stabcheck.Options{})
			if string(res.Verdict) != ref.Verdict || res.Passed != (ref.Verdict == "stable") || res.Contradiction || !res.CrossCheck.Agrees {
				t.Errorf("verdict %s, passed %v, warnings %q", res.Verdict, res.Passed, res.Warnings)
			}
			if stable := ref.Verdict == "stable"; stable != (res.Cost.Evidence == stabcheck.Converged) || stable != res.Cost.Estimate.Finite() {
				t.Errorf("cost %+v", res.Cost)
			}
			if ref.Cost > 0 {
				near(t, "cost", res.Cost.Estimate, ref.Cost, 1e-6)
			}
			for i, loop := range res.Loops {
				near(t, "ρ", loop.SpectralRadius, ref.SpectralRadius[i], 1e-10)
				near(t, "growth", loop.Growth, ref.Growth[i], 1e-10)
				if ref.Age == nil {
					continue
				}
				near(t, "loop cost", loop.Cost.Estimate, ref.LoopCost[i], 1e-6)
				near(t, "tr P", loop.ErrorTrace.Estimate, ref.ErrorTrace[i], 1e-6)
				for age, p := range loop.Age[:min(len(loop.Age), len(ref.Age[i]))] {
					near(t, "μ("+strconv.Itoa(age)+")", p, ref.Age[i][age], 1e-6)
				}
			}
		})
	}
}

func TestReferencesAtTheirCaps(t *testing.T) {
	for _, ref := range testnet.References(t) {
		for _, method := range []solver.Method{solver.Direct, solver.GaussSeidel, solver.Power} {
			if ref.AtCap == nil {
				continue
			}
			t.Run(ref.Name+"/"+string(method), func(t *testing.T) {
				res, err := stabcheck.Check(t.Context(), load(t, ref.Path), stabcheck.Options{Cap: ref.AtCap.Cap, Solver: method, NoSim: true})
				if ref.Name == "three-mixed" && method == solver.Direct && errors.Is(err, solver.ErrTooLarge) {
					return
				} else if err != nil {
					t.Fatal(err)
				}
				if res.Chain.Solver != method || res.Cost.Evidence != stabcheck.Truncated {
					t.Errorf("solver %s, evidence %s", res.Chain.Solver, res.Cost.Evidence)
				}
				near(t, "cost", res.Cost.Estimate, ref.AtCap.Cost, 1e-8)
				for i, law := range ref.AtCap.Age {
					for age, want := range law {
						near(t, "μ("+strconv.Itoa(age)+")", res.Loops[i].Age[age], want, 1e-8)
					}
				}
			})
		}
	}
}

func TestPaperFigures(t *testing.T) {
	var figures struct {
		Stable   []map[int]float64 `json:"two-robots"`
		Unstable []map[int]float64 `json:"two-robots-weak-link"`
	}
	testnet.ReadJSON(t, testnet.ReferenceFile("paper-figures.json"), &figures)
	for name, c := range map[string]struct {
		points []map[int]float64
		want   bounds.Outcome
	}{"two-robots": {figures.Stable, bounds.Pass}, "two-robots-weak-link": {figures.Unstable, bounds.Fail}} {
		res := check(t, load(t, name), stabcheck.Options{Cap: 51, Beta: 100})
		if res.Outcome != c.want || len(c.points) != 2 {
			t.Errorf("%s: %s, with %d curves", name, res.Outcome, len(c.points))
		}
		for i, points := range c.points {
			if loop := res.Loops[i]; loop.RootTest.Result != c.want || loop.PSeries.Result != c.want {
				t.Errorf("%s, loop %d: %+v, %+v", name, i, loop.RootTest, loop.PSeries)
			}
			for age, want := range points {
				if age <= 30 {
					near(t, name, res.Loops[i].Age[age], want, 1e-6)
				}
			}
		}
	}
}

// At the paper's settings, a naive reading of either test gets these cases wrong.
func TestTheTestsAreNotMisled(t *testing.T) {
	for _, limit := range []int{0, 10, 20, 30, 51, 100} {
		opts := stabcheck.Options{Cap: limit, NoSim: true}
		if loop := check(t, load(t, "barely-unstable"), opts).Loops[0]; loop.RootTest.Result == bounds.Pass || loop.PSeries.Result == bounds.Pass {
			t.Errorf("barely-unstable at cap %d: %+v, %+v", limit, loop.RootTest, loop.PSeries)
		}
		for _, loop := range check(t, load(t, "barely-stable"), opts).Loops {
			if loop.RootTest.Result == bounds.Fail {
				t.Errorf("barely-stable at cap %d: %+v", limit, loop.RootTest)
			}
		}
		if fast := check(t, load(t, "slow-drags-fast"), opts).Loops[1]; fast.Verdict == bounds.Stable || fast.RootTest.Result == bounds.Pass {
			t.Errorf("slow-drags-fast at cap %d: %s, %+v", limit, fast.Verdict, fast.RootTest)
		}
	}
}

// On one channel, the loop with the greatest growth has terms that grow at just that rate.
func TestTailRateAgreesWithTheCriterion(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	conclusive := 0
	const trials = 40
	for trial := range trials {
		loops, channels := 2+trial%8/7, 1+trial%4/3
		net := testnet.Random(t, rng, loops, channels, 0.3, []float64{0.85, 1.6}[trial%2])
		res := check(t, net, stabcheck.Options{NoSim: true})
		worst := res.Loops[0]
		for _, loop := range res.Loops {
			if loop.Verdict == bounds.Stable && loop.RootTest.Result == bounds.Fail || loop.AtFault && loop.RootTest.Result == bounds.Pass {
				t.Errorf("trial %d: loop %s is %s, but %+v", trial, loop.Name, loop.Verdict, loop.RootTest)
			}
			if loop.Growth > worst.Growth {
				worst = loop
			}
		}
		if worst.RootTest.Result != bounds.Inconclusive {
			if conclusive++; res.Verdict == bounds.Stable {
				// Mixed plants put a ripple on the tail, which the spread must own up to.
				near(t, "rate", worst.RootTest.Rate, float64(worst.Growth), min(0.05, 1e-4+float64(worst.RootTest.Spread/worst.Growth)))
			}
		}
	}
	if conclusive < trials*9/10 {
		t.Errorf("only %d of %d root tests were conclusive", conclusive, trials)
	}
}
