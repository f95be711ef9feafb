// Package timebase relates a network's slots to time. Every plant takes one
// step in a slot, so the slot is the sample time that the plants share.
package timebase

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/stabcheck/stabcheck/model"
)

const (
	// sameTime is the relative difference up to which two times are one. It lets a case
	// give a model's sample time of 1/30 in the five digits that MATLAB prints.
	sameTime = 1e-4
	// mostNamed is how many plants a warning lists.
	mostNamed = 4
)

// Slot returns the length of a slot. It is not known if neither the network nor a plant gives a time, or if they differ.
func Slot(net *model.Network) (length float64, known bool) {
	clocks := clocksOf(net)
	if len(clocks) != 1 {
		return 0, false
	}
	return clocks[0].period, true
}

// Mismatch returns a warning if the plants have different sample times, or one that is not the slot, and "" otherwise.
func Mismatch(net *model.Network) string {
	clocks := clocksOf(net)
	if len(clocks) < 2 {
		return ""
	}
	var times []string
	for _, c := range clocks {
		times = append(times, fmt.Sprintf("%s %g s", c.owner, c.period))
	}
	if len(times) > mostNamed {
		times = append(times[:mostNamed], "and more")
	}
	return fmt.Sprintf("the plants have different sample times (%s), yet each takes one step in a slot, so the figures are of no real network; "+
		"give every plant the length of a slot as its sample_time", strings.Join(times, ", "))
}

// SampleTime returns the time between a plant's steps, or 0 if it has none.
func SampleTime(p *model.Plant) float64 {
	if p.Continuous != nil {
		return p.Continuous.SampleTime
	}
	return p.SampleTime
}

// clock is a period, and the first to have it.
type clock struct {
	owner  string
	period float64
}

// clocksOf returns the different periods in a network, up to one more than a warning lists.
func clocksOf(net *model.Network) []clock {
	var clocks []clock
	add := func(owner string, period float64) {
		same := func(c clock) bool { return Same(c.period, period) }
		if period > 0 && len(clocks) <= mostNamed && !slices.ContainsFunc(clocks, same) {
			clocks = append(clocks, clock{owner, period})
		}
	}
	add("the slot", net.Slot)
	for _, loop := range net.Loops {
		add(loop.Plant.Name, SampleTime(loop.Plant))
	}
	return clocks
}

// Same reports whether two times are one.
func Same(a, b float64) bool { return math.Abs(a-b) <= sameTime*max(a, b) }
