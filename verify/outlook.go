package verify

import (
	"context"
	"math"
	"math/big"
	"slices"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/internal/certificate"
	"github.com/stabcheck/stabcheck/internal/lyapunov"
	"github.com/stabcheck/stabcheck/model"
)

// missRate returns a rate r such that loop i waits t slots with a probability of about rᵗ at
// least. Its mean cost is then infinite if ρ²r ≥ 1, and the variance of its cost if ρ⁴r ≥ 1.
func missRate(net *model.Network, waits access.Waits, i int) *big.Rat {
	channels := net.Channels()
	switch waits.Attempts {
	case access.OnOneChannel:
		return exactLoss(net, i, waits.Channel[i])
	case access.OnRandomChannels:
		sum := new(big.Rat)
		for j := range channels {
			sum.Add(sum, exactLoss(net, i, j))
		}
		return sum.Quo(sum, big.NewRat(int64(channels), 1))
	case access.InRotation:
		logLoss := 0.0
		for j := range channels {
			logLoss += math.Log1p(-net.Link(i, j).Quality())
		}
		return certificate.Decimal(math.Exp(logLoss / float64(max(len(net.Loops), channels))))
	}
	return exactLoss(net, i, steadiestChannel(net, i))
}

// steadiestChannel returns the channel on which loop i's runs of losses end soonest.
func steadiestChannel(net *model.Network, i int) (best int) {
	for j := range net.Channels() {
		if net.Link(i, j).Persistence() < net.Link(i, best).Persistence() {
			best = j
		}
	}
	return best
}

// exactLoss returns the chance that loop i gets no packet through on a channel, which may be Idle.
func exactLoss(net *model.Network, i, channel int) *big.Rat {
	loss := big.NewRat(1, 1)
	if channel == access.Idle {
		return loss
	}
	q, _ := net.Link(i, channel).ExactQuality()
	return loss.Sub(loss, q)
}

// radiusError is well above the relative error of a spectral radius. A growth nearer to 1 is settled in exact arithmetic.
const radiusError = 1e-8

// outlook is what a loop's plant and links imply under a policy, before any run.
type outlook struct {
	rho  float64 // the spectral radius, as the verdict has it
	miss float64 // as in missRate
	// mayWaitLonger says that the waits may be far longer than miss has it, so that the mean need not be finite.
	mayWaitLonger bool
	// unbounded says that ρ ≥ 1, and unstable that ρ²·miss ≥ 1. Both are false where that cannot be settled.
	unbounded, unstable bool
}

// growth is the factor by which a slot of waiting multiplies the loop's share of the mean cost.
func (o outlook) growth() float64 { return o.rho * o.rho * o.miss }

// outlooks examines each loop.
func (s *scenario) outlooks(ctx context.Context) ([]outlook, error) {
	var outlooks []outlook
	waits, spectra := access.WaitsUnder(s.specimen, s.believed), map[*model.Plant]*lyapunov.Spectrum{}
	for i, loop := range s.net.Loops {
		if spectra[loop.Plant] == nil {
			a, sampleTime := loop.Plant.RationalDynamics()
			spectrum, err := lyapunov.NewSampled(ctx, a, sampleTime)
			if err != nil {
				return nil, err
			}
			spectra[loop.Plant] = spectrum
		}
		spectrum, miss := spectra[loop.Plant], missRate(s.net, waits, i)
		o := outlook{rho: spectrum.Radius, mayWaitLonger: waits.MayBeLonger}
		o.miss, _ = miss.Float64()
		o.unbounded, o.unstable = grows(ctx, spectrum, big.NewRat(1, 1)), grows(ctx, spectrum, miss)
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

// heavyTailed reports whether the stage cost may have infinite variance.
func heavyTailed(outlooks []outlook) bool {
	return slices.ContainsFunc(outlooks, func(o outlook) bool {
		return o.mayWaitLonger && o.unbounded || o.rho*o.rho*o.growth() >= 1
	})
}
