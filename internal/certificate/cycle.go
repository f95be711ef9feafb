package certificate

import (
	"math/big"
	"slices"
)

// Cycle is the packets of one loop in one frame that meet the same hidden state. Its factor of R is
// ρ(M), where M = D₁T^g₁·D₂T^g₂⋯, D_k holds the chances of losing packet k, and g_k is the gap after it.
type Cycle struct {
	Link     [2]int // that of its first packet
	attempts []attempt
	length   int // of the frame
}

type attempt struct {
	slot int
	law  *Process
}

// Lossy reports the states in which the first packet can be lost. M has rows of zeros for the others.
func (c *Cycle) Lossy() []bool {
	law := c.attempts[0].law
	lossy := make([]bool, len(law.Delivery))
	for s := range lossy {
		lossy[s] = law.canLose(s)
	}
	return lossy
}

// Matrix returns M, rounded, without the columns that belong to its rows of zeros.
func (c *Cycle) Matrix() [][]*big.Float {
	multiply, lossy := c.product(down), c.Lossy()
	m := make([][]*big.Float, len(lossy))
	for t := range lossy {
		unit := c.vector(down, nil)
		for s := range unit {
			if s != t {
				unit[s].SetInt64(0)
			}
		}
		for s, entry := range multiply(unit) {
			m[s] = append(m[s], entry)
		}
	}
	return m
}

// vector returns a witness with 0 in the states that are not lossy. One of the wrong length is taken as all ones.
func (c *Cycle) vector(r rounding, witness []*Rat) []*big.Float {
	lossy := c.Lossy()
	v := make([]*big.Float, len(lossy))
	for s := range v {
		switch {
		case !lossy[s]:
			v[s] = r.zero()
		case len(witness) == len(v):
			v[s] = r.rat(witness[s].Big())
		default:
			v[s] = r.zero().SetInt64(1)
		}
	}
	return v
}

// radiusAtLeast returns an a with Mv ≥ a·v.
func (c *Cycle) radiusAtLeast(witness []*Rat) *big.Float {
	v := c.vector(down, witness)
	ratios := down.ratios(c.product(down)(v), v)
	if len(ratios) == 0 {
		return down.zero()
	}
	return slices.MinFunc(ratios, (*big.Float).Cmp)
}

// radiusAtMost returns an a with Mv ≤ a·v for a v that is positive in every lossy state, or 0 if a power of M vanishes.
func (c *Cycle) radiusAtMost(witness []*Rat) *big.Float {
	v := c.vector(up, witness)
	if !slices.EqualFunc(v, c.Lossy(), func(x *big.Float, lossy bool) bool { return (x.Sign() > 0) == lossy }) {
		v = c.vector(up, nil)
	}
	multiply := c.product(up)
	moved := multiply(v)
	ratios := up.ratios(moved, v)
	// The states from which losses can go on only become fewer, and once they stay the same they always will.
	for alive := len(ratios); support(moved) < alive; moved = multiply(moved) {
		alive = support(moved)
	}
	if support(moved) == 0 {
		return up.zero()
	}
	return slices.MaxFunc(ratios, (*big.Float).Cmp)
}

func support(v []*big.Float) (n int) {
	for _, x := range v {
		n += x.Sign()
	}
	return n
}

// product returns the function v → Mv, which rounds one way throughout.
func (c *Cycle) product(r rounding) func(v []*big.Float) []*big.Float {
	powers := newPowers(r, c.attempts[0].law.Transition)
	losses := map[*Process][]*big.Float{}
	for _, a := range c.attempts {
		if losses[a.law] == nil {
			for _, loss := range a.law.loss() {
				losses[a.law] = append(losses[a.law], r.rat(loss))
			}
		}
	}
	return func(v []*big.Float) []*big.Float {
		next := c.attempts[0].slot + c.length
		for _, a := range slices.Backward(c.attempts) {
			v = powers.apply(next-a.slot, v)
			for s, loss := range losses[a.law] {
				v[s].Mul(v[s], loss)
			}
			next = a.slot
		}
		return v
	}
}
