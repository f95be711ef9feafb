package solver

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestLeap(t *testing.T) {
	limit := []float64{0.7, 0.3, 1e-200, 0}
	for _, c := range []struct {
		name    string
		size    float64
		factors [3]float64
		leaps   bool
	}{
		{"steady", 0.1, [3]float64{0.5, 0.5, 0.5}, true},
		{"periodic", 0.1, [3]float64{-1, -1, -1}, true},
		{"too slow to judge", 1e-3, [3]float64{0.99, 0.99, 0.99}, false},
		{"the tail disagrees", 0.1, [3]float64{0.5, 0.5, -0.5}, false},
		{"too far", 20, [3]float64{0.7, 0.7, 0.7}, false},
		{"at rest", 0, [3]float64{0.5, 0.5, 0.5}, false},
	} {
		older, old, x := make([]float64, 4), make([]float64, 4), make([]float64, 4)
		for v, f := range c.factors {
			older[v], old[v], x[v] = limit[v]*(1+c.size), limit[v]*(1+c.size*f), limit[v]*(1+c.size*f*f)
		}
		want := slices.Clone(x)
		if c.leaps {
			want = limit
		}
		same := func(a, b float64) bool { return a >= b*(1-1e-13) && a <= b*(1+1e-13) }
		if leapt := leap(x, old, older); leapt != c.leaps || !floats.EqualFunc(x, want, same) {
			t.Errorf("%s: leapt %v to %v, want %v", c.name, leapt, x, want)
		}
	}
}
