package model

import (
	"math"
	"math/big"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/twofold"
)

// preciseBits is more than a twofold number keeps.
const preciseBits = 128

// preciseSystem holds the true matrices of a system: its decimals, and their exact sampling.
type preciseSystem struct{ a, b, c, w, v, q, r twofold.Ball }

// precise encloses a normalised system.
func (s System) precise() preciseSystem {
	p := preciseSystem{c: asTyped(s.C, nil), w: s.processNoise(), v: asTyped(s.V, nil), q: asTyped(s.Q, nil), r: asTyped(s.R, nil)}
	if s.origin() == nil {
		p.a, p.b = asTyped(s.A, s.ExactA), asTyped(s.B, s.ExactB)
		return p
	}
	// exp(T·[A B; 0 0]) = [Ad Bd; 0 I].
	n, m := s.Continuous.B.Dims()
	block := twofold.Exactly(twofold.Zeros(n+m, n+m))
	block.SetSlice(0, 0, asTyped(s.Continuous.A, s.ExactA))
	block.SetSlice(0, n, asTyped(s.Continuous.B, s.ExactB))
	e := block.Scale(typedNumber(s.Continuous.SampleTime)).Exp()
	p.a, p.b = e.Slice(0, n, 0, n), e.Slice(0, n, n, n+m)
	if !mat.EqualApprox(p.b.Mid.Dense(), s.B, samplingTolerance) {
		p.b = asTyped(s.B, nil) // the caller has changed it
	}
	return p
}

// asTyped encloses the rationals that the entries of m stand for.
func asTyped(m *mat.Dense, exact Exact) twofold.Ball {
	typed := twofold.Zeros(m.Dims())
	for i := range typed.Rows {
		for j, v := range m.RawRowView(i) {
			if r := exact.stored(i, j, v); r != nil {
				typed.Row(i)[j] = twofoldOf(r)
			} else {
				typed.Row(i)[j] = typedNumber(v)
			}
		}
	}
	return twofold.Rounded(typed)
}

// typedNumber returns the shortest decimal that rounds to v.
func typedNumber(v float64) twofold.Number {
	if v == math.Trunc(v) && math.Abs(v) < 1<<53 {
		return twofold.Number{Hi: v}
	}
	decimal, _ := new(big.Float).SetPrec(preciseBits).SetString(strconv.FormatFloat(v, 'e', -1, 64))
	return twofold.FromBig(decimal)
}

func twofoldOf(r *big.Rat) twofold.Number {
	return twofold.FromBig(new(big.Float).SetPrec(preciseBits).SetRat(r))
}
