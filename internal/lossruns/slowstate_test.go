package lossruns

import (
	"math"
	"testing"
)

// The bound is held against a search of a grid over all three parameters, with the mixture's own likelihood.
func TestSlowStateBoundAgainstAGrid(t *testing.T) {
	for _, losses := range [][]Run{
		{{Length: 1, Count: 54}, {Length: 2, Count: 13}, {Length: 3, Count: 4}, {Length: 4, Count: 1}},
		{{Length: 1, Count: 200}, {Length: 2, Count: 30}, {Length: 3, Count: 6}, {Length: 7, Count: 1, CutEnd: true}},
	} {
		s := Summary{Losses: losses, Deliveries: []Run{{Length: 1000, Count: 1}}}
		bursts := float64(s.Bursts(1))
		const steps, drop = 200, 2.706 // half the square of the normal law's 99% point
		profile := make([]float64, steps)
		peak := math.Inf(-1)
		for k := range profile {
			slow := float64(k) / steps
			profile[k] = math.Inf(-1)
			for share := 1.0; k > 0 && share > s.slowShareFloor()*0.9; share *= 0.9 {
				for part := 1.0; part > 0.01; part -= 0.04 {
					w, fast := max(share, s.slowShareFloor()), part*min(slow, (bursts+math.Sqrt(bursts))/1001)
					profile[k] = max(profile[k], mixture{{w, slow}, {1 - w, fast}}.logLikelihood(losses))
				}
			}
			peak = max(peak, profile[k])
		}
		last := steps - 1
		for profile[last] < peak-drop {
			last--
		}
		if got, want := s.slowStateBound(0.01), float64(last)/steps; math.Abs(got-want) > 0.01 {
			t.Errorf("%v: got %v, want %v", losses, got, want)
		}
	}
}
