package chain_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/cases"
	"github.com/stabcheck/stabcheck/chain"
	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
	"github.com/stabcheck/stabcheck/solver"
)

func loadBursty(t *testing.T, name string) *model.Network {
	t.Helper()
	c, err := cases.Load(t.Context(), testnet.ReferenceFile("bursts/"+name+".yaml"), cases.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return c.Network
}

func TestBurstyReferences(t *testing.T) {
	const referenceError = 1e-7
	for _, name := range []string{"short-bursts", "shared-fading", "no-memory", "lone-three-states", "tempting-channel-avoided", "three-on-two-bursty"} {
		var want struct {
			testnet.Reference
			Policy string
		}
		testnet.ReadJSON(t, testnet.ReferenceFile("bursts/"+name+".want.json"), &want)
		net := loadBursty(t, name)
		policy, err := access.New(want.Policy, net, access.Settings{})
		if err != nil {
			t.Fatal(err)
		}
		sol, err := chain.Solve(t.Context(), net, policy, paths["check"])
		if err != nil {
			t.Fatal(err)
		}
		for i, m := range sol.Loops {
			if off := math.Abs(m.Cost.Value - want.LoopCost[i]); !sol.Converged || off > m.Cost.Error+referenceError*m.Cost.Value {
				t.Errorf("%s: loop %d costs %+v, want %v; converged %v", name, i, m.Cost, want.LoopCost[i], sol.Converged)
			}
			for age, p := range want.Age[i][:5] {
				near(t, name+": μ", m.Age[age], p, 1e-5)
			}
		}
		near(t, name+": cost", sol.Cost.Value, want.Cost, tolerance)
	}
}

func randomFading(t *testing.T, rng *rand.Rand, states int, sparse bool) (*model.Fading, []float64) {
	rows := make([][]float64, states)
	delivery := make([]float64, states)
	for s := range rows {
		rows[s], delivery[s] = make([]float64, states), 0.6+0.4*rng.Float64()
		for to := range rows[s] {
			if !sparse || to == (s+1)%states || rng.IntN(2) == 0 {
				rows[s][to] = 0.05 + rng.Float64()
			}
		}
		floats.Scale(1/floats.Sum(rows[s]), rows[s])
	}
	delivery[0] = 0.3 + 0.3*rng.Float64()
	return testnet.Fading(t, rows...), delivery
}

// randomBursty mixes every kind of link, with at most about a dozen hidden states in all.
func randomBursty(t *testing.T, rng *rand.Rand, loops, channels int) *model.Network {
	net := testnet.Random(t, rng, loops, channels, 0.1, 0.4)
	shared, delivery := randomFading(t, rng, 2, false)
	for k, place := range rng.Perm(loops * channels)[:min(3, loops*channels)] {
		i, j := place/channels, place%channels
		switch kind := rng.IntN(3); {
		case kind == 0 && k == 0:
			own, delivery := randomFading(t, rng, 3, rng.IntN(2) == 0)
			net.SetLink(i, j, testnet.Hidden(t, own, delivery...))
		case kind == 1:
			net.SetLink(i, j, testnet.Shared(t, shared, delivery[0], 1-0.2*rng.Float64()))
		default:
			net.SetLink(i, j, burstyLink(t, 0.7+0.29*rng.Float64(), 1.1+0.25*rng.Float64()))
		}
	}
	return net
}

// playedOut returns the laws of the capped ages by playing the definition, slot after slot, on the
// whole distribution. Half of it rests in each slot, which leaves the long-run law alone and ends any period.
func playedOut(net *model.Network, limit int) [][]float64 {
	n, timers := len(net.Loops), access.NewTimers(net)
	transition, start := mat.NewDense(1, 1, []float64{1}), mat.NewDense(1, 1, []float64{1})
	digitOf, sharedDigit := map[[2]int]func(int) int{}, map[*model.Fading]func(int) int{}
	for i := range n {
		for j := range net.Channels() {
			link := net.Link(i, j)
			digit := sharedDigit[link.Shared()]
			if digit == nil {
				p, stride := link.Process(), start.RawMatrix().Cols
				digit = func(h int) int { return h / stride % len(p.Loss) }
				var a, b mat.Dense
				a.Kronecker(testnet.Matrix(p.Transition...), transition)
				b.Kronecker(testnet.Matrix(p.Stationary), start)
				transition, start = &a, &b
			}
			digitOf[[2]int{i, j}] = digit
			if link.Shared() != nil {
				sharedDigit[link.Shared()] = digit
			}
		}
	}

	type move struct {
		from, to, hidden int
		p                float64
	}
	var moves []move
	box, width := int(math.Pow(float64(limit+1), float64(n))), start.RawMatrix().Cols
	agesOf := func(state int) (ages []int) {
		for ; len(ages) < n; state /= limit + 1 {
			ages = append(ages, state%(limit+1))
		}
		return ages
	}
	for state := range box {
		ages, channel := agesOf(state), make([]int, n)
		timers.Assign(&access.Slot{Age: ages}, channel)
		for k := range width << n {
			m := move{from: state, hidden: k >> n, p: 1}
			for i, j := range slices.Backward(channel) {
				q := 0.0
				if j != access.Idle {
					q = net.Link(i, j).Process().Delivery[digitOf[[2]int{i, j}](m.hidden)]
				}
				m.to *= limit + 1
				if k>>i&1 == 1 {
					m.p *= q
				} else {
					m.p, m.to = m.p*(1-q), m.to+min(ages[i]+1, limit)
				}
			}
			if m.p > 0 {
				moves = append(moves, m)
			}
		}
	}

	x, played, next := mat.NewDense(box, width, nil), mat.NewDense(box, width, nil), mat.NewDense(box, width, nil)
	x.SetRow(0, start.RawRowView(0))
	for moved := true; moved; {
		played.Zero()
		for _, m := range moves {
			played.RawRowView(m.to)[m.hidden] += x.At(m.from, m.hidden) * m.p
		}
		next.Mul(played, transition)
		moved = !mat.EqualApprox(x, next, 1e-13)
		x.Add(x, next)
		x.Scale(0.5, x)
	}
	laws := make([][]float64, n)
	for i := range laws {
		laws[i] = make([]float64, limit+1)
		for state := range box {
			laws[i][agesOf(state)[i]] += floats.Sum(x.RawRowView(state))
		}
	}
	return laws
}

func TestCappedBurstyChainsFollowTheDefinition(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	for trial := range 18 {
		loops := 1 + trial%3
		net, limit := randomBursty(t, rng, loops, 1+rng.IntN(2)), []int{1: 20, 8, 3}[loops]
		want := playedOut(net, limit)
		for _, method := range []solver.Method{solver.Auto, solver.Direct} {
			sol := solve(t, net, chain.Settings{Cap: limit, Solver: method})
			for i, m := range sol.Loops {
				if !floats.EqualApprox(m.Age, want[i], 1e-8) {
					t.Fatalf("trial %d, %s: loop %d has the law %v, want %v", trial, method, i, m.Age, want[i])
				}
			}
			moved := make([]float64, sol.States)
			sol.Chain.Matrix().MulVecTo(moved, true, sol.Pi)
			if !floats.EqualApprox(moved, sol.Pi, 1e-10) || math.Abs(floats.Sum(sol.Pi)-1) > 1e-12 {
				t.Fatalf("trial %d, %s: Pi is no stationary law of Matrix", trial, method)
			}
		}
	}
}

func TestErrorEstimatesOnBurstyLinks(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	for trial := range 6 {
		net := randomBursty(t, rng, 2, 1+trial%2)
		for i := range net.Loops {
			net.Loops[i].Plant = testnet.Scalar(t, 1.08+0.02*rng.Float64())
		}
		deep := solve(t, net, chain.Settings{Cap: 90, LawsOnly: true})
		for _, tol := range []float64{1e-2, 1e-6} {
			sol := solve(t, net, chain.Settings{Tolerance: tol, CostOnly: true, LawsOnly: true})
			for i, m := range sol.Loops {
				for k, got := range m.Figures {
					if want := deep.Loops[i].Figures[k].Value; !sol.Converged || math.Abs(got.Value-want) > got.Error+referenceError*want {
						t.Errorf("trial %d at %v: figure %d of loop %d is %+v, want %v", trial, tol, k, i, got, want)
					}
				}
				for age := range 30 {
					if got, want := sol.Late(i, age), deep.Late(i, age).Value; math.Abs(got.Value-want) > got.Error+referenceError*want {
						t.Errorf("trial %d at %v: P(age of %d > %d) = %+v, want %v", trial, tol, i, age, got, want)
					}
				}
			}
		}
	}
}

// Loops that go oldest first keep their order for ever. Here the losses at the start decide which order that is.
func TestClosedClassesOnBurstyLinks(t *testing.T) {
	net := testnet.Network(oneChannel(0.9, 0.9, 0.9), testnet.Scalar(t, 1.05))
	for i, q := range []float64{0.8, 0.82, 0.81} {
		net.SetLink(i, 0, burstyLink(t, q, 1.3+0.1*float64(i)))
	}
	tiesByParity := userPolicy{pick: func(slot *access.Slot) int {
		if age := slot.Age; age[1] == age[2] && age[1] > age[0] {
			return 1 + age[1]%2
		}
		return oldest(slot)
	}}
	got, err := chain.Solve(t.Context(), net, tiesByParity, chain.Settings{Tolerance: 1e-2, CostOnly: true})
	if err != nil {
		t.Fatal(err)
	}
	want, err := solver.Stationary(t.Context(), got.Chain.Matrix(), solver.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	if got.Classes < 2 || got.Classes != want.Classes {
		t.Fatalf("%d closed classes, and %d in the plain matrix", got.Classes, want.Classes)
	}
	for state, p := range got.Pi {
		near(t, "π", p, want.Pi[state], 1e-6)
	}
}

// burstCost is the cost of a scalar plant alone on a link that is good or bad, where P(age ≥ t) = (1 − q)·ℓᵗ⁻¹.
func burstCost(m mode, q, burst float64) float64 {
	cost, _ := m.means((1 - q) / (1 - m.a*m.a*(1-1/burst)))
	return cost
}

func TestLoneLoopOnABurstyLink(t *testing.T) {
	m := mode{1.25, 1, 1} // whose critical burst is 25/9
	for _, burst := range []float64{1, 1.5, 2.7, 2.77, 2.7777} {
		net := testnet.Network(oneChannel(0.9), plantOf(t, m))
		net.SetLink(0, 0, burstyLink(t, 0.9, burst))
		for path, s := range paths {
			sol := solve(t, net, s)
			covers(t, path+": cost", sol.Cost, burstCost(m, 0.9, burst))
			covers(t, path+": P(age > 30)", sol.Late(0, 30), 0.1*math.Pow(1-1/burst, 30))
			if law := sol.Loops[0]; law.Ends != (burst == 1) || law.Ends && len(law.Age) != 2 {
				t.Errorf("%s: at a burst of %v, a law of %d ages ends: %v", path, burst, len(law.Age), law.Ends)
			}
		}
	}
}

// With the joint chain asked for, the closed form is not used, and most of the cost is extrapolated at the rate ℓ.
func TestBurstNearCritical(t *testing.T) {
	m := mode{1.25, 1, 1}
	net := testnet.Network([][]float64{{0.9, 0}, {0, 1}}, plantOf(t, m))
	net.SetLink(0, 0, burstyLink(t, 0.9, 2.777))
	sol := solve(t, net, paths["export"])
	covers(t, "cost", sol.Loops[0].Cost, burstCost(m, 0.9, 2.777))
	if !sol.Extrapolated {
		t.Error("nothing is extrapolated")
	}
}

func TestBurstWithoutMemory(t *testing.T) {
	plain := testnet.Network(oneChannel(0.5, 0.625), testnet.Scalar(t, 1.2))
	want := solve(t, plain, paths["sweep"])
	for _, excess := range []float64{0, 1e-10} {
		net := plain.Clone()
		net.SetLink(0, 0, burstyLink(t, 0.5, 2+excess))
		net.SetLink(1, 0, burstyLink(t, 0.625, 1.6+excess))
		got := solve(t, net, paths["sweep"])
		covers(t, "cost", got.Cost, inTurnCost(net.Loops[0].Plant, 0.5, 0.625))
		if excess == 0 && got.Cost != want.Cost {
			t.Errorf("cost %+v, but %+v on the plain links", got.Cost, want.Cost)
		}
	}
}

// A loop that has just lost a packet on a link that is good or bad loses the next with the chance ℓ.
func TestDrawnHiddenStatesGoWithTheAges(t *testing.T) {
	const draws, bad = 20_000, 1
	net := testnet.Network([][]float64{{0.5, 0}, {0, 0.9}}, testnet.Scalar(t, 1.01))
	net.SetLink(0, 0, burstyLink(t, 0.5, 5))
	for path, s := range paths {
		late, stillBad := 0.0, 0.0
		for _, state := range solve(t, net, s).DrawStates(rand.New(rand.NewPCG(1, 1)), draws) {
			if state.LinkState(1, 1) != chain.NoState {
				t.Fatalf("%s: a plain link has a hidden state", path)
			}
			if state.Ages[0] > 0 {
				late++
			}
			if state.Ages[0] > 0 && state.LinkState(0, 0) == bad {
				stillBad++
			}
		}
		near(t, path+": P(age > 0)", late/draws, 0.5, 0.03)
		near(t, path+": P(bad | age > 0)", stillBad/late, 0.8, 0.03)
	}
}

func burstyFleet(t *testing.T, loops, channels int) *model.Network {
	net := testnet.Network(slices.Repeat([][]float64{make([]float64, channels)}, loops), testnet.Scalar(t, 1.1)).Clone()
	for i := range loops {
		for j := range channels {
			net.SetLink(i, j, burstyLink(t, 0.95-0.01*float64(j), 1.5))
		}
	}
	return net
}

// Two loops use two of sixteen channels, so the other links have no part in the state.
func TestOnlyUsableLinksAreFollowed(t *testing.T) {
	covers(t, "cost", solve(t, burstyFleet(t, 2, 16), paths["sweep"]).Cost, solve(t, burstyFleet(t, 2, 2), chain.Settings{Cap: 50}).Cost.Value)
}

func TestTooManyBurstyLinks(t *testing.T) {
	for _, loops := range []int{6, 40} {
		net := burstyFleet(t, loops, loops/2)
		s := chain.Settings{Progress: func(float64) { t.Fatal("a round has begun") }}
		if _, err := chain.Solve(t.Context(), net, access.NewTimers(net), s); !errors.Is(err, chain.ErrTooLarge) {
			t.Errorf("%d loops: got %v", loops, err)
		}
	}
	net := burstyFleet(t, 2, 1)
	if _, err := chain.Saturated(t.Context(), net, access.NewTimers(net), []int{3, 3}, chain.Budget{}); !errors.Is(err, model.ErrBursty) {
		t.Errorf("Saturated: got %v", err)
	}
}

func burstyLink(t *testing.T, q, burst float64) model.Link {
	t.Helper()
	link, err := model.KnownLink(q).WithBurst(burst)
	if err != nil {
		t.Fatal(err)
	}
	return link
}
