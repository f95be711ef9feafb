package matrixfile

import (
	"fmt"
	"math"
	"math/big"
	"slices"
	"strings"
	"testing"

	"github.com/stabcheck/stabcheck/internal/testnet"
)

func showModel(m Model) string {
	return fmt.Sprintf("%s %v %s %s %s %q %q %d", m.Time, m.SampleTime, show(m.A), show(m.B), show(m.C), m.StateNames, m.InputNames, len(m.Warnings))
}

const cart = "2×2 [0 1 0 -6] 2×1 [0 3] 1×2 [1 0]"

// cartWith returns the changes and then the cart's own fields, which those of the same name hide.
func cartWith(letters string, changes ...matField) []matField {
	fields := slices.Clone(changes)
	for k, array := range []matArray{doubles(2, 0, 0, 1, -6), doubles(2, 0, 3), doubles(1, 1, 0), doubles(1, 0), doubles(0)} {
		fields = append(fields, matField{letters[k : k+1], array})
	}
	return fields
}

func delays(input, output float64, internal ...float64) matField {
	return matField{"Delay", structure(matField{"Input", doubles(1, input)}, matField{"Output", doubles(1, output)}, matField{"Internal", doubles(len(internal), internal...)})}
}

// savedSS is a file with the cart as today's ss object, whose Ts is its class's default of 0 unless it is changed.
func savedSS(class string, models int, changes ...matField) []byte {
	var w subsystemWriter
	fields := append(cartWith("abcde", changes...), delays(0, 0), matField{"StateName", w.strings("x", "θ dot")})
	data := w.object("ssdata", models, structure(matField{"Ts", doubles(1, 0)}), fields...)
	sys := w.object(class, 1, structure(), matField{"InputName_", cells(chars("push\nrod"))}, matField{"Data_", data})
	return matBytes(matField{"sys", opaque(class, sys)}, matField{"rig", structure(matField{"sys", opaque(class, sys)})}, w.subsystem())
}

// savedIDSS is a file with the cart as an idss object, with the given first entry of K.
func savedIDSS(k float64) []byte {
	var w subsystemWriter
	var parameters []matField
	for _, f := range cartWith("ABCDE", matField{"K", doubles(2, k, 0)})[:5] {
		parameters = append(parameters, matField{f.name, w.object("Continuous", 1, structure(), matField{"Value_", f.array})})
	}
	data := w.object("ssdata", 1, structure(), matField{"Structure", w.object("ss", 1, structure(), parameters...)}, matField{"Ts", doubles(1, 0.5)})
	return matBytes(matField{"sys", opaque("idss", w.object("idss", 1, structure(), matField{"Data_", data}))}, w.subsystem())
}

// savedOldSS is a file with the cart as an ss object from before classdef, with changes to its parent.
func savedOldSS(a matArray, changes ...matField) []byte {
	lti := oldObject("lti", append(changes, matField{"Ts", doubles(1, -1)}, matField{"ioDelay", doubles(1, 0)}, matField{"InputName", cells(chars("push"))})...)
	fields := []matField{{"a", a}, {"b", cells(doubles(2, 0, 3))}, {"c", cells(doubles(1, 1, 0))}, {"d", doubles(1, 0)}, {"e", cells(doubles(0))}, {"lti", lti}}
	return matBytes(matField{"sys", oldObject("ss", fields...)})
}

func savedStruct(changes ...matField) []byte {
	return matBytes(matField{"sys", structure(cartWith("ABCDE", changes...)...)})
}

func ts(x float64) matField     { return matField{"Ts", doubles(1, x)} }
func unit(name string) matField { return matField{"TimeUnit_", chars(name)} }

