package oracle

import (
	"encoding/json"
	"math/big"
)

// design is a plant with its regulator and filter.
type design struct {
	a, gamma matrix
	floor    *big.Float // tr ΠW, the cost with perfect knowledge
	pbar     matrix
	rise     matrix   // h(P̄) − P̄, so that P(t+1) − P(t) = Aᵗ·rise·Aᵀᵗ
	excess   []matrix // P(t) − P̄, at the ages that have been asked for
}

func newDesign(p Plant) (*design, error) {
	var a, b, c, w, v, q, r matrix
	typed := []Decimals{p.A, p.B, p.C, p.W, p.V, p.Q, p.R}
	for k, m := range []*matrix{&a, &b, &c, &w, &v, &q, &r} {
		var err error
		if *m, err = typed[k].parse(); err != nil {
			return nil, err
		}
	}
	if p.SampleTime != "" {
		var err error
		if a, b, err = sample(a, b, p.SampleTime); err != nil {
			return nil, err
		}
	}
	pi, gamma, err := riccati(a, b, q, r)
	if err != nil {
		return nil, err
	}
	prior, _, err := riccati(a.transposed(), c.transposed(), w, v)
	if err != nil {
		return nil, err
	}
	gain, err := c.around(prior).plus(v).solve(c.times(prior))
	if err != nil {
		return nil, err
	}
	rise := c.times(prior).transposed().times(gain)
	return &design{
		a: a, gamma: gamma, floor: pi.times(w).trace(), pbar: prior.minus(rise), rise: rise,
		excess: []matrix{zeros(len(a), len(a))},
	}, nil
}

// sample applies a zero-order hold.
func sample(a, b matrix, sampleTime json.Number) (matrix, matrix, error) {
	t, err := parse(sampleTime)
	if err != nil {
		return nil, nil, err
	}
	n, m := len(a), b.cols()
	e := blocks(a, b, zeros(m, n), zeros(m, m)).scaled(t).exponential()
	return e.slice(0, 0, n, n), e.slice(0, n, n, m), nil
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
	return rounded(sum(d.floor, d.gamma.times(p).trace())), rounded(p.trace())
}

// discounted returns the vanishing powers of √loss·A. It reports false unless the growth, loss·ρ², is below 1.
func (d *design) discounted(loss *big.Float) ([]matrix, bool) {
	return d.a.scaled(number(0).Sqrt(loss)).vanishingPowers()
}
