package model

import (
	"math"

	"github.com/stabcheck/stabcheck/internal/twofold"
)

// recurrence makes the rows of an age table, one age after another. It works in
// twofold precision, since F·Aᵗ·G may cancel, and A may amplify what is rounded.
type recurrence struct {
	ageTerms
	moved      *twofold.Matrix // Aᵗ·G / 2^scale
	scale      int
	seen, next *twofold.Matrix // room for F·moved and A·moved

	sums   ageSums  // CoIL(t − 1), cost(t) and trace(t)
	limits *ageSums // nil if there are none
	drift  *drift
}

func newRecurrence(terms ageTerms, rho float64) *recurrence {
	g := terms.g.Mid
	return &recurrence{
		ageTerms: terms, moved: g.Clone(), scale: terms.g.scale,
		seen: twofold.Zeros(terms.f.Mid.Rows, g.Cols), next: twofold.Zeros(g.Rows, g.Cols),
		sums:  ageSums{costColumn: wide(terms.cost, 0), traceColumn: wide(terms.trace, 0)},
		drift: newDrift(terms, rho),
	}
}

// step returns the row of age t, and moves on to t + 1.
func (r *recurrence) step() ageRow {
	row := ageRow{costColumn: r.sums[costColumn].log(), traceColumn: r.sums[traceColumn].log()}

	r.rescale()
	r.seen.SetProduct(r.f.Mid, r.moved)
	gain := wideSquares(r.seen, r.f.scale+r.scale)
	seenDrift, allDrift := r.drift.step(r.moved, r.scale)
	if r.sums[coilColumn].frac.Hi == 0 && isCancelled(gain.log(), 2*seenDrift, row[costColumn]) {
		gain = wideSum{}
	}
	r.sums[coilColumn] = r.sums[coilColumn].plus(gain)
	r.sums[costColumn] = r.sums[costColumn].plus(gain)
	r.sums[traceColumn] = r.sums[traceColumn].plus(wideSquares(r.moved, r.scale))
	row[coilColumn] = r.sums[coilColumn].log()

	// CoIL is a part of the cost, so its relative error is the greater, unless it is 0.
	logSeen := row[coilColumn]
	if math.IsInf(logSeen, -1) {
		logSeen = row[costColumn]
	}
	drift := max(relativeDrift(seenDrift, logSeen), relativeDrift(allDrift, r.sums[traceColumn].log()))
	r.next.SetProduct(r.a.Mid, r.moved)
	r.moved, r.next = r.next, r.moved
	return row.withError(r.withDesignError(drift))
}

// isCancelled takes the logarithms of a CoIL, of its error and of the cost. It reports whether that CoIL is only
// what rounding leaves of a 0, as where the sensor sees just the modes that the input cannot move.
func isCancelled(coil, err, cost float64) bool {
	const unresolved = -24 * math.Ln10 // a share of the cost that is near the last digits of a twofold number
	return coil <= err && err <= cost+unresolved
}

// rescale moves a power of two from moved to scale, which is exact.
func (r *recurrence) rescale() {
	if _, e := math.Frexp(r.moved.Largest()); e < -32 || e > 32 {
		r.moved, r.scale = r.moved.Ldexp(-e), r.scale+e
	}
}

// settled reports whether later ages have next to nothing to add.
func (r *recurrence) settled() bool {
	return r.limits != nil &&
		r.sums[coilColumn].reaches(r.limits[coilColumn], settledShare) &&
		r.sums[traceColumn].reaches(r.limits[traceColumn], settledShare)
}
