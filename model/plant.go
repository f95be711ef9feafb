package model

import (
	"context"

	"gonum.org/v1/gonum/mat"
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
	// Rho is ρ(A) to about eleven digits, even where A is defective.
	// For a sampled plant it is found from the continuous A.
	Rho  float64
	Ages *AgeTable

	sampledFrom *Continuous // see [System.origin]
}

// NewPlant checks s and designs its regulator and filter. Any system for which
// both stabilising Riccati solutions exist is accepted. A fault in s is
// reported as a [*FieldError].
func NewPlant(ctx context.Context, name string, s System) (*Plant, error) {
	s, err := s.normalised()
	if err != nil {
		return nil, err
	}
	d, err := newDesign(ctx, s)
	if err != nil {
		return nil, err
	}
	p := &Plant{Name: name, System: s, Pi: d.pi, L: d.l, Gamma: d.gamma, Pbar: d.pbar, K: d.k}
	if err := p.findRadius(ctx); err != nil {
		return nil, err
	}
	p.Ages = newAgeTable(ctx, d.ageTerms, p.Rho)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return p, nil
}

// CriticalLink returns 1 − 1/ρ², the quality that the best link must exceed, or 0 where ρ ≤ 1.
func (p *Plant) CriticalLink() float64 { return max(0, (p.Rho-1)/p.Rho*((p.Rho+1)/p.Rho)) }

func product(a, b mat.Matrix) *mat.Dense {
	var c mat.Dense
	c.Mul(a, b)
	return &c
}
