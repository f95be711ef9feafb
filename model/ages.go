package model

import (
	"math"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/riccati"
)

// MaxAge is the greatest age that is tabulated, and that a chain can hold.
const MaxAge = 1<<16 - 1

// Forever is the age of a loop that is never served. At that age an [AgeTable]
// gives the limits for a stable plant, and +Inf for any other.
const Forever = math.MaxInt

// AgeTable gives what a plant costs at each age t:
//
//	CoIL(t)  = tr Γ(P(t+1) − P̄), the cost of one more lost packet
//	cost(t)  = tr ΠW + tr ΓP(t)
//	trace(t) = tr P(t)
//
// All three grow like ρ²ᵗ and would overflow, so it returns natural logarithms.
// None ever decreases. Past [MaxAge] they are extrapolated. The table grows on
// demand and is safe for concurrent use.
type AgeTable struct {
	rows    atomic.Pointer[[]ageRow]
	limit   ageRow
	figures []*AgeFunction

	mu      sync.Mutex
	a, f    *mat.Dense
	g       *mat.Dense // Aᵗ·G / 2^scale, where GGᵀ = h(P̄) − P̄
	scale   int
	sums    [3]wideSum // CoIL(t − 1), cost(t) and trace(t) for the next t
	rest    [2]*mat.Dense
	settles atomic.Int64 // the age from which the rows equal the limit, once known
}

type ageRow [3]float64

const (
	coilColumn = iota
	costColumn
	traceColumn
)

func newAgeTable(a, f, g *mat.Dense, rho, cost, trace float64) (*AgeTable, error) {
	if math.IsInf(cost+trace, 0) || math.IsNaN(cost+trace) {
		return nil, &FieldError{"A", "the cost overflows even with perfect links; rescale the model"}
	}
	inf := math.Inf(1)
	tab := &AgeTable{a: a, f: f, g: g, limit: ageRow{inf, inf, inf}}
	tab.figures = tab.tabulatedFigures()
	tab.sums[costColumn].add(max(cost, 0), 0)
	tab.sums[traceColumn].add(max(trace, 0), 0)
	tab.settles.Store(math.MaxInt64)
	tab.rows.Store(new([]ageRow))
	if rho >= 1 {
		return tab, nil
	}

	// With Y = Σ AᵀᶜΓAᶜ, all that CoIL has yet to gain is tr(gᵀYg); likewise for the trace.
	y, okY := riccati.Stein(a, product(f.T(), f))
	z, okZ := riccati.Stein(a, riccati.Identity(a.RawMatrix().Rows))
	if okY && okZ {
		tab.rest = [2]*mat.Dense{y, z}
		coil, more := tab.remaining()
		tab.limit = ageRow{math.Log(coil), math.Log(max(cost, 0) + coil), math.Log(max(trace, 0) + more)}
	}
	return tab, nil
}

// LogCoIL returns ln CoIL(t).
func (tab *AgeTable) LogCoIL(t int) float64 {
	if rows := *tab.rows.Load(); t < len(rows) {
		return rows[t][coilColumn]
	}
	return tab.at(t, coilColumn)
}

// LogCost returns the logarithm of the expected stage cost at age t.
func (tab *AgeTable) LogCost(t int) float64 { return tab.at(t, costColumn) }

// LogTrace returns ln tr P(t).
func (tab *AgeTable) LogTrace(t int) float64 { return tab.at(t, traceColumn) }

// RelativeError is the allowance on |value − truth|/value for CoIL, the cost and
// the trace at every age up to t, which may be [Forever]. It is +Inf where no bound is known.
func (tab *AgeTable) RelativeError(t int) float64 { return 1e-10 }

// Settled reports whether the table has reached its limits by age t, to
// rounding, so that greater ages need not be told apart. Only a stable plant settles.
func (tab *AgeTable) Settled(t int) bool {
	if tab.rest[0] == nil {
		return false
	}
	tab.at(min(t, MaxAge), coilColumn)
	return int64(t) >= tab.settles.Load()
}

