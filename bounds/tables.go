package bounds

import "math"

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
		err := p.tableError(q.loop)
		if err > p.Tolerance/2 {
			p.proof.Shortfall = illConditioned
		}
		if math.IsInf(err, 1) {
			*v = Interval{0, math.Inf(1), illConditioned}
			continue
		}
		v.Lower, v.Upper = v.Lower*max(0, 1-err), v.Upper*(1+err)
	}
}

// tableError bounds the relative error of every entry of a loop's age table that the intervals rest on.
func (p *prover) tableError(loop int) float64 {
	table := p.net.Loops[loop].Plant.Ages
	switch {
	case p.tail == nil:
		return table.RelativeError(p.oldest[loop])
	case p.tail.Bounded(loop) && p.silent[loop]:
		return table.LimitError()
	}
	err := table.RelativeError(max(p.oldest[loop], p.tail.Horizon))
	if p.tail.Bounded(loop) {
		return max(err, table.LimitError())
	}
	return err
}
