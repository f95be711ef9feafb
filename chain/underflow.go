package chain

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/model"
)

// tinyEntry is the size below which the square of an entry, times the plant's other scales, may underflow.
const tinyEntry = 1e-100

// doubtZeroBids withdraws what was said of a loop that is starved by a bid of 0, if that may be a positive
// bid which has underflowed. Such a loop would take any channel that is free. It would disturb no other.
func (s *Solution) doubtZeroBids(net *model.Network, settings Settings) {
	for i, loop := range net.Loops {
		m, plant := &s.Loops[i], loop.Plant
		if len(m.Age) > 0 || bestQuality(net, i) == 0 || !bidMayHaveUnderflowed(plant) {
			continue
		}
		s.doubted = append(s.doubted, i)
		for k, f := range plant.Figures() {
			m.Figures[k].Error += math.Abs(m.Figures[k].Value - math.Exp(f.Log(0)))
		}
		m.copyNamedFigures()
		s.Converged = s.Converged && (settings.AgesOnly || s.meets(settings.target()))
	}
}

func bidMayHaveUnderflowed(p *model.Plant) bool {
	if !math.IsInf(p.Ages.LogCoIL(model.Forever), -1) || mat.Norm(p.Q, 1) == 0 || mat.Norm(p.ProcessNoise, 1) == 0 {
		return false
	}
	// No mode of a sampled plant is truly 0.
	return p.Continuous != nil || hasTinyEntry(p.A) || hasTinyEntry(p.L) || hasTinyEntry(p.ProcessNoise)
}

func hasTinyEntry(m *mat.Dense) bool {
	for _, v := range m.RawMatrix().Data {
		if v != 0 && math.Abs(v) < tinyEntry {
			return true
		}
	}
	return false
}
