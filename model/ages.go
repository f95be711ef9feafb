package model

import (
	"context"
	"math"
	"sync"
	"sync/atomic"

	"github.com/stabcheck/stabcheck/internal/riccati"
)

// MaxAge is the greatest age that is tabulated, and that a chain can hold.
const MaxAge = 1<<16 - 1

// Forever is the age of a loop that is never served. At that age an [AgeTable]
// gives the limits for a stable plant, and +Inf for any other.
const Forever = math.MaxInt

// AgeTable gives what a plant costs at each age t:
//
//	CoIL(t)  = tr Γ(P(t+1) − P(0)), the cost of one more lost packet
//	cost(t)  = tr ΠW + tr (Q + AᵀΠA − Π)P(t), where the bracket is Γ for the optimal gain
//	trace(t) = tr P(t)
//
// All three grow like ρ²ᵗ and would overflow, so it returns natural logarithms.
// None ever decreases, but for the cost under a given gain. Past [MaxAge] they are extrapolated. The table grows on
// demand and is safe for concurrent use.
type AgeTable struct {
	terms   ageTerms
	figures *[]*AgeFunction // behind a pointer, so that the type stays comparable
	rows    atomic.Pointer[[]ageRow]
	limit   ageRow
	settles atomic.Int64 // the age from which the rows equal the limit, once known

	rises *riccati.Bracket // see [quadraticTable]
	// The figures that may fall have tables of their own. That of the cost is nil unless the gain was given.
	cost, variances *quadraticTable

	mu   sync.Mutex
	next *recurrence
}

// ageRow holds the three logarithms at one age, and a bound on the relative error up to that age.
type ageRow [4]float64

const (
	coilColumn = iota
	costColumn
	traceColumn
	errorColumn
)

// settledShare is the share of its limit that a value may still lack once it counts as settled.
const settledShare = 1e-15

func newAgeTable(ctx context.Context, terms ageTerms, rho float64) *AgeTable {
	inf := math.Inf(1)
	tab := &AgeTable{terms: terms, limit: ageRow{inf, inf, inf, inf}, next: newRecurrence(terms, rho)}
	tab.settles.Store(math.MaxInt64)
	tab.rows.Store(new([]ageRow))
	if rho >= 1 {
		return tab
	}
	if rises, converges := riccati.EncloseStein(ctx, terms.a.T(), terms.rise()); converges {
		limits, relativeError := terms.limits(rises)
		tab.rises, tab.next.limits = &rises, &limits
		tab.limit = limits.row(relativeError)
	}
	return tab
}

// LogCoIL returns ln CoIL(t).
func (tab *AgeTable) LogCoIL(t int) float64 {
	if rows := *tab.rows.Load(); t < len(rows) {
		return rows[t][coilColumn]
	}
	return tab.at(t, coilColumn)
}

// LogCost returns the logarithm of the expected stage cost at age t.
func (tab *AgeTable) LogCost(t int) float64 { return tab.figure(CostFigure).Log(t) }

func (tab *AgeTable) figure(k int) *AgeFunction { return (*tab.figures)[k] }

// LogTrace returns ln tr P(t).
func (tab *AgeTable) LogTrace(t int) float64 { return tab.at(t, traceColumn) }

// RelativeError bounds |value − truth|/value for CoIL, the cost and the trace at
// every age up to t, which may be [Forever]. The truth is that of the system's
// decimals, sampled exactly if it is continuous. A CoIL of 0 is taken as exact.
// The bound is +Inf where none is known, as past [MaxAge] for a plant that is not stable.
func (tab *AgeTable) RelativeError(t int) float64 {
	if tab.cost == nil {
		return tab.sumError(t)
	}
	return max(tab.sumError(t), tab.cost.relativeError(0, t))
}

// sumError is [AgeTable.RelativeError] for the figures that never decrease.
func (tab *AgeTable) sumError(t int) float64 {
	if t > MaxAge && !tab.hasLimits() {
		return math.Inf(1)
	}
	rows := tab.upTo(t)
	if t < len(rows) {
		return rows[t][errorColumn]
	}
	// At all later ages, both the value and the truth lie between the last row and the limit.
	last, gap := rows[len(rows)-1], 0.0
	for column := range errorColumn {
		if last[column] != tab.limit[column] {
			gap = max(gap, math.Expm1(math.Abs(tab.limit[column]-last[column])))
		}
	}
	return gap + (1+gap)*max(last[errorColumn], tab.sumLimitError())
}

// LimitError bounds the relative error of the values at the age [Forever] alone.
func (tab *AgeTable) LimitError() float64 {
	return max(tab.sumLimitError(), tab.figure(CostFigure).LimitError())
}

func (tab *AgeTable) sumLimitError() float64 { return tab.limit[errorColumn] }

func (tab *AgeTable) hasLimits() bool { return tab.limit[traceColumn] < math.Inf(1) }

// Settled reports whether CoIL and every figure have reached their limits by age t, to
// rounding, so that greater ages need not be told apart. Only a stable plant settles.
func (tab *AgeTable) Settled(t int) bool {
	if !tab.hasLimits() {
		return false
	}
	tab.at(min(t, MaxAge), coilColumn)
	return int64(t) >= tab.settles.Load() && (tab.cost == nil || tab.cost.settled(t)) && tab.variances.settled(t)
}

func (tab *AgeTable) at(t, column int) float64 {
	if t == Forever {
		return tab.limit[column]
	}
	rows := tab.upTo(t)
	last := rows[len(rows)-1][column]
	switch {
	case t < len(rows):
		return rows[t][column]
	case len(rows) <= MaxAge || math.IsInf(last, -1):
		return last
	}
	return max(last, min(extrapolate(t, func(age int) float64 { return rows[age][column] }), tab.limit[column]))
}

// extrapolate continues the logarithm of a sequence that never decreases to an age past [MaxAge].
func extrapolate(t int, log func(age int) float64) float64 {
	last := log(MaxAge)
	if math.IsInf(last, -1) {
		return last
	}
	// Fit t^k·gᵗ through three ages, each half the next.
	const n = MaxAge / 4
	whole, half, quarter := log(4*n), log(2*n), log(n)
	slope := max(0, (whole-2*half+quarter)/n)
	power := max(0, (whole-half-slope*2*n)/math.Ln2)
	return last + slope*float64(t-MaxAge) + power*math.Log(float64(t)/MaxAge)
}

// lookAhead returns the age up to which a table is extended when age t is asked for.
func lookAhead(t int) int {
	t = min(t, MaxAge)
	return min(t+t/4+16, MaxAge)
}

// upTo returns the rows up to age t at least, unless the table settles or ends before.
func (tab *AgeTable) upTo(t int) []ageRow {
	rows := *tab.rows.Load()
	if min(t, MaxAge) < len(rows) || tab.settles.Load() < int64(len(rows)) {
		return rows
	}
	return tab.extend(min(t, MaxAge))
}

func (tab *AgeTable) extend(t int) []ageRow {
	tab.mu.Lock()
	defer tab.mu.Unlock()
	rows := *tab.rows.Load()
	if t < len(rows) {
		return rows
	}
	for want := lookAhead(t); len(rows) <= want && tab.settles.Load() >= int64(len(rows)); {
		settled := tab.next.settled()
		row := tab.next.step()
		if len(rows) > 0 {
			for c, before := range rows[len(rows)-1] {
				row[c] = max(row[c], before) // the logarithm's rounding must not undo monotonicity
			}
		}
		rows = append(rows, row)
		if settled {
			tab.settles.Store(int64(len(rows) - 1))
		}
	}
	tab.rows.Store(&rows)
	return rows
}
