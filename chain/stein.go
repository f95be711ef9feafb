package chain

import (
	"context"
	"math"
	"math/big"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/model"
)

const (
	// steinBits leaves 128 bits after a second difference, for the conditioning of a defective plant.
	steinBits = 256
	// differenceBits sets the relative step, 2⁻⁶⁴, of the differences that stand for derivatives.
	differenceBits = 64
	// steinStates is the largest plant whose equation is solved, which then takes a few seconds.
	steinStates = 64
	// steinDoublings reaches 2⁶⁰ ages, past which a sum counts as divergent.
	steinDoublings = 60
)

// geometricSums gives Σ sᵗ·f(t) over all ages t in closed form, for each figure f of a plant.
//
// With D = h(P̄) − P̄, and Q = Γ for the cost or I for the trace, f(t + 1) − f(t) = tr QAᵗDAᵗᵀ.
// So the sum is (f(0) + s·tr QX)/(1 − s), where X solves the Stein equation X = s·AXAᵀ + D.
// Near the critical link float64 would leave no digit of X, so it is found in many more bits.
type geometricSums struct {
	a, d    bigMatrix
	weights []bigMatrix
	atZero  []float64
}

// geometricSum is one such sum. Rounding is the relative error that the rounding of Γ can cause.
type geometricSum struct {
	value    *big.Float
	rounding float64
}

// newGeometricSums returns nil for a plant that is too large.
func newGeometricSums(p *model.Plant) *geometricSums {
	n, _ := p.A.Dims()
	if n > steinStates {
		return nil
	}
	g := &geometricSums{a: newBigMatrix(n, n)}
	identity := newBigMatrix(n, n)
	for i, row := range p.RationalA() {
		identity[i][i].SetInt64(1)
		for j, entry := range row {
			g.a[i][j].SetRat(entry)
		}
	}
	// D is K·(C·h(P̄)·Cᵀ + V)·Kᵀ, which needs no subtraction.
	prior := g.a.congruence(bigMatrixOf(p.Pbar)).add(bigMatrixOf(p.W))
	g.d = bigMatrixOf(p.K).congruence(bigMatrixOf(p.C).congruence(prior).add(bigMatrixOf(p.V)))
	// figureWeight: only the cost and tr P have a known Q, so the sums stop after those.
	g.weights = []bigMatrix{model.CostFigure: bigMatrixOf(p.Gamma), model.TraceFigure: identity}
	for _, f := range p.Figures() {
		g.atZero = append(g.atZero, math.Exp(f.Log(0)))
	}
	return g
}

// at returns the sums for a ratio 0 < s < 1, or nil if they diverge, ctx ends or g is nil.
func (g *geometricSums) at(ctx context.Context, s *big.Float) []geometricSum {
	if g == nil {
		return nil
	}
	x := solveStein(ctx, g.a.scaled(newBig().Sqrt(s)), g.d)
	if x == nil {
		return nil
	}
	sums := make([]geometricSum, len(g.weights))
	for q, weight := range g.weights {
		sum, size := weight.dot(x)
		sum.Mul(sum, s).Add(sum, big.NewFloat(g.atZero[q]))
		size.Mul(size, s)
		if sum.Sign() != 0 {
			sums[q].rounding = float64(len(x)) * epsilon * math.Abs(toFloat(size.Quo(size, sum)))
		}
		sums[q].value = sum.Quo(sum, newBig().Sub(big.NewFloat(1), s))
	}
	return sums
}

// moments holds Σ sᵗ·f(t) weighted by 1, by t and by t(t − 1), and their relative error.
type moments struct {
	sums     [3]float64
	rounding float64
}

