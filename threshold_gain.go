package stabcheck

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/internal/riccati"
	"github.com/stabcheck/stabcheck/model"
)

const (
	// A gain is tried at sample times that rise by gainTimeStep, up to mostGainTimes times the plant's own.
	gainTimeStep, mostGainTimes = 1.02, 1e4
	// gainTimeAccuracy is the relative width to which the first failure is then closed in.
	gainTimeAccuracy = 1e-9
)

// allowForGains withdraws the thresholds of each loop whose gain fails, and shortens a sample time that a gain would not bear.
func allowForGains(net *model.Network, decision *bounds.Decision, res *ThresholdResult) {
	borne := map[*model.Plant]float64{}
	for i, d := range decision.Loops {
		loop, plant := &res.Loops[i], net.Loops[i].Plant
		loop.Gain = describeGain(d.Gain)
		switch {
		case loop.Gain.Fails():
			loop.CriticalLink, loop.Margin, loop.CriticalBurst, loop.MaxSampleTime = unknown(), unknown(), unknown(), unknown()
			res.Warnings = append(res.Warnings, fmt.Sprintf("loop %s is %s, and has no threshold: %s", loop.Name, d.Verdict, d.Gain.Reason()))
		case loop.Gain != nil && plant.Continuous != nil:
			if borne[plant] == 0 {
				borne[plant] = longestTimeForGain(plant)
			}
			loop.MaxSampleTime = min(loop.MaxSampleTime, Number(borne[plant]))
		}
	}
}

// longestTimeForGain estimates the first sample time above a plant's own at which its gain stops stabilising it.
// If it finds none, it returns the longest that it tried.
func longestTimeForGain(plant *model.Plant) float64 {
	stabilises := func(sampleTime float64) bool {
		s, err := plant.Sample(sampleTime)
		if err != nil {
			return false
		}
		var closed mat.Dense
		closed.Mul(s.B, s.Gain)
		closed.Sub(s.A, &closed)
		return riccati.SpectralRadius(&closed) < 1
	}
	good := plant.Continuous.SampleTime
	for stabilises(good * gainTimeStep) {
		good *= gainTimeStep
		if good > mostGainTimes*plant.Continuous.SampleTime {
			return good
		}
	}
	for bad := good * gainTimeStep; bad-good > gainTimeAccuracy*good; {
		if middle := (good + bad) / 2; stabilises(middle) {
			good = middle
		} else {
			bad = middle
		}
	}
	return good
}
