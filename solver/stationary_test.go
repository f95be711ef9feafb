package solver

import (
	"context"
	"errors"
	"math"
	"math/big"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"

	"github.com/stabcheck/stabcheck/internal/testnet"
)

var accurateMethods = []Method{Auto, Direct, GaussSeidel, Power}

func matrixOf(rows [][]float64) *sparse.CSR {
	first, to, p := []int{0}, []int{}, []float64{}
	for _, row := range rows {
		for j, v := range row {
			if v != 0 {
				to, p = append(to, j), append(p, v)
			}
		}
		first = append(first, len(to))
	}
	return sparse.NewCSR(len(rows), len(rows), first, to, p)
}

func emptyRows(n int) [][]float64 {
	rows := make([][]float64, n)
	for i := range rows {
		rows[i] = make([]float64, n)
	}
	return rows
}

// abelLimit is the long-run law by its definition as lim ε·Σ(1 − ε)ᵏPᵏ, at ε = 2⁻⁶⁰⁰ in 2,000-bit arithmetic.
// It knows nothing of classes or periods.
func abelLimit(rows [][]float64, start int) []float64 {
	n := len(rows)
	number := func(v float64) *big.Float { return big.NewFloat(v).SetPrec(2000) }
	eps := number(math.Ldexp(1, -600))
	a := make([][]*big.Float, n) // (εI − Q)ᵀ beside ε·e_start, for the generator Q
	for j := range a {
		for i := range n {
			a[j] = append(a[j], number(-rows[i][j]))
		}
		a[j] = append(a[j], number(0))
		a[j][j].Set(eps)
		for k, p := range rows[j] {
			if k != j {
				a[j][j].Add(a[j][j], number(p))
			}
		}
	}
	a[start][n].Set(eps)
	for k := range n {
		for i := range n {
			if i == k || a[i][k].Sign() == 0 {
				continue
			}
			f := number(0).Quo(a[i][k], a[k][k])
			for j := k; j <= n; j++ {
				a[i][j].Sub(a[i][j], number(0).Mul(f, a[k][j]))
			}
		}
	}
	pi := make([]float64, n)
	for i := range pi {
		if pi[i], _ = number(0).Quo(a[i][n], a[i][i]).Float64(); pi[i] < 1e-120 {
			pi[i] = 0
		}
	}
	return pi
}

func checkAll(t *testing.T, rows [][]float64, s Settings, want []float64) {
	t.Helper()
	for _, s.Method = range accurateMethods {
		res, err := Stationary(t.Context(), matrixOf(rows), s)
		if err != nil {
			t.Fatalf("%s: %v on %v", s.Method, err, rows)
		}
		for i, p := range res.Pi {
			if !(math.Abs(p-want[i]) <= 1e-9*want[i]) {
				t.Fatalf("%s from %d: π[%d] = %v, want %v, on %v", s.Method, s.Start, i, p, want[i], rows)
			}
		}
	}
}

// Few moves of wildly different sizes make chains that are periodic, reducible and stiff.
func TestRandomChains(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for trial := range 600 {
		rows := emptyRows(1 + rng.IntN(12))
		for _, row := range rows {
			total := 0.0
			for range 1 + rng.IntN(3) {
				p := 0.1 + rng.Float64()
				if trial%2 == 1 && rng.IntN(3) == 0 {
					p *= math.Pow(10, -15*rng.Float64())
				}
				row[rng.IntN(len(row))] += p
				total += p
			}
			for j := range row {
				row[j] /= total
			}
		}
		start := rng.IntN(len(rows))
		checkAll(t, rows, Settings{Start: start}, abelLimit(rows, start))
	}
}

// A walk that climbs with probability a and else falls to 0 has π(t) = (1 − a)·aᵗ.
func geometric(n int, a float64) (rows [][]float64, pi []float64) {
	rows = emptyRows(n)
	for i, row := range rows {
		row[0], row[min(i+1, n-1)] = 1-a, a
		pi = append(pi, (1-a)*math.Pow(a, float64(i)))
	}
	pi[n-1] /= 1 - a
	return rows, pi
}

