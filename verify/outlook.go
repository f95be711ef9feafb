package verify

import (
	"cmp"
	"context"
	"math"
	"math/big"
	"slices"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/internal/certificate"
	"github.com/stabcheck/stabcheck/internal/lyapunov"
	"github.com/stabcheck/stabcheck/model"
)

// radiusError is well above the relative error of a spectral radius. A growth nearer to 1 is settled in exact arithmetic.
const radiusError = 1e-8

// outlook is what a loop's plant and links imply under a policy, before any run.
type outlook struct {
	rho  float64 // the spectral radius, as the verdict has it
	miss float64 // the likely rate of its waits, as in waitRate
	// mayWaitLonger says that the waits may be far longer than miss has it, so that the mean need not be finite.
	mayWaitLonger bool
	// unbounded says that ρ ≥ 1, and unstable that the mean cost is infinite. Both are false where that cannot be settled.
	unbounded, unstable bool
	// undecided says that the mean cost may be infinite, from bursts or at the very edge, though that is not known.
	undecided bool
}

// growth is the factor by which a slot of waiting multiplies the loop's share of the mean cost.
func (o outlook) growth() float64 { return o.rho * o.rho * o.miss }

// outlooks examines each loop.
func (s *scenario) outlooks(ctx context.Context) ([]outlook, error) {
	var outlooks []outlook
	rates, spectra := s.waitRates(), map[*model.Plant]*lyapunov.Spectrum{}
	for i, loop := range s.net.Loops {
		if spectra[loop.Plant] == nil {
			a, sampleTime := loop.Plant.RationalDynamics()
			spectrum, err := lyapunov.NewSampled(ctx, a, sampleTime)
			if err != nil {
				return nil, err
			}
			spectra[loop.Plant] = spectrum
		}
		spectrum := spectra[loop.Plant]
		o := outlook{rho: spectrum.Radius, miss: rates[i].likely, mayWaitLonger: rates[i].mayBeLonger}
		o.unbounded, o.unstable = grows(ctx, spectrum, big.NewRat(1, 1)), grows(ctx, spectrum, rates[i].least)
		o.unstable = o.unstable || !loop.Plant.Regulated()
		o.undecided = (s.links.bursty != nil || s.traits.Criterion == access.FixedFrame) && o.unbounded && !o.unstable && o.growth() >= 1-radiusError
		outlooks = append(outlooks, o)
	}
	return outlooks, ctx.Err()
}

// grows reports whether ρ²·miss is known to be 1 or more.
func grows(ctx context.Context, s *lyapunov.Spectrum, miss *big.Rat) bool {
	rate, _ := miss.Float64()
	growth := s.Radius * s.Radius * rate
	if math.Abs(growth-1) > radiusError {
		return growth > 1
	}
	return s.Prove(ctx, certificate.Above, miss)
}

func anyUnstable(outlooks []outlook) bool {
	return slices.ContainsFunc(outlooks, func(o outlook) bool { return o.unstable })
}

func anyUndecided(outlooks []outlook) bool {
	return slices.ContainsFunc(outlooks, func(o outlook) bool { return o.undecided })
}

// plainDoubt returns the doubt that the outlooks cast on a plain mean of the cost.
func plainDoubt(outlooks []outlook) string {
	return cmp.Or(when(anyUndecided(outlooks), doubtUndecided), when(heavyTailed(outlooks), doubtVariance))
}

// heavyTailed reports whether the stage cost may have infinite variance.
func heavyTailed(outlooks []outlook) bool {
	return slices.ContainsFunc(outlooks, func(o outlook) bool {
		return o.mayWaitLonger && o.unbounded || o.rho*o.rho*o.growth() >= 1
	})
}
