package bounds

import (
	"math"

	"github.com/stabcheck/stabcheck/model"
)

// illConditioned is why an interval is missing or wide, where the age tables are to blame.
const illConditioned = "a plant is too ill-conditioned for its figures to be found more closely; " +
	"look for modes that its inputs or outputs barely tell apart, and reduce the model or add an input or a sensor"

// allowForTables turns intervals for the tabulated figures into intervals for the true ones.
func (p *prover) allowForTables() {
	for k, q := range p.quantities {
		v := &p.intervals[k]
		if q.deadline || math.IsInf(v.Lower, -1) {
			continue
		}
		err := p.tableError(q)
		if err > p.Tolerance/2 {
			p.proof.Shortfall = illConditioned
		}
		if math.IsInf(err, 1) {
			*v = Interval{0, math.Inf(1), illConditioned}
			continue
		}
		slack := p.absoluteTableError(q, err)
		v.Lower, v.Upper = max(0, v.Lower*(1-err)-slack), v.Upper*(1+err)+slack
	}
}

// absoluteTableError bounds the part of a table's error that is relative to the ceiling, where the figure falls far below that.
func (p *prover) absoluteTableError(q quantity, relativeError float64) float64 {
	const settledError = 4e-15 // of the ceiling, between any two ages from which a table is settled
	f := q.figure.Of(p.net.Loops[q.loop].Plant)
	switch {
	case f.NeverFalls() || p.tail == nil || p.tail.Bounded(q.loop) && p.silent[q.loop]:
		return 0
	case p.tail.Bounded(q.loop):
		return (relativeError*model.LeastShare + settledError) * above(f.LogCeiling(model.Forever))
	case relativeError == 0:
		return 0
	}
	return relativeError * model.LeastShare * p.fromTail(q)
}

// tableError bounds the relative error of every entry of the tables that a quantity's interval rests on.
func (p *prover) tableError(q quantity) float64 {
	plant := p.net.Loops[q.loop].Plant
	table, f := plant.Ages, q.figure.Of(plant)
	upTo := func(age int) float64 { return max(table.RelativeError(age), f.RelativeError(age)) }
	limit := max(table.LimitError(), f.LimitError())
	switch {
	case p.tail == nil:
		return upTo(p.oldest[q.loop])
	case !p.tail.Bounded(q.loop):
		return upTo(max(p.oldest[q.loop], p.tail.Horizon))
	case p.silent[q.loop]:
		return limit
	}
	return max(limit, upTo(max(p.oldest[q.loop], p.tail.Horizon)))
}
