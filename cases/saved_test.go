package cases_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/cases"
	"github.com/stabcheck/stabcheck/internal/testnet"
)

// parsePlant reads a case of one plant in testdata/matrices, where @NAME stands for a variable of models.mat.
func parsePlant(t *testing.T, keys string) (*cases.Case, error) {
	t.Helper()
	words := strings.Fields(keys)
	for k, word := range words {
		name, saved := strings.CutPrefix(word, "@")
		if saved {
			words[k] = strings.Replace("{file: models.mat, var: "+name+"}", ",}", "},", 1)
		}
	}
	text := "plants: {p: {W: 1, V: 1, Q: 1, R: 1, " + strings.Join(words, " ") + "}}"
	return cases.Parse(t.Context(), "testdata/matrices/my.yaml", []byte(text), cases.Options{PlantsOnly: true})
}

func TestSavedModels(t *testing.T) {
	// Every model is a double integrator, held for half a second.
	a, b := mat.NewDense(2, 2, []float64{1, 0.5, 0, 1}), mat.NewDense(2, 1, []float64{0.125, 0.5})
	for _, c := range []struct{ keys, names, warning string }{
		{"model: @continuous, sample_time: 0.5", "[x x2] [push]", ""},
		{"model: @continuous, sample_time: 500ms, time: continuous, states: [p, v]", "[p v] [push]", ""},
		{"model: @continuous, sample_time: 0.5, inputs: [x]", "[] [x]", `"x" names two signals`},
		{"A: @continuous.A, B: @continuous.B, C: [1, 1], sample_time: 0.5", "[x x2] [push]", ""},
		{"A: [[0, 1], [0, 0]], B: @continuous.b, C: [1, 0], sample_time: 0.5", "[] [push]", ""},
		{"model: @minutes, sample_time: 0.5 s", "[] []", ""},
		{"model: @minutes, sample_time: 1/120min", "[] []", ""},
		{"model: @sampled", "[] []", ""},
		{"model: @sampled, sample_time: 0.50001", "[] []", ""},
		{"model: @milliseconds, time: discrete, sample_time: 0.5", "[] []", ""},
		{"model: @unspecified, sample_time: 7", "[] []", ""},
		{"model: @direct", "[] []", "D is not zero"},
		{"A: @direct.A, B: @direct.B, C: @direct.C", "[] []", "D is not zero"},
		{"model: @twins", "[] []", `"Integrator" names two signals`},
		{"model: @twins, states: [p, v]", "[p v] []", ""},
		{"model: @bare, C: [1, 0]", "[] []", "read as discrete"},
		{"model: @bare, C: [1, 0], time: discrete", "[] []", ""},
	} {
		got, err := parsePlant(t, c.keys)
		if err != nil {
			t.Errorf("%s: %v", c.keys, err)
			continue
		}
		p := got.Plants[0]
		if !mat.EqualApprox(p.A, a, 1e-15) || !mat.EqualApprox(p.B, b, 1e-15) || fmt.Sprint(p.StateNames, p.InputNames) != c.names {
			t.Errorf("%s: got %v, %v, %v, %v", c.keys, p.A, p.B, p.StateNames, p.InputNames)
		}
		if len(got.Warnings) != min(len(c.warning), 1) || !strings.Contains(strings.Join(got.Warnings, ""), c.warning) {
			t.Errorf("%s: warned of %q", c.keys, got.Warnings)
		}
	}
}

