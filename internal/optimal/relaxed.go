package optimal

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/stabcheck/stabcheck/model"
)

const (
	// relaxedSteps bounds the search for prices, to a few seconds. A step is one age of one link.
	relaxedSteps = 4e8
	// The temperature falls between these shares of the mean cost of a loop. The last is about what the bound gives away.
	firstTemperature, lastTemperature, cooling = 0.03, 3e-6, 0.2
	// iterationsPerTemperature is ample where the last temperature's prices are the start.
	iterationsPerTemperature = 40
)

// Relaxation is the best that the loops could do if each channel had to carry at most one packet a slot only on average.
type Relaxation struct {
	// Lower is a proved lower bound on the network's long-run cost.
	Lower float64
	// Use[i][j] is about the share of slots in which loop i then sends on channel j.
	Use [][]float64
}

// RelaxedBound bounds from below the long-run cost of a valid network, under every policy that does not see the plants.
//
// With a price on each channel the loops decouple, and the sum of their least costs, less the
// prices, is a bound whatever the prices are. The search for good ones therefore needs no trust.
func RelaxedBound(ctx context.Context, net *model.Network) (*Relaxation, error) {
	loops, err := loopsOf(net)
	if err != nil {
		return nil, err
	}
	m := &market{demand: make([]float64, net.Channels())}
	for _, l := range loops {
		m.loops = append(m.loops, newPricedLoop(l))
	}
	prices := m.commonPrice(ctx)
	r := &Relaxation{Use: m.uses()}
	unit := m.best / float64(len(loops))
	for t := firstTemperature; t > lastTemperature && unit > 0 && m.mayGoOn(ctx); t *= cooling {
		prices = m.improve(ctx, prices, t*unit)
		if t == firstTemperature || m.mayGoOn(ctx) {
			m.value(prices, t*unit)
			r.Use = m.uses()
		}
		m.value(prices, 0)
	}
	r.Lower = m.best
	return r, ctx.Err()
}

// market is loops that buy their slots.
type market struct {
	loops  []*pricedLoop
	demand []float64 // the packets in a slot on each channel, at the last prices
	best   float64   // the greatest bound so far
	steps  int
}

func (m *market) mayGoOn(ctx context.Context) bool { return m.steps < relaxedSteps && ctx.Err() == nil }

func (m *market) uses() (use [][]float64) {
	for _, l := range m.loops {
		use = append(use, slices.Clone(l.use))
	}
	return use
}

// value returns the loops' least costs less the prices, and sets demand. At a temperature of 0 that is a bound.
func (m *market) value(prices []float64, temperature float64) float64 {
	clear(m.demand)
	costs, size := 0.0, 0.0
	for _, l := range m.loops {
		gain, steps := l.solve(prices, temperature)
		costs, size, m.steps = costs+gain, size+math.Abs(gain), m.steps+steps
		floats.Add(m.demand, l.use)
	}
	rent := floats.Sum(prices)
	bound := costs - rent - float64(len(m.loops)+len(prices))*0x1p-52*(size+rent)
	if temperature == 0 && bound > m.best {
		m.best = bound
	}
	return costs - rent
}

// commonPrice gives every channel the one price at which the loops together send about as much as all can carry.
func (m *market) commonPrice(ctx context.Context) []float64 {
	const (
		closeEnough = 1.02
		lowest      = 1e-4 // of a loop's mean cost; the search cannot leave a price of exactly 0
	)
	channels := len(m.demand)
	crowded := func(price float64) bool {
		m.value(slices.Repeat([]float64{price}, channels), 0)
		return floats.Sum(m.demand) > float64(channels)
	}
	crowded(0)
	unit := m.best / float64(len(m.loops))
	if !(unit > 0) {
		return make([]float64, channels)
	}
	low, high := lowest*unit, unit
	for factor := 4.0; high*factor < math.MaxFloat64 && m.mayGoOn(ctx) && crowded(high); factor *= 2 {
		low, high = high, high*factor
	}
	for high > closeEnough*low && m.mayGoOn(ctx) {
		middle := math.Sqrt(low) * math.Sqrt(high)
		if crowded(middle) {
			low = middle
		} else {
			high = middle
		}
	}
	return slices.Repeat([]float64{high}, channels)
}

// improve climbs the smoothed bound by L-BFGS. A price is a multiple of a square, so it cannot turn negative.
func (m *market) improve(ctx context.Context, start []float64, temperature float64) []float64 {
	scale := m.best / float64(len(m.loops))
	roots, prices := make([]float64, len(start)), make([]float64, len(start))
	for j, price := range start {
		roots[j] = math.Sqrt((price + temperature) / scale)
	}
	best, bestValue := slices.Clone(start), math.Inf(-1)
	var lastRoots []float64
	var lastValue float64
	visit := func(x []float64) {
		if slices.Equal(x, lastRoots) {
			return
		}
		for j, root := range x {
			prices[j] = scale * root * root
		}
		lastRoots, lastValue = slices.Clone(x), m.value(prices, temperature)
		if lastValue > bestValue {
			bestValue = lastValue
			copy(best, prices)
		}
	}
	problem := optimize.Problem{
		Func: func(x []float64) float64 {
			visit(x)
			return -lastValue / scale
		},
		Grad: func(gradient, x []float64) {
			visit(x)
			for j, root := range x {
				gradient[j] = 2 * root * (1 - m.demand[j])
			}
		},
		Status: func() (optimize.Status, error) {
			if m.mayGoOn(ctx) {
				return optimize.NotTerminated, nil
			}
			return optimize.FunctionEvaluationLimit, nil
		},
	}
	settings := &optimize.Settings{MajorIterations: iterationsPerTemperature, FuncEvaluations: 3 * iterationsPerTemperature, GradientThreshold: 1e-5}
	// A search that fails has still passed through prices, and the best of them will do.
	_, _ = optimize.Minimize(problem, roots, settings, &optimize.LBFGS{})
	return best
}
