package testnet

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stabcheck/stabcheck/model"
)

// MixedFleet draws 4 to 12 loops of unlike plants, some of them stable, on fewer channels. One fleet in four has some bursty links.
func MixedFleet(t testing.TB, rng *rand.Rand) *model.Network {
	loops, bursty := 4+rng.IntN(9), rng.IntN(4) == 0
	if bursty {
		loops = 3 + rng.IntN(4)
	}
	channels := max(2, loops-1-rng.IntN(5))
	worst, fastest := []float64{0.55, 0.7, 0.85}[rng.IntN(3)], []float64{1.1, 1.25, 1.4}[rng.IntN(3)]
	links, plants := make([][]float64, loops), make([]*model.Plant, loops)
	for i := range links {
		plants[i] = fleetPlant(t, rng, 1.01+(fastest-1.01)*rng.Float64())
		for range channels {
			links[i] = append(links[i], worst+(0.98-worst)*rng.Float64())
		}
	}
	net := Network(links, plants...)
	if !bursty {
		return net
	}
	// The deep fade is rare, so a shallow chain hardly sees the bursts that it causes.
	enter, stay := math.Pow(10, -1-4*rng.Float64()), (0.4+0.5*rng.Float64())/(fastest*fastest)
	fade := Fading(t, []float64{1 - enter, enter}, []float64{1 - stay, stay})
	for i := range links {
		j := net.BestChannel(i)
		if rng.IntN(2) == 0 {
			net.SetLink(i, j, Shared(t, fade, links[i][j], 0.02))
		} else if i < 3 {
			WithBurst(t, net, i, j, 1.1+0.5*rng.Float64())
		}
	}
	return net
}

func fleetPlant(t testing.TB, rng *rand.Rand, rho float64) *model.Plant {
	sin, cos := math.Sincos(0.2 + 2.5*rng.Float64())
	var s model.System
	switch rng.IntN(8) {
	case 0:
		s = Unit(t, Matrix([]float64{rho * cos, -2 * rho * sin}, []float64{rho * sin / 2, rho * cos})).System
	case 1:
		s = Unit(t, Matrix([]float64{rho, 0.5}, []float64{0, rho})).System
	case 2:
		s = Scalar(t, 0.98).System
	case 3: // the fast mode is faint, and shows only at great ages
		s = Unit(t, Matrix([]float64{rho, 0}, []float64{0, 1.01})).System
		s.W = Matrix([]float64{1e-3, 0}, []float64{0, 1})
	default:
		s = Scalar(t, rho).System
	}
	n, _ := s.A.Dims()
	weight := math.Pow(2, 2*rng.Float64()-1)
	s.Q, s.R = Scaled(n, weight), Scaled(n, weight)
	return Design(t, "mixed", s)
}
