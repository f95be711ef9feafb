package bounds

import (
	"cmp"
	"context"
	"fmt"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/certificate"
	"github.com/stabcheck/stabcheck/model"
)

// samplingTolerance is how far two builds may differ on an entry of a sampled A.
const samplingTolerance = 1e-10

// Matches returns nil if c is about net: loop by loop, the same A, the same gain and B if a gain is given, and the same
// links with the same bursts, exactly, and any frame that it holds. Nothing else bears on the verdict, so nothing else is compared.
//
// A certificate may hold the rounded, sampled A of a plant that is continuous in net.
// It then matches only if its bounds on ρ can be proved again for the continuous plant.
func (c *Certificate) Matches(net *model.Network) error {
	if err := net.Validate(); err != nil {
		return err
	}
	difference := c.difference(net)
	if difference != "" {
		return fmt.Errorf("%w: it is about another network: %s", ErrInvalidCertificate, difference)
	}
	return nil
}

// difference names the first thing in which c is not about net, if there is one.
func (c *Certificate) difference(net *model.Network) string {
	p, links := c.proof, exactLinks(net)
	if n, m := len(p.Loops), len(p.Links.Rounded[0]); n != len(net.Loops) || m != net.Channels() {
		return fmt.Sprintf("its table of links is %d×%d, and the case's is %d×%d", n, m, len(net.Loops), net.Channels())
	}
	type pair struct {
		plant        *model.Plant
		stored, gain int
	}
	same := map[pair]bool{}
	for i, loop := range net.Loops {
		key := pair{loop.Plant, p.Loops[i].Plant, -1}
		if gain := p.Loops[i].Gain; gain != nil {
			key.gain = *gain
		}
		if !same[key] {
			if difference := cmp.Or(plantDifference(&p.Plants[key.stored], loop.Plant), gainDifference(p, i, loop.Plant)); difference != "" {
				return fmt.Sprintf("loop %q %s", loop.Name, difference)
			}
			same[key] = true
		}
		for j := range net.Channels() {
			if !sameEntry(p.Links, links, i, j) {
				return fmt.Sprintf("loop %q has another link on channel %s", loop.Name, net.ChannelName(j))
			}
		}
	}
	return cmp.Or(burstsDifference(p.Bursts, net), frameDifference(p.Frame, net))
}

func sameEntry(a, b certificate.Links, i, j int) bool {
	long := a.Long[[2]int{i, j}] != nil || b.Long[[2]int{i, j}] != nil
	return a.Rounded[i][j] == b.Rounded[i][j] && (!long || a.At(i, j).Cmp(b.At(i, j)) == 0)
}

func plantDifference(stored *certificate.Plant, plant *model.Plant) string {
	a, sampleTime := plant.RationalDynamics()
	switch {
	case sampleTime != nil && stored.SampleTime == nil:
		return roundedPlantDifference(stored, plant)
	case sampleTime == nil && stored.SampleTime != nil:
		return "is discrete in the case, and continuous in the certificate"
	case !sameMatrix(a, stored.A):
		return "has another A"
	case sampleTime != nil && sampleTime.Cmp(stored.SampleTime.Big()) != 0:
		return "has another sample time"
	}
	return ""
}

// roundedPlantDifference compares a continuous plant with a discrete one that may be its sampled A.
func roundedPlantDifference(stored *certificate.Plant, plant *model.Plant) string {
	rounded := mat.NewDense(len(stored.A), len(stored.A), nil)
	rounded.Apply(func(i, j int, _ float64) float64 {
		entry, _ := stored.A[i][j].Big().Float64()
		return entry
	}, rounded)
	if !mat.EqualApprox(rounded, plant.A, samplingTolerance) {
		return "has another A"
	}
	ctx := context.Background() // Matches takes none, and the search has a limit on its work
	s, err := NewSpectrum(ctx, plant)
	holds := func(side certificate.Side, bound *certificate.Bound) bool {
		return bound == nil || s.exact.Prove(ctx, side, bound.Loss.Big())
	}
	if err != nil || !holds(certificate.Below, stored.Below) || !holds(certificate.Above, stored.Above) {
		return "is continuous, and what the certificate proves of its rounded, sampled A cannot be proved of the plant itself; write a new certificate"
	}
	return ""
}

func sameMatrix(a [][]*big.Rat, stored [][]*certificate.Rat) bool {
	return slices.EqualFunc(a, stored, sameRow)
}

func sameRow(row []*big.Rat, stored []*certificate.Rat) bool {
	return slices.EqualFunc(row, stored, func(a *big.Rat, b *certificate.Rat) bool { return a.Cmp(b.Big()) == 0 })
}
