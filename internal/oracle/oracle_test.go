package oracle

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"os"
	"reflect"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/cases"
)

func near(t *testing.T, what string, got Value, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got.Value-want) <= got.Error+tolerance*want) {
		t.Errorf("%s is %.16g ± %.1g, want %.16g", what, got.Value, got.Error, want)
	}
}

func solved(t *testing.T, c Case, lateAge int) *Truth {
	t.Helper()
	truth, err := Solve(c, lateAge)
	if err != nil {
		t.Fatal(err)
	}
	return truth
}

// unitWeights is a plant whose W, V, Q and R are identities.
func unitWeights(a, b, c grid) sketch {
	eye := func(n int) grid { return diagonal(n, func(int) float64 { return 1 }) }
	return sketch{a: a, b: b, c: c, w: eye(len(a)), q: eye(len(a)), v: eye(len(c)), r: eye(len(b[0]))}
}

func scalar(a float64) sketch { return unitWeights(grid{{a}}, grid{{1}}, grid{{1}}) }

// copies puts a loop of the plant on each row of links.
func copies(s sketch, links ...[]float64) Case {
	c := Case{Plants: map[string]Plant{"p": s.typed()}, Links: grid(links).typed()}
	for range links {
		c.Loops = append(c.Loops, Loop{Plant: "p"})
	}
	return c
}

// The costs are from Riccati solutions at 80 digits, by another program.
func TestIllConditionedPlants(t *testing.T) {
	twin := unitWeights(grid{{1.2, 0}, {0, 1.201}}, grid{{1}, {1}}, grid{{1, 1}})
	near(t, "the cost of twin modes", solved(t, copies(twin, []float64{0.95}), 0).Cost, 2.759544997e12, 2e-10)

	lags := diagonal(6, func(i int) float64 { return float64(i - 5) })
	for i := range 5 {
		lags[i+1][i] = 0.1
	}
	laub := unitWeights(lags, grid{{1}, {0}, {0}, {0}, {0}, {0}}, diagonal(6, func(int) float64 { return 1 }))
	laub.sampleTime = 0.01
	near(t, "the cost of Laub's chain", solved(t, copies(laub, []float64{0.9}), 0).Cost, 1236048177.52, 5e-12)
}

// For a random walk Π is the golden ratio φ, Γ = 1, P̄ = φ − 1, and each slot of age adds 1.
func TestRandomWalk(t *testing.T) {
	loop := solved(t, copies(scalar(1), []float64{1e-4}), 60000).Loops[0]
	near(t, "the cost", loop.Cost, 2*math.Phi-1+9999, 1e-15)
	near(t, "tr P", loop.Trace, math.Phi-1+9999, 1e-15)
	near(t, "P(age > 60000)", loop.Late, math.Exp(60001*math.Log1p(-1e-4)), 1e-14)
}

func TestVerdictAtTheBoundary(t *testing.T) {
	jordan := unitWeights(grid{{3, 1}, {-1, 1}}, grid{{1}, {0}}, grid{{1, 0}}) // 2 is its only eigenvalue
	for link, stable := range map[float64]bool{0.7499999: false, 0.75: false, 0.7500001: true} {
		if got := solved(t, copies(jordan, []float64{link}), 0).Stable; got != stable {
			t.Errorf("at a link of %v, stable is %v", link, got)
		}
	}
}

func TestBoxesAgreeWithClosedForms(t *testing.T) {
	spiral := unitWeights(grid{{0.9, 0.7}, {-0.7, 0.9}}, grid{{1}, {0}}, grid{{1, 0.5}})
	for name, c := range map[string]Case{
		"alone, all in the tail": copies(scalar(2), []float64{0.7500025}),
		"two in turn":            copies(spiral, []float64{0.5}, []float64{0.5}),
		"two on their own":       copies(spiral, []float64{0.5, 0.2}, []float64{0.1, 0.3}),
	} {
		t.Run(name, func(t *testing.T) {
			loops, _, err := c.design()
			if err != nil {
				t.Fatal(err)
			}
			got, err := solveBoxes(loops, 5)
			if err != nil {
				t.Fatal(err)
			}
			for i, want := range solved(t, c, 5).Loops {
				near(t, "the cost", got[i].Cost, want.Cost.Value, 0)
				near(t, "tr P", got[i].Trace, want.Trace.Value, 0)
				near(t, "P(age > 5)", got[i].Late, want.Late.Value, 0)
			}
		})
	}
}

func oneBox(t *testing.T, c Case, depth, lateAge int) []LoopTruth {
	t.Helper()
	loops, _, err := c.design()
	if err != nil {
		t.Fatal(err)
	}
	var tables []*table
	for _, l := range loops {
		tables = append(tables, newTable(l))
	}
	b := newBox(tables, depth, lateAge)
	if !b.explore() {
		t.Fatal("the box is too large")
	}
	law, ok := b.law()
	if !ok {
		t.Fatal("the box has no single law")
	}
	figures, _ := b.figures(law)
	return figures
}

