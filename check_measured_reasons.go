package stabcheck

import (
	"fmt"
	"math"

	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/internal/binomial"
)

// describe adds to the result of loop i the bounds b on its link, and why they leave it undecided if they do.
func (m *measurement) describe(loop *LoopResult, i int, b bounds.LinkBounds) {
	j, critical := m.criterion.Favourite(m.net, i), float64(loop.CriticalLink)
	loop.Measured = &Measured{Low: Number(b.Lower), High: Number(b.Upper), MorePackets: unknown()}
	if m.criterion.Frame != nil {
		m.describeFrame(loop, i)
		return
	}
	link := m.net.Link(i, j)
	logged := link.Log() != nil
	if logged {
		loop.Measured.Memory = m.logs[link.Log()].Memory
	}
	if logged && critical > 0 && b.Lower > critical {
		loop.Measured.UnseenSpacing = m.logs[link.Log()].unseenSpacing(1-critical, m.alpha)
	}
	switch {
	case link.Bursty() && !logged: // the verdict rests on its known law
		loop.Measured.Low, loop.Measured.High = Number(link.Recovery()), Number(link.Recovery())
		return
	case critical <= 0 || b.Lower > critical || b.Upper <= critical:
		return
	case logged && m.links[i][j].Upper <= critical:
		m.blameBursts(loop, j)
		return
	case !logged && link.Quality() <= critical:
		// A hopeful loop must confirm its own link, and a hopeless one must rule out its most doubtful.
		j = m.mostHopeful(i)
	}
	more, reason := m.whyOpen(i, j, critical)
	loop.Measured.MorePackets = more
	if reason == "" && more.Finite() {
		reason = fmt.Sprintf("its measurements allow a best link from %.4g to %.4g, on both sides of the critical %.4g; about %.0f more packets on that link would decide",
			b.Lower, b.Upper, critical, more)
	}
	if reason != "" && loop.Verdict == bounds.Undecided {
		loop.Reason = reason
	}
}

// blameBursts explains a loop whose log shows channel j to be too bursty, while another of its channels may do.
func (m *measurement) blameBursts(loop *LoopResult, j int) {
	if loop.Verdict == bounds.Undecided {
		loop.Reason = fmt.Sprintf("the bursts are too long on channel %s, which it bids most for, though another channel may do; "+
			"treat it as unstable, or check the policy coil-burst", m.net.ChannelName(j))
	}
}

// describeFrame is describe for a loop that sends in the slots of a frame, on any of its channels.
func (m *measurement) describeFrame(loop *LoopResult, i int) {
	open := loop.Verdict == bounds.Undecided && loop.Measured.Low <= loop.CriticalLink
	for _, senders := range m.criterion.Frame {
		for j, sender := range senders {
			log := m.net.Link(i, j).Log()
			switch {
			case sender != i:
			case log != nil:
				loop.Measured.Memory = max(loop.Measured.Memory, m.logs[log].Memory)
				if open {
					loop.Reason = "its log allows bursts that its slots in the frame would not outlast; give it more slots, or log more packets"
				}
			case open && m.hasUnknownBurst(i, j):
				_, loop.Reason = m.whyOpen(i, j, 0)
			}
		}
	}
}

// whyOpen returns how many more packets would put a link on one side of critical, and any reason but too few counted packets.
func (m *measurement) whyOpen(i, j int, critical float64) (more Number, reason string) {
	link := m.net.Link(i, j)
	count, counted := link.Count()
	switch {
	case link.Log() != nil:
		return m.logs[link.Log()].whyOpen(m.net.ChannelName(j), 1-critical, m.alpha)
	case m.hasUnknownBurst(i, j) && link.Quality() > critical:
		return unknown(), fmt.Sprintf("its losses on channel %s are not independent, and their count does not show how long the bursts last; "+
			"give a log with a row for each packet, or add --assume-independent", m.net.ChannelName(j))
	case !counted:
		return unknown(), ""
	}
	return roughCount(binomial.Needed(link.Quality(), critical, m.alpha) - float64(count.Sent)), ""
}

// roughCount rounds a number of packets up to the two digits that it means. It is NaN unless that is positive and finite.
func roughCount(packets float64) Number {
	if !(packets > 0) || math.IsInf(packets, 1) {
		return unknown()
	}
	unit := math.Pow(10, max(0, math.Floor(math.Log10(packets))-1))
	return Number(math.Ceil(packets/unit) * unit)
}
