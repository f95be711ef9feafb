package chain_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/cases"
	"github.com/stabcheck/stabcheck/chain"
	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
	"github.com/stabcheck/stabcheck/solver"
)

// referenceError is the relative error to which a capped chain is solved.
const referenceError = 1e-10

func solve(t *testing.T, net *model.Network, s chain.Settings) *chain.Solution {
	t.Helper()
	sol, err := chain.Solve(t.Context(), net, access.NewTimers(net), s)
	if err != nil {
		t.Fatal(err)
	}
	return sol
}

func near(t *testing.T, what string, got, want, tol float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tol*math.Abs(want)) {
		t.Errorf("%s = %.15g, want %.15g", what, got, want)
	}
}

// checkRows holds every row of c to the definition of the chain.
func checkRows(t *testing.T, net *model.Network, c *chain.Chain, limit int) {
	t.Helper()
	n, timers, raw := len(net.Loops), access.NewTimers(net), c.Matrix().RawMatrix()
	from, to, channel := make([]int, n), make([]int, n), make([]int, n)
	for s := range c.States() {
		c.Ages(s, from)
		timers.Assign(&access.Slot{Age: from}, channel)
		used := slices.DeleteFunc(slices.Sorted(slices.Values(channel)), func(j int) bool { return j == access.Idle })
		if len(slices.Compact(used)) != min(n, net.Channels()) {
			t.Fatalf("ages %v use the channels %v", from, channel)
		}
		sum := 0.0
		for k := raw.Indptr[s]; k < raw.Indptr[s+1]; k++ {
			if k > raw.Indptr[s] && raw.Ind[k] <= raw.Ind[k-1] {
				t.Fatalf("row %d is not sorted, or has a duplicate", s)
			}
			c.Ages(raw.Ind[k], to)
			want := 1.0
			for i, j := range channel {
				q := 0.0
				if j != access.Idle {
					q = net.Links[i][j]
				}
				switch to[i] {
				case 0:
					want *= q
				case min(from[i]+1, limit):
					want *= 1 - q
				default:
					want = 0
				}
			}
			// An adaptive chain adds the losses that it drops to a true move.
			if got := raw.Data[k]; want == 0 || got < want*(1-1e-13) || limit < model.MaxAge && got > want*(1+1e-13) {
				t.Fatalf("%v to %v has probability %v, want %v", from, to, got, want)
			}
			sum += raw.Data[k]
		}
		if math.Abs(sum-1) > 1e-14 {
			t.Fatalf("row %d sums to %v", s, sum)
		}
	}
}

// checkCensored holds the censored chain under a cap to the whole one.
func checkCensored(t *testing.T, net *model.Network, whole *chain.Solution, limit int) {
	t.Helper()
	censored := solve(t, net, chain.Settings{Cap: limit, LawsOnly: true})
	if censored.States != whole.States || censored.Moves != whole.Moves {
		t.Fatalf("censoring turns %d states and %d moves into %d and %d", whole.States, whole.Moves, censored.States, censored.Moves)
	}
	for i, m := range censored.Loops {
		for age, p := range m.Age {
			near(t, "censored μ", p, whole.Loops[i].Age[age], 1e-9)
		}
	}
}

func TestRandomSaturatedChains(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for range 40 {
		n := 1 + rng.IntN(5)
		net := testnet.Random(t, rng, n, 1+rng.IntN(3), 0.2, 1.3)
		limit := 1 + rng.IntN([]int{0, 60, 40, 9, 4, 3}[n])
		direct := solve(t, net, chain.Settings{Cap: limit, Solver: solver.Direct})
		checkRows(t, net, direct.Chain, limit)
		checkCensored(t, net, direct, limit)
		for _, m := range []solver.Method{solver.GaussSeidel, solver.Power} {
			for s, p := range solve(t, net, chain.Settings{Cap: limit, Solver: m}).Pi {
				if math.Abs(p-direct.Pi[s]) > 1e-9*p {
					t.Fatalf("%s: π[%d] = %v, but direct gives %v", m, s, p, direct.Pi[s])
				}
			}
		}
	}
}

// Six loops fill two words of a key, and links of 0 and 1 end a diagonal early.
func TestCensoredDiagonalsOnOneChannel(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 9))
	for trial := range 12 {
		n := 3 + trial%4
		net := testnet.Random(t, rng, n, 1, 0.2, 1.3)
		if trial >= 4 {
			net.Links[rng.IntN(n)][0] = float64(trial / 8)
		}
		limit := []int{3: 20, 10, 7, 6}[n]
		checkCensored(t, net, solve(t, net, chain.Settings{Cap: limit}), limit)
	}
}

