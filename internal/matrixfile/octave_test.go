package matrixfile

import (
	"bytes"
	"compress/gzip"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/stabcheck/stabcheck/internal/datafile"
)

// The files are those of testdata/octave/make.m, and the values are as typed there.
var (
	octaveOwnFiles = []string{"text.mat", "text.mat.gz", "binary.mat", "binary.mat.gz"}
	octaveFiles    = append([]string{"v6.mat", "v7.mat"}, octaveOwnFiles...)
)

func octaveFile(t testing.TB, name string) []byte { return content(t, "testdata/octave/"+name) }

func TestOctaveFilesReadBackEqual(t *testing.T) {
	withV4, withFloat := append([]string{"v4.mat"}, octaveFiles...), append([]string{"float.mat"}, octaveFiles...)
	all := append([]string{"float.mat"}, withV4...)
	for _, c := range []struct {
		name, want string
		files      []string
	}{
		{"", sampleMatrix, []string{"ascii.mat", "tabs.mat"}},
		{"m", sampleMatrix, all},
		{"last", sampleMatrix, all},
		{"sparse_m", sampleMatrix, all},
		{"tenth", "1×1 [0.1]", all},
		{"third", "2×1 [0.3333333333333333 -1e-300]", withV4},
		{"range", "1×4 [1 0.75 0.5 0.25]", withV4},
		{"clamped", "1×4 [0 0.1 0.2 0.3]", octaveOwnFiles},
		{"diagonal", "2×3 [1 0 0 0 2 0]", withFloat},
		{"rig.motor.B", "2×1 [0.005 0.1]", withFloat},
		{"short", "1×2 [1.1 0.1]", octaveFiles},
		{"whole", "2×3 [1 -2 0 0 4 300]", octaveFiles},
		{"truth", "1×2 [1 0]", octaveFiles},
		{"permutation", "3×3 [0 0 1 1 0 0 0 1 0]", octaveFiles},
		{"found", "1×2 [1 3]", octaveFiles},
		{"shared", "1×1 [2]", octaveFiles},
		{"runs(2).A", sampleMatrix, octaveFiles},
		{"list{2}", sampleMatrix, octaveFiles},
		{"list{3}", "1×1 [5]", octaveFiles},
		{"sampled.A", "2×2 [1 0.1 0 1]", octaveFiles},
		{"continuous.d", "1×1 [0.5]", octaveFiles},
	} {
		for _, file := range c.files {
			m, warning, err := ReadMatrix(octaveFile(t, file), file, c.name)
			if err != nil || show(m) != c.want || warning != "" || len(m.Exact) > 0 {
				t.Errorf("%s, %s: got %s, %v, %q, %v; want %s", file, c.name, show(m), m.Exact, warning, err, c.want)
			}
		}
	}
}

func TestOctaveRefusals(t *testing.T) {
	for name, want := range map[string]string{
		"": "say which", "complex_m": "complex", "cube": "3 dimensions", "missing": "finite", "nothing": "empty", "note": "it is text",
		"rig": "rig.NAME", "rig.motor": "rig.motor.A", "rig.engine": `it has "name", "motor"`, "m.A": "no struct", "rig..A": "write a name",
		"runs.A": "runs(1).A", "runs(3).A": "2 elements", "runs(0).A": "count from 1", "list": "list{1}", "m(1)": "no cell array",
		"sampled": "it is a model", "sampled.F": "no property", "descriptor.A": "descriptor", "transfer": "ss(sys)", "transfer.A": "ss(sys)",
	} {
		for _, file := range octaveFiles {
			_, _, err := ReadMatrix(octaveFile(t, file), file, name)
			wantError(t, file+" "+name, err, want)
		}
	}
}

func TestOctaveModels(t *testing.T) {
	for _, file := range octaveFiles {
		data := octaveFile(t, file)
		for name, want := range map[string]string{
			"sampled":    `discrete 0.1 2×2 [1 0.1 0 1] 2×1 [0.005 0.1] 1×2 [1 0] ["x" "θ"] ["push"] 0`,
			"rig.motor":  `discrete 0.1 2×2 [1 0.1 0 1] 2×1 [0.005 0.1] 1×2 [1 0] [] [] 0`,
			"continuous": `continuous 0 2×2 [0 1 0 -0.025] 2×1 [0 0.1] 1×2 [1 0] ["" ""] [""] 1`,
		} {
			m, err := ReadModel(data, file, name)
			if err != nil || showModel(m) != want {
				t.Errorf("%s, %s: got %s, %v", file, name, showModel(m), err)
			}
		}
		for name, want := range map[string]string{"descriptor": "explicit", "transfer": "ss(sys)", "m": "no model", "runs": "array of models", "rig": "no A", "": "more than one model"} {
			_, err := ReadModel(data, file, name)
			wantError(t, file+" "+name, err, want)
		}
	}
}