func TestModels(t *testing.T) {
	const names = ` ["x" "θ dot"] ["push rod"] `
	oldA := cells(doubles(2, 0, 0, 1, -6))
	for name, c := range map[string]struct {
		data []byte
		want string
	}{
		"continuous":   {savedSS("ss", 1), "continuous 0 " + cart + names + "0"},
		"discrete":     {savedSS("ss", 1, ts(0.02)), "discrete 0.02 " + cart + names + "0"},
		"unspecified":  {savedSS("ss", 1, ts(-1), unit("years")), "discrete 0 " + cart + names + "0"},
		"milliseconds": {savedSS("ss", 1, ts(3.25), unit("milliseconds")), "discrete 0.00325 " + cart + names + "0"},
		"minutes":      {savedSS("ss", 1, unit("minutes")), "continuous 0 2×2 [0 0.016666666666666666 0 -0.1] 2×1 [0 0.05] 1×2 [1 0]" + names + "0"},
		"E = I":        {savedSS("ss", 1, matField{"e", doubles(2, 1, 0, 0, 1)}), "continuous 0 " + cart + names + "0"},
		"D":            {savedSS("ss", 1, matField{"d", doubles(1, 2)}), "continuous 0 " + cart + names + "1"},
		"offsets":      {savedSS("ss", 1, matField{"dx0", doubles(2, 0, 1)}), "continuous 0 " + cart + names + "1"},
		"idss":         {savedIDSS(0), "discrete 0.5 " + cart + " [] [] 0"},
		"idss with K":  {savedIDSS(1), "discrete 0.5 " + cart + " [] [] 1"},
		"old ss":       {savedOldSS(oldA), "discrete 0 " + cart + ` [] ["push"] 0`},
		"struct":       {savedStruct(), " 0 " + cart + " [] [] 0"},
		"struct, Ts":   {savedStruct(ts(0.1)), "discrete 0.1 " + cart + " [] [] 0"},
		"struct, e":    {savedStruct(matField{"e", doubles(1, math.E)}), " 0 " + cart + " [] [] 0"},
		"struct, dt":   {savedStruct(matField{"dt", doubles(1, 0)}), " 0 " + cart + " [] [] 1"},
		"dt and Ts":    {savedStruct(matField{"dt", doubles(1, 1)}, ts(0.1)), "discrete 0.1 " + cart + " [] [] 0"},
		"delay":        {savedStruct(matField{"delay", doubles(1, 2)}), " 0 " + cart + " [] [] 1"},
		"square e":     {savedStruct(matField{"e", doubles(2, 1, 0, 0, 2)}), " 0 " + cart + " [] [] 1"},
		"variables":    {matBytes(cartWith("ABCDE", ts(0.1))...), " 0 " + cart + " [] [] 0"},
		"Ts = 0":       {matBytes(cartWith("abcde", ts(0))...), "continuous 0 " + cart + " [] [] 0"},
	} {
		m, err := ReadModel(c.data, "sys.mat", "")
		if err != nil || showModel(m) != c.want {
			t.Errorf("%s: got %s, %v\nwant %s", name, showModel(m), err, c.want)
		}
	}
}

func TestModelsThatAreRefused(t *testing.T) {
	oldA := cells(doubles(2, 0, 0, 1, -6))
	for _, c := range []struct {
		data []byte
		want string
	}{
		{savedSS("ss", 1, delays(0.1, 0)), "an input delay; make the delay into states"},
		{savedSS("ss", 1, delays(0, 2)), "an output delay"},
		{savedSS("ss", 1, delays(0, 0, 0)), "an internal delay"},
		{savedSS("ss", 1, matField{"e", doubles(2, 1, 0, 0, 2)}), "descriptor"},
		{savedSS("ss", 2), "array of models"},
		{savedSS("tf", 1), "it is a tf"},
		{savedSS("zpk", 1), "it is a zpk"},
		{savedSS("idgrey", 1), "save ss(sys)"},
		{savedSS("ss", 1, unit("months")), "chgTimeUnit"},
		{savedSS("ss", 1, ts(-2)), "no sample time"},
		{savedSS("ss", 1, matField{"Ts", doubles(0)}), "unknown way"},
		{savedSS("ss", 1, matField{"a", doubles(0)}), "A is empty"},
		{savedOldSS(cells(doubles(1, 1), doubles(1, 2))), "array of models"},
		{savedOldSS(oldA, matField{"InputDelay", doubles(1, 1)}), "an input delay"},
		{savedOldSS(oldA, matField{"ioDelay", doubles(1, 1)}), "a delay, ioDelay"},
		{matBytes(matField{"sys", oldObject("idss", matField{"As", doubles(1, 1)})}), "unknown way"},
		{matBytes(matField{"sys", opaque("ss", new(subsystemWriter).object("ss", 1, structure()))}), "objects are missing"},
	} {
		_, err := ReadModel(c.data, "sys.mat", "sys")
		wantError(t, "model", err, c.want)
		_, _, err = ReadMatrix(c.data, "sys.mat", "sys.A")
		wantError(t, "sys.A", err, c.want)
	}
	for _, name := range []string{"inputdelay", "input_delay", "outputDelay", "IODelay", "io_delay"} {
		_, err := ReadModel(savedStruct(matField{name, doubles(1, 2)}), "sys.mat", "")
		wantError(t, name, err, "make the delay into states")
	}
	_, err := ReadModel(matBytes(cartWith("ABCDE", matField{"sys", structure(cartWith("ABCDE")...)})...), "sys.mat", "")
	wantError(t, "a model beside A and B", err, "name the model with var")
	_, err = ReadModel(matBytes(cartWith("ABCDE", matField{"A", doubles(1, 1)})...), "sys.mat", "")
	wantError(t, "A twice", err, "two variables")
}

