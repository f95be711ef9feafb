package bounds

import "math"

// PSeries is the outcome of the p-series test.
type PSeries struct {
	Outcome Outcome
	// Beta is the least β for which β/tᵖ covers every term seen, from t = 1.
	Beta float64
}

// PSeriesTest compares the terms with β/tᵖ, for p > 1.
//
// It passes if the terms decay and have left their closest approach to the
// series behind, and fails if they grow. A positive limit is a β chosen in
// advance, as the paper does, and the test then also fails if a term exceeds it.
// That speaks against the choice of β, and not against the loop.
func (s Series) PSeriesTest(p, limit float64) PSeries {
	highest, peak := math.Inf(-1), 0
	for t := 1; t < len(s.Mu); t++ {
		if log := math.Log(s.Mu[t]) + 2*float64(t)*math.Log(s.Rho) + p*math.Log(float64(t)); log > highest {
			highest, peak = log, t
		}
	}
	test := PSeries{Inconclusive, math.Exp(highest)}
	switch root := s.RootTest().Outcome; {
	case root == Fail || limit > 0 && test.Beta > limit:
		test.Outcome = Fail
	case root == Pass && (s.Ends || s.Starved || 5*(peak+1) <= 4*len(s.Mu)):
		test.Outcome = Pass
	}
	if len(s.Mu) < 2 && !s.Ends && test.Outcome != Pass {
		test.Beta = math.NaN()
	}
	return test
}
