package model

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/twofold"
)

// recurrence makes the rows of an age table, one age after another.
type recurrence struct {
	ageTerms
	v    *orbit
	seen *twofold.Matrix // room for F·V

	sums   ageSums  // CoIL(t − 1), cost(t) and trace(t)
	limits *ageSums // nil if there are none

	fError []float64 // what a product with F adds to the error, per unit of each row of V
	direct float64   // the sum of those errors
}

// The weights of a recurrence's orbit.
const (
	seenWeight = iota // FᵀF
	allWeight         // I
)

func newRecurrence(terms ageTerms, rho float64) *recurrence {
	f, n := terms.f.Mid, terms.a.Mid.Rows
	r := &recurrence{
		ageTerms: terms, v: newOrbit(terms, rho, []*twofold.Matrix{seenWeight: f.T().Mul(f), allWeight: twofold.Identity(n)}),
		seen: twofold.Zeros(f.Rows, terms.g.Mid.Cols),
		sums: ageSums{costColumn: wide(terms.cost, 0), traceColumn: wide(terms.trace, 0)},
	}
	fError := terms.f.ProductError()
	for i := range n {
		r.fError = append(r.fError, floats.Norm(mat.Col(nil, i, fError), 2))
	}
	return r
}

// step returns the row of age t, and moves on to t + 1.
func (r *recurrence) step() ageRow {
	row, v := ageRow{costColumn: r.sums[costColumn].log(), traceColumn: r.sums[traceColumn].log()}, r.v

	r.seen.SetProduct(r.f.Mid, v.moved)
	gain := wideSquares(r.seen, r.f.scale+v.scale)
	r.direct += v.unit() * floats.Dot(r.fError, v.lengths)
	seenDrift := v.logDrift(seenWeight, r.direct) + float64(r.f.scale)*math.Ln2
	if r.sums[coilColumn].frac.Hi == 0 && isCancelled(gain.log(), 2*seenDrift, row[costColumn]) {
		gain = wideSum{}
	}
	r.sums[coilColumn] = r.sums[coilColumn].plus(gain)
	r.sums[costColumn] = r.sums[costColumn].plus(gain)
	r.sums[traceColumn] = r.sums[traceColumn].plus(wideSquares(v.moved, v.scale))
	row[coilColumn] = r.sums[coilColumn].log()

	// CoIL is a part of the cost, so its relative error is the greater, unless it is 0.
	logSeen := row[coilColumn]
	if math.IsInf(logSeen, -1) {
		logSeen = row[costColumn]
	}
	drift := max(relativeDrift(seenDrift, logSeen), relativeDrift(v.logDrift(allWeight, 0), r.sums[traceColumn].log()))
	v.advance()
	return row.withError(r.withDesignError(drift))
}

// isCancelled takes the logarithms of a CoIL, of its error and of the cost. It reports whether that CoIL is only
// what rounding leaves of a 0, as where the sensor sees just the modes that the input cannot move.
func isCancelled(coil, err, cost float64) bool {
	const unresolved = -24 * math.Ln10 // a share of the cost that is near the last digits of a twofold number
	return coil <= err && err <= cost+unresolved
}

// settled reports whether later ages have next to nothing to add.
func (r *recurrence) settled() bool {
	return r.limits != nil &&
		r.sums[coilColumn].reaches(r.limits[coilColumn], settledShare) &&
		r.sums[traceColumn].reaches(r.limits[traceColumn], settledShare)
}
