// Package persistence finds the vectors that witness how long the losses of a link with
// hidden states persist. Package certificate works out what they prove, so none is trusted.
//
// T is the matrix of transitions, and D the diagonal matrix of the chances of a loss.
package persistence

import (
	"math"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/nonnegative"
)

const (
	precision = 192 // bits of the arithmetic
	digits    = 30  // that a witness keeps
	// shift is how far above the estimate of ℓ the inverse iteration is shifted, relatively: just beyond its error.
	shift = 1e-12
	// leastShift keeps the shift positive where ℓ is 0.
	leastShift = 1e-30
	// leastEntry is the share of the greatest entry below which one is left out of the search, so that witnesses stay short.
	leastEntry = 1e-300
	// Each step of inverse iteration gains about the digits of shift.
	inverseSteps = 3
	// lagging is the share of ℓ below which a state is taken not to lead to the longest runs.
	lagging = 1 - 1e-9
	// spacedSteps is ample for a bound that need only be good, and not the best.
	spacedSteps = 200
)

// Vectors returns a positive v with DTv ≤ a·v, and a v ≥ 0 with DTv ≥ a·v, for values of a
// very near to ℓ = ρ(DT). It needs an estimate of ℓ, and returns nil if that is too low.
func Vectors(transition [][]*big.Rat, delivery []*big.Rat, estimate float64) (below, above []*big.Rat) {
	return vectors(lossMatrix(transition, delivery), estimate)
}

// MatrixVectors is [Vectors] for any square matrix with no negative entry, in place of DT. It returns nil if its radius is 0.
func MatrixVectors(m [][]*big.Float) (below, above []*big.Rat) {
	greatest := slices.MaxFunc(slices.Concat(m...), (*big.Float).Cmp)
	if greatest.Sign() == 0 {
		return nil, nil
	}
	scaled, rounded := make([][]*big.Float, len(m)), mat.NewDense(len(m), len(m), nil)
	for s, row := range m {
		for t, entry := range row {
			scaled[s] = append(scaled[s], newFloat().Quo(entry, greatest))
			value, _ := scaled[s][t].Float64()
			if value < leastEntry {
				scaled[s][t].SetInt64(0)
				value = 0
			}
			rounded.Set(s, t, value)
		}
	}
	estimate := math.Exp(nonnegative.LogRadius(rounded))
	if estimate == 0 {
		return nil, nil
	}
	return vectors(scaled, estimate)
}

func vectors(m [][]*big.Float, estimate float64) (below, above []*big.Rat) {
	lu := factorShifted(m, estimate*(1+shift)+leastShift)
	if lu == nil {
		return nil, nil
	}
	v := make([]*big.Float, len(m))
	for s := range v {
		v[s] = newFloat().SetInt64(1)
	}
	for range inverseSteps {
		solve(lu, v)
	}
	below = normalised(v)
	above = slices.Clone(below)
	for s, row := range m {
		ratio := dot(row, v)
		if ratio.Quo(ratio, v[s]).Cmp(big.NewFloat(estimate*lagging)) < 0 {
			above[s] = new(big.Rat)
		}
	}
	return below, above
}

func newFloat() *big.Float { return new(big.Float).SetPrec(precision) }

// lossMatrix returns DT without the columns of the states that lose nothing, which leaves its spectral radius as it is.
func lossMatrix(transition [][]*big.Rat, delivery []*big.Rat) [][]*big.Float {
	loss := make([]*big.Float, len(delivery))
	for s, d := range delivery {
		loss[s] = newFloat().SetRat(new(big.Rat).Sub(big.NewRat(1, 1), d))
	}
	m := make([][]*big.Float, len(loss))
	for s, row := range transition {
		for t, chance := range row {
			entry := newFloat()
			if loss[t].Sign() > 0 {
				entry.Mul(entry.SetRat(chance), loss[s])
			}
			m[s] = append(m[s], entry)
		}
	}
	return m
}

// factorShifted returns the LU factors of a·I − m. Its pivots are all positive just when a > ρ(m); otherwise it returns nil.
func factorShifted(m [][]*big.Float, a float64) [][]*big.Float {
	lu := make([][]*big.Float, len(m))
	for s, row := range m {
		for _, entry := range row {
			lu[s] = append(lu[s], newFloat().Neg(entry))
		}
		lu[s][s].Add(lu[s][s], big.NewFloat(a))
	}
	term := newFloat()
	for k, pivotRow := range lu {
		if pivotRow[k].Sign() <= 0 {
			return nil
		}
		for _, row := range lu[k+1:] {
			row[k].Quo(row[k], pivotRow[k])
			for j := k + 1; j < len(lu); j++ {
				row[j].Sub(row[j], term.Mul(row[k], pivotRow[j]))
			}
		}
	}
	return lu
}

// solve overwrites v with (LU)⁻¹v.
func solve(lu [][]*big.Float, v []*big.Float) {
	for s, row := range lu {
		v[s].Sub(v[s], dot(row[:s], v))
	}
	for s, row := range slices.Backward(lu) {
		v[s].Sub(v[s], dot(row[s+1:], v[s+1:]))
		v[s].Quo(v[s], row[s])
	}
}

func dot(row, v []*big.Float) *big.Float {
	sum, term := newFloat(), newFloat()
	for t, entry := range row {
		sum.Add(sum, term.Mul(entry, v[t]))
	}
	return sum
}

// normalised returns v over its greatest entry, as short decimals.
func normalised(v []*big.Float) []*big.Rat {
	greatest := slices.MaxFunc(v, (*big.Float).Cmp)
	short := make([]*big.Rat, len(v))
	for s, x := range v {
		short[s], _ = new(big.Rat).SetString(newFloat().Quo(x, greatest).Text('e', digits-1))
	}
	return short
}

// Spaced returns a v with DTᵏv ≤ a·v for every k ≥ 1, and an a that is small. As the checker
// does, it tries so many gaps k, and lets the greatest entry at the last stand for all later ones.
func Spaced(transition [][]float64, loss []float64, gaps int) []float64 {
	v := slices.Clone(loss)
	for range spacedSteps {
		most, moved := make([]float64, len(v)), v
		for range gaps {
			moved = step(transition, moved)
			for s, x := range moved {
				most[s] = max(most[s], x)
			}
		}
		for s := range most {
			most[s] = loss[s] * max(most[s], slices.Max(moved))
		}
		greatest := slices.Max(most)
		if greatest == 0 {
			break
		}
		// Averaging keeps a periodic chain from going round for ever.
		for s := range v {
			v[s] = (v[s] + most[s]/greatest) / 2
		}
	}
	return v
}

func step(transition [][]float64, v []float64) []float64 {
	moved := make([]float64, len(v))
	for s, row := range transition {
		for t, chance := range row {
			moved[s] += chance * v[t]
		}
	}
	return moved
}
