package verify

import (
	"math"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/internal/certificate"
	"github.com/stabcheck/stabcheck/internal/frame"
	"github.com/stabcheck/stabcheck/model"
)

// waitRate says how a loop's long waits grow rare: one of t slots has a probability of about rᵗ.
// The loop's mean cost is infinite if ρ²r ≥ 1, and the variance of its cost if ρ⁴r ≥ 1.
type waitRate struct {
	// least is at most r.
	least *big.Rat
	// likely is at least r, unless mayBeLonger.
	likely      float64
	mayBeLonger bool
}

// waitRates returns the rate of each loop.
func (s *scenario) waitRates() []waitRate {
	waits, rates := access.WaitsUnder(s.specimen, s.believed), make([]waitRate, len(s.net.Loops))
	if waits.Attempts == access.InFrame || waits.Attempts == access.InRotation && s.net.Bursty() {
		f, err := access.FrameOf(s.specimen)
		if err == nil { // else the rotation is too long to write out
			return frameWaitRates(s.net, f)
		}
	}
	if s.net.Bursty() {
		return s.burstyWaitRates(waits)
	}
	for i := range rates {
		least := exactMiss(s.net, waits, i)
		likely, _ := least.Float64()
		rates[i] = waitRate{least, likely, waits.MayBeLonger}
	}
	return rates
}

// exactMiss is [likelyMiss] on independent links, where it is a lower bound too.
func exactMiss(net *model.Network, waits access.Waits, i int) *big.Rat {
	switch waits.Attempts {
	case access.OnOneChannel:
		return exactLoss(net, i, waits.Channel[i])
	case access.OnRandomChannels:
		sum := new(big.Rat)
		for j := range net.Channels() {
			sum.Add(sum, exactLoss(net, i, j))
		}
		return sum.Quo(sum, big.NewRat(int64(net.Channels()), 1))
	case access.OnAnyChannel:
		return exactLoss(net, i, steadiestChannel(net, i))
	}
	return certificate.Decimal(likelyMiss(net, waits, i))
}

// exactLoss returns the share of its packets that loop i loses on a channel, which may be Idle.
func exactLoss(net *model.Network, i, channel int) *big.Rat {
	loss := big.NewRat(1, 1)
	if channel == access.Idle {
		return loss
	}
	q, _ := net.Link(i, channel).ExactQuality()
	return loss.Sub(loss, q)
}

// steadiestChannel returns the channel on which loop i's runs of losses end soonest.
func steadiestChannel(net *model.Network, i int) (best int) {
	for j := range net.Channels() {
		if net.Link(i, j).Recovery() > net.Link(i, best).Recovery() {
			best = j
		}
	}
	return best
}

// likelyMiss returns the rate of loop i's waits, were each attempt to fail with its link's persistence.
func likelyMiss(net *model.Network, waits access.Waits, i int) float64 {
	var sum, logProduct float64
	switch waits.Attempts {
	case access.OnOneChannel:
		if waits.Channel[i] == access.Idle {
			return 1
		}
		return net.Link(i, waits.Channel[i]).Persistence()
	case access.OnRandomChannels:
		for j := range net.Channels() {
			sum += net.Link(i, j).Persistence()
		}
		return sum / float64(net.Channels())
	case access.InRotation:
		for j := range net.Channels() {
			logProduct += math.Log(net.Link(i, j).Persistence())
		}
		return math.Exp(logProduct / float64(max(len(net.Loops), net.Channels())))
	}
	return net.Link(i, steadiestChannel(net, i)).Persistence()
}

// persistenceError is well above the relative error of a persistence, or of a power of its matrix.
const persistenceError = 1e-9

// safelyBelow returns a lower bound on a rate that was found in floating point. A rate of 1 is that of a loop with no link.
func safelyBelow(rate float64) *big.Rat {
	if rate < 1 {
		rate *= 1 - persistenceError
	}
	return certificate.Decimal(rate)
}

// frameWaitRates is waitRates under a frame, where the loops do not interact and the rates are known on any links.
func frameWaitRates(net *model.Network, f model.Frame) (rates []waitRate) {
	for _, loop := range frame.Loops(net, f) {
		rate := math.Exp(loop.LogPersistence())
		rates = append(rates, waitRate{least: safelyBelow(rate), likely: rate})
	}
	return rates
}

// burstyWaitRates is waitRates where some link is bursty. A policy that changes channels may
// then escape a burst, and one that pauses may meet more losses than a run of attempts would.
func (s *scenario) burstyWaitRates(waits access.Waits) []waitRate {
	clustered := !slices.ContainsFunc(s.links.fadings, func(f fading) bool { return !f.clustered() })
	oneChannel := waits.Attempts == access.OnOneChannel
	// undisturbed says that a waiting loop sends in every slot, and on the same channel.
	undisturbed := oneChannel && (len(s.net.Loops) == 1 || !s.traits.RanksByCoIL)
	// A policy that weighs the links for itself may take a good mean for a good link.
	choosesFreely := waits.Attempts == access.OnAnyChannel && s.net.Channels() > 1
	mayBeLonger := waits.MayBeLonger || choosesFreely || !clustered && !undisturbed

	rates := make([]waitRate, len(s.net.Loops))
	for i := range rates {
		likely, least := likelyMiss(s.net, waits, i), 0.0
		bursty, loss, apart := s.linksOf(i)
		switch {
		case undisturbed, oneChannel && clustered && apart:
			least = likely
		case apart: // whatever the policy does, every link may lose throughout
			least = loss
			for _, link := range bursty {
				least *= link.Persistence()
			}
		}
		rates[i] = waitRate{safelyBelow(least), likely, mayBeLonger}
	}
	return rates
}

// linksOf returns loop i's bursty links, and the least chance of a loss on any other, or 1.
// It also reports whether all are independent of one another.
func (s *scenario) linksOf(i int) (bursty []model.Link, leastLoss float64, apart bool) {
	leastLoss, apart = 1, true
	met := map[*model.Fading]bool{}
	for j := range s.net.Channels() {
		link := s.net.Link(i, j)
		if !link.Bursty() {
			leastLoss = min(leastLoss, link.Persistence())
			continue
		}
		bursty = append(bursty, link)
		if link.Shared() != nil {
			apart = apart && !met[link.Shared()]
			met[link.Shared()] = true
		}
	}
	return bursty, leastLoss, apart
}

// leastWait returns a chance that loop i gets nothing through in so many slots, which no policy can lower.
func (s *scenario) leastWait(i, slots int) float64 {
	const mostLinks = 4 // past which the product is too small to be worth its matrices
	bursty, loss, apart := s.linksOf(i)
	if !apart || len(bursty) > mostLinks {
		return 0
	}
	chance := math.Pow(loss, float64(slots))
	for _, link := range bursty {
		chance *= lossRun(link.Process(), slots)
	}
	return chance * (1 - persistenceError)
}

// lossRun returns the chance that a link loses its packets in so many slots running: π·(T·diag(Loss))ᵗ·1.
func lossRun(p model.Process, slots int) float64 {
	var step, run, law mat.Dense
	step.Mul(matrix(p.Transition).dense(), mat.NewDiagDense(len(p.Loss), p.Loss))
	run.Pow(&step, slots)
	law.Mul(matrix{p.Stationary}.dense(), &run)
	return mat.Sum(&law)
}
