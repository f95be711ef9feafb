package model

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/stabcheck/stabcheck/internal/riccati"
	"github.com/stabcheck/stabcheck/internal/twofold"
)

// quadratic is the figure whose long-run mean is that of xᵀMx + uᵀNu. With V = Aᵗ·G, it is
//
//	f(t) = tr M·P(t) + tr VᵀYV,    Y = Σ Fᵀᵏ(M + KᵀNK)Fᵏ,    F = A − BK.
//
// The first term is the error of the estimate. The second is the estimate itself, which each delivery moves.
type quadratic struct {
	m twofold.Ball
	y riccati.Bracket
}

// quadraticSum follows a quadratic from age to age.
type quadraticSum struct {
	m, y *twofold.Matrix
	// The errors of M and Y, and the rounding, move a form in V by at most (Σ slackᵢ·‖row i of V‖)².
	mSlack, ySlack []float64

	errorTerm, errorSlack wideSum // tr M·P(t), and a bound on its error but for the drift
	// passed is the sum of tr Vᵀ(M + Y)V over the ages before t. For a stable plant whole is
	// that over all ages, and no figure from t on is further from the limit than their difference.
	passed, whole, wholeSlack wideSum
	last                      quadraticRow
}

// quadraticRow holds a figure at one age.
type quadraticRow struct {
	log, logCeiling float64
	relativeError   float64 // up to this age
	logRest         float64 // bounds the distance from the limit, from this age on
}

// logScale returns the logarithm of the size to which the row's error is relative.
func (r quadraticRow) logScale() float64 { return max(r.log, r.logCeiling+math.Log(LeastShare)) }

func newQuadraticSum(q quadratic, terms ageTerms) *quadraticSum {
	// A form is rounded in the product VVᵀ, and then in a sum over its entries.
	entries := terms.g.Mid.Rows * terms.g.Mid.Rows
	rounding := twofold.ProductRounding(terms.g.Mid.Cols) + float64(entries+2)*twofold.Rounding
	atZero, radius := terms.covariance.Trace(q.m)
	return &quadraticSum{
		m: q.m.Mid, y: q.y.Centre.Mid, mSlack: slackOf(riccati.BracketOf(q.m), rounding), ySlack: slackOf(q.y, rounding),
		errorTerm: wide(atZero, 0), errorSlack: wideBound(radius, 0), last: quadraticRow{logCeiling: math.Inf(-1)},
	}
}

// slackOf uses that no entry of a semidefinite matrix exceeds the geometric mean of the two on the diagonal.
// The centre of b has no radius beyond its rounding.
func slackOf(b riccati.Bracket, rounding float64) []float64 {
	slack := diagonalRoots(b.Centre.Mid)
	floats.Scale(math.Sqrt(rounding), slack)
	if b.Spread != nil {
		floats.Add(slack, diagonalRoots(b.Spread))
	}
	return slack
}

// step returns the row at the age of v, whose weight number k is M + Y. All figures share outer, which is VVᵀ in the scale of v.
func (s *quadraticSum) step(v *orbit, k int, outer *twofold.Matrix, designError float64) quadraticRow {
	form := func(weight *twofold.Matrix, slack []float64) (value, err wideSum) {
		root := floats.Dot(slack, v.lengths)
		return wide(weight.Dot(outer), 2*v.scale), wideBound(root*root, 2*v.scale)
	}
	estimate, estimateSlack := form(s.y, s.ySlack)
	row := quadraticRow{log: s.errorTerm.plus(estimate).log(), relativeError: s.last.relativeError}
	row.logCeiling = max(row.log, s.last.logCeiling)
	row.logRest = s.whole.minus(s.passed).log()
	if logScale := row.logScale(); !math.IsInf(logScale, -1) {
		err := relativeDrift(v.logDrift(k, 0), logScale) + math.Exp(s.errorSlack.plus(estimateSlack).log()-logScale)
		err += designError*(1+err) + logRounding*(1+math.Abs(logScale))
		row.relativeError = max(row.relativeError, share(err, 1))
	}

	rise, riseSlack := form(s.m, s.mSlack)
	s.errorTerm, s.errorSlack = s.errorTerm.plus(rise), s.errorSlack.plus(riseSlack)
	s.passed, s.last = s.passed.plus(rise).plus(estimate), row
	return row
}

// setLimit takes X = Σ VVᵀ of a stable plant, in the scale of G, and returns the figure's limit with its relative error.
func (s *quadraticSum) setLimit(q quadratic, terms ageTerms, x riccati.Bracket) (log, relativeError float64) {
	m, y := q.weigh(x, 2*terms.g.scale)
	s.whole = wide(m.value.Add(y.value), m.scale)
	s.wholeSlack = wideBound(m.radius+y.radius, m.scale)
	log = s.errorTerm.plus(wide(m.value, m.scale)).log()
	if math.IsInf(log, -1) {
		return log, 0
	}
	err := math.Exp(s.errorSlack.plus(wideBound(m.radius, m.scale)).log() - log)
	return log, terms.withDesignError(err + logRounding*(1+math.Abs(log)))
}

// isNearLimit reports whether all values from the last age on are within a share of the given size
// of the limit, or as near to it as can be told.
func (s *quadraticSum) isNearLimit(logSize float64) bool {
	return s.last.logRest <= logSize+math.Log(settledShare) || s.last.logRest <= s.wholeSlack.log() && s.wholeSlack.log() < logSize+math.Log(LeastShare)
}

// weigh returns tr MX and tr YX, for the covariance x·2^scale.
func (q quadratic) weigh(x riccati.Bracket, scale int) (m, y weighed) {
	m.scale, y.scale = scale, scale
	m.value, m.radius = x.Trace(q.m)
	y.value, y.radius = x.Trace(q.y.Centre)
	if q.y.Spread == nil {
		y.radius = math.Inf(1)
		return m, y
	}
	spread, radius := x.Trace(twofold.Exactly(q.y.Spread))
	y.radius += math.Abs(spread.Hi) + radius
	return m, y
}
