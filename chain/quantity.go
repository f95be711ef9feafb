package chain

import (
	"math"

	"github.com/stabcheck/stabcheck/model"
)

// quantity is a function of a loop's age whose mean is reported.
type quantity int

const (
	stageCost  quantity = iota
	errorTrace          // tr P
	quantities          // how many there are
)

// logOf returns the logarithm of the quantity, as a function of the age.
func (q quantity) logOf(table *model.AgeTable) func(int) float64 {
	if q == stageCost {
		return table.LogCost
	}
	return table.LogTrace
}

// of returns the figure of m that holds the quantity's mean.
func (q quantity) of(m *Marginal) *Figure {
	if q == stageCost {
		return &m.Cost
	}
	return &m.Trace
}

// relative returns an error as a share of the figure's value. It is +Inf where that means nothing.
func (f Figure) relative(err float64) float64 {
	share := err / f.Value
	switch {
	case err == 0:
		return 0
	case math.IsNaN(share):
		return math.Inf(1)
	}
	return share
}

// negligible is the share of a mean below which a part of it cannot matter, even if wholly wrong.
const negligible = 1e-3 * solverError

// tableError returns what the error of an age table can add to value, which is
// the mean of logF over mu and, if extrapolated, over the ages up to horizon.
//
// The table's error grows with the age, so the ages are taken in blocks, each twice as long as the last.
func tableError(table *model.AgeTable, mu []float64, logF func(int) float64, value float64, horizon int) float64 {
	err, rest := 0.0, value
	for from := 0; from < len(mu) && rest > negligible*value; from = 2*from + 1 {
		to, block := min(2*from+1, len(mu)), 0.0
		for t := from; t < to; t++ {
			block += term(mu, logF, t)
		}
		if block > 0 {
			err += block * relativeError(table, to-1)
		}
		rest -= block
	}
	if rest > negligible*value {
		err += rest * relativeError(table, horizon)
	}
	return err
}

// openLoop returns the limit of a quantity, which is its mean for a loop that is never served.
func openLoop(table *model.AgeTable, q quantity) Figure {
	value := math.Exp(q.logOf(table)(model.Forever))
	if math.IsInf(value, 1) {
		return Figure{value, value}
	}
	return Figure{value, tableError(table, nil, nil, value, model.Forever)}
}

// relativeError is the relative error of an age table up to an age.
func relativeError(_ *model.AgeTable, _ int) float64 { return epsilon }
