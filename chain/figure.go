package chain

import (
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/model"
)

// Figure is a value and an estimate, not a bound, of its absolute error.
// NaN stands for "not computed", and an error of +Inf for one that cannot be estimated.
type Figure struct{ Value, Error float64 }

func notComputed() Figure { return Figure{math.NaN(), math.NaN()} }

// setFigures sets the mean of each of a plant's figures.
func (m *Marginal) setFigures(plant *model.Plant, meanOf func(k int, f *model.AgeFunction) Figure) {
	m.Figures = make([]Figure, len(plant.Figures()))
	for k, f := range plant.Figures() {
		m.Figures[k] = meanOf(k, f)
	}
	m.copyNamedFigures()
}

// copyNamedFigures brings Cost and Trace up to date with Figures.
func (m *Marginal) copyNamedFigures() {
	m.Cost, m.Trace = m.Figures[model.CostFigure], m.Figures[model.TraceFigure]
}

// isNamed reports whether figure k is the cost or tr P.
func isNamed(k int) bool { return k == model.CostFigure || k == model.TraceFigure }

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

// tableError returns what the error of the table of f can add to value, which is
// the mean of logF over mu and, if extrapolated, over the ages up to horizon.
//
// The table's error grows with the age, so the ages are taken in blocks, each twice as long as the last.
func tableError(f *model.AgeFunction, mu []float64, logF func(int) float64, value float64, horizon int) float64 {
	err, rest := 0.0, value
	for from := 0; from < len(mu) && rest > negligible*value; from = 2*from + 1 {
		to, block := min(2*from+1, len(mu)), 0.0
		for t := from; t < to; t++ {
			block += term(mu, logF, t)
		}
		if block > 0 {
			err += block * f.RelativeError(to-1)
		}
		rest -= block
	}
	if rest > negligible*value {
		err += rest * f.RelativeError(horizon)
	}
	return err
}

// openLoop returns the limit of a figure, which is its mean for a loop that is never served.
func openLoop(f *model.AgeFunction) Figure {
	value := math.Exp(f.Log(model.Forever))
	if math.IsInf(value, 1) {
		return Figure{value, value}
	}
	if value == 0 {
		return Figure{}
	}
	return Figure{value, f.LimitError() * value}
}

// isZero reports whether a figure is 0 at every age. A mode of a plant with n states shows within n slots.
func isZero(plant *model.Plant, f *model.AgeFunction) bool {
	n, _ := plant.A.Dims()
	return math.IsInf(f.LogCeiling(n), -1)
}

// mean returns Σ μ(t)·exp(logF(t)). A loop that is never served takes the limit of f.
func mean(mu []float64, logF func(int) float64) float64 {
	if len(mu) == 0 {
		return math.Exp(logF(model.Forever))
	}
	sum := 0.0
	for t := range slices.Backward(mu) {
		sum += term(mu, logF, t)
	}
	return sum
}

func term(mu []float64, logF func(int) float64, t int) float64 {
	return math.Exp(math.Log(mu[t]) + logF(t))
}
