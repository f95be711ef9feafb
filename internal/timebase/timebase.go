// Package timebase relates a network's slots to time. Every plant takes one
// step in a slot, so the slot is the sample time that the plants share.
package timebase

import (
	"fmt"
	"math"
	"strings"

	"github.com/stabcheck/stabcheck/model"
)

const (
	// sameTime is the relative difference up to which two sample times are one, computed in two ways.
	sameTime = 1e-9
	// mostNamed is how many plants a warning lists.
	mostNamed = 4
)

// Slot returns the length of a slot. It is not known if no plant has a sample time, or if they differ.
func Slot(net *model.Network) (length float64, known bool) {
	plants := bySampleTime(net)
	if len(plants) != 1 {
		return 0, false
	}
	return plants[0].Continuous.SampleTime, true
}

// Mismatch returns a warning if the plants have different sample times, and "" otherwise.
func Mismatch(net *model.Network) string {
	plants := bySampleTime(net)
	if len(plants) < 2 {
		return ""
	}
	var times []string
	for _, plant := range plants {
		times = append(times, fmt.Sprintf("%s %g s", plant.Name, plant.Continuous.SampleTime))
	}
	if len(times) > mostNamed {
		times = append(times[:mostNamed], "and more")
	}
	return fmt.Sprintf("the plants have different sample times (%s), yet each takes one step in a slot, so the figures are of no real network; "+
		"give every plant the length of a slot as its sample_time", strings.Join(times, ", "))
}

// bySampleTime returns the first plant with each sample time, up to one more than a warning lists.
func bySampleTime(net *model.Network) []*model.Plant {
	var plants []*model.Plant
	for _, loop := range net.Loops {
		if c := loop.Plant.Continuous; c != nil && len(plants) <= mostNamed && !sampledAt(plants, c.SampleTime) {
			plants = append(plants, loop.Plant)
		}
	}
	return plants
}

func sampledAt(plants []*model.Plant, sampleTime float64) bool {
	for _, plant := range plants {
		if math.Abs(plant.Continuous.SampleTime-sampleTime) <= sameTime*sampleTime {
			return true
		}
	}
	return false
}
