package bounds

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Outcome is the result of a test or a requirement.
type Outcome string

const (
	Pass         Outcome = "pass"
	Fail         Outcome = "fail"
	Inconclusive Outcome = "inconclusive"
)

// Series is the sequence of terms μ(t)·ρ²ᵗ of one loop, whose sum is finite if the loop is stable.
// The tests on it see a finite chain, so they are evidence and never proof.
type Series struct {
	Rho float64
	// Mu[t] is P(age = t), as far as the truncation leaves it intact.
	Mu []float64
	// Ends reports that no greater age occurs.
	Ends bool
	// Starved reports that the loop is never served, so that its age has no law.
	Starved bool
}

// Root is the outcome of the root test.
type Root struct {
	Outcome Outcome
	// Rate estimates ρ²·lim μ(t)^(1/t), give or take Spread. Both are NaN if there are too few terms.
	Rate, Spread float64
}

// RootTest estimates the rate at which the terms grow, and compares it with 1.
//
// μ(t)^(1/t) itself converges far too slowly, so the rate comes from fits of
// ln μ(t) = c + t·ln s + k·ln t to several stretches of the tail. Their
// disagreement, and what the ripple about them could hide, is the spread.
func (s Series) RootTest() Root {
	g := s.Rho * s.Rho
	switch {
	case s.Starved && g < 1:
		return Root{Pass, g, 0}
	case s.Starved:
		return Root{Fail, g, 0}
	case s.Ends:
		return Root{Pass, 0, 0}
	}
	slope, spread := s.logDecay()
	root := Root{Inconclusive, g * math.Exp(slope), g * math.Exp(slope) * math.Expm1(spread)}
	switch {
	case g < 1 || root.Rate+root.Spread < 1: // μ ≤ 1, so a stable plant's terms always decay
		root.Outcome = Pass
	case root.Rate-root.Spread > 1:
		root.Outcome = Fail
	}
	return root
}

// logDecay estimates lim ln μ(t) / t.
func (s Series) logDecay() (slope, spread float64) {
	const (
		leastTerms = 6
		smooth     = 1e-5 // ripple in ln μ below which a short stretch can be trusted
	)
	end := len(s.Mu)
	// While loops wait for their turn μ is flat, which says nothing of its tail.
	shoulder := slices.IndexFunc(s.Mu, func(p float64) bool { return p < s.Mu[0]/4 })
	start := max(shoulder, end/2, 1)
	if shoulder < 0 || end-start < leastTerms || s.Mu[end-1] <= 0 || s.Mu[end-1] > s.Mu[0]/100 {
		return math.NaN(), math.NaN()
	}
	late := min((start+end)/2, end-leastTerms+1)
	early := max(shoulder, end/4, 1)

	whole, ripple := s.fit(start, end, true)
	straight, _ := s.fit(start, end, false)
	var others []float64
	if last, lastRipple := s.fit(late, end, true); lastRipple < smooth {
		lastStraight, _ := s.fit(late, end, false)
		slope, ripple, others = last, lastRipple, []float64{whole, (last + lastStraight) / 2}
	} else {
		// Ripple misleads the fit of k, which leads only where a bend shows above it.
		long, bent := s.fit(early, end, true)
		slope, others = straight, []float64{whole, long, straight}
		if _, unbent := s.fit(early, end, false); bent < 0.75*unbent {
			slope = long
		}
	}
	for _, other := range others {
		spread = max(spread, math.Abs(other-slope))
	}
	return min(slope, 0), 1.5*spread + 4*ripple/float64(end-start) + 1e-9
}

// fit returns the coefficient of t in a least-squares fit to ln μ over [from, to), and its largest residual.
func (s Series) fit(from, to int, withPower bool) (slope, ripple float64) {
	n, columns := to-from, 2
	if withPower {
		columns = 3
	}
	mid := float64(from+to) / 2
	basis, y := mat.NewDense(n, columns, nil), mat.NewVecDense(n, nil)
	for k := range n {
		t := float64(from + k)
		basis.SetRow(k, []float64{1, t/mid - 1, math.Log(t / mid)}[:columns])
		y.SetVec(k, math.Log(s.Mu[from+k]))
	}
	var coefficients, residual mat.VecDense
	if coefficients.SolveVec(basis, y) != nil {
		return math.NaN(), math.NaN()
	}
	residual.MulVec(basis, &coefficients)
	residual.SubVec(&residual, y)
	return coefficients.AtVec(1) / mid, residual.Norm(math.Inf(1))
}
