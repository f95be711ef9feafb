package model

import (
	"fmt"
	"slices"
)

// Clone returns a copy of a valid network, whose loops and links can be changed
// without touching n. The two share their plants, which never change.
func (n *Network) Clone() *Network { return n.resized(len(n.Loops), n.Channels()) }

// Resized is [Network.Clone] with the loops and the channels repeated or cut, in order.
// The second round of a loop or a channel called x is x#2.
func (n *Network) Resized(loops, channels int) (*Network, error) {
	if loops < 1 || channels < 1 || loops > MaxLoops || channels > MaxChannels {
		return nil, fmt.Errorf("a network has 1 to %d loops and 1 to %d channels, not %d and %d", MaxLoops, MaxChannels, loops, channels)
	}
	if loops > MaxLinks/channels {
		return nil, fmt.Errorf("%d loops on %d channels is past the limit of %d links", loops, channels, MaxLinks)
	}
	if n.Schedule != nil && (loops != len(n.Loops) || channels != n.Channels()) {
		return nil, fmt.Errorf("the schedule is for %d loops on %d channels, and no other number; remove it to vary them", len(n.Loops), n.Channels())
	}
	return n.resized(loops, channels), nil
}

func (n *Network) resized(loops, channels int) *Network {
	out := *n
	out.Loops, out.Schedule = repeated(n.Loops, loops), n.Schedule.Clone()
	for i := len(n.Loops); i < loops; i++ {
		out.Loops[i].Name = repeatedName(out.Loops[i].Name, i/len(n.Loops))
	}
	if n.ChannelNames != nil {
		out.ChannelNames = repeated(n.ChannelNames, channels)
		for j := n.Channels(); j < channels; j++ {
			out.ChannelNames[j] = repeatedName(out.ChannelNames[j], j/n.Channels())
		}
	}
	out.Links, out.ExactLinks, out.Counts, out.memories = newTable[float64](loops, channels), nil, nil, nil
	for i := range loops {
		for j := range channels {
			out.SetLink(i, j, n.Link(i%len(n.Loops), j%n.Channels()))
		}
	}
	return &out
}

func repeatedName(name string, round int) string { return fmt.Sprintf("%s#%d", name, round+1) }

func repeated[T Loop | string](items []T, n int) []T {
	return slices.Repeat(items, (n-1)/len(items)+1)[:n:n]
}
