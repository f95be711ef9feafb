package stabcheck

import (
	"fmt"
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/internal/lossruns"
	"github.com/stabcheck/stabcheck/internal/timebase"
	"github.com/stabcheck/stabcheck/model"
)

// samePeriod is the relative difference up to which a log's period passes for the slot in figures.
// A sender that sleeps between packets is a percent or two slow. The verdict converts even that.
const samePeriod = 0.05

// logEvidence is what a packet log shows of its link's persistence in one network.
type logEvidence struct {
	lossruns.Bounds // for slots
	inPackets       lossruns.Bounds
	log             *model.PacketLog
	slot            float64 // in seconds, or 0
	// rhythm is the number of packets after which losses recur, where that leaves the persistence unbounded; else 0.
	rhythm  int
	corners [clusteredCorner + 1]model.Link
}

// evidenceOf returns what a log shows, which it works out once.
func (m *measurement) evidenceOf(log *model.PacketLog) logEvidence {
	e, seen := m.logs[log]
	if seen {
		return e
	}
	e = logEvidence{log: log, inPackets: log.Runs.Persistence(m.alpha)}
	e.slot, _ = timebase.Slot(m.net)
	e.Bounds = e.inPackets.PerSlot(e.packetsPerSlot())
	// A lone loop with no frame sends in every slot, as the log did. Any other sees only some of the log's packets.
	if len(m.net.Loops) > 1 || m.criterion.Frame != nil || e.packetsPerSlot() > 1+samePeriod {
		e.rhythm = log.Runs.Rhythm(e.inPackets.Upper)
	}
	if e.rhythm > 0 {
		e.Upper = 1
	}
	best, worst := log.Runs.Extremes(m.alpha)
	e.corners[upperCorner] = cornerLink(model.FittedLink, best, 1)
	e.corners[lowerCorner] = cornerLink(model.FittedLink, worst, 0)
	e.corners[clusteredCorner] = cornerLink(model.ClusteredLink, worst, 0)
	m.logs[log] = e
	return e
}

// cornerLink makes a link of a fit. Were it no valid chain, the furthest quality on its side would be safe.
func cornerLink(makeLink func(lossruns.Fit) (model.Link, error), fit lossruns.Fit, furthest float64) model.Link {
	link, err := makeLink(fit)
	if err != nil {
		return model.KnownLink(furthest)
	}
	return link
}

// unseenSpacing returns how many packets apart, at the least, bursts of the critical persistence would have to
// start for the log to have missed them. It is rounded down to the two digits that it means.
func (e logEvidence) unseenSpacing(critical, alpha float64) int64 {
	inPackets := min(critical, math.Pow(critical, 1/e.packetsPerSlot()))
	spacing := e.log.Runs.UnseenSpacing(inPackets, alpha)
	unit := math.Pow(10, max(0, math.Floor(math.Log10(spacing))-1))
	return int64(math.Floor(spacing/unit) * unit)
}

// packetsPerSlot is 1 where the period or the slot is not known.
func (e logEvidence) packetsPerSlot() float64 {
	if e.slot == 0 || e.log.Period == 0 {
		return 1
	}
	return e.slot / e.log.Period
}

// offBeat reports whether the log's packets are too far from slots for its fit to give the network's figures.
func (e logEvidence) offBeat() bool { return math.Abs(e.packetsPerSlot()-1) > samePeriod }

// recovery bounds 1 − ℓ, rounded outwards to the twelve decimals of a confidence bound.
func (e logEvidence) recovery() bounds.LinkBounds {
	const unit = 1e12
	return bounds.LinkBounds{Lower: (unit - math.Ceil(e.Upper*unit)) / unit, Upper: (unit - math.Floor(e.Lower*unit)) / unit}
}

