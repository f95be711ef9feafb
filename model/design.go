package model

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/riccati"
	"github.com/stabcheck/stabcheck/internal/twofold"
)

// design is a system's regulator and filter, with what its age table is made from.
type design struct {
	pi, l, gamma, pbar, k *mat.Dense // as in [Plant]
	ageTerms
}

// ageTerms are the terms of the sums
//
//	cost(t)  = cost(0)  + Σ ‖F·Aᶜ·G‖²
//	trace(t) = trace(0) + Σ ‖Aᶜ·G‖²
//
// over c < t, where Γ = FᵀF and h(P̄) − P̄ = GGᵀ. The factors keep the sums free of subtraction.
type ageTerms struct {
	a           twofold.Ball
	f, g        factor
	cost, trace twofold.Number // at age 0
	// relativeError bounds that of the values at age 0, and that of Γ and GGᵀ beyond the radii of their factors.
	relativeError float64
}

// withDesignError returns the relative error of a sum that has the given one besides that of the design.
func (terms ageTerms) withDesignError(relativeError float64) float64 {
	return share(terms.relativeError+(1+terms.relativeError)*relativeError, 1)
}

// factor is the matrix Ball·2^scale. The ball's entries are at most 1, so that its square is within range.
type factor struct {
	twofold.Ball
	scale int
}

func newFactor(b twofold.Ball) factor {
	_, scale := math.Frexp(b.Mid.Largest())
	return factor{b.Ldexp(-scale), scale}
}

// newDesign solves both Riccati equations of a normalised system.
func newDesign(ctx context.Context, system System) (*design, error) {
	s := system.precise()
	control, err := riccati.Enclose(ctx, riccati.Equation{A: s.a, B: s.b, Q: s.q, R: s.r})
	if err != nil {
		return nil, explain(err,
			FieldError{"B", "the plant cannot be stabilised: the inputs do not reach %s; check A and B, or add an input"},
			FieldError{"Q", "no optimal regulator is stabilising: Q puts no weight on %s; give that mode some weight"})
	}
	filter, err := riccati.Enclose(ctx, riccati.Equation{A: s.a.T(), B: s.c.T(), Q: s.w, R: s.v})
	if err != nil {
		return nil, explain(err,
			FieldError{"C", "the plant is not detectable: the outputs do not see %s; check A and C, or add a sensor"},
			FieldError{"W", "no steady Kalman filter is stable: W puts no noise on %s; give that mode some noise"})
	}
	identity := twofold.Exactly(twofold.Identity(s.a.Mid.Rows))
	regulator, update := control.Feedback(s.a), filter.Feedback(identity)
	gamma := regulator.Factor.T().Mul(regulator.Factor)
	// The measurement update is in Joseph's form, which stays semidefinite.
	pbar := filter.Bracket().Congruent(update.Closed)
	pbar.Centre = pbar.Centre.Add(update.Gain.Around(s.v))

	noiseCost, noiseRadius := control.Bracket().Trace(s.w)
	errorCost, errorRadius := pbar.Trace(gamma)
	trace, traceRadius := pbar.Trace(identity)
	cost := noiseCost.Add(errorCost)
	if math.IsInf(cost.Hi+trace.Hi, 0) || math.IsNaN(cost.Hi+trace.Hi) {
		return nil, &FieldError{"A", "the cost overflows even with perfect links; rescale the model"}
	}
	atZero := max(share(noiseRadius+errorRadius, cost.Hi), share(traceRadius, trace.Hi))
	return &design{
		pi: control.X.Dense(), l: regulator.Gain.Mid.Scale(twofold.Number{Hi: -1}).Dense(), gamma: gamma.Mid.Symmetrised().Dense(),
		pbar: pbar.Centre.Mid.Symmetrised().Dense(), k: update.Gain.Mid.T().Dense(),
		ageTerms: ageTerms{
			a: s.a, f: newFactor(regulator.Factor), g: newFactor(update.Factor.T()), cost: cost, trace: trace,
			relativeError: atZero + regulator.RelativeError + update.RelativeError,
		},
	}, nil
}

// share returns an error relative to a value that should not be negative. It is +Inf where that means nothing.
func share(err, value float64) float64 {
	switch {
	case err == 0:
		return 0
	case value > 0 && err < value:
		return err / value
	}
	return math.Inf(1)
}

// explain turns a Riccati failure into a fault of the field that causes it.
func explain(err error, unreachable, unweighted FieldError) error {
	var failure *riccati.Error
	if !errors.As(err, &failure) {
		return err
	}
	switch failure.Cause {
	case riccati.Unreachable:
		return &FieldError{unreachable.Field, fmt.Sprintf(unreachable.Reason, failure.Mode)}
	case riccati.Unweighted:
		return &FieldError{unweighted.Field, fmt.Sprintf(unweighted.Reason, failure.Mode)}
	}
	return &FieldError{"A", fmt.Sprintf("the Riccati equation of A, %s and %s is too ill-conditioned to solve; rescale or reduce the model", unreachable.Field, unweighted.Field)}
}
