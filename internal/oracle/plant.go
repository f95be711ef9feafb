package oracle

import (
	"math/big"
)

// design is a plant with its regulator and filter.
type design struct {
	regulator
	a      matrix
	floor  *big.Float // tr ΠW, the cost with perfect knowledge
	pbar   matrix     // P(0), which under a delay is more than the sensor's P̄
	rise   matrix     // P(1) − P(0), so that P(t+1) − P(t) = Aᵗ·rise·Aᵀᵗ
	excess []matrix   // P(t) − P(0), at the ages that have been asked for
}

func newDesign(p Plant, delay int) (*design, error) {
	var a, b, c, w, v, q, r, g, gain matrix
	typed := []Decimals{p.A, p.B, p.C, p.W, p.V, p.Q, p.R, p.G, p.Gain}
	for k, m := range []*matrix{&a, &b, &c, &w, &v, &q, &r, &g, &gain} {
		var err error
		if *m, err = typed[k].parse(); err != nil {
			return nil, err
		}
	}
	if p.G != nil {
		w = g.around(w)
	}
	if p.SampleTime != "" {
		t, err := parse(p.SampleTime)
		if err != nil {
			return nil, err
		}
		if p.Noise == "continuous" {
			w = sampleNoise(a, w, t)
		}
		a, b = sample(a, b, t)
	}
	control, err := newRegulator(a, b, q, r, gain)
	if err != nil {
		return nil, err
	}
	prior, _, err := riccati(a.transposed(), c.transposed(), w, v)
	if err != nil {
		return nil, err
	}
	kalman, err := c.around(prior).plus(v).solve(c.times(prior))
	if err != nil {
		return nil, err
	}
	rise := c.times(prior).transposed().times(kalman)
	pbar := prior.minus(rise)
	for range delay {
		pbar, rise = pbar.plus(rise), a.around(rise)
	}
	return &design{regulator: control, a: a, floor: control.pi.times(w).trace(), pbar: pbar, rise: rise, excess: []matrix{zeros(len(a), len(a))}}, nil
}

// sample applies a zero-order hold.
func sample(a, b matrix, t *big.Float) (matrix, matrix) {
	n, m := len(a), b.cols()
	e := blocks(a, b, zeros(m, n), zeros(m, m)).scaled(t).exponential()
	return e.slice(0, 0, n, n), e.slice(0, n, n, m)
}

// sampleNoise solves P′ = AP + PAᵀ + W from P = 0 for a time t, as a linear system in the entries of P.
func sampleNoise(a, w matrix, t *big.Float) matrix {
	n := len(a)
	flow := build(n*n, n*n, func(to, from int) *big.Float {
		entry := number(0)
		if to%n == from%n {
			entry.Add(entry, a[to/n][from/n])
		}
		if to/n == from/n {
			entry.Add(entry, a[to%n][from%n])
		}
		return entry
	})
	_, entries := sample(flow, build(n*n, 1, func(k, _ int) *big.Float { return w[k/n][k%n] }), t)
	return build(n, n, func(i, j int) *big.Float { return entries[i*n+j][0] })
}

// excessAt returns P(t) − P̄.
func (d *design) excessAt(t int) matrix {
	for len(d.excess) <= t {
		d.excess = append(d.excess, d.a.around(d.excess[len(d.excess)-1]).plus(d.rise))
	}
	return d.excess[t]
}

func (d *design) coil(t int) *big.Float { return d.gamma.times(d.excessAt(t + 1)).trace() }

// stage returns the cost and tr P where P exceeds P̄ by excess. Both are affine, so
// a mean excess gives their means.
func (d *design) stage(excess matrix) (cost, trace float64) {
	p := d.pbar.plus(excess)
	return rounded(d.cost(p)), rounded(p.trace())
}

func (d *design) cost(p matrix) *big.Float { return sum(d.floor, d.price.times(p).trace()) }

// variances returns those of the states and then the inputs, where P exceeds P(0) by excess.
// The estimate is orthogonal to its error, and is driven by what the error loses in a slot.
func (d *design) variances(excess matrix) (all []*big.Float) {
	estimate := stein(d.closed, d.a.around(excess).plus(d.rise).minus(excess))
	for _, covariance := range []matrix{estimate.plus(d.pbar).plus(excess), d.gain.around(estimate)} {
		for i, row := range covariance {
			all = append(all, row[i])
		}
	}
	return all
}

// discounted returns the vanishing powers of √loss·A. It reports false unless the growth, loss·ρ², is below 1.
func (d *design) discounted(loss *big.Float) ([]matrix, bool) {
	return d.a.scaled(number(0).Sqrt(loss)).vanishingPowers()
}
