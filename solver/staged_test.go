package solver

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// walk is a random walk on a graph with symmetric weights, whose stationary law is in proportion to each state's total weight.
type walk struct{ edges [][]entry }

func (w *walk) join(u, v int, weight float64) {
	w.edges[u], w.edges[v] = append(w.edges[u], entry{int32(v), weight}), append(w.edges[v], entry{int32(u), weight})
}

// newWalk has blocks of states that are well joined within, and not at all to one another.
func newWalk(blocks, size, edges int) *walk {
	rng, w := rand.New(rand.NewPCG(1, 1)), &walk{make([][]entry, blocks*size)}
	for v := range w.edges {
		w.join(v, v/size*size, float64(3+3*v/size)) // a hub, which keeps the groups of rebalance few
		for range edges {
			w.join(v, v/size*size+rng.IntN(size), float64(1+v/size)*(0.1+rng.Float64()))
		}
	}
	return w
}

func (w *walk) rows() (m Rows, law []float64) {
	m.First = []int{0}
	for _, edges := range w.edges {
		total := 0.0
		for _, e := range edges {
			total += e.p
		}
		for _, e := range edges {
			m.To, m.P = append(m.To, e.state), append(m.P, e.p/total)
		}
		m.First, law = append(m.First, len(m.To)), append(law, total)
	}
	normalise(law)
	return m, law
}

func checkLaw(t *testing.T, got, want []float64) {
	t.Helper()
	for v, p := range want {
		if !(math.Abs(got[v]-p) <= 1e-9*p) {
			t.Fatalf("π[%d] = %v, want %v", v, got[v], p)
		}
	}
}

func byThirds(state int) int { return state % 3 }

// The sizes lie on both sides of cachedStates.
func TestStagedSweepsOnAnyCores(t *testing.T) {
	for size, edges := range map[int]int{5000: 30, 70_000: 4} {
		m, want := newWalk(1, size, edges).rows()
		one, err := m.stationaryStaged(t.Context(), Settings{Rank: byThirds, Jobs: 1})
		if err != nil {
			t.Fatal(err)
		}
		checkLaw(t, one.Pi, want)
		all, err := m.Stationary(t.Context(), Settings{Rank: byThirds})
		if err != nil || !slices.Equal(one.Pi, all.Pi) {
			t.Errorf("%d states: the law differs between one core and all, or %v", size, err)
		}
	}
}

// Sweeps alone would keep whatever share the guess gives each block.
func TestStagedSweepsBalanceNearlyClosedBlocks(t *testing.T) {
	const size = 400
	w := newWalk(2, size, 170)
	w.join(0, size, 1e-20)
	m, want := w.rows()
	res, err := m.stationaryStaged(t.Context(), Settings{Rank: byThirds, Guess: slices.Repeat([]float64{1}, 2*size)})
	if err != nil {
		t.Fatal(err)
	}
	checkLaw(t, res.Pi, want)
}

func TestStagedSweepsDeclineSeveralClasses(t *testing.T) {
	m, _ := newWalk(2, 400, 170).rows()
	if _, err := m.stationaryStaged(t.Context(), Settings{Rank: byThirds}); !errors.Is(err, errUnsuited) {
		t.Errorf("got %v", err)
	}
}
