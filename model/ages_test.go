package model_test

import (
	"math"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

func traceOf(a, b mat.Matrix) float64 {
	var c mat.Dense
	c.Mul(a, b)
	return c.Trace()
}

// The table never forms P(t), so iterating h checks it independently.
func TestAgeTableFollowsTheCovariance(t *testing.T) {
	for _, p := range []*model.Plant{
		testnet.Robot(t),
		testnet.Unit(t, testnet.Matrix([]float64{1, 1}, []float64{0, 1})),
		testnet.Unit(t, testnet.Matrix([]float64{0.5, -1}, []float64{0.3, 0.5})),
		testnet.Unit(t, testnet.Matrix([]float64{0, 1}, []float64{0, 0})),
	} {
		cov := mat.DenseCopyOf(p.Pbar)
		for age := range 300 {
			near(t, "trace", math.Exp(p.Ages.LogTrace(age)), cov.Trace(), 1e-11)
			near(t, "cost", math.Exp(p.Ages.LogCost(age)), traceOf(p.Pi, p.W)+traceOf(p.Gamma, cov), 1e-11)
			cov.Product(p.A, mat.DenseCopyOf(cov), p.A.T())
			cov.Add(cov, p.W)
			near(t, "CoIL", math.Exp(p.Ages.LogCoIL(age)), traceOf(p.Gamma, cov)-traceOf(p.Gamma, p.Pbar), 1e-11)
		}
	}
}

// For one state, CoIL(t) = CoIL(0)·(gᵗ⁺¹ − 1)/(g − 1).
func TestAgeTableDoesNotOverflow(t *testing.T) {
	fast, flat := testnet.Scalar(t, 3).Ages, testnet.Scalar(t, 1).Ages
	var readers sync.WaitGroup
	for _, age := range []int{2450, model.MaxAge, 10_000_000} {
		readers.Go(func() {
			near(t, "ln CoIL", fast.LogCoIL(age)-fast.LogCoIL(0), float64(age+1)*math.Log(9)-math.Log(8), 1e-7)
			near(t, "ln CoIL of an integrator", flat.LogCoIL(age)-flat.LogCoIL(0), math.Log(float64(age+1)), 1e-3)
		})
	}
	readers.Wait()
	if fast.Settled(model.MaxAge) || flat.Settled(model.MaxAge) || !math.IsInf(flat.LogCost(model.Forever), 1) {
		t.Error("a plant that is not stable has a limit")
	}
}

func TestStablePlantSettles(t *testing.T) {
	ages := testnet.Scalar(t, 0.9).Ages
	near(t, "tr P(∞)", math.Exp(ages.LogTrace(model.Forever)), 1/(1-0.81), 1e-13)
	near(t, "tr P(10⁶)", math.Exp(ages.LogTrace(1_000_000)), 1/(1-0.81), 1e-13)
	// 0.81ᵗ passes 1e-15 at t = 164, and the rest of its series does at 172.
	if ages.Settled(150) || !ages.Settled(175) {
		t.Errorf("settled at 150: %v, at 175: %v", ages.Settled(150), ages.Settled(175))
	}
}

func TestFiguresAreTheTablesColumns(t *testing.T) {
	p := testnet.Robot(t)
	cost, trace := p.Figures()[model.CostFigure], p.Figures()[model.TraceFigure]
	for _, age := range []int{0, 7, model.Forever} {
		if cost.Log(age) != p.Ages.LogCost(age) || trace.LogCeiling(age) != p.Ages.LogTrace(age) {
			t.Errorf("at age %d, %s or %s differs from the table", age, cost.Name(), trace.Name())
		}
	}
}

// For a tiny a, Π = 1, Γ = a²/2 and h(P̄) − P̄ = 1/2.
func TestTinyCoILStaysPositive(t *testing.T) {
	ages := testnet.Scalar(t, 1e-200).Ages
	for _, age := range []int{0, 50, model.Forever} {
		near(t, "ln CoIL", ages.LogCoIL(age), -400*math.Ln10-math.Log(4), 1e-15)
		if err := ages.RelativeError(age); !(err < 1e-12) {
			t.Errorf("the relative error at age %d is %.1e", age, err)
		}
	}
}

func TestExtrapolationClaimsNoMoreThanItKnows(t *testing.T) {
	if err := testnet.Scalar(t, 1).Ages.RelativeError(model.MaxAge + 1); !math.IsInf(err, 1) {
		t.Errorf("past the table, an integrator has the relative error %.1e", err)
	}
	// tr P(t) = limit − (limit − P̄)·a²ᵗ.
	const a, age = 0.99999, 100_000
	slow := testnet.Scalar(t, a)
	limit := 1 / (1e-5 * (1 + a))
	want := limit - (limit-slow.Pbar.At(0, 0))*math.Pow(a, 2*age)
	near(t, "tr P past the table", want, math.Exp(slow.Ages.LogTrace(age)), slow.Ages.RelativeError(age))
	if err := slow.Ages.LimitError(); !(err < 1e-13) {
		t.Errorf("the limit has the relative error %.1e", err)
	}
}

// The sensor sees only the mode that the input cannot move, so its packets are worth nothing.
func TestCancelledCoILIsZero(t *testing.T) {
	one, both := testnet.Scaled(1, 1), testnet.Scaled(2, 1)
	ages := testnet.Design(t, "apart", model.System{
		A: testnet.Scaled(2, 0.7), B: testnet.Matrix([]float64{0.3}, []float64{0.4}), C: testnet.Matrix([]float64{0.4, -0.3}),
		W: both, V: one, Q: both, R: one,
	}).Ages
	for _, age := range []int{0, 20, model.Forever} {
		if coil, err := ages.LogCoIL(age), ages.RelativeError(age); !math.IsInf(coil, -1) || !(err < 1e-13) {
			t.Errorf("at age %d, ln CoIL is %v, and the relative error %.1e", age, coil, err)
		}
	}
}
