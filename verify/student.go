package verify

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

const (
	// leastSquares is the sum of squared relative deviations below which the runs differ by rounding alone.
	leastSquares = 1e-26
	// sumRounding is then the relative half-width of the interval.
	sumRounding = 1e-12
	// mostSkew is the skewness of a mean past which about two or three runs carry it.
	mostSkew = 0.6
	// negligible is the share of an estimate below which a flaw in its interval is not worth a doubt.
	negligible = 1e-3
)

// student is the two-sided quantile of Student's law for a number of runs.
type student float64

func studentFor(runs int, confidence float64) student {
	return student(distuv.StudentsT{Sigma: 1, Nu: float64(runs - 1)}.Quantile((1 + confidence) / 2))
}

// ratio estimates E y / E x from a pair for each run. A nil x is all ones.
// Skewness lengthens one side, by the first term of the Cornish–Fisher expansion.
func (t student) ratio(y, x []float64) Interval {
	n := float64(len(y))
	total := n
	if x != nil {
		total = floats.Sum(x)
	}
	estimate := floats.Sum(y) / total
	if finite(estimate) == nil {
		return infinite(doubtOverflow)
	}
	scale := floats.Norm(y, math.Inf(1)) // the cubes must not overflow or vanish
	var squares, cubes float64
	for k, v := range y {
		if x == nil {
			v -= estimate
		} else {
			v -= estimate * x[k]
		}
		v /= scale
		squares += v * v
		cubes += v * v * v
	}
	if !(squares > leastSquares) {
		rounding := sumRounding * math.Abs(estimate)
		return Interval{estimate, estimate - rounding, estimate + rounding, ""}
	}
	se := math.Sqrt(squares*n/(n-1)) * (scale / total)
	skew := cubes / (squares * math.Sqrt(squares)) // of the mean; near ±1 if one run carries all
	q := float64(t)
	shift := skew * (2*q*q + 1) / 6
	return Interval{estimate, estimate - (q-min(shift, 0))*se, estimate + (q+max(shift, 0))*se,
		when(math.Abs(skew) > mostSkew && se > negligible*math.Abs(estimate), doubtSkewed)}
}

// positive is ratio for a figure that cannot be negative.
func (t student) positive(y, x []float64) Interval {
	v := t.ratio(y, x)
	return v.doubting(when(v.Estimate-v.Low > v.Estimate/2, doubtSkewed)).within(0, math.Inf(1))
}
