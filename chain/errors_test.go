package chain_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/cases"
	"github.com/stabcheck/stabcheck/chain"
	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

// tolerance is the default one.
const tolerance = 1e-6

// paths are the ways in which the commands ask for figures.
var paths = map[string]chain.Settings{
	"check":  {LawsOnly: true},
	"sweep":  {LawsOnly: true, CostOnly: true},
	"export": {CostOnly: true},
}

// covers holds a figure to its own error, and that error to the tolerance.
func covers(t *testing.T, what string, got chain.Figure, want float64) {
	t.Helper()
	if !(math.Abs(got.Value-want) <= got.Error && got.Error <= tolerance*got.Value) {
		t.Errorf("%s = %.12g ± %.2g, want %.12g", what, got.Value, got.Error, want)
	}
}

func loadFault(t *testing.T, name string) *model.Network {
	t.Helper()
	c, err := cases.Load(t.Context(), filepath.Join("..", "testdata", "faults", name), cases.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return c.Network
}

// mode is a scalar plant with B = C = V = R = 1, whose Riccati equations are quadratics.
type mode struct{ a, q, w float64 }

// means returns the mode's mean cost and error, given the mean of (gᵗ − 1)/(g − 1) for g = a².
func (m mode) means(meanSum float64) (cost, trace float64) {
	g := m.a * m.a
	riccati := func(weight float64) float64 {
		return (g - 1 + weight + math.Hypot(g-1+weight, 2*math.Sqrt(weight))) / 2
	}
	pi, prior := riccati(m.q), riccati(m.w)
	trace = prior/(prior+1) + prior*prior/(prior+1)*meanSum
	return pi*m.w + g*pi*pi/(pi+1)*trace, trace
}

// meansInTurn returns the cost and the trace of a plant of uncoupled modes, when loops with these losses take turns.
func meansInTurn(modes []mode, losses ...float64) (cost, trace float64) {
	for _, m := range modes {
		g, generating, wait := m.a*m.a, 1.0, 0.0
		for _, loss := range losses {
			generating *= (1 - loss) * g / (1 - loss*g)
			wait += 1 / (1 - loss)
		}
		c, p := m.means(((generating-1)/((g-1)*wait) - 1) / (g - 1))
		cost, trace = cost+c, trace+p
	}
	return cost, trace
}

func plantOf(t *testing.T, modes ...mode) *model.Plant {
	n := len(modes)
	identity := testnet.Scaled(n, 1)
	s := model.System{A: mat.NewDense(n, n, nil), Q: mat.NewDense(n, n, nil), W: mat.NewDense(n, n, nil), B: identity, C: identity, V: identity, R: identity}
	for k, m := range modes {
		s.A.Set(k, k, m.a)
		s.Q.Set(k, k, m.q)
		s.W.Set(k, k, m.w)
	}
	return testnet.Design(t, "modes", s)
}

// Two modes that nearly coincide have a tail that is no polynomial times a single rate.
func TestNearlyRepeatedModesNearCritical(t *testing.T) {
	modes := []mode{{2, 0.01, 0.01}, {1.9999, 1, 1}, {0.5, 1e4, 1}}
	plant := plantOf(t, modes...)
	for _, links := range [][]float64{{0.75002}, {0.7500025}, {0.751}, {0.75002, 0.75002}, {0.7500025, 0.9}, {0.751, 0.752}} {
		var losses []float64
		for _, q := range links {
			losses = append(losses, 1-q)
		}
		cost, trace := meansInTurn(modes, losses...)
		for path, s := range paths {
			if path != "sweep" && len(links) > 1 {
				continue // the same chain, only slower
			}
			for _, m := range solve(t, testnet.Network(oneChannel(links...), plant), s).Loops {
				covers(t, path+": cost", m.Cost, cost)
				covers(t, path+": tr P", m.Trace, trace)
			}
		}
	}
}

// The cost hardly sees the modes that carry tr P, so it settles long before.
func TestTraceEarnsItsOwnError(t *testing.T) {
	modes := []mode{{2, 0, 1}, {0.5, 1e9, 1}}
	for _, q := range []float64{0.751, 0.8} {
		_, trace := meansInTurn(modes, 1-q, 1-q)
		sol := solve(t, testnet.Network(oneChannel(q, q), plantOf(t, modes...)), paths["sweep"])
		covers(t, "tr P", sol.Loops[0].Trace, trace)
	}
}

// The mean age on a link q is (1 − q)/q, and much of the law lies past the greatest age.
func TestRandomWalkPastTheGreatestAge(t *testing.T) {
	for _, q := range []float64{1e-4, 1e-6} {
		cost, trace := mode{1, 1, 1}.means((1 - q) / q)
		for path, s := range paths {
			sol := solve(t, testnet.Network(oneChannel(q), testnet.Scalar(t, 1)), s)
			covers(t, path+": cost", sol.Cost, cost)
			covers(t, path+": tr P", sol.Loops[0].Trace, trace)
			covers(t, path+": P(age > 60000)", sol.Late(0, 60000), math.Exp(60001*math.Log1p(-q)))
			if m := sol.Loops[0]; !m.Lumped || !sol.Converged || sol.States != len(m.Age) || (sol.Chain == nil) != s.LawsOnly {
				t.Errorf("%s: lumped %v, converged %v, %d states for %d ages", path, m.Lumped, sol.Converged, sol.States, len(m.Age))
			}
		}
	}

	// With the joint chain asked for, there is no closed form to make up for it.
	net := testnet.Network([][]float64{{1e-5, 0}, {0, 1}}, testnet.Scalar(t, 1))
	if _, err := chain.Solve(t.Context(), net, access.NewTimers(net), paths["export"]); !errors.Is(err, chain.ErrTooDeep) {
		t.Errorf("half of the law past the greatest age: got %v", err)
	}
}

func TestLoopsThatNeverContend(t *testing.T) {
	const loops, draws = 30, 2000
	links := make([][]float64, loops)
	for i := range links {
		links[i] = slices.Repeat([]float64{0.1}, loops)
		links[i][i] = 0.5
	}
	modes := []mode{{1.2, 1, 1}}
	sol := solve(t, testnet.Network(links, plantOf(t, modes...)), paths["check"])
	cost, _ := meansInTurn(modes, 0.5)
	covers(t, "cost", sol.Cost, loops*cost)
	total := 0
	for _, ages := range sol.Draw(rand.New(rand.NewPCG(1, 1)), draws) {
		for _, age := range ages {
			total += age
		}
	}
	near(t, "mean age drawn", float64(total)/(loops*draws), 1, 0.03)
}

// A loop sends where the timers believe best, and loses packets as the truth has it.
func TestTimersOfOtherLinks(t *testing.T) {
	modes := []mode{{2, 1, 1}}
	plant := plantOf(t, modes...)
	believed := testnet.Network([][]float64{{0.9, 0.8, 0}, {0, 0, 0.9}}, plant)
	truth := testnet.Network([][]float64{{0.7501, 0.99, 0}, {0, 0, 0.9}}, plant)
	cost, _ := meansInTurn(modes, 1-0.7501)
	for path, s := range paths {
		sol, err := chain.Solve(t.Context(), truth, access.NewTimers(believed), s)
		if err != nil {
			t.Fatal(err)
		}
		covers(t, path, sol.Loops[0].Cost, cost)
	}
}

// On such links a loss once in 10¹² slots can start an order of turns that lasts as long.
func TestNearlyPerfectLinks(t *testing.T) {
	for name, limit := range map[string]int{"good-links.json": 30, "five-good-links.json": 14} {
		net := loadFault(t, name)
		want := solve(t, net, chain.Settings{Cap: limit, LawsOnly: true})
		for i, m := range solve(t, net, paths["sweep"]).Loops {
			const capError = 1e-8 // the capped chain is itself wrong by up to this much
			m.Cost.Error += capError * m.Cost.Value
			covers(t, name, m.Cost, want.Loops[i].Cost.Value)
		}
	}
}

// One loss makes every loop in the queue a slot older, for a whole round of turns.
func TestLongQueueOnGoodLinks(t *testing.T) {
	const loops, q = 100, 0.999999
	modes := []mode{{1.05, 1, 1}}
	cost, _ := meansInTurn(modes, slices.Repeat([]float64{1 - q}, loops)...)
	net := testnet.Network(slices.Repeat(oneChannel(q), loops), plantOf(t, modes...))
	covers(t, "cost", solve(t, net, paths["sweep"]).Cost, loops*cost)
}

func TestDeadlinesMeetTheTolerance(t *testing.T) {
	net := testnet.Network(oneChannel(0.9, 0.9), testnet.Scalar(t, 1.2))
	for _, age := range []int{3, 20, 60} {
		s := paths["sweep"]
		s.Deadlines = []chain.Deadline{{Deadline: model.Deadline{Age: age, Probability: 0.01}}}
		// With S the sum of two geometric waits, P(age = t) is P(S > t)/E S.
		want := 0.0
		for t := float64(age + 400); t > float64(age); t-- {
			want += (math.Pow(0.1, t) + t*0.9*math.Pow(0.1, t-1)) * 0.9 / 2
		}
		covers(t, "P(late)", solve(t, net, s).Late(0, age), want)
	}
}

func TestLossyLinkIsNeverCertain(t *testing.T) {
	sol := solve(t, loadFault(t, "starved-tank.yaml"), chain.Settings{Tolerance: 1e-2, LawsOnly: true, CostOnly: true})
	if late := sol.Late(0, 20); late.Value < 0.99e-21 || late.Error == 0 {
		t.Errorf("21 losses in a row have a probability of 1e-21, but P(age > 20) = %+v", late)
	}
	if len(sol.Loops[2].Age) == 0 {
		t.Error("the tank is never served")
	}
	lone := solve(t, testnet.Network(oneChannel(0.9), testnet.Scalar(t, 0.5)), paths["sweep"])
	if late := lone.Late(0, 1000); late.Value == 0 || late.Error < late.Value {
		t.Errorf("a probability that underflows is given as %+v", late)
	}
}

// The plant forgets its state by a factor of 1e-107 a slot, but a packet is still worth something.
func TestTinyBidStillFires(t *testing.T) {
	covers(t, "P(age > 20)", solve(t, loadFault(t, "fast-decay.json"), paths["check"]).Late(0, 20), 1e-21)

	late := solve(t, testnet.Network(oneChannel(0.9), testnet.Scalar(t, 1e-200)), paths["check"]).Late(0, 20)
	if math.Abs(late.Value-1e-21) > late.Error {
		t.Errorf("with a bid that underflows, P(age > 20) = %+v", late)
	}
	late = solve(t, testnet.Network(oneChannel(0.9), testnet.Scalar(t, 0)), paths["check"]).Late(0, 20)
	if late != (chain.Figure{Value: 1}) {
		t.Errorf("with a bid of exactly 0, P(age > 20) = %+v", late)
	}
}

func TestHopelessChainIsNotBegun(t *testing.T) {
	net := testnet.Network(slices.Repeat(oneChannel(0.9), 1000), testnet.Scalar(t, 1.2))
	s := chain.Settings{Progress: func(float64) { t.Fatal("a round has begun") }}
	if _, err := chain.Solve(t.Context(), net, access.NewTimers(net), s); !errors.Is(err, chain.ErrTooLarge) {
		t.Errorf("got %v", err)
	}
}

// The second loop costs 1e10 times more, so each of its losses keeps the first on its worse channel for longer.
func TestLoopOnItsWorseChannel(t *testing.T) {
	net := loadFault(t, "displaced-loop.json")
	want := solve(t, net, chain.Settings{Cap: 200, LawsOnly: true})
	covers(t, "cost", solve(t, net, paths["sweep"]).Loops[0].Cost, want.Loops[0].Cost.Value)
}
