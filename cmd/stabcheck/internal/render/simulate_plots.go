package render

import (
	"context"
	"math"
	"strconv"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/chart"
	"github.com/stabcheck/stabcheck/model"
	"github.com/stabcheck/stabcheck/verify"
)

const (
	patternSlots = 100
	colours      = 7   // that chart.Colour tells apart
	drawnRegret  = 100 // the greatest cost regret that is drawn, as a multiple of the timers' cost
)

// RegretPanels draws the average regret and the average cost regret, with their 99% bands.
func RegretPanels(s *verify.Simulation) []chart.Panel {
	regret := chart.Lines{Labels: chart.Labels{Title: "Average regret", X: "slots", Y: "packets a slot, against throughput"}, Roomy: true}
	cost := chart.Lines{Labels: chart.Labels{Title: "Average cost regret", X: "slots", Y: "cost of a slot, against coil"}, Roomy: true}
	for k, p := range s.Policies {
		curve := func(figure func(verify.Regrets) verify.Interval) chart.Series {
			c := chart.Series{Name: p.Name, Colour: k, Style: alternateStyle(k / colours)}
			for _, point := range p.Curve {
				v := figure(point.Regrets)
				c.X, c.Y, c.Low, c.High = append(c.X, float64(point.Slots)), append(c.Y, v.Estimate), append(c.Low, v.Low), append(c.High, v.High)
			}
			return c
		}
		regret.Series = append(regret.Series, curve(func(r verify.Regrets) verify.Interval { return r.Regret }))
		// One curve on its way to infinity would flatten all the others.
		if p.CostRegret != nil && p.CostRegret.Estimate < drawnRegret*(p.Cost.Estimate-p.CostRegret.Estimate) {
			cost.Series = append(cost.Series, curve(func(r verify.Regrets) verify.Interval { return *r.CostRegret }))
		} else {
			cost.Series = append(cost.Series, chart.Series{Name: p.Name + " (n/a)", Style: chart.Faint})
		}
	}
	return []chart.Panel{regret, cost}
}

// channelNumbers returns the channels' names if all are numbers, or else their places, and what to call them.
func channelNumbers(net *model.Network) (numbers []float64, label string) {
	var places []float64
	for j := range net.Channels() {
		places = append(places, float64(j+1))
		if n, err := strconv.Atoi(net.ChannelName(j)); err == nil {
			numbers = append(numbers, float64(n))
		}
	}
	if len(numbers) < len(places) {
		return places, "channel, by its place"
	}
	return numbers, "channel"
}

// PatternPanels draws who held which channel in the last slots of each policy's first run.
func PatternPanels(ctx context.Context, net *model.Network, trial verify.Trial, steps int) ([]chart.Panel, error) {
	first := max(0, steps-patternSlots)
	numbers, scale := channelNumbers(net)
	var maps []*chart.Map
	err := verify.Replay(ctx, net, trial, steps, func(s *verify.Step) error {
		if s.Slot < first || s.Loop >= drawnLoops {
			return nil
		}
		if s.Slot == first && s.Loop == 0 {
			maps = append(maps, &chart.Map{Labels: chart.Labels{Title: "Access under " + s.Policy, X: "slot", Y: "loop"}, Blank: "idle", Scale: scale})
		}
		m := maps[len(maps)-1]
		if s.Slot == first {
			m.Y, m.Z = append(m.Y, float64(s.Loop+1)), append(m.Z, nil)
		}
		if s.Loop == 0 {
			m.X = append(m.X, float64(s.Slot))
		}
		z := float64(s.Channel)
		if s.Channel == access.Idle {
			z = math.NaN()
		} else if net.Channels() > colours {
			z = numbers[s.Channel] // a scale shows the channel's number, where a class is an index
		}
		m.Z[s.Loop] = append(m.Z[s.Loop], z)
		return nil
	})
	var panels []chart.Panel
	for _, m := range maps {
		for j := 0; j < net.Channels() && net.Channels() <= colours; j++ {
			m.Classes = append(m.Classes, "channel "+net.ChannelName(j))
		}
		panels = append(panels, *m)
	}
	return panels, err
}