// whyOpen says why the log leaves its link on both sides of a critical persistence, and how many more packets would decide.
func (e logEvidence) whyOpen(channel string, critical, alpha float64) (more Number, reason string) {
	runs, subject := e.log.Runs, "its log on channel "+channel
	decidedInPackets := critical > e.inPackets.Upper || critical < e.inPackets.Lower
	switch {
	case e.rhythm > 0:
		return unknown(), fmt.Sprintf("%s has losses that recur every %d packets, and a loop that does not send at each packet may fall in step with them; "+
			"remove the cause, or give the loop that channel in every slot and check it alone", subject, e.rhythm)
	case e.offBeat() && (decidedInPackets || e.packetsPerSlot() < 1):
		return unknown(), fmt.Sprintf("%s has a packet every %s, which does not show how long bursts last in slots of %s; log a packet in every slot",
			subject, timebase.Format(e.log.Period), timebase.Format(e.slot))
	case runs.Longest() == 0:
		return unknown(), fmt.Sprintf("%s has no loss, and so does not show how long one lasts; log until it has some dozens, or give the link as a quality and a burst", subject)
	case e.Memory == 0:
		reason = subject + " has too few bursts to show how they end"
	default:
		reason = fmt.Sprintf("%s allows a persistence from %.3f to %.3f, on both sides of the critical %.3f", subject, e.Lower, e.Upper, critical)
	}
	more = roughCount(runs.PacketsNeeded(critical, alpha) - float64(runs.Sent()))
	if !more.Finite() {
		return more, reason + "; treat it as unstable, unless a far longer log shows otherwise"
	}
	return more, fmt.Sprintf("%s; about %.0f more packets like these would decide", reason, more)
}

// timeCaveat says what was assumed of the log's period, if anything.
func (e logEvidence) timeCaveat() string {
	switch period := e.log.Period; {
	case e.offBeat():
		return fmt.Sprintf("a log has a packet every %s, and a slot is %s: the verdict allows for that, but the persistence, the figures and the replay take a packet as a slot",
			timebase.Format(period), timebase.Format(e.slot))
	case period > 0 && e.slot == 0:
		return fmt.Sprintf("a log's packets, one every %s, were taken as slots; if the loops run at another rate, give the case its slot", timebase.Format(period))
	case period == 0 && e.slot > 0:
		return fmt.Sprintf("a log does not show its period, so its packets were taken as slots of %s; if they were sent at another rate, give the link its period", timebase.Format(e.slot))
	}
	return ""
}

// eachLog calls visit with the evidence of each logged link, in the order of the table.
func (m *measurement) eachLog(visit func(logEvidence)) {
	for i, row := range m.links {
		for j := range row {
			if log := m.net.Link(i, j).Log(); log != nil {
				visit(m.logs[log])
			}
		}
	}
}

// timeCaveats returns the first few different caveats about the periods of logs.
func (m *measurement) timeCaveats() (caveats []string) {
	const most = 2
	m.eachLog(func(e logEvidence) {
		caveat := e.timeCaveat()
		if caveat != "" && len(caveats) < most && !slices.Contains(caveats, caveat) {
			caveats = append(caveats, caveat)
		}
	})
	return caveats
}

// estimateCaveats are for a result that takes the measured links at their estimates.
func (m *measurement) estimateCaveats() []string {
	caveats := []string{"margins and sample times rest on the estimates of measured links; check gives their confidence bounds"}
	if m.anyUnknownBurst() {
		caveats = append(caveats, "some links' losses are not independent, so a margin above 0 does not make a loop stable on them; "+
			"give a log with a row for each packet, or add --assume-independent")
	}
	return append(caveats, m.timeCaveats()...)
}

// addMeasuredCaveats withdraws the requirements on figures that the measurements do not support.
func (c *checker) addMeasuredCaveats() {
	m := c.measured
	if m == nil {
		return
	}
	for _, caveat := range m.timeCaveats() {
		c.warn(caveat)
	}
	offBeat, rhythm := false, false
	m.eachLog(func(e logEvidence) { offBeat, rhythm = offBeat || e.offBeat(), rhythm || e.rhythm > 0 })
	switch {
	case c.res.Verdict == bounds.Unstable:
	case offBeat:
		c.withdrawFigureRequirements("a log's period is not the slot, so its fit is not of this network; log a packet in every slot")
	case rhythm:
		c.withdrawPasses("a log has losses that recur with a rhythm, which its fit leaves out; remove the cause")
	case m.anyUnknownBurst():
		c.withdrawPasses("the figure takes losses as independent, and a trace shows that they are not; give a log with a row for each packet, or add --assume-independent")
	}
}

// withdrawPasses leaves undecided the requirements on figures that passed. Those that failed would fail with bursts too.
func (c *checker) withdrawPasses(reason string) {
	for k := range c.res.Requirements {
		if r := &c.res.Requirements[k]; r.Name != "margin" && r.Result != bounds.Fail {
			r.Result, r.Reason = bounds.Inconclusive, reason
		}
	}
}
