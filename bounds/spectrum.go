package bounds

import (
	"context"
	"errors"
	"fmt"
	"math/big"

	"github.com/stabcheck/stabcheck/internal/certificate"
	"github.com/stabcheck/stabcheck/internal/lyapunov"
	"github.com/stabcheck/stabcheck/model"
)

// Spectrum answers exact questions about the spectral radius ρ of a plant. It
// keeps its proofs, so one serves many questions. It is not safe for concurrent use.
type Spectrum struct{ exact *lyapunov.Spectrum }

// NewSpectrum examines the exact A of a plant, which for a sampled plant is the continuous one.
func NewSpectrum(ctx context.Context, p *model.Plant) (*Spectrum, error) {
	if p == nil || p.A == nil {
		return nil, errors.New("there is no plant; make one with NewPlant")
	}
	a, sampleTime := p.RationalDynamics()
	exact, err := lyapunov.NewSampled(ctx, a, sampleTime)
	if err != nil {
		return nil, fmt.Errorf("plant %s: %w", p.Name, err)
	}
	return &Spectrum{exact}, nil
}

// Radius returns ρ to about eleven digits, even where A is defective.
func (s *Spectrum) Radius() float64 { return s.exact.Radius }

// CriticalLink returns 1 − 1/ρ², the quality that the best link must exceed, or 0 where ρ ≤ 1.
func (s *Spectrum) CriticalLink() float64 {
	rho := s.Radius()
	return max(0, (rho-1)/rho*((rho+1)/rho))
}

// Below returns Stable if a·ρ² < 1 and Unstable if a·ρ² ≥ 1, each with an exact
// proof, and Undecided if it finds none. Any rational a is allowed.
func (s *Spectrum) Below(ctx context.Context, a *big.Rat) (Verdict, error) {
	switch {
	case a.Sign() <= 0 || s.exact.Prove(ctx, certificate.Below, a):
		return Stable, nil
	case s.exact.Prove(ctx, certificate.Above, a):
		return Unstable, nil
	}
	return Undecided, ctx.Err()
}

// AtMost is Below for a·ρ² ≤ 1, which is what a margin of "at least" asks. It
// proves equality for triangular A and for rotations, and may leave others Undecided.
func (s *Spectrum) AtMost(ctx context.Context, a *big.Rat) (Verdict, error) {
	if a.Sign() <= 0 {
		return Stable, nil
	}
	switch holds, known := s.exact.AtMost(ctx, a); {
	case !known:
		return Undecided, ctx.Err()
	case holds:
		return Stable, nil
	}
	return Unstable, nil
}
