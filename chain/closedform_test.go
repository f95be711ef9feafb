package chain_test

import (
	"errors"
	"math"
	"testing"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/chain"
	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

// inTurnCost is the cost of scalar plants that take turns on one channel. With S the sum
// of their geometric waits, μ(t) = P(S > t)/E S, so E gᵗ = (E g^S − 1)/((g − 1)·E S).
// The stage cost at age t is f(0) + CoIL(0)·(gᵗ − 1)/(g − 1).
func inTurnCost(p *model.Plant, links ...float64) float64 {
	g, generating, wait := p.Rho*p.Rho, 1.0, 0.0
	for _, q := range links {
		generating *= q * g / (1 - (1-q)*g)
		wait += 1 / q
	}
	power := (generating - 1) / ((g - 1) * wait)
	return float64(len(links)) * (math.Exp(p.Ages.LogCost(0)) + math.Exp(p.Ages.LogCoIL(0))*(power-1)/(g-1))
}

func oneChannel(links ...float64) (rows [][]float64) {
	for _, q := range links {
		rows = append(rows, []float64{q})
	}
	return rows
}

// The critical link of A = 2 is 0.75. Near it the cost lies at ages that no float64 reaches.
func TestTakingTurns(t *testing.T) {
	for _, c := range []struct {
		a     float64
		links []float64
	}{
		{2, []float64{0.9, 0.8, 0.85, 0.95}},
		{2, []float64{0.7501}},
		{2, []float64{0.75001, 0.9}},
		{2, []float64{0.7501, 0.7501}},
		{2, []float64{0.751, 0.751, 0.9}},
		{1.01, []float64{0.5, 0.5}},
		{0.9, []float64{0.5, 0.5}},
		{30, []float64{0.9995, 0.9999}},
	} {
		plant := testnet.Scalar(t, c.a)
		sol := solve(t, testnet.Network(oneChannel(c.links...), plant), chain.Settings{LawsOnly: true})
		want := inTurnCost(plant, c.links...)
		if off := math.Abs(sol.Cost.Value - want); !sol.Converged || off > sol.Cost.Error || off > 1e-6*want {
			t.Errorf("A = %v on %v: cost %+v, converged %v, want %v", c.a, c.links, sol.Cost, sol.Converged, want)
		}
	}
}

// An integrator's cost is linear in its age, whose mean is E S(S − 1)/(2·E S).
func TestIntegratorsInTurn(t *testing.T) {
	plant := testnet.Scalar(t, 1)
	const q = 0.1
	mean, variance := 2/q, 2*(1-q)/(q*q)
	age := (variance + mean*mean - mean) / (2 * mean)
	sol := solve(t, testnet.Network(oneChannel(q, q), plant), chain.Settings{LawsOnly: true})
	near(t, "cost", sol.Cost.Value, 2*(math.Exp(plant.Ages.LogCost(0))+age*math.Exp(plant.Ages.LogCoIL(0))), 1e-6)
}

// A loop that has the channel to itself is late with probability (1 − q)ᵗ⁺¹.
func TestStarvedStablePlant(t *testing.T) {
	fast := testnet.Scalar(t, 1.5)
	for name, net := range map[string]*model.Network{
		"always outbid": testnet.Network(oneChannel(0.8, 0.9), fast, testnet.Scalar(t, 0.3)),
		"no link":       testnet.Network(oneChannel(0.8, 0), fast, testnet.Scalar(t, 0.9999)),
	} {
		deadline := chain.Deadline{Deadline: model.Deadline{Age: 40, Probability: 1e-30}}
		sol := solve(t, net, chain.Settings{LawsOnly: true, CostOnly: true, Deadlines: []chain.Deadline{deadline}})
		rho := net.Loops[1].Plant.Rho
		if len(sol.Loops[1].Age) != 0 || sol.Late(1, 1000).Value != 1 {
			t.Errorf("%s: the stable plant is served", name)
		}
		near(t, name+": its tr P", sol.Loops[1].Trace.Value, 1/(1-rho*rho), 1e-9)
		near(t, name+": the other's cost", sol.Loops[0].Cost.Value, inTurnCost(fast, 0.8), 1e-6)
		near(t, name+": a far deadline", sol.Late(0, 40).Value, math.Pow(0.2, 41), 1e-2)
	}

	// This one outbids a fresh loop, but one of two loops in turn is never fresh.
	net := testnet.Network(oneChannel(0.8, 0.8, 0.8), fast, fast, testnet.Scalar(t, 0.96))
	limit := net.Loops[2].Plant.Ages.LogCoIL(model.Forever)
	if limit < fast.Ages.LogCoIL(0) || limit > fast.Ages.LogCoIL(1) {
		t.Fatalf("the stable plant's greatest bid, %v, is not between %v and %v", limit, fast.Ages.LogCoIL(0), fast.Ages.LogCoIL(1))
	}
	sol := solve(t, net, chain.Settings{LawsOnly: true})
	near(t, "two in turn", sol.Loops[0].Cost.Value+sol.Loops[1].Cost.Value, inTurnCost(fast, 0.8, 0.8), 1e-6)
	if len(sol.Loops[2].Age) != 0 {
		t.Error("the stable plant is served")
	}
}

// An integrator that is 1e9 times cheaper than its rival waits 1e9 slots, and then costs as much.
func TestWaitPastEveryAge(t *testing.T) {
	s := testnet.Scalar(t, 1).System
	s.Q, s.R = testnet.Scaled(1, 1e-9), testnet.Scaled(1, 1e-9)
	net := testnet.Network(oneChannel(0.9, 0.9), testnet.Scalar(t, 1.2), testnet.Design(t, "cheap", s))
	if _, err := chain.Solve(t.Context(), net, access.NewTimers(net), chain.Settings{LawsOnly: true}); !errors.Is(err, chain.ErrTooDeep) {
		t.Errorf("got %v", err)
	}
}

// With a channel each the loops are independent, however little one adds to the total.
func TestCheapLoopKeepsItsOwnAccuracy(t *testing.T) {
	s := testnet.Scalar(t, 1.3).System
	s.Q, s.R = testnet.Scaled(1, 1e-12), testnet.Scaled(1, 1e-12)
	cheap := testnet.Design(t, "cheap", s)
	net := testnet.Network([][]float64{{0.9, 0}, {0, 0.5}}, testnet.Scalar(t, 1.2), cheap)
	m := solve(t, net, chain.Settings{LawsOnly: true, CostOnly: true}).Loops[1]
	near(t, "P(age = 0)", m.Age[0], 0.5, 1e-6)
	if want := inTurnCost(cheap, 0.5); math.Abs(m.Cost.Value-want) > m.Cost.Error || m.Cost.Error > 1e-4*want {
		t.Errorf("cost %+v, want %v", m.Cost, want)
	}
}
