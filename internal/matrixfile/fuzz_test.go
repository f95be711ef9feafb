package matrixfile

import "testing"

// fuzzReader checks that no change to the seeds makes a reader panic, or return a matrix that is not whole and finite.
func fuzzReader(f *testing.F, path string, names []string, seeds ...[]byte) {
	for _, seed := range seeds {
		for _, name := range names {
			f.Add(seed, name)
		}
	}
	f.Fuzz(func(t *testing.T, data []byte, name string) {
		m, _, err := ReadMatrix(data, path, name)
		checkMatrix(t, m, err)
		saved, err := ReadModel(data, path, name)
		checkMatrix(t, saved.A, err)
		checkMatrix(t, saved.B, err)
	})
}

var octaveNames = []string{"", "sparse_m", "range", "diagonal", "permutation", "runs(2).A", "list{2}", "sampled"}

func FuzzOctaveText(f *testing.F) { fuzzReader(f, "x.mat", octaveNames, octaveFile(f, "text.mat")) }

func FuzzOctaveBinary(f *testing.F) { fuzzReader(f, "x.mat", octaveNames, octaveFile(f, "binary.mat")) }

func FuzzMAT4(f *testing.F) {
	fuzzReader(f, "x.mat", []string{"", "m", "sparse_m"}, octaveFile(f, "v4.mat"))
}

func FuzzMAT5(f *testing.F) {
	fuzzReader(f, "x.mat", octaveNames, octaveFile(f, "v6.mat"), octaveFile(f, "v7.mat"))
}

func FuzzObjects(f *testing.F) {
	fuzzReader(f, "x.mat", []string{"", "sys.A"}, savedSS("ss", 1, unit("hours")), savedIDSS(1), savedOldSS(cells(doubles(1, 1))))
}

func FuzzMatrixMarket(f *testing.F) {
	fuzzReader(f, "x.mtx", []string{""},
		[]byte("%%MatrixMarket matrix array real skew-symmetric\n3 3\n1\n2\n3\n"),
		[]byte("%%MatrixMarket matrix coordinate pattern symmetric\n% c\n2 2 2\n1 1\n2 1\n"))
}

func FuzzNPY(f *testing.F) {
	fuzzReader(f, "x.npz", []string{"", "m"}, content(f, "testdata/m.npy"), content(f, "testdata/arrays.npz"))
}
