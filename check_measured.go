package stabcheck

import (
	"math"

	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/internal/binomial"
	"github.com/stabcheck/stabcheck/model"
)

// persistenceRounding amply covers the error of a known link's persistence in floating point.
const persistenceRounding = 1e-9

// measurement bounds 1 − ℓ for each link of a network, which for independent losses is the quality. All
// the lower bounds hold at once with the stated confidence, and so do all the upper ones.
// A verdict uses only one side, so it is wrong with probability at most 1 − confidence.
type measurement struct {
	measureSettings
	net   *model.Network
	alpha float64 // for one side of one link
	links [][]bounds.LinkBounds
	logs  map[*model.PacketLog]logEvidence
}

type measureSettings struct {
	confidence        float64
	criterion         bounds.Criterion // of the policy, on known links
	assumeIndependent bool             // take no notice of unknown bursts
}

func (o Options) measureSettings() measureSettings {
	return measureSettings{o.Confidence, o.criterion(), o.AssumeIndependent}
}

// isMeasured reports whether something about a link is uncertain.
func isMeasured(link model.Link, assumeIndependent bool) bool {
	_, counted := link.Count()
	return counted || link.UnknownBurst() && !assumeIndependent
}

// measure returns nil if no link of net was measured.
func measure(net *model.Network, s measureSettings) *measurement {
	links := 0
	for i := range net.Loops {
		for j := range net.Channels() {
			if isMeasured(net.Link(i, j), s.assumeIndependent) {
				links++
			}
		}
	}
	if links == 0 {
		return nil
	}
	// Which link a loop believes best depends on the data, so every link counts in the correction.
	m := &measurement{measureSettings: s, net: net, alpha: (1 - s.confidence) / float64(links), logs: map[*model.PacketLog]logEvidence{}}
	byCount := map[model.Count]bounds.LinkBounds{}
	for i := range net.Loops {
		row := make([]bounds.LinkBounds, net.Channels())
		for j := range row {
			row[j] = m.bound(net.Link(i, j), byCount)
		}
		m.links = append(m.links, row)
	}
	return m
}

// bound bounds one link. byCount keeps the bounds of the counts that were seen before.
func (m *measurement) bound(link model.Link, byCount map[model.Count]bounds.LinkBounds) bounds.LinkBounds {
	count, counted := link.Count()
	_, long := link.ExactQuality()
	q := link.Recovery()
	switch {
	case link.Log() != nil:
		return m.evidenceOf(link.Log()).recovery()
	case link.Bursty():
		return bounds.LinkBounds{Lower: max(0, q-persistenceRounding), Upper: min(1, q+persistenceRounding)}
	case !counted && long: // step past the float64, which may have rounded a long decimal either way
		return bounds.LinkBounds{Lower: math.Nextafter(q, 0), Upper: math.Nextafter(q, 1)}
	case !counted:
		return bounds.LinkBounds{Lower: q, Upper: q}
	}
	b, seen := byCount[count]
	if !seen {
		k, n := float64(count.Delivered), float64(count.Sent)
		b = bounds.LinkBounds{Lower: binomial.Lower(k, n, m.alpha), Upper: binomial.Upper(k, n, m.alpha)}
		byCount[count] = b
	}
	return b
}

// hasUnknownBurst reports whether a link's losses cluster in a way that leaves its persistence unbounded.
func (m *measurement) hasUnknownBurst(i, j int) bool {
	return m.net.Link(i, j).UnknownBurst() && !m.assumeIndependent
}

// linkBounds bounds 1 − ℓ of loop i on channel j.
func (m *measurement) linkBounds(i, j int) bounds.LinkBounds {
	b := m.links[i][j]
	if m.hasUnknownBurst(i, j) {
		b.Lower = 0
	}
	return b
}

// mostHopeful returns the first channel on which loop i has its greatest upper bound.
func (m *measurement) mostHopeful(i int) (channel int) {
	for j, b := range m.links[i] {
		if b.Upper > m.links[i][channel].Upper {
			channel = j
		}
	}
	return channel
}

// covers reports whether some link of loop i was measured. A nil measurement covers none.
func (m *measurement) covers(i int) bool {
	if m == nil {
		return false
	}
	for j := range m.net.Channels() {
		if isMeasured(m.net.Link(i, j), m.assumeIndependent) {
			return true
		}
	}
	return false
}

// The corners of the box of links that the measurements allow.
const (
	upperCorner = iota
	lowerCorner
	// clusteredCorner is the lower corner with the losses of each logged link in long spells.
	clusteredCorner
)

// cornerCount is how many of the corners bear on the figures. A lone loop sends in every slot, so only the lengths
// of its bursts matter. Under a frame, the lower corner already has a bad spell that never ends.
func (m *measurement) cornerCount() int {
	if len(m.logs) > 0 && len(m.net.Loops) > 1 && m.criterion.Frame == nil {
		return clusteredCorner + 1
	}
	return lowerCorner + 1
}

// corner returns the network whose measured links are known to be as good as they may be, or as bad.
func (m *measurement) corner(which int) *model.Network {
	net := m.net.Clone()
	for i, row := range m.links {
		for j, b := range row {
			switch link := net.Link(i, j); {
			case !isMeasured(link, m.assumeIndependent):
			case which == lowerCorner && m.criterion.Frame != nil:
				// Between a frame's slots a fitted burst would end, where the true link's bad spell may last.
				net.SetLink(i, j, model.KnownLink(m.linkBounds(i, j).Lower))
			case link.Log() != nil:
				net.SetLink(i, j, m.logs[link.Log()].corners[which])
			case which == upperCorner:
				net.SetLink(i, j, model.KnownLink(b.Upper))
			default:
				net.SetLink(i, j, model.KnownLink(b.Lower))
			}
		}
	}
	return net
}

// lowerCornerIsStable reports whether the growth of every loop is below 1 at the lower corner, in floating point.
func (m *measurement) lowerCornerIsStable(decision *bounds.Decision) bool {
	if decision.Verdict != bounds.Stable || m.criterion.Frame != nil {
		return decision.Verdict == bounds.Stable
	}
	// A log's corner is beyond its bound on the persistence, since the quality takes a part of the confidence.
	corner := m.corner(lowerCorner)
	for i, d := range decision.Loops {
		logged := m.net.Link(i, d.Channel).Log() != nil
		if logged && d.SpectralRadius*d.SpectralRadius*corner.Link(i, d.Channel).Persistence() >= 1 {
			return false
		}
	}
	return true
}

// anyUnknownBurst reports whether the figures take some link's losses for independent, though they are not.
func (m *measurement) anyUnknownBurst() bool {
	for i, row := range m.links {
		for j := range row {
			if m.hasUnknownBurst(i, j) {
				return true
			}
		}
	}
	return false
}
