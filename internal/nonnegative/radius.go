// Package nonnegative finds the spectral radius of a matrix that has no negative entry.
package nonnegative

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// squarings is how often a matrix is squared before the factor on ρᵗ is lost in rounding.
const squarings = 64

// LogRadius returns ln ρ(m), as the limit of ln ‖mᵗ‖/t. Squaring such a matrix never
// subtracts, so this keeps its digits where an eigenvalue solver would not.
func LogRadius(m mat.Matrix) float64 {
	power, square := mat.DenseCopyOf(m), new(mat.Dense)
	logRadius := 0.0
	for k := range squarings {
		logNorm := Normalise(power)
		if math.IsInf(logNorm, -1) {
			return logNorm
		}
		logRadius += math.Ldexp(logNorm, -k)
		square.Mul(power, power)
		power, square = square, power
	}
	return logRadius
}

// Normalise divides m by its greatest entry, unless that is 0, and returns the entry's logarithm.
func Normalise(m *mat.Dense) float64 {
	norm := mat.Max(m)
	if norm > 0 {
		m.Apply(func(_, _ int, v float64) float64 { return v / norm }, m)
	}
	return math.Log(norm)
}
