package model

import (
	"math"

	"github.com/stabcheck/stabcheck/internal/twofold"
)

// wideSum is a sum of non-negative terms, frac·2^exp, that can neither overflow nor underflow.
type wideSum struct {
	frac twofold.Number
	exp  int
}

// wide returns frac·2^exp. A negative frac, which only rounding can make, counts as 0.
func wide(frac twofold.Number, exp int) wideSum {
	if frac.Hi <= 0 {
		return wideSum{}
	}
	_, e := math.Frexp(frac.Hi)
	return wideSum{frac.Ldexp(-e), exp + e}
}

// wideBound is [wide] for a bound on an error. One that is not finite becomes greater than any sum.
func wideBound(frac float64, exp int) wideSum {
	const huge = 1 << 30
	if !(frac < math.Inf(1)) {
		return wide(twofold.Number{Hi: 1}, huge)
	}
	return wide(twofold.Number{Hi: frac}, exp)
}

// wideSquares returns the sum of the squares of the entries of m·2^scale.
func wideSquares(m *twofold.Matrix, scale int) wideSum {
	const safe = 256 // the square of 2^±safe is well within range
	if _, e := math.Frexp(m.Largest()); e < -safe || e > safe {
		m, scale = m.Ldexp(-e), scale+e
	}
	return wide(m.SumSquares(), 2*scale)
}

func (s wideSum) plus(term wideSum) wideSum {
	if term.frac.Hi == 0 {
		return s
	}
	if s.frac.Hi == 0 || term.exp > s.exp {
		s, term = term, s
	}
	return wideSum{s.frac.Add(term.frac.Ldexp(term.exp - s.exp)), s.exp}
}

// minus returns what s exceeds part by, or 0.
func (s wideSum) minus(part wideSum) wideSum {
	if s.frac.Hi == 0 {
		return s
	}
	return wide(s.frac.Sub(part.frac.Ldexp(part.exp-s.exp)), s.exp)
}

// reaches reports whether s lacks at most a share of limit.
func (s wideSum) reaches(limit wideSum, share float64) bool {
	return limit.frac.Hi == 0 || limit.frac.Sub(s.frac.Ldexp(s.exp-limit.exp)).Hi <= share*limit.frac.Hi
}

func (s wideSum) log() float64 { return math.Log(s.frac.Hi) + float64(s.exp)*math.Ln2 }

// ageSums holds CoIL, the cost and the trace, by the columns of an [ageRow].
type ageSums [errorColumn]wideSum

// row returns the logarithms of sums that have a given relative error.
func (sums ageSums) row(relativeError float64) (row ageRow) {
	for c, sum := range sums {
		row[c] = sum.log()
	}
	return row.withError(relativeError)
}

// logRounding is four roundings, relative to a logarithm.
const logRounding = 0x1p-51

// withError sets the error of a row to that of its sums, plus the rounding of their logarithms.
func (row ageRow) withError(relativeError float64) ageRow {
	largest := 0.0
	for _, log := range row[:errorColumn] {
		if !math.IsInf(log, -1) {
			largest = max(largest, math.Abs(log))
		}
	}
	row[errorColumn] = share(relativeError+logRounding*(1+largest), 1)
	return row
}
