package matrixfile

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/testnet"
)

const sampleMatrix = "2×3 [1.5 -2 0 0 4 0.25]"

func show(m Matrix) string { return fmt.Sprintf("%d×%d %v", m.Rows, m.Cols, m.Data) }

func content(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestLiterals(t *testing.T) {
	for _, text := range []string{
		"[1.5 -2 0; 0 4 0.25]", " [1.5, -2, 0; 0, 4, 1/4;]; ", "[1.5 0; -2 4; 0 .25]'",
		"[\n 1.5 -2 0 % first; row\n 0 4 ... more\n 2.5e-1\n]\n", "[1.5\t−2 0;0 4 0.25]",
	} {
		if m, err := ParseLiteral(text); err != nil || show(m) != sampleMatrix {
			t.Errorf("%q: got %s, %v", text, show(m), err)
		}
	}
	for text, want := range map[string]string{
		"[1 2; 3]": "row 2 has 1", "[1 - 2]": "column 2", "[1-2]": "not a finite", "[1,,2]": "no value", "[1 NaN]": "not a finite",
		"[]": "empty", "[1 2": "no matrix", "2*[1 2]": "no matrix", "[[1 2] [3 4]]": "no matrix", "[1 2i]": "not a finite", "[1:3]": "not a finite",
	} {
		_, err := ParseLiteral(text)
		wantError(t, text, err, want)
	}
}

func TestBinaryMatrices(t *testing.T) {
	for file, own := range map[string][]string{"plain.mat": {"sparse"}, "compressed.mat": {"sparse"}, "arrays.npz": {"fortran", "big"}} {
		data := content(t, "testdata/"+file)
		for _, name := range append(own, "m", "single") {
			if m, _, err := ReadMatrix(data, file, name); err != nil || show(m) != sampleMatrix {
				t.Errorf("%s, %s: got %s, %v", file, name, show(m), err)
			}
		}
		if m, _, err := ReadMatrix(data, file, "whole"); err != nil || show(m) != "2×3 [1 -2 0 0 4 300]" {
			t.Errorf("%s: got %s, %v", file, show(m), err)
		}
		for name, want := range map[string]string{"complex": "real", "cube": "3 dimensions", "nan": "finite", "text": "save", "M": `it has "m", "whole"`, "": "say which"} {
			_, _, err := ReadMatrix(data, file, name)
			wantError(t, file+" "+name, err, want)
		}
	}
	data := content(t, "testdata/m.npy")
	if m, _, err := ReadMatrix(data, "M.NPY", ""); err != nil || show(m) != sampleMatrix {
		t.Errorf("got %s, %v", show(m), err)
	}
	for n := range data {
		if _, _, err := ReadMatrix(data[:n], "m.npy", ""); err == nil {
			t.Errorf("%d of %d bytes were accepted", n, len(data))
		}
	}
}

// bigEndianMAT is a MAT-file whose variable "x" is 1×2 doubles, stored as the bytes 3 and 200.
func bigEndianMAT() []byte {
	data := append(bytes.Repeat([]byte(" "), 124), "\x01\x00MI"...)
	data, _ = binary.Append(data, binary.BigEndian, []uint32{14, 48, 6, 8, 6, 0, 5, 8, 1, 2, 1<<16 | 1, 'x' << 24, 2<<16 | 2, 3<<24 | 200<<16})
	return data
}

func TestDoublesStoredAsBytes(t *testing.T) {
	if m, _, err := ReadMatrix(bigEndianMAT(), "x.mat", ""); err != nil || show(m) != "1×2 [3 200]" {
		t.Errorf("got %s, %v", show(m), err)
	}
}

func TestHugeVariableIsRefusedForItsShape(t *testing.T) {
	var packed bytes.Buffer
	z := zlib.NewWriter(&packed)
	binary.Write(z, binary.BigEndian, []uint32{14, 1 << 31, 6, 8, 6, 0, 5, 8, 1 << 14, 1 << 14, 1<<16 | 1, 'x' << 24, 9, 1 << 31})
	z.Write(make([]byte, 2*maxArrayBytes))
	z.Close()
	data, _ := binary.Append(bigEndianMAT()[:matHeaderBytes], binary.BigEndian, []uint32{miCompressed, uint32(packed.Len())})
	_, _, err := ReadMatrix(append(data, packed.Bytes()...), "x.mat", "x")
	wantError(t, "x.mat", err, "limit of 400")
}

func TestFilesThatMATLABWrote(t *testing.T) {
	// The sums are SciPy's, of each entry times its row number.
	for _, c := range []struct {
		file, name string
		rows       int
		sum        float64
	}{
		{"building.mat", "A", 48, -2276918.8758232333},
		{"building.mat", "B", 48, 0.3424188467333242},
		{"building.mat", "C", 1, 1.0},
		{"ncsbench_controller_simulation_matrices.mat", "Ad_30", 7, 25.182305789613764},
		{"ncsbench_controller_simulation_matrices.mat", "Bd_35", 7, 5.91249062519734},
	} {
		m, _, err := ReadMatrix(content(t, testnet.Outside(t, "mat", c.file)), c.file, c.name)
		if err != nil || m.Rows != c.rows {
			t.Fatalf("%+v: %d rows, %v", c, m.Rows, err)
		}
		sum := 0.0
		for i := range m.Rows {
			sum += float64(i+1) * mat.Sum(m.Dense().RowView(i))
		}
		if math.Abs(sum-c.sum) > 1e-12*math.Abs(c.sum) {
			t.Errorf("%+v: got %v", c, sum)
		}
	}
	_, _, err := ReadMatrix(content(t, testnet.Outside(t, "mat", "heli_v73.mat")), "heli_v73.mat", "A")
	wantError(t, "heli_v73.mat", err, "-v7")
}

func TestTextMatrices(t *testing.T) {
	for _, text := range []string{
		"1.5,-2,0\n0,4,0.25", "1,5;-2;0\r\n0;4;0,25\r\n", "# A\n   1.5e0  -2.0   0\n   0 4 2.5e-01\n", "1.5\t-2\t0\t\n0\t4\t0.25\t\n",
		"x,y,z\n1.5,-2,0\n0,4,0.25", ",0,1,2\n0,1.5,-2,0\n1,0,4,0.25", ",x,y,z\n0,1.5,-2,0\n1,0,4,0.25", "A,x,y,z\nu,1.5,-2,0\nv,0,4,0.25",
		"\"1,5\",-2,0\n0,4,\"0,25\"",
	} {
		if m, warning, err := ReadMatrix([]byte(text), "a.csv", ""); err != nil || show(m) != sampleMatrix || warning != "" {
			t.Errorf("%q: got %s, %q, %v", text, show(m), warning, err)
		}
	}
	for text, want := range map[string]string{"1,0\n0,1": "2×2 [1 0 0 1] false", "0,001\n-0,5": "2×1 [0.001 -0.5] false", "0,5\n1,5": "2×2 [0 5 1 5] true", "0,1,2\n1,0,0": "2×3 [0 1 2 1 0 0] true"} {
		if m, warning, err := ReadMatrix([]byte(text), "a.csv", ""); err != nil || fmt.Sprint(show(m), " ", warning != "") != want {
			t.Errorf("%q: got %s, %q, %v, want %s", text, show(m), warning, err, want)
		}
	}
	for text, want := range map[string]string{
		"1,2,3\n4,,6": "line 2, column 2", "NaN,NaN\n1.5,2": "line 1, column 1", "NaN,1.5\nNaN,2": "line 1, column 1", "\"1,234\",5,6": "comma", "1.234;0,5": "comma", "a,b": "no numbers",
	} {
		_, _, err := ReadMatrix([]byte(text), "a.csv", "")
		wantError(t, text, err, want)
	}
}

func checkMatrix(t *testing.T, m Matrix, err error) {
	if err == nil && (len(m.Data) == 0 || len(m.Data) != m.Rows*m.Cols || slices.ContainsFunc(m.Data, func(v float64) bool { return math.IsNaN(v - v) })) {
		t.Fatalf("accepted %s", show(m))
	}
}

func FuzzLiteral(f *testing.F) {
	f.Add("[1, 2/3 ...\n 4; 5 6 7 % c\n]'")
	f.Fuzz(func(t *testing.T, text string) {
		m, err := ParseLiteral(text)
		checkMatrix(t, m, err)
	})
}

func FuzzMatrixFile(f *testing.F) {
	f.Add(bigEndianMAT(), "x.mat", "")
	f.Add([]byte(",0,1\n0,1.5,2\n1,3,4"), "a.csv", "")
	for file, name := range map[string]string{"plain.mat": "sparse", "compressed.mat": "m", "arrays.npz": "m", "m.npy": ""} {
		f.Add(content(f, "testdata/"+file), file, name)
	}
	f.Fuzz(func(t *testing.T, data []byte, path, name string) {
		m, _, err := ReadMatrix(data, path, name)
		checkMatrix(t, m, err)
	})
}

func wantError(t *testing.T, input string, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("%.200q: got error %v, want one with %q", input, err, want)
	}
}

// A byte fuzzer seldom spells a label, so this one draws whole cells.
func TestMatricesOfRandomCells(t *testing.T) {
	cells := strings.Split(",,,0,1,2,15,0.4,0.5,40%,1/2,left,Total,%,# a,n/a", ",")
	rng := rand.New(rand.NewPCG(3, 4))
	for range 10_000 {
		var text strings.Builder
		width := 1 + rng.IntN(3)
		for k := range width * (1 + rng.IntN(4)) {
			text.WriteString(cells[rng.IntN(len(cells))] + [...]string{"\n", ",", ","}[(k+1)%width])
		}
		m, _, err := ReadMatrix([]byte(text.String()), "a.csv", "")
		checkMatrix(t, m, err)
	}
}