func TestOctaveTextVariants(t *testing.T) {
	const m = "# name: m\n# type: matrix\n# rows: 2\n# columns: 3\n 1.5 -2 0\n 0 4 0.25\n"
	for text, name := range map[string]string{
		"\ufeff" + strings.ReplaceAll(m, "\n", "\r\n"):           "",
		strings.ReplaceAll(m, "#", "%") + "% a note: at the end": "m",
		"# name: s\n# type: scalar struct\n# length: 1\n" + m:    "s.m",
		"# name: o\n# type: object\n" + m:                        "m",
	} {
		got, _, err := ReadMatrix([]byte(text), "m.txt", name)
		if err != nil || show(got) != sampleMatrix {
			t.Errorf("%q: got %s, %v", text, show(got), err)
		}
	}
	const sparse = "# name: m\n# type: sparse matrix\n# nnz: 1\n# rows: 2\n# columns: 2\n"
	for text, want := range map[string]string{
		m + " 1 2 3\n": "more than the 6", m[:len(m)-10]: "3 numbers", "1 2 3\n" + m: "belong to none", m + m: "two variables",
		strings.Replace(m, "-2", "x", 1): `"x" is not a number`, strings.Replace(m, "# rows: 2\n", "", 1): "missing type or size",
		strings.Replace(m, "rows: 2", "rows: 2000000000", 1): "limit of 400", sparse + "3 1 5\n": "outside", sparse + "1 1 5\n2 2 5\n": "more than",
		"# name: m\n# type: range\n0 1e300 1\n":                                       "limit of 400",
		"# name: m\n# type: cell\n# rows: 2000000000\n# columns: 2000000000\n":        "missing field",
		strings.Repeat("# name: m\n# type: scalar struct\n# length: 1\n", maxDepth+2): "nested",
	} {
		_, _, err := ReadMatrix([]byte(text), "m.txt", "m")
		wantError(t, datafile.Quote(text), err, want)
	}
}

func TestRanges(t *testing.T) {
	for _, c := range []struct {
		base, limit, step float64
		want              []float64
	}{
		{1, 3, 1, []float64{1, 2, 3}}, {1, 2.9, 1, []float64{1, 2}}, {5, 2, 0, []float64{5, 5}},
		{1.8, 1.9, 0.05, []float64{1.8, 1.85, 1.9}}, {1.85, 1.9, 0.05, []float64{1.85, 1.9}},
	} {
		m, err := rangeValue(c.base, c.limit, c.step).matrix()
		if err != nil || !slices.Equal(m.Data, c.want) {
			t.Errorf("%+v: got %v, %v", c, m.Data, err)
		}
	}
	// Ten steps pass the limit by more than its own rounding.
	if n := rangeLength(-0.94, -0.13, 0.081); n != 11 {
		t.Errorf("got %v entries", n)
	}
}

// A file that is cut short must never give another matrix, or lose the part of a model that would refuse it.
func TestCutFiles(t *testing.T) {
	for _, file := range []string{"binary.mat", "binary.mat.gz", "v6.mat", "v7.mat", "v4.mat"} {
		data := octaveFile(t, file)
		want, _, _ := ReadMatrix(data, file, "last")
		for n := 0; n < len(data); n += 1 + len(data)/150 {
			m, _, err := ReadMatrix(data[:n], file, "last")
			if err == nil && !reflect.DeepEqual(m, want) {
				t.Errorf("%d bytes of %s gave %s", n, file, show(m))
			}
			_, err = ReadModel(data[:n], file, "descriptor")
			if err == nil {
				t.Errorf("%d bytes of %s gave a model", n, file)
			}
		}
	}
}

func TestGzipIsBounded(t *testing.T) {
	var member bytes.Buffer
	z := gzip.NewWriter(&member)
	z.Write(make([]byte, 1<<20))
	z.Close()
	_, _, err := ReadMatrix(bytes.Repeat(member.Bytes(), datafile.MaxBytes>>20+1), "m.mat.gz", "")
	wantError(t, "m.mat.gz", err, "expands past the limit")
}
