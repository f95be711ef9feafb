package stabcheck

import (
	"cmp"
	"context"

	"github.com/stabcheck/stabcheck/model"
)

// LinksResult is the outcome of [Links].
type LinksResult struct {
	Schema int    `json:"schema"`
	Name   string `json:"name"`
	// Confidence is the probability that all the upper bounds on persistences hold, and likewise the lower. It is NaN if no link was measured.
	Confidence Number `json:"confidence"`
	// Links has each loop's links in turn, by channel.
	Links    []LinkResult `json:"links"`
	Warnings []string     `json:"warnings"`
	// Sources says what was taken from data files. Whoever read the case fills it in.
	Sources []string `json:"sources,omitempty"`
}

// LinkResult is one link as it was read.
type LinkResult struct {
	Loop    string `json:"loop"`
	Channel string `json:"channel"`
	// Kind is "none" for a link that does not exist, or else "independent", "counted", "bursty", "shared", "log" or "unknown burst".
	Kind    string `json:"kind"`
	Quality Number `json:"quality"`
	// Persistence is ℓ: a run of t losses has a chance of about ℓᵗ. A log's is its fit's, with a
	// packet as a slot. A counted link's, and one with an unknown burst, is that of independent losses.
	Persistence Number `json:"persistence"`
	// PersistenceLow and PersistenceHigh are the bounds that a verdict uses, for slots. They are NaN for a known link.
	PersistenceLow  Number `json:"persistence_low"`
	PersistenceHigh Number `json:"persistence_high"`
	// MeanBurst is the mean length of a run of losses.
	MeanBurst Number `json:"mean_burst"`
	// States is the number of hidden states.
	States int `json:"states"`
	*Packets
	*LogFacts
}

// Packets are those by which a link was measured.
type Packets struct {
	Delivered int64 `json:"delivered"`
	Sent      int64 `json:"sent"`
}

// LogFacts are what only a packet log shows.
type LogFacts struct {
	Bursts       int64 `json:"bursts"`
	LongestBurst int64 `json:"longest_burst"`
	// Period is the time between packets in seconds, or NaN.
	Period Number `json:"period"`
	// Memory is as in [Measured].
	Memory int64 `json:"memory"`
	// Independence is the p-value of independent losses, against clustered ones.
	Independence Number `json:"independence"`
	// Rhythm is the number of packets after which losses recur, or 0 if they do not.
	Rhythm int `json:"rhythm"`
}

// Links describes each link of a network. Of the options it uses only those that bear on the bounds of measured links.
func Links(ctx context.Context, net *model.Network, opts Options) (*LinksResult, error) {
	o, err := opts.forNetwork(net)
	if err != nil {
		return nil, err
	}
	res := &LinksResult{Schema: schema, Name: net.Name, Confidence: unknown(), Warnings: []string{}}
	m := measure(net, o.measureSettings())
	if m != nil {
		res.Confidence, res.Warnings = Number(o.Confidence), append(res.Warnings, m.timeCaveats()...)
	}
	for i := range net.Loops {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for j := range net.Channels() {
			res.Links = append(res.Links, describeLink(net, m, i, j))
		}
	}
	return res, nil
}

func describeLink(net *model.Network, m *measurement, i, j int) LinkResult {
	link := net.Link(i, j)
	process := link.Process()
	r := LinkResult{
		Loop: net.Loops[i].Name, Channel: net.ChannelName(j), Kind: kindOf(link), Quality: Number(link.Quality()),
		Persistence: Number(link.Persistence()), PersistenceLow: unknown(), PersistenceHigh: unknown(),
		MeanBurst: Number(process.MeanBurst()), States: len(process.Loss),
	}
	if count, counted := link.Count(); counted {
		r.Packets = &Packets{count.Delivered, count.Sent}
	}
	if m != nil && isMeasured(link, m.assumeIndependent) {
		b := m.linkBounds(i, j)
		r.PersistenceLow, r.PersistenceHigh = Number(1-b.Upper), Number(1-b.Lower)
	}
	if link.UnknownBurst() {
		r.MeanBurst = unknown()
	}
	if log := link.Log(); log != nil {
		r.LogFacts = describeLog(m.logs[log])
		r.MeanBurst = Number(r.Sent-r.Delivered) / Number(r.Bursts)
	}
	return r
}

func describeLog(e logEvidence) *LogFacts {
	runs := e.log.Runs
	return &LogFacts{
		Bursts: runs.Bursts(1), LongestBurst: runs.Longest(), Period: cmp.Or(Number(e.log.Period), unknown()),
		Memory: e.Memory, Independence: Number(runs.Independence()), Rhythm: runs.Rhythm(e.inPackets.Upper),
	}
}

func kindOf(link model.Link) string {
	_, counted := link.Count()
	switch {
	case link.Log() != nil:
		return "log"
	case link.UnknownBurst():
		return "unknown burst"
	case counted:
		return "counted"
	case link.Shared() != nil:
		return "shared"
	case link.Bursty():
		return "bursty"
	case link.Quality() == 0:
		return "none"
	}
	return "independent"
}
