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

// missRates returns, for each loop, a rate r such that it waits t slots with a
// probability of about rᵗ at least. The loop's mean cost is then infinite if
// ρ²r ≥ 1, and the variance of its cost if ρ⁴r ≥ 1. The policy goes by the links of believed.
func missRates(net, believed *model.Network, kind access.Kind) []*big.Rat {
	n, channels := len(net.Loops), net.Channels()
	miss, fixed := make([]*big.Rat, n), make([]int, n)
	if kind.Name == "throughput" {
		policy, _ := access.New(kind.Name, believed, access.Settings{}) // which cannot fail
		policy.Assign(&access.Slot{}, fixed)
	}
	for i := range miss {
		switch kind.Name {
		case "blind", "voi":
			miss[i] = new(big.Rat)
			for j := range channels {
				miss[i].Add(miss[i], exactLoss(net, i, j))
			}
			miss[i].Quo(miss[i], big.NewRat(int64(channels), 1))
		case "throughput":
			miss[i] = exactLoss(net, i, fixed[i])
		case "round-robin":
			logLoss := 0.0
			for j := range channels {
				logLoss += math.Log1p(-net.Link(i, j).Quality())
			}
			miss[i] = certificate.Decimal(math.Exp(logLoss / float64(max(n, channels))))
		default:
			miss[i] = exactLoss(net, i, believed.BestChannel(i))
		}
	}
	return miss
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
	miss float64 // as in missRates
	// unbounded says that ρ ≥ 1, and unstable that ρ²·miss ≥ 1. Both are false where that cannot be settled.
	unbounded, unstable bool
}

// growth is the factor by which a slot of waiting multiplies the loop's share of the mean cost.
func (o outlook) growth() float64 { return o.rho * o.rho * o.miss }

// outlooksOf examines each loop of net under a policy that goes by the links of believed.
func outlooksOf(ctx context.Context, net, believed *model.Network, kind access.Kind) ([]outlook, error) {
	var outlooks []outlook
	spectra := map[*model.Plant]*lyapunov.Spectrum{}
	for i, miss := range missRates(net, believed, kind) {
		plant := net.Loops[i].Plant
		if spectra[plant] == nil {
			a, sampleTime := plant.RationalDynamics()
			spectrum, err := lyapunov.NewSampled(ctx, a, sampleTime)
			if err != nil {
				return nil, err
			}
			spectra[plant] = spectrum
		}
		s := spectra[plant]
		rate, _ := miss.Float64()
		outlooks = append(outlooks, outlook{rho: s.Radius, miss: rate, unbounded: grows(ctx, s, big.NewRat(1, 1)), unstable: grows(ctx, s, miss)})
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
func heavyTailed(outlooks []outlook, kind access.Kind, channels int) bool {
	mayStarve := kind.Name == "throughput-ucb" && len(outlooks) > channels
	return slices.ContainsFunc(outlooks, func(o outlook) bool {
		return mayStarve && o.unbounded || o.rho*o.rho*o.growth() >= 1
	})
}
