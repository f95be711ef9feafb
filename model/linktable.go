package model

import (
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
)

// A network stores its links as parallel tables, which users may fill in by hand.
// Only this package and the readers of files touch them. Everything else asks for a [Link].

// Channels returns M.
func (n *Network) Channels() int { return len(n.Links[0]) }

// ChannelName returns the name of channel j.
func (n *Network) ChannelName(j int) string {
	if n.ChannelNames == nil {
		return strconv.Itoa(j + 1)
	}
	return n.ChannelNames[j]
}

// Link returns the link of loop i on channel j.
func (n *Network) Link(i, j int) Link {
	link := Link{quality: n.Links[i][j]}
	if len(n.ExactLinks) > 0 {
		link.exact = n.ExactLinks.stored(i, j, link.quality)
	}
	if n.Counts != nil {
		link.count = n.Counts[i][j]
	}
	if n.memories != nil {
		link.memory = n.memories[i][j]
	}
	return link
}

// SetLink replaces the link of loop i on channel j. To keep the original network, change a [Network.Clone].
func (n *Network) SetLink(i, j int, link Link) {
	n.Links[i][j] = link.quality

	delete(n.ExactLinks, [2]int{i, j})
	if link.exact != nil {
		if n.ExactLinks == nil {
			n.ExactLinks = Exact{}
		}
		n.ExactLinks[[2]int{i, j}] = link.exact
	}

	if n.Counts == nil && link.count != (Count{}) {
		n.Counts = newTable[Count](len(n.Links), n.Channels())
	}
	if n.Counts != nil {
		n.Counts[i][j] = link.count
	}

	if n.memories == nil && link.memory != (memory{}) {
		n.memories = newTable[memory](len(n.Links), n.Channels())
	}
	if n.memories != nil {
		n.memories[i][j] = link.memory
	}
}

// BestChannel returns the first channel on which loop i has its greatest quality.
func (n *Network) BestChannel(i int) int { return slices.Index(n.Links[i], n.BestLink(i)) }

// BestLink returns q*, the quality of loop i's best channel.
func (n *Network) BestLink(i int) float64 { return slices.Max(n.Links[i]) }

// RationalLink returns q_ij exactly.
func (n *Network) RationalLink(i, j int) *big.Rat {
	q, _ := n.Link(i, j).ExactQuality()
	return q
}

// Loss returns 1 − q_ij, to full relative accuracy even where q_ij is nearly 1.
func (n *Network) Loss(i, j int) float64 { return n.Link(i, j).meanLoss() }

func newTable[T float64 | Count | memory](rows, columns int) [][]T {
	table := make([][]T, rows)
	for i := range table {
		table[i] = make([]T, columns)
	}
	return table
}

func (n *Network) validateLinks() error {
	if len(n.Links) != len(n.Loops) {
		return &FieldError{"links", fmt.Sprintf("has %d rows for %d loops; give a row for each loop", len(n.Links), len(n.Loops))}
	}
	m := n.Channels()
	if m == 0 || m > MaxChannels || m*len(n.Loops) > MaxLinks {
		return &FieldError{"links", fmt.Sprintf("has %d channels; give 1 to %d, and at most %d links in all", m, MaxChannels, MaxLinks)}
	}
	if n.Counts != nil && !slices.EqualFunc(n.Counts, n.Links, func(c []Count, q []float64) bool { return len(c) == len(q) }) {
		return &FieldError{"links", "the counts have another shape than the table; give a count for each link, or none"}
	}
	if n.memories != nil && (len(n.memories) != len(n.Links) || len(n.memories[0]) != m) {
		return &FieldError{"links", "the table was reshaped after its bursts were set; use Resized, or set the links of a new network"}
	}
	if n.ChannelNames != nil && len(n.ChannelNames) != m {
		return &FieldError{"links", fmt.Sprintf("has %d channels and %d names for them; name each, or none", m, len(n.ChannelNames))}
	}
	for i, row := range n.Links {
		if len(row) != m {
			return &FieldError{"links", fmt.Sprintf("row %d has %d channels but row 1 has %d; write 0 for a link that does not exist", i+1, len(row), m)}
		}
		for j := range row {
			if fault := n.Link(i, j).fault(); fault != "" {
				return &FieldError{"links", fmt.Sprintf("row %d, column %d %s", i+1, j+1, fault)}
			}
		}
	}
	return nil
}

// fault says what is wrong with l, if anything.
func (l Link) fault() string {
	q, c := l.quality, l.count
	switch {
	case !(q >= 0 && q <= 1):
		return fmt.Sprintf("is %v; a link quality lies in [0, 1]", q)
	case c.Delivered < 0 || c.Delivered > c.Sent:
		return fmt.Sprintf("is %d/%d; write delivered/sent", c.Delivered, c.Sent)
	case !c.agreesWith(q):
		return fmt.Sprintf("is %v, but its counts are %d/%d; make the link their ratio, or clear the counts", q, c.Delivered, c.Sent)
	case l.log != nil && c != Count{l.log.Runs.Delivered(), l.log.Runs.Sent()}:
		return "has other counts than its packet log; replace the whole link with SetLink"
	case l.log == nil && l.hidden != nil && (q != rounded(l.hidden.mean) || c != Count{}):
		return fmt.Sprintf("is %v, but its hidden states deliver %v; replace the whole link with SetLink", q, rounded(l.hidden.mean))
	case l.burst != 0 && l.burstFault() != "":
		return "has a burst that " + l.burstFault()
	}
	return ""
}

// agreesWith reports whether q is the estimate Delivered/Sent, to the nearest packet.
func (c Count) agreesWith(q float64) bool {
	const rounding = 1e-15 // of q, which matters past 2⁵² packets
	sent := float64(c.Sent)
	return math.Abs(q*sent-float64(c.Delivered)) <= 0.5+rounding*sent
}
