package solver

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// The gains are the extremes of the long-run mean over all starts, and f + Ph − h lies between them.
func TestPoisson(t *testing.T) {
	rng := rand.New(rand.NewPCG(12, 12))
	for range 200 {
		n := 1 + rng.IntN(9)
		rows, f := emptyRows(n), make([]float64, n)
		for i, row := range rows {
			p := []float64{1, 0.2 + 0.6*rng.Float64()}[rng.IntN(2)]
			row[rng.IntN(n)] += p
			row[rng.IntN(n)] += 1 - p
			f[i] = rng.Float64()
		}
		res, err := Poisson(t.Context(), matrixOf(rows), mat.NewDense(n, 1, f), 1e-12)
		if err != nil {
			t.Fatalf("%v on %v", err, rows)
		}
		h, least, most := mat.Col(nil, 0, res.H), math.Inf(1), math.Inf(-1)
		for i, row := range rows {
			mean := floats.Dot(abelLimit(rows, i), f)
			least, most = min(least, mean), max(most, mean)
			if g := f[i] + floats.Dot(row, h) - h[i]; g < res.Least[0]-1e-8 || g > res.Most[0]+1e-8 {
				t.Fatalf("state %d has the gain %v, outside %v to %v, on %v", i, g, res.Least, res.Most, rows)
			}
		}
		if math.Abs(res.Least[0]-least) > 1e-8 || math.Abs(res.Most[0]-most) > 1e-8 {
			t.Fatalf("gains %v to %v, want %v to %v, on %v", res.Least, res.Most, least, most, rows)
		}
	}
}

// Two pairs of states with different gains meet once in 1e9 slots, which no sweeps can bridge.
func TestPoissonGivesUpEarlyOnNearlyClosedSets(t *testing.T) {
	const rare, entries = 1e-9, (2 + rowFetch) * (10 + 4*4)
	p := matrixOf([][]float64{{0.5, 0.5 - rare, rare, 0}, {0.5, 0.5, 0, 0}, {rare, 0, 0.5, 0.5 - rare}, {0, 0, 0.5, 0.5}})
	f := mat.NewDense(4, 1, []float64{1, 1, 1 + 1e-7, 1 + 1e-7})
	for work, mostSweeps := range map[float64]float64{iterationWork: 100, 0: 41} {
		res, err := PoissonWithin(t.Context(), p, f, 1e-12, work)
		if !errors.Is(err, ErrNotConverged) || !(res.Work > 0 && res.Work <= mostSweeps*entries) {
			t.Errorf("%v after %v sweeps, with the work %v", err, res.Work/entries, work)
		}
	}
}
