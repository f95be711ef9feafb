package certificate

import (
	"math"
	"math/big"
	"math/bits"
)

// rounding is arithmetic on numbers of 0 or more that rounds every result the same way. It only adds,
// multiplies, and divides by exact numbers, so the outcome is on that side of the exact one, however long the calculation.
type rounding big.RoundingMode

const (
	down = rounding(big.ToNegativeInf)
	up   = rounding(big.ToPositiveInf)
)

// maxExactBits limits the numbers whose exact root is looked for.
const maxExactBits = 1024

func (r rounding) zero() *big.Float {
	return new(big.Float).SetPrec(gridBits).SetMode(big.RoundingMode(r))
}

func (r rounding) rat(x *big.Rat) *big.Float { return r.zero().SetRat(x) }

// ratios returns moved/v wherever v is positive.
func (r rounding) ratios(moved, v []*big.Float) (list []*big.Float) {
	for s, x := range v {
		if x.Sign() > 0 {
			list = append(list, r.zero().Quo(moved[s], x))
		}
	}
	return list
}

func (r rounding) power(x *big.Float, n int) *big.Float {
	power := r.zero().SetInt64(1)
	for bit := bits.Len(uint(n)) - 1; bit >= 0; bit-- {
		power.Mul(power, power)
		if n>>bit&1 == 1 {
			power.Mul(power, x)
		}
	}
	return power
}

// root bounds the n-th root of a chance x by a float64. It bisects on their bit patterns, which
// are in the order of their values, and so gives the same bound on every processor.
func (r rounding) root(x *big.Float, n int) *big.Rat {
	if x.Sign() == 0 {
		return new(big.Rat)
	}
	safe, unsafe, opposite, wrongSide := math.Float64bits(1), uint64(0), down, -1
	if r == down {
		safe, unsafe, opposite, wrongSide = 0, math.Float64bits(1)+1, up, 1
	}
	for max(safe, unsafe)-min(safe, unsafe) > 1 {
		middle := (safe + unsafe) / 2
		if opposite.power(big.NewFloat(math.Float64frombits(middle)), n).Cmp(x) == wrongSide {
			unsafe = middle
		} else {
			safe = middle
		}
	}
	return new(big.Rat).SetFloat64(math.Float64frombits(safe))
}

// timesPower returns product·xⁿ, or nil if that is long or product is nil.
func timesPower(product, x *big.Rat, n int) *big.Rat {
	if product == nil || product.Denom().BitLen()+n*(x.Denom().BitLen()-1) > maxExactBits {
		return nil
	}
	exponent := big.NewInt(int64(n))
	power := new(big.Rat).SetFrac(new(big.Int).Exp(x.Num(), exponent, nil), new(big.Int).Exp(x.Denom(), exponent, nil))
	return power.Mul(power, product)
}

// exactRoot returns the n-th root of x, or nil if that is not rational or x is nil.
func exactRoot(x *big.Rat, n int) *big.Rat {
	if x == nil {
		return nil
	}
	num, den := integerRoot(x.Num(), n), integerRoot(x.Denom(), n)
	if num == nil || den == nil {
		return nil
	}
	return new(big.Rat).SetFrac(num, den)
}

// integerRoot finds the n-th root of x bit by bit, and returns nil if it is no integer.
func integerRoot(x *big.Int, n int) *big.Int {
	root, power, exponent := new(big.Int), new(big.Int), big.NewInt(int64(n))
	for bit := (x.BitLen() - 1) / n; bit >= 0; bit-- {
		root.SetBit(root, bit, 1)
		if power.Exp(root, exponent, nil).Cmp(x) > 0 {
			root.SetBit(root, bit, 0)
		}
	}
	if power.Exp(root, exponent, nil).Cmp(x) != 0 {
		return nil
	}
	return root
}

// powers applies the powers of a matrix T to vectors.
type powers struct {
	rounding
	squares [][][]*big.Float // T, T², T⁴ and so on, as far as they were needed
}

func newPowers(r rounding, transition [][]*Rat) *powers {
	t, _ := mapTable(transition, func(_, _ int, x *Rat) (*big.Float, error) { return r.rat(x.Big()), nil })
	return &powers{r, [][][]*big.Float{t}}
}

// apply returns a new Tⁿv, for n ≥ 1.
func (p *powers) apply(n int, v []*big.Float) []*big.Float {
	for bit := range bits.Len(uint(n)) {
		if bit == len(p.squares) {
			p.squares = append(p.squares, p.square(p.squares[bit-1]))
		}
		if n>>bit&1 == 1 {
			v = p.times(p.squares[bit], v)
		}
	}
	return v
}

func (r rounding) times(m [][]*big.Float, v []*big.Float) []*big.Float {
	moved, term := make([]*big.Float, len(m)), r.zero()
	for s, row := range m {
		moved[s] = r.zero()
		for t, entry := range row {
			moved[s].Add(moved[s], term.Mul(entry, v[t]))
		}
	}
	return moved
}

func (r rounding) square(m [][]*big.Float) [][]*big.Float {
	transposed, _ := mapTable(m, func(s, t int, _ *big.Float) (*big.Float, error) { return m[t][s], nil })
	square := make([][]*big.Float, len(m))
	for s, row := range m {
		square[s] = r.times(transposed, row)
	}
	return square
}
