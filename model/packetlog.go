package model

import (
	"errors"
	"fmt"
	"math"
	"math/big"

	"github.com/stabcheck/stabcheck/internal/lossruns"
)

// ErrLogged is wrapped by the error of anything that needs to know a link, and was given one that was fitted to a packet log.
var ErrLogged = errors.New("a packet log proves nothing of its link")

// PacketLog is what is kept of a link's packets. It must not change once a link is made from it.
type PacketLog struct {
	// Runs summarises the runs of losses and of deliveries.
	Runs lossruns.Summary
	// Period is the time between packets in seconds. At 0 a packet is taken to be a slot.
	Period float64
	// Origin is the link as a case file writes it, or "" if it came from no file.
	Origin string
}

// NewPacketLog returns the log of packets that were sent in this order, one every period.
func NewPacketLog(delivered []bool, period float64) *PacketLog {
	var runs lossruns.Recorder
	for _, arrived := range delivered {
		runs.Add(arrived, 1)
	}
	return &PacketLog{Runs: runs.Summary(), Period: period}
}

// LoggedLink returns the link that a log was taken on. Its quality and its count are the log's. Its
// process and its persistence are those of a chain that is fitted to the log, with a packet as a slot.
//
// The fit gives figures, and never a proof. So the link is [Link.Bursty] even if the fit has a
// single state, and whatever proves something asks [Network.Known] or bounds the link from [Link.Log].
func LoggedLink(log *PacketLog) (Link, error) {
	if log == nil || log.Runs.Sent() == 0 {
		return Link{}, &FieldError{"log", "has no packets; give at least one"}
	}
	if !(log.Period >= 0) || math.IsInf(log.Period, 1) {
		return Link{}, &FieldError{"period", fmt.Sprintf("is %v; give the seconds between packets, or 0 for one a slot", log.Period)}
	}
	fit, err := FittedLink(log.Runs.Fit())
	if err != nil {
		return Link{}, err
	}
	link := MeasuredLink(Count{log.Runs.Delivered(), log.Runs.Sent()})
	link.hidden, link.log = fit.hidden, log
	link.hidden.matters = true
	return link, nil
}

// FittedLink returns a known link that follows a chain from a log.
func FittedLink(fit lossruns.Fit) (Link, error) {
	return chainLink(fit.Chain())
}

func chainLink(transition [][]float64, delivery []float64) (Link, error) {
	exact := make([][]*big.Rat, len(transition))
	for s, row := range transition {
		exact[s] = Decimals(row...)
	}
	f, err := NewFading("", exact)
	if err != nil {
		return Link{}, err
	}
	return HiddenLink(f, Decimals(delivery...))
}

// ClusteredLink is FittedLink with the losses of a fit of two states in long spells, where that makes a difference.
func ClusteredLink(fit lossruns.Fit) (Link, error) {
	transition, delivery, differs := fit.Clustered()
	if !differs {
		return FittedLink(fit)
	}
	return chainLink(transition, delivery)
}

// Log returns the packet log that the link came from, or nil.
func (l Link) Log() *PacketLog { return l.log }

// WithUnknownBurst marks a plain or counted link as one whose losses are known
// to cluster, though not how. Its figures are still those of independent losses.
func (l Link) WithUnknownBurst() (Link, error) {
	if l.burst != 0 || l.hidden != nil {
		return l, &FieldError{"burst", "is known on this link; mark one that is a plain number or a count"}
	}
	l.unknownBurst = true
	return l, nil
}

// UnknownBurst reports whether the link was marked by [Link.WithUnknownBurst].
func (l Link) UnknownBurst() bool { return l.unknownBurst }

// Known returns an error that wraps [ErrLogged] if a link of a valid network came from a packet log.
func (n *Network) Known() error {
	for i, row := range n.memories {
		for j, m := range row {
			if m.log != nil {
				return fmt.Errorf("%w, and the link of loop %s on channel %s comes from one", ErrLogged, n.Loops[i].Name, n.ChannelName(j))
			}
		}
	}
	return nil
}

// Fitted returns a valid network with each logged link replaced by its fit, as a known link.
// What is proved of the result holds for the fits, and not for the links. Without a log, it is n itself.
func (n *Network) Fitted() *Network {
	if n.Known() == nil {
		return n
	}
	out := n.Clone()
	for i, row := range n.memories {
		for j, m := range row {
			if m.log == nil {
				continue
			}
			fit := Link{quality: n.Links[i][j]}
			if m.hidden.fading.States() > 1 {
				fit = ExactLink(m.hidden.mean)
				fit.hidden = m.hidden
			}
			out.SetLink(i, j, fit)
		}
	}
	return out
}