// The error estimates must cover the distance to a far deeper chain of the other kind.
func TestAdaptiveErrorEstimates(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	for trial := range 24 {
		n, most, limit := 2, 0.8, 700
		if trial%4 == 0 {
			n, most, limit = 3, 0.35, 70
		}
		net := testnet.Random(t, rng, n, 1+rng.IntN(2), 0.1, most)
		deep := solve(t, net, chain.Settings{Cap: limit, LawsOnly: true})
		for _, tol := range []float64{1e-2, 1e-4, 1e-7} {
			sol := solve(t, net, chain.Settings{Tolerance: tol, CostOnly: true, LawsOnly: tol < 1e-2})
			if off := math.Abs(sol.Cost.Value - deep.Cost.Value); !sol.Converged || off > sol.Cost.Error || sol.Cost.Error > tol*sol.Cost.Value {
				t.Errorf("trial %d at %v: cost %+v, off by %v", trial, tol, sol.Cost, off)
			}
			for i := range net.Loops {
				for age := range 30 {
					if got, want := sol.Late(i, age), deep.Late(i, age).Value; math.Abs(got.Value-want) > got.Error+referenceError*want {
						t.Errorf("trial %d at %v: P(age of %d > %d) = %+v, want %v", trial, tol, i, age, got, want)
					}
				}
			}
			if tol == 1e-2 {
				checkRows(t, net, sol.Chain, model.MaxAge)
			}
		}
	}
}

// A defective plant near its critical link has a tail like t²·0.96ᵗ, most of it extrapolated.
// With a channel to itself, its law is geometric, and the cost is a plain sum.
func TestErrorEstimateNearCritical(t *testing.T) {
	plant := testnet.Unit(t, testnet.Matrix([]float64{1.4, 0.5}, []float64{0, 1.4}))
	for _, growth := range []float64{0.93, 0.955, 0.97, 0.99} {
		loss, want := growth/1.96, 0.0
		for age := range 20000 {
			want += (1 - loss) * math.Exp(float64(age)*math.Log(loss)+plant.Ages.LogCost(age))
		}
		net := testnet.Network([][]float64{{1 - loss, 0}, {0, 0.8}}, plant, testnet.Scalar(t, 1.5))
		for _, tol := range []float64{1e-2, 1e-3, 1e-4, 1e-5, 1e-6} {
			sol := solve(t, net, chain.Settings{Tolerance: tol, CostOnly: true, LawsOnly: true})
			if got := sol.Loops[0].Cost; !sol.Converged || math.Abs(got.Value-want) > got.Error {
				t.Errorf("growth %v at %v: %+v, want %v", growth, tol, got, want)
			}
		}
	}
}

// Saturation joins the two cyclic orders by ties of probability 1e-17, which plain iteration never crosses.
func TestRarelyJoinedOrders(t *testing.T) {
	net := testnet.Network([][]float64{{0.9}, {0.92}, {0.91}}, testnet.Robot(t))
	direct := solve(t, net, chain.Settings{Cap: 20, Solver: solver.Direct})
	for _, m := range []solver.Method{solver.GaussSeidel, solver.Power} {
		for s, p := range solve(t, net, chain.Settings{Cap: 20, Solver: m}).Pi {
			if math.Abs(p-direct.Pi[s]) > 1e-8*direct.Pi[s] {
				t.Fatalf("%s: π[%d] = %v, but direct gives %v", m, s, p, direct.Pi[s])
			}
		}
	}
}

func TestBudgetAndCancellation(t *testing.T) {
	net := testnet.Network(slices.Repeat([][]float64{{0.6}}, 4), testnet.Robot(t))
	for _, s := range []chain.Settings{
		{Budget: chain.Budget{States: 500}}, {Budget: chain.Budget{Bytes: 100_000}}, {Cap: 30, Budget: chain.Budget{States: 500}},
	} {
		if _, err := chain.Solve(t.Context(), net, access.NewTimers(net), s); !errors.Is(err, chain.ErrTooLarge) {
			t.Errorf("%+v: got %v", s, err)
		}
	}

	// One state of this network has 2⁶⁰ successors.
	wide := testnet.Network(slices.Repeat([][]float64{slices.Repeat([]float64{0.5}, 60)}, 60), testnet.Robot(t))
	if _, err := chain.Solve(t.Context(), wide, access.NewTimers(wide), chain.Settings{Cap: 2, Budget: chain.Budget{States: 1e5}}); !errors.Is(err, chain.ErrTooLarge) {
		t.Errorf("60 channels: got %v", err)
	}

	ctx, cancel := context.WithCancel(t.Context())
	calls := 0
	stop := func(float64) {
		if calls++; calls == 5 {
			cancel()
		}
	}
	if _, err := chain.Solve(ctx, net, access.NewTimers(net), chain.Settings{Cap: 30, Progress: stop}); !errors.Is(err, context.Canceled) || calls > 6 {
		t.Errorf("cancelled at the fifth report: got %v after %d", err, calls)
	}
}

func TestToleranceOutOfReachStillUsesTheBudget(t *testing.T) {
	c, err := cases.Load(t.Context(), "fleet-8x6", cases.Options{})
	if err != nil {
		t.Fatal(err)
	}
	s := chain.Settings{Budget: chain.Budget{Bytes: 128 << 20}, LawsOnly: true}
	usual := solve(t, c.Network, s)
	s.Tolerance = 1e-10
	if strict := solve(t, c.Network, s); strict.Converged || strict.Cost.Error > 2*usual.Cost.Error {
		t.Errorf("asking for 1e-10 gives %+v, converged %v; the default gives %+v", strict.Cost, strict.Converged, usual.Cost)
	}
}
