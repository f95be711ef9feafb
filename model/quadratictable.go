package model

import (
	"context"
	"math"
	"sync"
	"sync/atomic"

	"github.com/stabcheck/stabcheck/internal/riccati"
	"github.com/stabcheck/stabcheck/internal/twofold"
)

// quadraticTable tabulates some quadratics of one plant side by side. It does no work
// until it is first asked, grows on demand, and is safe for concurrent use.
type quadraticTable struct {
	terms ageTerms
	rho   float64
	rises *riccati.Bracket // the sum of VVᵀ over all ages, in the scale of G, or nil unless the plant is stable
	count int
	find  func(ctx context.Context, k int) quadratic

	prepared   sync.Once
	quadratics []quadratic
	limits     []quadraticLimit
	tabulated  atomic.Pointer[quadraticRows]

	mu    sync.Mutex
	orbit *orbit
	sums  []*quadraticSum
}

type quadraticLimit struct{ log, relativeError float64 }

// quadraticRows is the part of a table that has been made.
type quadraticRows struct {
	rows    []quadraticRow // by age, and then by figure
	ages    int
	settles int  // the age from which no figure moves by more than the rounding of its ceiling, or [Forever]
	ended   bool // later rows would add nothing
}

// prepare finds the quadratics and their limits. If ctx ends, the table is of no use.
func (tab *quadraticTable) prepare(ctx context.Context) {
	tab.prepared.Do(func() {
		var weights []*twofold.Matrix
		for k := range tab.count {
			q := tab.find(ctx, k)
			sum, limit := newQuadraticSum(q, tab.terms), quadraticLimit{math.Inf(1), math.Inf(1)}
			if tab.rises != nil {
				limit.log, limit.relativeError = sum.setLimit(q, tab.terms, *tab.rises)
			}
			if q.y.Spread == nil {
				sum.last.relativeError = math.Inf(1)
			}
			tab.quadratics, tab.sums, tab.limits = append(tab.quadratics, q), append(tab.sums, sum), append(tab.limits, limit)
			weights = append(weights, sum.m.Add(sum.y))
		}
		tab.orbit = newOrbit(tab.terms, tab.rho, weights)
		tab.tabulated.Store(&quadraticRows{settles: Forever})
	})
}

// upTo returns the rows up to age t at least, unless the table ends before.
func (tab *quadraticTable) upTo(t int) *quadraticRows {
	made := tab.tabulated.Load()
	if made != nil && (t < made.ages || made.ended) {
		return made
	}
	tab.prepare(context.Background())
	tab.mu.Lock()
	defer tab.mu.Unlock()
	next := *tab.tabulated.Load()
	if t >= next.ages {
		room := twofold.Zeros(tab.terms.g.Mid.Rows, tab.terms.g.Mid.Rows)
		for want := lookAhead(t); next.ages <= want && !next.ended; {
			tab.addAge(&next, room)
		}
	}
	tab.tabulated.Store(&next)
	return &next
}

func (tab *quadraticTable) addAge(made *quadraticRows, room *twofold.Matrix) {
	room.SetProduct(tab.orbit.moved, tab.orbit.moved.T())
	settled, ended := tab.rises != nil, tab.rises != nil
	for k, sum := range tab.sums {
		row := sum.step(tab.orbit, k, room, tab.terms.relativeError)
		made.rows = append(made.rows, row)
		settled = settled && sum.isNearLimit(row.logCeiling)
		ended = ended && sum.isNearLimit(row.logScale())
	}
	if settled {
		made.settles = min(made.settles, made.ages)
	}
	made.ages++
	made.ended = ended || made.ages > MaxAge
	tab.orbit.advance()
}

// row returns figure k at age t, or at the last age of the table if that is less, and reports which.
func (tab *quadraticTable) row(k, t int) (row quadraticRow, within bool) {
	made := tab.upTo(t)
	return made.rows[min(t, made.ages-1)*tab.count+k], t < made.ages
}

func (tab *quadraticTable) limit(k int) quadraticLimit {
	tab.prepare(context.Background())
	return tab.limits[k]
}

func (tab *quadraticTable) settled(t int) bool { return t >= tab.upTo(min(t, MaxAge)).settles }

func (tab *quadraticTable) log(k, t int) float64 {
	if t == Forever {
		return tab.limit(k).log
	}
	row, within := tab.row(k, t)
	if within || tab.rises != nil {
		return row.log
	}
	return tab.logCeiling(k, t)
}

func (tab *quadraticTable) logCeiling(k, t int) float64 {
	if t == Forever && tab.rises == nil {
		return math.Inf(1)
	}
	row, within := tab.row(k, t)
	switch {
	case within:
		return row.logCeiling
	case tab.rises != nil:
		return max(row.logCeiling, logSum(row.log, row.logRest))
	}
	return extrapolate(t, func(age int) float64 { return tab.logCeiling(k, age) })
}

func (tab *quadraticTable) relativeError(k, t int) float64 {
	if t > MaxAge && tab.rises == nil {
		return math.Inf(1)
	}
	row, within := tab.row(k, t)
	if within || math.IsInf(row.logCeiling, -1) && math.IsInf(row.logRest, -1) {
		return row.relativeError
	}
	// Both the last row and the truth at any later age are that near to the limit.
	gap := 2 * math.Exp(logSum(row.logRest, tab.sums[k].wholeSlack.log())-row.logScale())
	return share(gap+(1+gap)*max(row.relativeError, tab.limit(k).relativeError), 1)
}

// function returns figure k.
func (tab *quadraticTable) function(k int, name string) *AgeFunction {
	return &AgeFunction{
		name:          name,
		log:           func(t int) float64 { return tab.log(k, t) },
		logCeiling:    func(t int) float64 { return tab.logCeiling(k, t) },
		relativeError: func(t int) float64 { return tab.relativeError(k, t) },
		limitError:    func() float64 { return tab.limit(k).relativeError },
		quadratic:     func() quadratic { tab.prepare(context.Background()); return tab.quadratics[k] },
	}
}

// logSum returns ln(eᵃ + eᵇ).
func logSum(a, b float64) float64 {
	a, b = max(a, b), min(a, b)
	if math.IsInf(a, 0) {
		return a
	}
	return a + math.Log1p(math.Exp(b-a))
}
