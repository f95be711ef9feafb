package model

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/riccati"
)

// design is a system's regulator and filter, with what its age table starts from.
type design struct {
	pi, l, gamma, pbar, k *mat.Dense // as in [Plant]
	// Γ = FᵀF and h(P̄) − P̄ = GGᵀ. The factors keep the age table free of subtraction.
	f, g        *mat.Dense
	cost, trace float64 // at age 0
}

// newDesign solves both Riccati equations of a normalised system.
func newDesign(ctx context.Context, s System) (*design, error) {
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
	d := &design{pi: control.X, l: control.L, f: product(control.S.RawU(), control.L)}
	d.gamma = product(d.f.T(), d.f)

	var gainT mat.Dense
	if err := filter.S.SolveTo(&gainT, product(s.C, filter.X)); err != nil && !errors.As(err, new(mat.Condition)) {
		return nil, err
	}
	d.k = mat.DenseCopyOf(gainT.T())
	d.pbar = posterior(filter.X, d.k, s.C, s.V)
	d.g = product(d.k, filter.S.RawU().T())
	d.cost = mat.Trace(product(d.pi, s.W)) + mat.Trace(product(d.gamma, d.pbar))
	d.trace = mat.Trace(d.pbar)
	return d, nil
}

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
