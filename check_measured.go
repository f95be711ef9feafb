package stabcheck

import (
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/internal/binomial"
	"github.com/stabcheck/stabcheck/model"
)

// measurement bounds the true qualities of a network's links. All the lower bounds hold
// at once with the stated confidence, and so do all the upper ones. A verdict uses
// only one side, so it is wrong with probability at most 1 − confidence.
type measurement struct {
	net       *model.Network
	alpha     float64 // for one side of one link
	low, high [][]float64
	// best bounds the link that each loop gets as leader.
	best []bounds.LinkBounds
}

// measure returns nil if no link of net was measured.
func measure(net *model.Network, confidence float64) *measurement {
	links := 0
	for _, row := range net.Counts {
		for _, count := range row {
			if count.Sent > 0 {
				links++
			}
		}
	}
	if links == 0 {
		return nil
	}
	// Which link a loop believes best depends on the data, so every link counts in the correction.
	m := &measurement{net: net, alpha: (1 - confidence) / float64(links)}
	known := map[model.Count]bounds.LinkBounds{}
	for i, row := range net.Links {
		low, high := slices.Clone(row), slices.Clone(row)
		for j, count := range net.Counts[i] {
			b, ok := known[count]
			if count.Sent == 0 {
				// Step past the float64, which may have rounded a long decimal either way.
				if _, long := net.ExactLinks[[2]int{i, j}]; long {
					low[j], high[j] = math.Nextafter(row[j], 0), math.Nextafter(row[j], 1)
				}
				continue
			} else if !ok {
				k, n := float64(count.Delivered), float64(count.Sent)
				b = bounds.LinkBounds{Lower: binomial.Lower(k, n, m.alpha), Upper: binomial.Upper(k, n, m.alpha)}
				known[count] = b
			}
			low[j], high[j] = b.Lower, b.Upper
		}
		// The timers send a leader to the link with the best estimate. Instability needs every link to be weak.
		best := bounds.LinkBounds{Lower: low[m.net.BestChannel(i)], Upper: slices.Max(high)}
		m.low, m.high, m.best = append(m.low, low), append(m.high, high), append(m.best, best)
	}
	return m
}

// covers reports whether some link of loop i was measured. A nil measurement covers none.
func (m *measurement) covers(i int) bool {
	return m != nil && slices.ContainsFunc(m.net.Counts[i], func(c model.Count) bool { return c.Sent > 0 })
}

func (m *measurement) describe(i int, critical float64) *Measured {
	b := m.best[i]
	out := &Measured{Low: Number(b.Lower), High: Number(b.Upper), MorePackets: unknown()}
	if critical <= 0 || b.Lower > critical || b.Upper <= critical {
		return out
	}
	// A hopeful loop must confirm its best link, and a hopeless one must rule out its most doubtful.
	j := m.net.BestChannel(i)
	if m.net.Links[i][j] <= critical {
		j = slices.Index(m.high[i], slices.Max(m.high[i]))
	}
	if sent := float64(m.net.Counts[i][j].Sent); sent > 0 {
		if more := binomial.Needed(m.net.Links[i][j], critical, m.alpha) - sent; more > 0 && !math.IsInf(more, 1) {
			unit := math.Pow(10, max(0, math.Floor(math.Log10(more))-1)) // two digits are all that it means
			out.MorePackets = Number(math.Ceil(more/unit) * unit)
		}
	}
	return out
}

// The corners of the box of links that the measurements allow.
const (
	upperCorner = iota
	lowerCorner
)

// corner returns the network whose measured links are known to be at their upper bounds, or at their lower ones.
func (m *measurement) corner(which int) *model.Network {
	links := m.low
	if which == upperCorner {
		links = m.high
	}
	net := m.net.Clone()
	for i, row := range links {
		for j, q := range row {
			if _, measured := net.Link(i, j).Count(); measured {
				net.SetLink(i, j, model.KnownLink(q))
			}
		}
	}
	return net
}
