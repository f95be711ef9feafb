package model

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/twofold"
)

// Plant is a system with its regulator and its filter. It must not be changed, and is then
// safe for concurrent use.
type Plant struct {
	Name string
	System

	Pi    *mat.Dense // Π, the cost to go of the control law, or 0 unless the plant is [Plant.Regulated]
	L     *mat.Dense // the control law is u = L·x̂
	Gamma *mat.Dense // Γ = Lᵀ(BᵀΠB + R)L, the price of estimation error
	Pbar  *mat.Dense // P̄, the sensor's steady a posteriori error covariance
	K     *mat.Dense // the sensor's filter is x̂ ← x̂ + K(y − Cx̂)
	// ProcessNoise is the covariance that the noise adds to the state in a slot. It is W, unless that passes through G or is sampled.
	ProcessNoise *mat.Dense
	// Rho is ρ(A) to about eleven digits, even where A is defective.
	// For a sampled plant it is found from the continuous A.
	Rho  float64
	Ages *AgeTable

	sampledFrom *Continuous // see [System.origin]
	design      *design
	signals     []Signal
	delay       int
	original    *Plant // nil unless the plant was derived from another
}

// NewPlant checks s and designs its regulator and filter. Any system for which
// both stabilising Riccati solutions exist is accepted, and with a gain the filter's is enough.
// A gain that does not stabilise is no fault: see [Plant.Regulated]. A fault in s is reported as a [*FieldError].
func NewPlant(ctx context.Context, name string, s System) (*Plant, error) {
	s, err := s.normalised()
	if err != nil {
		return nil, err
	}
	d, err := newDesign(ctx, s)
	if err != nil {
		return nil, err
	}
	r := d.regulator
	p := &Plant{
		Name: name, System: s, design: d,
		Pi: r.pi.Centre.Mid.Dense(), L: r.gain.Mid.Scale(twofold.Number{Hi: -1}).Dense(), Gamma: r.f.square().Mid.Symmetrised().Dense(),
		Pbar: d.sensor.covariance.Centre.Mid.Symmetrised().Dense(), K: d.k, ProcessNoise: d.w.Mid.Symmetrised().Dense(),
	}
	if err := p.findRadius(ctx); err != nil {
		return nil, err
	}
	p.signals = p.listSignals(func(string) bool { return p.hasCheapVariances() })
	return p.tabulated(ctx)
}

// tabulated gives p the age table of its design, delay and signals, and returns it.
func (p *Plant) tabulated(ctx context.Context) (*Plant, error) {
	terms, err := p.design.terms(p.delay)
	if err != nil {
		return nil, err
	}
	p.Ages = newAgeTable(ctx, terms, p.Rho)
	p.Ages.listFigures(p.design, p.signals, p.Rho)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return p, nil
}

// Regulated reports whether the powers of A + BL were seen to die out, which only a given gain can fail.
// If not, the cost is +Inf at every age, and the plant bids with Γ = LᵀRL. This is no proof: package bounds has that.
func (p *Plant) Regulated() bool { return p.design.regulator.stabilises }

// CriticalLink returns 1 − 1/ρ², the quality that the best link must exceed, or 0 where ρ ≤ 1.
func (p *Plant) CriticalLink() float64 { return max(0, (p.Rho-1)/p.Rho*((p.Rho+1)/p.Rho)) }

func product(a, b mat.Matrix) *mat.Dense {
	var c mat.Dense
	c.Mul(a, b)
	return &c
}
