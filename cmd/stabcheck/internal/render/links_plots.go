package render

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/chart"
	"github.com/stabcheck/stabcheck/model"
)

const (
	drawnLinks = 6
	// A known link's bursts are drawn until their share is about leastShare, but to a length from shortestAxis to longestAxis.
	leastShare   = 1e-4
	shortestAxis = 6
	longestAxis  = 10_000
)

// placedLink is a link, and the words for its loop and channel.
type placedLink struct {
	model.Link
	title string
}

// BurstPanels returns a plot for each of a few links that have bursts to draw.
func BurstPanels(net *model.Network) []chart.Panel {
	var panels []chart.Panel
	for _, p := range burstPlots(net, func(model.Link) bool { return true }) {
		panels = append(panels, p.panel)
	}
	return panels
}

// burstPlots draws the wanted links: those from logs first, and the most persistent first.
func burstPlots(net *model.Network, wanted func(model.Link) bool) (plots []plot) {
	var links []placedLink
	urgency := func(l placedLink) float64 {
		if l.Log() != nil {
			return 1 + l.Persistence()
		}
		return l.Persistence()
	}
	for i, loop := range net.Loops {
		for j := range net.Channels() {
			if link := net.Link(i, j); link.Quality() > 0 && link.Quality() < 1 && wanted(link) {
				links = append(links, placedLink{link, fmt.Sprintf("Bursts of %s on channel %s", loop.Name, net.ChannelName(j))})
			}
		}
		slices.SortStableFunc(links, func(a, b placedLink) int { return cmp.Compare(urgency(b), urgency(a)) })
		links = links[:min(len(links), drawnLinks)]
	}
	for _, link := range links {
		plots = append(plots, burstPlot(link))
	}
	return plots
}

func burstPlot(link placedLink) plot {
	length, floor := math.Log(leastShare)/math.Log(link.Persistence()), leastShare
	name, caption := "the link", "How long the link's runs of losses last, against independent losses of the same quality."
	var seen []chart.Series
	if log := link.Log(); log != nil {
		// The curves go on a little past the longest burst, and a decade below the rarest.
		length, floor = 1.2*float64(log.Runs.Longest()), 0.1/float64(log.Runs.Bursts(1))
		name, caption = "fit", "How long the log's runs of losses last, against the fit that gives the figures, and against independent losses."
		seen = append(seen, loggedBursts(log))
	}
	n := int(min(max(math.Abs(length), shortestAxis), longestAxis))
	curve := func(name string, p model.Process, style chart.Style, colour int) chart.Series {
		s := chart.Series{Name: name, Style: style, Colour: colour}
		for t, share := range p.BurstShares(n) {
			if t < 2 || s.Y[len(s.Y)-1] >= floor {
				s.X, s.Y = append(s.X, float64(t+1)), append(s.Y, share)
			}
		}
		return s
	}
	var series []chart.Series
	if link.Bursty() {
		series = append(series, curve(name, link.Process(), chart.Solid, 0))
	}
	// The dashes come last, so that both curves show where they are one.
	series = append(series, curve("independent", model.KnownLink(link.Quality()).Process(), chart.Dashed, 1))
	labels := chart.Labels{Title: link.title, X: "losses in a row, t", Y: "share of bursts that reach t"}
	return plot{chart.Lines{Labels: labels, LogY: true, Roomy: true, Series: append(series, seen...)}, caption}
}

// loggedBursts has a dot at each length of burst that the log has.
func loggedBursts(log *model.PacketLog) chart.Series {
	s := chart.Series{Name: "log", Style: chart.Dots, Colour: 2}
	for _, run := range log.Runs.Losses {
		if len(s.X) == 0 || s.X[len(s.X)-1] != float64(run.Length) {
			s.X = append(s.X, float64(run.Length))
			s.Y = append(s.Y, float64(log.Runs.Bursts(run.Length))/float64(log.Runs.Bursts(1)))
		}
	}
	return s
}
