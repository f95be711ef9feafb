package chain

import (
	"math"
	"slices"
	"sort"

	"github.com/stabcheck/stabcheck/model"
)

// starvedLoops finds the loops that plainly never transmit: those whose score is
// always 0, and stable plants that M other loops outbid at any age on any channel.
func starvedLoops(net *model.Network) []bool {
	least := make([]float64, len(net.Loops))
	for i, loop := range net.Loops {
		least[i] = loop.Plant.Ages.LogCoIL(0) + math.Log(slices.Min(net.Links[i]))
	}
	slices.Sort(least)
	bar := math.Inf(-1)
	if k := len(least) - net.Channels(); k >= 0 {
		bar = least[k] - 1e-9
	}
	starved := make([]bool, len(net.Loops))
	for i, loop := range net.Loops {
		q := net.BestLink(i)
		starved[i] = q == 0 || loop.Plant.Ages.LogCoIL(model.Forever)+math.Log(q) <= bar
	}
	return starved
}

// adaptiveCaps gives a starved loop no ages, and an unstable plant all that a key
// holds. A stable plant saturates where its costs have reached their limits, which
// loses nothing, but not before the ages that users read or ask about.
func adaptiveCaps(net *model.Network, starved []bool, deadlines []Deadline) []int {
	caps := make([]int, len(net.Loops))
	for i, loop := range net.Loops {
		if starved[i] {
			continue
		}
		settled := loop.Plant.Ages.Settled
		high := 64
		for high < model.MaxAge && !settled(high) {
			high *= 2
		}
		caps[i] = max(64, sort.Search(min(high, model.MaxAge), settled))
	}
	for _, d := range deadlines {
		if !starved[d.Loop] {
			caps[d.Loop] = max(caps[d.Loop], d.Age+1)
		}
	}
	return caps
}