func TestAMatrixKeepsItsModel(t *testing.T) {
	m, _, err := ReadMatrix(savedSS("ss", 1, unit("minutes")), "sys.mat", "rig.sys.A")
	if err != nil || m.Origin.Time != Continuous || m.Origin.ConvertedFrom != "minutes" || m.Exact[[2]int{0, 1}].Cmp(big.NewRat(1, 60)) != 0 {
		t.Errorf("got %+v, %v", m, err)
	}
	for sampleTime, want := range map[float64]Time{0: Continuous, 0.1: UnknownTime, -1: Discrete} {
		m, _, err = ReadMatrix(savedStruct(ts(sampleTime)), "sys.mat", "sys.B")
		if err != nil || m.Origin.Time != want {
			t.Errorf("a struct with Ts = %v: got %+v, %v", sampleTime, m.Origin, err)
		}
	}
	for want, change := range map[string]matField{"matrix E": {"E", doubles(2, 0, 1)}, "input delay": {"InputDelay", doubles(1, 1)}} {
		data := savedStruct(change, ts(0))
		_, err = ReadModel(data, "sys.mat", "sys")
		wantError(t, "a struct", err, want)
		m, warning, err := ReadMatrix(data, "sys.mat", "sys.B")
		if err != nil || show(m) != "2×1 [0 3]" || !strings.Contains(warning, want) || m.Origin == nil || m.Origin.Time != Continuous {
			t.Errorf("%s: got %+v, %q, %v", want, m, warning, err)
		}
	}
}

func TestModelsThatOthersSaved(t *testing.T) {
	// The values are those that SciPy shows in each file's variables or its subsystem.
	for _, c := range []struct {
		file         string
		time         Time
		shape, names string
		a, b         float64 // the last entry of A's second row, and of B
	}{
		{"two-state-ss.mat", Continuous, "2 1 1", "[] []", -0.025, 0.1},
		{"cubesat-ss.mat", Continuous, "6 3 6", "6 3", 0, 0.25},
		{"magnetoshield-idss.mat", Continuous, "3 1 2", `[] ["Solenoid"]`, -243.619962, 2.8384059},
		{"modelica-kautsky-v4.mat", UnknownTime, "4 2 0", "[] []", 0.675, 0},
		{"modelica-laub-v4.mat", UnknownTime, "6 1 0", "[] []", 0, 0},
	} {
		m, err := ReadModel(content(t, testnet.Outside(t, "models", c.file)), c.file, "")
		if err != nil {
			t.Fatal(err)
		}
		names := fmt.Sprintf("%q %q", m.StateNames, m.InputNames)
		if len(m.StateNames) > 0 {
			names = fmt.Sprint(len(slices.Compact(m.StateNames)), len(slices.Compact(m.InputNames)))
		}
		a, b := m.A.Data[2*m.A.Cols-1], m.B.Data[len(m.B.Data)-1]
		if m.Time != c.time || fmt.Sprint(m.A.Rows, m.B.Cols, m.C.Rows) != c.shape || names != c.names || math.Abs(a-c.a)+math.Abs(b-c.b) > 1e-6 || m.Warnings != nil {
			t.Errorf("%s: got %s", c.file, showModel(m))
		}
	}
}

func TestNestingAndCountsAreBounded(t *testing.T) {
	deep := doubles(1, 1)
	for range maxDepth + 1 {
		deep = cells(deep)
	}
	const huge = math.MaxInt32
	for want, array := range map[string]matArray{
		"nested":       deep,
		"cut short":    newArray(mxCell, []uint32{huge, huge}),
		"limit of 400": newArray(mxSparse, []uint32{huge, huge}),
	} {
		data := matBytes(matField{"x", array}, matField{"y", doubles(1, 7)})
		_, _, err := ReadMatrix(data, "x.mat", "x")
		wantError(t, "x", err, want)
		m, _, err := ReadMatrix(data, "x.mat", "y")
		if err != nil || show(m) != "1×1 [7]" {
			t.Errorf("beside %q: got %s, %v", want, show(m), err)
		}
	}
}

func TestReferencesToOneObjectAreBounded(t *testing.T) {
	const properties = 1000
	var w subsystemWriter
	large := w.object("big", 1, structure(), slices.Repeat([]matField{{"p", doubles(1, 1)}}, properties)...)
	variables, err := readMAT5(matBytes(append(slices.Repeat([]matField{{"x", opaque("big", large)}}, maxValues/properties), w.subsystem())...))
	if err != nil {
		t.Fatal(err)
	}
	var last *value
	for _, v := range variables.items {
		last = v.opened()
	}
	wantError(t, "the last", last.err, "past the limit")
}