func TestDeepTail(t *testing.T) {
	rows, pi := geometric(280, 0.1)
	checkAll(t, rows, Settings{}, pi)
}

// Two wells joined by a long, improbable path trade 1e-19 of their mass a step.
// No change that small can be seen, least of all from a guess that looks converged.
func TestNearlyClosedBlocks(t *testing.T) {
	const n = 41
	rows := emptyRows(n)
	for i, row := range rows {
		up := 0.1
		if i > n/2 {
			up = 0.88
		}
		row[min(i+1, n-1)] += up
		row[max(i-1, 0)] += 1 - up
	}
	want := abelLimit(rows, 0)
	checkAll(t, rows, Settings{}, want)
	guess := append([]float64(nil), want...)
	for i := range n / 2 {
		guess[i] *= 7
	}
	checkAll(t, rows, Settings{Guess: guess}, want)
}

// A long fair walk needs n² sweeps.
func TestSlowMixingIsAnErrorOrRight(t *testing.T) {
	const n = 1000
	rows := emptyRows(n)
	for i, row := range rows {
		row[min(i+1, n-1)] += 0.5
		row[max(i-1, 0)] += 0.5
	}
	for _, m := range accurateMethods {
		res, err := Stationary(t.Context(), matrixOf(rows), Settings{Method: m})
		if errors.Is(err, ErrNotConverged) && (m == GaussSeidel || m == Power) {
			continue
		} else if err != nil {
			t.Fatalf("%s: %v", m, err)
		}
		for i, p := range res.Pi {
			if math.Abs(p*n-1) > 1e-8 {
				t.Fatalf("%s: π[%d] = %v, want 1/%d", m, i, p, n)
			}
		}
	}
}

func TestDenseStatesItsNoise(t *testing.T) {
	rows, pi := geometric(60, 0.3)
	res, err := Stationary(t.Context(), matrixOf(rows), Settings{Method: Dense})
	if err != nil {
		t.Fatal(err)
	}
	if res.Noise > 1e-13 {
		t.Errorf("noise %v", res.Noise)
	}
	for i, p := range res.Pi {
		if p < 0 || math.Abs(p-pi[i]) > 10*res.Noise {
			t.Errorf("π[%d] = %v, want %v give or take %v", i, p, pi[i], res.Noise)
		}
	}
}

func TestBadInput(t *testing.T) {
	flip := [][]float64{{0, 1}, {1, 0}}
	for cause, c := range map[string]struct {
		p *sparse.CSR
		s Settings
	}{
		"sums to 0.9":    {matrixOf([][]float64{{0.9, 0}, {0, 1}}), Settings{}},
		"(0, 1) is -0.5": {matrixOf([][]float64{{1.5, -0.5}, {0, 1}}), Settings{}},
		"is NaN":         {matrixOf([][]float64{{math.NaN()}}), Settings{}},
		"square":         {sparse.NewCSR(1, 2, []int{0, 1}, []int{0}, []float64{1}), Settings{}},
		"start 2":        {matrixOf(flip), Settings{Start: 2}},
		"too large":      {matrixOf(flip), Settings{Method: Dense, Bytes: 20}},
		"unknown solver": {matrixOf(flip), Settings{Method: "lu"}},
	} {
		if _, err := Stationary(t.Context(), c.p, c.s); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Stationary(ctx, matrixOf(flip), Settings{}); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: got %v", err)
	}
}

// Chains on which other solvers went wrong, from every start.
func TestPublicChains(t *testing.T) {
	paths, _ := filepath.Glob(testnet.Outside(t, "chains", "*.json"))
	if len(paths) == 0 {
		t.Fatal("no chains found")
	}
	for _, path := range paths {
		var c struct {
			P  [][]float64
			Pi []float64
		}
		testnet.ReadJSON(t, path, &c)
		for start := range c.P {
			checkAll(t, c.P, Settings{Start: start}, abelLimit(c.P, start))
			if c.Pi != nil {
				checkAll(t, c.P, Settings{Start: start}, c.Pi)
			}
		}
	}
}
