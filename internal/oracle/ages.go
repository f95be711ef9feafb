package oracle

import (
	"math"
	"math/rand/v2"
)

// DrawPlant returns the plant of a seed and an index, and the name of its kind. The kinds take turns.
func DrawPlant(seed uint64, index int) (p Plant, kind string, wellConditioned bool) {
	d := &draft{source: source{rand.New(rand.NewPCG(seed, uint64(index)))}}
	kinds := append([]plantKind{benign}, nasty...)
	k := kinds[index%len(kinds)]
	rho := d.radius()
	if d.IntN(4) == 0 {
		rho = pick(d.source, d.short(0.2, 0.95), 1-d.decade(-5, -2))
	}
	return k.draw(d.source, rho).typed(), k.name, k.name == benign.name
}

// Logs holds the natural logarithms of what a plant costs at one age.
type Logs struct{ CoIL, Cost, Trace float64 }

// AgeTable returns a plant's figures at the ages 2ᵏ − 1, for each k below count,
// and their limits, which are +Inf unless the plant is stable.
func AgeTable(p Plant, count int) (rows []Logs, limit Logs, err error) {
	d, err := newDesign(p)
	if err != nil {
		return nil, limit, err
	}
	logs := func(excess matrix) Logs {
		next, p := d.a.around(excess).plus(d.rise), d.pbar.plus(excess)
		return Logs{logarithm(d.gamma.times(next).trace()), logarithm(sum(d.floor, d.gamma.times(p).trace())), logarithm(p.trace())}
	}
	// With E(t) = P(t) − P̄, E(2t + 1) = E(t) + Aᵗ·E(t + 1)·Aᵀᵗ.
	excess, power := zeros(len(d.a), len(d.a)), identity(len(d.a))
	for range count {
		rows = append(rows, logs(excess))
		excess = excess.plus(power.around(d.a.around(excess).plus(d.rise)))
		power = power.times(power).times(d.a)
	}
	limit = Logs{math.Inf(1), math.Inf(1), math.Inf(1)}
	if powers, stable := d.a.vanishingPowers(); stable {
		limit = logs(stein(powers, d.rise))
	}
	return rows, limit, nil
}
