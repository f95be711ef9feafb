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

// design is a system's regulator and filter, with what its age tables are made from.
type design struct {
	preciseSystem
	regulator regulator
	sensor    estimationError // that of the sensor's own estimate
	k         *mat.Dense      // as in [Plant]
}

// regulator is the law u = −gain·x̂.
type regulator struct {
	gain, closed twofold.Ball // K and A − BK
	pi           riccati.Bracket
	f            factor  // Γ = FᵀF
	fError       float64 // the relative error of Γ beyond the radius of F
	optimal      bool
	stabilises   bool // the powers of A − BK were seen to die out
	bounded      bool // the balls are known to hold the truth
}

// estimationError is the error of an estimate at age 0.
type estimationError struct {
	covariance riccati.Bracket // P(0)
	g          factor          // P(1) − P(0) = GGᵀ
	gError     float64         // the relative error of GGᵀ beyond the radius of G
}

// ageTerms are the terms of the sums
//
//	cost(t)  = cost(0)  + Σ ‖F·Aᶜ·G‖²
//	trace(t) = trace(0) + Σ ‖Aᶜ·G‖²
//
// over c < t, of which the first holds for an optimal gain. The factors keep the sums free of subtraction.
type ageTerms struct {
	estimationError
	a           twofold.Ball
	f           factor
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

// times returns f·b.
func (f factor) times(b factor) factor {
	product := newFactor(f.Mul(b.Ball))
	product.scale += f.scale + b.scale
	return product
}

// moves returns f·x·fᵀ.
func (f factor) moves(x twofold.Ball) twofold.Ball { return f.T().Around(x).Ldexp(2 * f.scale) }

// square returns fᵀf.
func (f factor) square() twofold.Ball { return f.T().Mul(f.Ball).Ldexp(2 * f.scale) }

// newDesign finds the regulator and the filter of a normalised system.
func newDesign(ctx context.Context, system System) (_ *design, err error) {
	d := &design{preciseSystem: system.precise()}
	if !(d.w.Mid.Largest() <= maxEntry) {
		return nil, &FieldError{"W", "the noise of one slot is past 1e100 in size; rescale the model"}
	}
	control := riccati.Equation{A: d.a, B: d.b, Q: d.q, R: d.r}
	if system.Gain != nil {
		d.regulator = givenRegulator(ctx, control, asTyped(system.Gain, system.ExactGain))
	} else if d.regulator, err = optimalRegulator(ctx, control); err != nil {
		return nil, err
	}
	filter, err := riccati.Enclose(ctx, riccati.Equation{A: d.a.T(), B: d.c.T(), Q: d.w, R: d.v})
	if err != nil {
		return nil, explain(err,
			FieldError{"C", "the plant is not detectable: the outputs do not see %s; check A and C, or add a sensor"},
			FieldError{"W", "no steady Kalman filter is stable: W puts no noise on %s; give that mode some noise"})
	}
	update := filter.Feedback(twofold.Exactly(twofold.Identity(d.a.Mid.Rows)))
	// The measurement update is in Joseph's form, which stays semidefinite.
	pbar := filter.Bracket().Congruent(update.Closed)
	pbar.Centre = pbar.Centre.Add(update.Gain.Around(d.v))
	d.sensor, d.k = estimationError{pbar, newFactor(update.Factor.T()), update.RelativeError}, update.Gain.Mid.T().Dense()
	return d, nil
}

func optimalRegulator(ctx context.Context, eq riccati.Equation) (regulator, error) {
	control, err := riccati.Enclose(ctx, eq)
	if err != nil {
		return regulator{}, explain(err,
			FieldError{"B", "the plant cannot be stabilised: the inputs do not reach %s; check A and B, or add an input"},
			FieldError{"Q", "no optimal regulator is stabilising: Q puts no weight on %s; give that mode some weight"})
	}
	feedback := control.Feedback(eq.A)
	r := regulator{
		gain: feedback.Gain, closed: feedback.Closed, pi: control.Bracket(), f: newFactor(feedback.Factor), fError: feedback.RelativeError,
		optimal: true, stabilises: true, bounded: control.Spread != nil,
	}
	if r.bounded {
		r.gain = control.TrueGain(feedback)
		r.closed = eq.A.Sub(eq.B.Mul(r.gain))
	}
	return r, nil
}

func givenRegulator(ctx context.Context, eq riccati.Equation, gain twofold.Ball) regulator {
	pi, feedback, stabilises := riccati.EncloseGiven(ctx, eq, gain)
	return regulator{
		gain: gain, closed: feedback.Closed, pi: pi, f: newFactor(feedback.Factor), fError: feedback.RelativeError,
		stabilises: stabilises, bounded: true,
	}
}

// terms returns what the age tables are made from, under a delay.
func (d *design) terms(delay int) (ageTerms, error) {
	e, r := d.sensor, d.regulator
	if delay > 0 {
		e = e.delayed(d.a, delay)
	}
	noiseCost, noiseRadius := r.pi.Trace(d.w)
	errorCost, errorRadius := e.covariance.Trace(r.f.square())
	trace, traceRadius := e.covariance.Trace(twofold.Exactly(twofold.Identity(d.a.Mid.Rows)))
	cost := noiseCost.Add(errorCost)
	switch {
	case math.Abs(cost.Hi+trace.Hi) < math.Inf(1):
	case delay > 0:
		return ageTerms{}, &FieldError{"delay", fmt.Sprintf("over %d slots the cost overflows even with perfect links; shorten it, and check that it is in slots", delay)}
	default:
		return ageTerms{}, &FieldError{"A", "the cost overflows even with perfect links; rescale the model"}
	}
	atZero := max(share(noiseRadius+errorRadius, cost.Hi), share(traceRadius, trace.Hi))
	return ageTerms{estimationError: e, a: d.a, f: r.f, cost: cost, trace: trace, relativeError: atZero + r.fError + e.gError}, nil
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