// Three loops keep either of two cyclic orders, which have the same figures. One box is deep enough on this link.
func TestThreeInTurn(t *testing.T) {
	c := copies(scalar(1.5), []float64{0.98}, []float64{0.98}, []float64{0.98})
	want := oneBox(t, c, firstDepth, 4)
	got := solved(t, c, 4).Loops[0]
	near(t, "the cost", got.Cost, want[0].Cost.Value, boxRounding)
	near(t, "P(age > 4)", got.Late, want[0].Late.Value, boxRounding)
}

// reference reads a reference case, and the answers of an independent implementation.
func reference(t *testing.T, name string) (c Case, want answers) {
	t.Helper()
	path := "../../testdata/reference/" + name
	loaded, err := cases.Load(context.Background(), path+".yaml", cases.Options{})
	if err != nil {
		t.Fatal(err)
	}
	data, err := os.ReadFile(path + ".want.json")
	if err := errors.Join(err, json.Unmarshal(data, &want)); err != nil {
		t.Fatal(err)
	}
	entries := func(m *mat.Dense) grid { return fill(m.RawMatrix().Rows, m.RawMatrix().Cols, m.At) }
	c = Case{Plants: map[string]Plant{}, Links: grid(loaded.Network.Links).typed()}
	for i, loop := range loaded.Network.Loops {
		p := loop.Plant
		c.Plants[p.Name] = sketch{entries(p.A), entries(p.B), entries(p.C), entries(p.W), entries(p.V), entries(p.Q), entries(p.R), 0}.typed()
		c.Loops = append(c.Loops, Loop{Name: strconv.Itoa(i), Plant: p.Name})
	}
	return c, want
}

type answers struct {
	Cost  []float64   `json:"loop_cost"`
	Trace []float64   `json:"error_trace"`
	Age   [][]float64 `json:"age"`
}

func TestReferenceCases(t *testing.T) {
	for _, name := range []string{"two-robots", "slow-and-fast", "three-robots-two-channels"} {
		t.Run(name, func(t *testing.T) {
			c, want := reference(t, name)
			for i, got := range solved(t, c, 1).Loops {
				near(t, "the cost", got.Cost, want.Cost[i], 1e-8)
				near(t, "tr P", got.Trace, want.Trace[i], 1e-8)
				near(t, "P(age > 1)", got.Late, 1-want.Age[i][0]-want.Age[i][1], 1e-7)
			}
		})
	}
}

// Four loops on nearly perfect links, for which the box leaves out unlikely states.
func TestGoodLinks(t *testing.T) {
	c := Case{Plants: map[string]Plant{}, Links: grid{{0.99999}, {0.99}, {0.999999}, {0.999999}}.typed()}
	for i, p := range []struct{ a, w float64 }{{1.15, 0.2}, {1.37, 4}, {1.53, 0.3}, {1.33, 4}} {
		s := scalar(p.a)
		s.w[0][0] = p.w
		c.Plants[strconv.Itoa(i)], c.Loops = s.typed(), append(c.Loops, Loop{Plant: strconv.Itoa(i)})
	}
	var cost Value
	for _, loop := range oneBox(t, c, 24, 0) {
		cost.Value += loop.Cost.Value
	}
	near(t, "the cost", cost, 97.24690, 1e-7)
}

func TestUnsureOfWhatItCannotReach(t *testing.T) {
	for name, c := range map[string]Case{
		"a tail that no box holds":  copies(scalar(2), []float64{0.7501}, []float64{0.7502}),
		"ages whose bids would tie": copies(scalar(0.5), []float64{0.5}, []float64{0.5}),
	} {
		if _, err := Solve(c, 0); !errors.Is(err, ErrUnsure) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	for _, solve := range []func([][]move) ([]float64, bool){eliminate, iterateTwice} {
		if _, ok := solve([][]move{{{1, 0.9}, {2, 0.1}}, {{1, 1}}, {{2, 1}}}); ok {
			t.Error("a chain with two closed classes was given one law")
		}
	}
	unreachable := unitWeights(grid{{2, 0}, {0, 2}}, grid{{1}, {1}}, grid{{1, 0}, {0, 1}})
	if _, err := Solve(copies(unreachable, []float64{0.9}), 0); err == nil {
		t.Error("a plant that cannot be stabilised was designed")
	}
}

func TestDrawIsSeeded(t *testing.T) {
	first, err1 := Draw(1, 2)
	again, err2 := Draw(1, 2)
	other, err3 := Draw(2, 2)
	if err := errors.Join(err1, err2, err3); err != nil {
		t.Fatal(err)
	}
	if !reflect.DeepEqual(first, again) || reflect.DeepEqual(first.Case, other.Case) {
		t.Error("a trial must depend on its seed and index alone")
	}
}