// moments returns those of each figure, from the sums at s and just beside it, or nil as at does.
func (g *geometricSums) moments(ctx context.Context, s float64) []moments {
	step := newBig().SetMantExp(big.NewFloat(s), -differenceBits)
	below := g.at(ctx, newBig().Sub(big.NewFloat(s), step))
	middle := g.at(ctx, newBig().SetFloat64(s))
	above := g.at(ctx, newBig().Add(big.NewFloat(s), step))
	if below == nil || middle == nil || above == nil {
		return nil
	}
	all := make([]moments, len(middle))
	for q := range all {
		rise, fall := newBig().Sub(above[q].value, middle[q].value), newBig().Sub(middle[q].value, below[q].value)
		first := math.Ldexp(toFloat(rise), differenceBits)
		second := math.Ldexp(toFloat(rise.Sub(rise, fall)), 2*differenceBits)
		all[q] = moments{[3]float64{toFloat(middle[q].value), first, second}, middle[q].rounding}
	}
	return all
}

// solveStein returns Σ AᵗDAᵗᵀ by doubling, or nil unless the powers of A die out.
func solveStein(ctx context.Context, a, d bigMatrix) bigMatrix {
	const divergent = 1 << 20 // a binary exponent that no transient reaches
	x := d
	for range steinDoublings {
		squares, _ := a.dot(a)
		exponent := squares.MantExp(nil)
		if squares.Sign() == 0 || exponent < -2*steinBits {
			return x
		}
		if exponent > divergent || ctx.Err() != nil {
			break
		}
		x = a.congruence(x).add(x)
		a = a.timesTransposed(a.transposed())
	}
	return nil
}

// bigMatrix is a matrix of steinBits bits, by rows.
type bigMatrix [][]*big.Float

func newBig() *big.Float { return new(big.Float).SetPrec(steinBits) }

func toFloat(x *big.Float) float64 {
	f, _ := x.Float64()
	return f
}

func newBigMatrix(rows, cols int) bigMatrix {
	return bigMatrixFrom(rows, cols, func(int, int) *big.Float { return newBig() })
}

func bigMatrixFrom(rows, cols int, entry func(i, j int) *big.Float) bigMatrix {
	m := make(bigMatrix, rows)
	for i := range m {
		m[i] = make([]*big.Float, cols)
		for j := range m[i] {
			m[i][j] = entry(i, j)
		}
	}
	return m
}

func bigMatrixOf(m *mat.Dense) bigMatrix {
	rows, cols := m.Dims()
	return bigMatrixFrom(rows, cols, func(i, j int) *big.Float { return newBig().SetFloat64(m.At(i, j)) })
}

func (m bigMatrix) transposed() bigMatrix {
	return bigMatrixFrom(len(m[0]), len(m), func(i, j int) *big.Float { return m[j][i] })
}

func (m bigMatrix) scaled(factor *big.Float) bigMatrix {
	return bigMatrixFrom(len(m), len(m[0]), func(i, j int) *big.Float { return newBig().Mul(m[i][j], factor) })
}

func (m bigMatrix) add(b bigMatrix) bigMatrix {
	return bigMatrixFrom(len(m), len(m[0]), func(i, j int) *big.Float { return newBig().Add(m[i][j], b[i][j]) })
}

// timesTransposed returns M·Bᵀ.
func (m bigMatrix) timesTransposed(b bigMatrix) bigMatrix {
	product := newBig()
	return bigMatrixFrom(len(m), len(b), func(i, j int) *big.Float {
		sum := newBig()
		for k, entry := range m[i] {
			sum.Add(sum, product.Mul(entry, b[j][k]))
		}
		return sum
	})
}

// congruence returns M·X·Mᵀ for a symmetric X.
func (m bigMatrix) congruence(x bigMatrix) bigMatrix { return m.timesTransposed(x).timesTransposed(m) }

// dot returns the sum of the products of like entries, and the sum of their magnitudes.
func (m bigMatrix) dot(b bigMatrix) (sum, size *big.Float) {
	sum, size = newBig(), newBig()
	product := newBig()
	for i, row := range m {
		for j, entry := range row {
			sum.Add(sum, product.Mul(entry, b[i][j]))
			size.Add(size, product.Abs(product))
		}
	}
	return sum, size
}
