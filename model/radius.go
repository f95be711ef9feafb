package model

import (
	"context"
	"math/big"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/lyapunov"
)

// samplingTolerance is how far two programs may differ on an entry of a sampled A.
const samplingTolerance = 1e-10

// RationalDynamics returns, exactly, the matrix that the verdict is about. For a plant that was
// sampled it is the continuous A, with its sample time. Otherwise it is A, and sampleTime is nil.
func (p *Plant) RationalDynamics() (a [][]*big.Rat, sampleTime *big.Rat) {
	if p.sampledFrom == nil {
		return p.RationalA(), nil
	}
	return p.ExactA.rational(p.sampledFrom.A), shortestDecimal(p.sampledFrom.SampleTime)
}

// RationalGain returns, exactly, the B that goes with [Plant.RationalDynamics], and the gain. The plant must have one.
func (p *Plant) RationalGain() (b, gain [][]*big.Rat) {
	input := p.B
	if p.sampledFrom != nil {
		input = p.sampledFrom.B
	}
	return p.ExactB.rational(input), p.ExactGain.rational(p.Gain)
}

// findRadius sets Rho.
func (p *Plant) findRadius(ctx context.Context) error {
	p.sampledFrom = p.origin()
	a, sampleTime := p.RationalDynamics()
	spectrum, err := lyapunov.NewSampled(ctx, a, sampleTime)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if err != nil {
		return &FieldError{"A", err.Error()}
	}
	p.Rho = spectrum.Radius
	return nil
}

// origin returns a copy of s.Continuous, or nil unless A is what sampling it gives.
// A caller may have sampled it in another way, or changed A afterwards.
func (s System) origin() *Continuous {
	if s.Continuous == nil {
		return nil
	}
	again, err := s.Sample(s.Continuous.SampleTime)
	if err != nil || !mat.EqualApprox(again.A, s.A, samplingTolerance) {
		return nil
	}
	return &Continuous{A: mat.DenseCopyOf(s.Continuous.A), B: mat.DenseCopyOf(s.Continuous.B), SampleTime: s.Continuous.SampleTime}
}