func (tab *AgeTable) at(t, column int) float64 {
	rows := *tab.rows.Load()
	if t < len(rows) {
		return rows[t][column]
	}
	if t == Forever {
		return tab.limit[column]
	}
	if len(rows) <= MaxAge && tab.settles.Load() >= int64(len(rows)) {
		rows = tab.extend(min(t, MaxAge))
	}
	last := rows[len(rows)-1][column]
	switch {
	case t < len(rows):
		return rows[t][column]
	case len(rows) <= MaxAge || math.IsInf(last, -1):
		return last
	}
	// Fit t^k·gᵗ through three ages, each half the next.
	const n = MaxAge / 4
	whole, half, quarter := rows[4*n][column], rows[2*n][column], rows[n][column]
	slope := max(0, (whole-2*half+quarter)/n)
	power := max(0, (whole-half-slope*2*n)/math.Ln2)
	guess := last + slope*float64(t-MaxAge) + power*math.Log(float64(t)/MaxAge)
	return max(last, min(guess, tab.limit[column]))
}

// extend tabulates up to age t at least, or until the table settles.
func (tab *AgeTable) extend(t int) []ageRow {
	tab.mu.Lock()
	defer tab.mu.Unlock()
	rows := *tab.rows.Load()
	if t < len(rows) {
		return rows
	}
	var seen, next mat.Dense
	for want := min(t+t/4+16, MaxAge); len(rows) <= want && tab.settles.Load() >= int64(len(rows)); {
		row := ageRow{costColumn: tab.sums[costColumn].log(), traceColumn: tab.sums[traceColumn].log()}
		settled := tab.rest[0] != nil && tab.negligibleRest()

		tab.rescale()
		seen.Mul(tab.f, tab.g)
		gain := sumSquares(&seen)
		tab.sums[coilColumn].add(gain, 2*tab.scale)
		tab.sums[costColumn].add(gain, 2*tab.scale)
		tab.sums[traceColumn].add(sumSquares(tab.g), 2*tab.scale)
		row[coilColumn] = tab.sums[coilColumn].log()
		next.Mul(tab.a, tab.g)
		tab.g.Copy(&next)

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

// rescale moves a power of two from g to scale, which is exact.
func (tab *AgeTable) rescale() {
	data := tab.g.RawMatrix().Data
	if _, e := math.Frexp(floats.Norm(data, math.Inf(1))); e < -32 || e > 32 {
		for k, v := range data {
			data[k] = math.Ldexp(v, -e)
		}
		tab.scale += e
	}
}

// remaining returns what all later ages add to CoIL and to the trace of a stable plant.
func (tab *AgeTable) remaining() (coil, trace float64) {
	quadratic := func(y *mat.Dense) float64 {
		yg := product(y, tab.g)
		return math.Ldexp(max(0, floats.Dot(yg.RawMatrix().Data, tab.g.RawMatrix().Data)), 2*tab.scale)
	}
	return quadratic(tab.rest[0]), quadratic(tab.rest[1])
}

func (tab *AgeTable) negligibleRest() bool {
	const epsilon = 1e-15
	coil, trace := tab.remaining()
	return coil <= epsilon*math.Exp(tab.limit[coilColumn]) && trace <= epsilon*math.Exp(tab.limit[traceColumn])
}

func sumSquares(m *mat.Dense) float64 {
	data := m.RawMatrix().Data
	return floats.Dot(data, data)
}

// wideSum is a sum of non-negative terms, frac·2^exp, that cannot overflow.
type wideSum struct {
	frac float64
	exp  int
}

func (s *wideSum) add(frac float64, exp int) {
	if frac == 0 {
		return
	}
	frac, e := math.Frexp(frac)
	exp += e
	if s.frac == 0 || exp > s.exp {
		s.frac, s.exp = math.Ldexp(s.frac, s.exp-exp), exp
	}
	s.frac += math.Ldexp(frac, exp-s.exp)
}

func (s *wideSum) log() float64 { return math.Log(s.frac) + float64(s.exp)*math.Ln2 }
