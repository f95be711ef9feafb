package oracle

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/big"
)

// precision, in bits, leaves over 50 digits after the worst cancellation in any drawn plant.
const precision = 384

func number(x float64) *big.Float { return new(big.Float).SetPrec(precision).SetFloat64(x) }

func parse(text json.Number) (*big.Float, error) {
	x, ok := number(0).SetString(string(text))
	if !ok || x.IsInf() {
		return nil, fmt.Errorf("%q is not a decimal", text)
	}
	return x, nil
}

func sum(x, y *big.Float) *big.Float        { return new(big.Float).Add(x, y) }
func difference(x, y *big.Float) *big.Float { return new(big.Float).Sub(x, y) }
func product(x, y *big.Float) *big.Float    { return new(big.Float).Mul(x, y) }
func quotient(x, y *big.Float) *big.Float   { return new(big.Float).Quo(x, y) }

func power(x *big.Float, n int) *big.Float {
	result := number(1)
	for ; n > 0; n, x = n/2, product(x, x) {
		if n%2 == 1 {
			result.Mul(result, x)
		}
	}
	return result
}

func rounded(x *big.Float) float64 {
	f, _ := x.Float64()
	return f
}

// logarithm returns ln x, also where x is beyond the range of a float64.
func logarithm(x *big.Float) float64 {
	mantissa := new(big.Float)
	exponent := x.MantExp(mantissa)
	return math.Log(rounded(mantissa)) + float64(exponent)*math.Ln2
}

// matrix is a list of rows. No method changes an entry in place, so matrices may share entries.
type matrix [][]*big.Float

func build(rows, cols int, entry func(i, j int) *big.Float) matrix {
	m := make(matrix, rows)
	for i := range m {
		m[i] = make([]*big.Float, cols)
		for j := range m[i] {
			m[i][j] = entry(i, j)
		}
	}
	return m
}

func zeros(rows, cols int) matrix {
	return build(rows, cols, func(int, int) *big.Float { return number(0) })
}

func identity(n int) matrix {
	m := zeros(n, n)
	for i := range n {
		m[i][i] = number(1)
	}
	return m
}

// blocks returns [a b; c d].
func blocks(a, b, c, d matrix) matrix { return append(beside(a, b), beside(c, d)...) }

func beside(a, b matrix) matrix {
	m := make(matrix, len(a))
	for i := range m {
		m[i] = append(append(m[i], a[i]...), b[i]...)
	}
	return m
}

func (a matrix) cols() int { return len(a[0]) }

func (a matrix) slice(row, col, rows, cols int) matrix {
	return build(rows, cols, func(i, j int) *big.Float { return a[row+i][col+j] })
}

func (a matrix) transposed() matrix {
	return build(a.cols(), len(a), func(i, j int) *big.Float { return a[j][i] })
}

func (a matrix) plus(b matrix) matrix {
	return build(len(a), a.cols(), func(i, j int) *big.Float { return sum(a[i][j], b[i][j]) })
}

func (a matrix) minus(b matrix) matrix {
	return build(len(a), a.cols(), func(i, j int) *big.Float { return difference(a[i][j], b[i][j]) })
}

func (a matrix) scaled(x *big.Float) matrix {
	return build(len(a), a.cols(), func(i, j int) *big.Float { return product(a[i][j], x) })
}

func (a matrix) times(b matrix) matrix {
	term, spare := number(0), number(0)
	return build(len(a), b.cols(), func(i, j int) *big.Float {
		total := number(0)
		for k := range b {
			total, spare = spare.Add(total, term.Mul(a[i][k], b[k][j])), total
		}
		return total
	})
}

// around returns a·x·aᵀ.
func (a matrix) around(x matrix) matrix { return a.times(x).times(a.transposed()) }

func (a matrix) trace() *big.Float {
	total := number(0)
	for i := range a {
		total.Add(total, a[i][i])
	}
	return total
}

// magnitude returns the binary exponent of the largest entry.
func (a matrix) magnitude() int {
	largest := big.MinExp / 4
	for _, row := range a {
		for _, x := range row {
			if x.Sign() != 0 {
				largest = max(largest, x.MantExp(nil))
			}
		}
	}
	return largest
}

var errSingular = errors.New("a matrix is singular")

// solve returns x with a·x = b, by Gauss–Jordan elimination. If a has more rows
// than columns, the equations must be consistent.
func (a matrix) solve(b matrix) (matrix, error) {
	n, m := a.cols(), beside(a, b)
	term := number(0)
	for k := range n {
		for i := k + 1; i < len(m); i++ {
			if new(big.Float).Abs(m[i][k]).Cmp(term.Abs(m[k][k])) > 0 {
				m[i], m[k] = m[k], m[i]
			}
		}
		if m[k][k].Sign() == 0 {
			return nil, errSingular
		}
		m[k] = m[k : k+1].scaled(quotient(number(1), m[k][k]))[0]
		for i, row := range m {
			if i == k || row[k].Sign() == 0 {
				continue
			}
			for j := k + 1; j < len(row); j++ {
				if m[k][j].Sign() != 0 {
					row[j] = difference(row[j], term.Mul(row[k], m[k][j]))
				}
			}
		}
	}
	return m.slice(0, n, n, b.cols()), nil
}

// exponential sums Taylor's series, which the precision allows for a norm of up to about 50.
func (a matrix) exponential() matrix {
	total := identity(len(a))
	for k, term := 1, total; term.magnitude() > -precision; k++ {
		term = term.times(a).scaled(quotient(number(1), number(float64(k))))
		total = total.plus(term)
	}
	return total
}

// vanishingPowers returns a, a², a⁴ and so on, until they are negligible. It reports false if
// they never are, which is to say that ρ(a) ≥ 1, or is within about 1e-12 of it.
func (a matrix) vanishingPowers() ([]matrix, bool) {
	const squarings, negligible, diverged = 48, -precision / 2, 4096
	var powers []matrix
	for range squarings {
		switch size := a.magnitude(); {
		case size < negligible:
			return powers, true
		case size > diverged:
			return nil, false
		}
		powers, a = append(powers, a), a.times(a).flushed()
	}
	return nil, false
}

// flushed sets vanishingly small entries to 0. Adding two numbers takes as many bits as their exponents differ by.
func (a matrix) flushed() matrix {
	return build(len(a), a.cols(), func(i, j int) *big.Float {
		if a[i][j].MantExp(nil) < -2*precision {
			return number(0)
		}
		return a[i][j]
	})
}

// stein returns Σ aᵗ·x·aᵀᵗ over all t ≥ 0, from the vanishing powers of a.
func stein(powers []matrix, x matrix) matrix {
	for _, a := range powers {
		x = x.plus(a.around(x))
	}
	return x
}
