package verify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/model"
)

// The multiples of the control variates are fitted by least squares, on batches of slots.
// The runs are dealt into folds, and each fold takes its multiples from the teachingFolds
// after it. No run has a say in its own, so there is no bias. And of any two folds at most
// one teaches the other, so the corrected runs are uncorrelated, as Student's interval needs.
const folds, teachingFolds = 7, 3

// targets numbers the sums that the variates correct: the weight of a run, each loop's figures, and each deadline.
type targets struct {
	firstFigure   []int // by loop
	firstDeadline int
	count         int
}

func (s *splitting) targets() targets {
	t := targets{firstDeadline: 1} // after the weight
	for _, loop := range s.net.Loops {
		t.firstFigure = append(t.firstFigure, t.firstDeadline)
		t.firstDeadline += len(loop.Plant.Figures())
	}
	t.count = t.firstDeadline + len(s.asked)
	return t
}

// figureValues holds a plant's figures at the ages that have come up, by figure and age.
type figureValues map[*model.Plant][][]float64

// mostValue keeps a product of a figure and a variate within a float64.
const mostValue = 1e200

func (v figureValues) upTo(plant *model.Plant, ages int) [][]float64 {
	if v[plant] == nil {
		v[plant] = make([][]float64, len(plant.Figures()))
	}
	values := v[plant]
	for k, f := range plant.Figures() {
		for t := len(values[k]); t < ages; t++ {
			values[k] = append(values[k], min(math.Exp(f.Log(t)), mostValue))
		}
	}
	return values
}

// batches are a run's observations for the fit. Each row has the variates and then the targets, summed from the start of the run.
type batches struct {
	targets
	values figureValues
	rows   []float64
}

// end adds a row for what a run has summed so far.
func (b *batches) end(t *tree) {
	b.rows = append(append(b.rows, t.luck.flat()...), t.total)
	for i, weights := range t.weight {
		for _, values := range b.values.upTo(t.net.Loops[i].Plant, len(weights)) {
			b.rows = append(b.rows, dot(weights, values[:len(weights)]))
		}
	}
	for _, d := range t.asked {
		weights := t.weight[d.Loop]
		b.rows = append(b.rows, floats.Sum(weights[min(d.Age+1, len(weights)):]))
	}
}

// products is what least squares needs of some batches.
type products struct {
	// cross has a row for each variate and then the weight, with the sum of its products with each variate and then each target.
	cross *mat.Dense
	// surprises and surprised are as in a [variateTally].
	surprised float64
	surprises []float64
}

// takeProducts returns the products of the batches of a run, and makes room for the next.
func (b *batches) takeProducts(t *variateTally) products {
	variates := blockSize * t.blocks
	width := variates + b.count
	rows := mat.NewDense(len(b.rows)/width, width, b.rows)
	last := rows.RawMatrix().Rows - 1
	p := products{new(mat.Dense), t.surprised(), t.surprises}
	for k := last; k > 0; k-- {
		floats.Sub(rows.RawRowView(k), rows.RawRowView(k-1))
	}
	p.cross.Mul(rows.Slice(0, last+1, 0, variates+1).T(), rows)
	b.rows = b.rows[:0]
	return p
}

func (p *products) add(more products) {
	if p.cross == nil {
		*p = products{mat.DenseCopyOf(more.cross), more.surprised, slices.Clone(more.surprises)}
		return
	}
	p.cross.Add(p.cross, more.cross)
	p.surprised += more.surprised
	floats.Add(p.surprises, more.surprises)
}

// leastSurprises is what the luck in a block needs to be used. The luck of a link that has hardly lost a packet
// is not near its mean of zero: it is a steady gain, which a fit would take for an explanation of anything.
const leastSurprises = 30

// roundingSquares is the sum of squares below which a variate may be mere rounding, whose mean need not
// be zero. So is the drift of a loop that never changes. A variate that matters has terms of about 1.
const roundingSquares = 1e-8

// ridge is added to the diagonal of the variates' correlations, since some may be zero or repeat others.
const ridge = 1e-7

// multiples returns the multiple of each variate (a row) that best explains each target (a column),
// beyond what is in proportion to the weight. It is nil if there are none.
func (p products) multiples() *mat.Dense {
	// The weight is the last regressor, and the only one without a ridge.
	regressors, width := p.cross.Dims()
	weight := regressors - 1
	scale := make([]float64, regressors)
	for a := range scale {
		squares := p.cross.At(a, a)
		usable := a == weight || a%blockSize >= luckPlaces || p.surprises[a/blockSize] >= leastSurprises
		if squares > roundingSquares && usable {
			scale[a] = 1 / math.Sqrt(squares)
		}
	}
	correlations, right := mat.NewSymDense(regressors, nil), mat.NewDense(regressors, width-weight, nil)
	for a := range regressors {
		row := p.cross.RawRowView(a)
		for b := range a {
			correlations.SetSym(a, b, row[b]*scale[a]*scale[b])
		}
		correlations.SetSym(a, a, 1+ridge)
		floats.ScaleTo(right.RawRowView(a), scale[a], row[weight:])
	}
	correlations.SetSym(weight, weight, 1)
	var cholesky mat.Cholesky
	var multiples mat.Dense
	if !cholesky.Factorize(correlations) || cholesky.SolveTo(&multiples, right) != nil {
		return nil
	}
	for a := range weight {
		floats.Scale(scale[a], multiples.RawRowView(a))
	}
	return multiples.Slice(0, weight, 0, width-weight).(*mat.Dense)
}

// corrections returns what to take from each target (a column) of each run (a row), or nil if no fit was to be had.
func corrections(byFold *[folds]products, runs []histogram) *mat.Dense {
	_, width := byFold[0].cross.Dims()
	k := len(runs[0].variates)
	all := mat.NewDense(len(runs), width-k, nil)
	for fold := range folds {
		var taught products
		for later := 1; later <= teachingFolds; later++ {
			taught.add(byFold[(fold+later)%folds])
		}
		multiples := taught.multiples()
		if multiples == nil {
			return nil
		}
		for run := fold; run < len(runs); run += folds {
			mat.NewVecDense(width-k, all.RawRowView(run)).MulVec(multiples.T(), mat.NewVecDense(k, runs[run].variates))
		}
	}
	return all
}
