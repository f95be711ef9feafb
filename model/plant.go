package model

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/riccati"
)

// Plant is a system with its LQG design. It must not be changed, and is then
// safe for concurrent use.
type Plant struct {
	Name string
	System

	Pi    *mat.Dense // Π, the stabilising solution of the control Riccati equation
	L     *mat.Dense // the control law is u = L·x̂
	Gamma *mat.Dense // Γ = Lᵀ(BᵀΠB + R)L, the price of estimation error
	Pbar  *mat.Dense // P̄, the sensor's steady a posteriori error covariance
	K     *mat.Dense // the sensor's filter is x̂ ← x̂ + K(y − Cx̂)
	// Rho is ρ(A) in floating point. Where A is defective, it has few correct digits.
	Rho  float64
	Ages *AgeTable
}

// NewPlant checks s and designs its regulator and filter. Any system for which
// both stabilising Riccati solutions exist is accepted. A fault in s is
// reported as a [*FieldError].
func NewPlant(ctx context.Context, name string, s System) (*Plant, error) {
	s, err := s.normalised()
	if err != nil {
		return nil, err
	}
	control, err := riccati.Solve(ctx, s.A, s.B, s.Q, s.R)
	if err != nil {
		return nil, explain(err,
			FieldError{"B", "the plant cannot be stabilised: the inputs do not reach %s; check A and B, or add an input"},
			FieldError{"Q", "no optimal regulator is stabilising: Q puts no weight on %s; give that mode some weight"})
	}
	filter, err := riccati.Solve(ctx, mat.DenseCopyOf(s.A.T()), mat.DenseCopyOf(s.C.T()), s.W, s.V)
	if err != nil {
		return nil, explain(err,
			FieldError{"C", "the plant is not detectable: the outputs do not see %s; check A and C, or add a sensor"},
			FieldError{"W", "no steady Kalman filter is stable: W puts no noise on %s; give that mode some noise"})
	}
	p := &Plant{Name: name, System: s, Pi: control.X, L: control.L, Rho: riccati.SpectralRadius(s.A)}

	// Γ = FᵀF and h(P̄) − P̄ = GGᵀ. The factors keep the age table free of subtraction.
	f := product(control.S.RawU(), p.L)
	p.Gamma = product(f.T(), f)

	var gainT mat.Dense
	if err := filter.S.SolveTo(&gainT, product(s.C, filter.X)); err != nil && !errors.As(err, new(mat.Condition)) {
		return nil, err
	}
	p.K = mat.DenseCopyOf(gainT.T())
	p.Pbar = posterior(filter.X, p.K, s.C, s.V)
	g := product(p.K, filter.S.RawU().T())

	cost := mat.Trace(product(p.Pi, s.W)) + mat.Trace(product(p.Gamma, p.Pbar))
	p.Ages, err = newAgeTable(s.A, f, g, p.Rho, cost, mat.Trace(p.Pbar))
	if err != nil {
		return nil, err
	}
	return p, nil
}

// CriticalLink returns 1 − 1/ρ², the quality that the best link must exceed, or 0 where ρ ≤ 1.
func (p *Plant) CriticalLink() float64 { return max(0, 1-1/(p.Rho*p.Rho)) }

// posterior is the measurement update in Joseph's form, which stays semidefinite.
func posterior(prior, k, c, v *mat.Dense) *mat.Dense {
	j := product(k, c)
	for i := range j.RawMatrix().Rows {
		j.Set(i, i, j.At(i, i)-1)
	}
	p := product(product(j, prior), j.T())
	p.Add(p, product(product(k, v), k.T()))
	riccati.Symmetrise(p)
	return p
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
	return &FieldError{"A", fmt.Sprintf("the Riccati equation of A, %s and %s is too ill-conditioned for float64; rescale or reduce the model", unreachable.Field, unweighted.Field)}
}

func product(a, b mat.Matrix) *mat.Dense {
	var c mat.Dense
	c.Mul(a, b)
	return &c
}