func TestCasesThatContradictTheirModel(t *testing.T) {
	for keys, want := range map[string]string{
		"model: @continuous":                                    "p.sample_time: is missing",
		"A: @continuous.A, B: [0, 1], C: [1, 0]":                "p.sample_time: is missing",
		"model: @continuous, time: discrete":                    "p.time: is discrete, but the saved model is continuous",
		"model: @sampled, time: continuous, sample_time: 0.5":   "p.time: is continuous, but",
		"model: @unspecified, time: continuous, sample_time: 1": "p.time: is continuous, but",
		"model: @sampled, sample_time: 0.501":                   "p.sample_time: is 0.501, but the saved model is sampled every 0.5 s",
		"model: @milliseconds, sample_time: 500":                "sampled every 0.5 s",
		"model: @minutes, sample_time: 0.5":                     "p.sample_time: has no unit",
		"model: @minutes, sample_time: 1 week":                  "no unit of time",
		"model: @minutes, sample_time: 1e308h":                  "too long",
		"model: @minutes, sample_time: -1s":                     "a positive time",
		"A: @minutes.A, B: [0, 1], C: [1, 0], sample_time: 1s":  "only one of A and B",
		"A: @sampled.A, B: @slower.B, C: [1, 0]":                "p.B: is of a model with another sample time",
		"A: @sampled.A, B: @continuous.B, C: [1, 0]":            "p.B: is of a model with another sample time",
		"model: @sampled, A: 1":                                 "p.A: is in the model too",
		"model: @sampled, C: [1, 1]":                            "p.C: is in the model too",
		"model: @bare":                                          "p.C: is missing",
		"model: @bare, C: [1, 0], sample_time: 1":               "not clear whether",
		"model: @delayed, sample_time: 1":                       `p.model: testdata/matrices/models.mat: variable "delayed": it has an input delay`,
		"model: {file: Aascii.mat}":                             "holds no model",
		"model: models.mat":                                     "keys from file, var",
		"model: @sampled, states: [x]":                          "my.yaml:1: plants.p.states: has 1 names, and the plant needs 2",
		"model: @sampled, states: [x, x]":                       `p.states: "x" names two signals`,
		"model: @sampled, states: [x, u1]":                      `p.states: "u1" names two signals`,
		"model: @sampled, inputs: [x2]":                         `p.inputs: "x2" names two signals`,
		"model: @sampled, inputs: [f, g]":                       "p.inputs: has 2 names",
		`model: @sampled, inputs: ["f\ng"]`:                     "p.inputs: name 1 is not one line",
		"model: @sampled, states: [x, ~]":                       "p.states: is empty or null",
		"model: @sampled, states: x":                            "a list of names",
	} {
		_, err := parsePlant(t, keys)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", keys, err, want)
		}
	}
}

func TestEqualPlantsKeepTheirOwnNames(t *testing.T) {
	const text = "plants:\n  p: &p {A: 2, B: 1, C: 1, W: 1, V: 1, Q: 1, R: 1, states: [level]}\n  q: {<<: *p, states: [heat]}"
	c, err := cases.Parse(t.Context(), "my.yaml", []byte(text), cases.Options{PlantsOnly: true})
	if err != nil || c.Plants[0].StateNames[0] != "level" || c.Plants[1].StateNames[0] != "heat" {
		t.Errorf("got %+v, %v", c, err)
	}
}

func TestMatrixFilesThatWereMisread(t *testing.T) {
	for _, name := range []string{"mat-octave-text.yaml", "mat-struct.yaml"} {
		c, err := cases.Load(t.Context(), "testdata/matrices/"+name, cases.Options{})
		if err != nil {
			t.Fatal(err)
		}
		p := c.Plants[0]
		if fmt.Sprint(p.A.RawMatrix().Data, p.B.RawMatrix().Data) != "[1 0.1 0 1] [0.005 0.1]" || len(p.ExactA)+len(c.Warnings) > 0 {
			t.Errorf("%s: got %v, %v, %v, %q", name, p.A, p.B, p.ExactA, c.Warnings)
		}
	}
	for file, want := range map[string]string{"Aascii.mat": "[1.1 0.1 0 0.9]", "savetxt-footer.txt": "[1.25 0.5 0 0.75]", "v3.npy": "[1.25 0.5 0 0.75]", "QR.txt, var: Q": "[100 0 0 1]"} {
		c, err := parsePlant(t, "B: [1, 1], C: [1, 1], A: {file: "+file+"}")
		if err != nil || fmt.Sprint(c.Plants[0].A.RawMatrix().Data) != want {
			t.Errorf("%s: got %+v, %v", file, c, err)
		}
	}
	_, err := cases.Load(t.Context(), "testdata/matrices/octave-two-vars.yaml", cases.Options{})
	if err == nil || !strings.Contains(err.Error(), `say which variable with var; it has "Q", "R"`) {
		t.Errorf("got %v", err)
	}
}

func TestModelsThatOthersSavedNeedNoRetyping(t *testing.T) {
	for file, more := range map[string]string{
		"two-state-ss.mat": "", "cubesat-ss.mat": "", "magnetoshield-idss.mat": "",
		"modelica-kautsky-v4.mat": ", time: continuous, C: [1, 1, 1, 1]", "modelica-laub-v4.mat": ", time: continuous, C: [0, 0, 0, 0, 0, 1]",
	} {
		c, err := parsePlant(t, fmt.Sprintf("model: {file: %q}, sample_time: 3.25ms%s", testnet.Outside(t, "models", file), more))
		if err != nil || c.Warnings != nil {
			t.Fatalf("%s: got %+v, %v", file, c, err)
		}
		// det exp(TA) = exp(T tr A)
		p := c.Plants[0]
		if want := math.Exp(0.00325 * mat.Trace(p.Continuous.A)); math.Abs(mat.Det(p.A)-want) > 1e-12 {
			t.Errorf("%s: the determinant is %v, want %v", file, mat.Det(p.A), want)
		}
	}
}
