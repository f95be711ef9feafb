package testnet

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// Reference is a case in testdata/reference with an independent implementation's answers.
// A figure that it does not give is zero or nil.
type Reference struct {
	Name, Path     string
	Verdict        string
	SpectralRadius []float64 `json:"spectral_radius"`
	Growth         []float64
	Cost           float64
	LoopCost       []float64 `json:"loop_cost"`
	ErrorTrace     []float64 `json:"error_trace"`
	Age            [][]float64
	AtCap          *struct {
		Cap  int
		Cost float64
		Age  [][]float64
	} `json:"at_cap"`
}

// ReferenceFile returns the path of a file in testdata/reference.
func ReferenceFile(name string) string {
	return filepath.Join(moduleRoot, "testdata", "reference", name)
}

// moduleRoot is found from the folder in which a test starts, since -trimpath hides that of the source.
var moduleRoot = func() string {
	dir, _ := os.Getwd()
	for dir != filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			break
		}
		dir = filepath.Dir(dir)
	}
	return dir
}()

// References returns every reference case.
func References(t testing.TB) []Reference {
	t.Helper()
	paths, err := filepath.Glob(ReferenceFile("*.yaml"))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no reference cases: %v", err)
	}
	refs := make([]Reference, len(paths))
	for k, path := range paths {
		stem := strings.TrimSuffix(path, ".yaml")
		refs[k].Name, refs[k].Path = filepath.Base(stem), path
		ReadJSON(t, stem+".want.json", &refs[k])
	}
	return refs
}

// ReadJSON decodes a file that must be there.
func ReadJSON[T any](t testing.TB, path string, into *T) {
	t.Helper()
	data, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(data, into)
	}
	if err != nil {
		t.Fatal(err)
	}
}
