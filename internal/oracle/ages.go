package oracle

import (
	"math"
	"math/rand/v2"
)

// DrawPlant returns the plant of a seed and an index, and the name of its kind. The kinds take turns.
// Every other plant may have a gain of its own, and a delay.
func DrawPlant(seed uint64, index int) (p Plant, delay int, kind string, wellConditioned bool) {
	d := &draft{source: source{rand.New(rand.NewPCG(seed, uint64(index)))}}
	kinds := append([]plantKind{benign}, nasty...)
	k := kinds[index%len(kinds)]
	rho := d.radius()
	if d.IntN(4) == 0 {
		rho = pick(d.source, d.short(0.2, 0.95), 1-d.decade(-5, -2))
	}
	p = k.draw(d.source, rho).typed()
	if index%2 == 1 {
		p, delay = d.withOwnController(p), d.delay()
	}
	return p, delay, k.name, k.name == benign.name
}

// Logs holds the natural logarithms of what a plant costs at one age.
type Logs struct {
	CoIL, Cost, Trace float64
	Variances         []float64 // of the states, and then the inputs
}

// AgeTable returns a plant's figures at the ages 2ᵏ − 1, for each k below count,
// and their limits, which are +Inf unless the plant is stable.
func AgeTable(p Plant, delay, count int) (rows []Logs, limit Logs, err error) {
	d, err := newDesign(p, delay)
	if err != nil {
		return nil, limit, err
	}
	logs := func(excess matrix) Logs {
		next, p := d.a.around(excess).plus(d.rise), d.pbar.plus(excess)
		row := Logs{CoIL: logarithm(d.gamma.times(next).trace()), Cost: logarithm(d.cost(p)), Trace: logarithm(p.trace())}
		for _, variance := range d.variances(excess) {
			row.Variances = append(row.Variances, logarithm(variance.Abs(variance))) // one that is 0 may round below it
		}
		return row
	}
	// With E(t) = P(t) − P̄, E(2t + 1) = E(t) + Aᵗ·E(t + 1)·Aᵀᵗ.
	excess, power := zeros(len(d.a), len(d.a)), identity(len(d.a))
	for range count {
		rows = append(rows, logs(excess))
		excess = excess.plus(power.around(d.a.around(excess).plus(d.rise)))
		power = power.times(power).times(d.a)
	}
	limit = Logs{CoIL: math.Inf(1), Cost: math.Inf(1), Trace: math.Inf(1)}
	if powers, stable := d.a.vanishingPowers(); stable {
		limit = logs(stein(powers, d.rise))
	}
	return rows, limit, nil
}
