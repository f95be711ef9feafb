package model

import (
	"errors"
	"fmt"
)

// ErrBursty is wrapped by the error of anything that holds only for independent losses, and was given bursty links.
var ErrBursty = errors.New("this holds only for independent losses")

// IndependentLinks are the links of a network in which every packet is lost or
// delivered independently of all others. Code that rests on that takes its
// probabilities from here, and so cannot be given a link of another kind.
type IndependentLinks struct{ net *Network }

// Independent returns the links of a valid network as independent ones, or an error that names a link which is not.
func (n *Network) Independent() (IndependentLinks, error) {
	i, j, found := n.firstBursty()
	if found {
		return IndependentLinks{}, fmt.Errorf("%w, and the link of loop %s on channel %s is bursty", ErrBursty, n.Loops[i].Name, n.ChannelName(j))
	}
	return IndependentLinks{n}, nil
}

// Delivery returns the probability that a packet of loop i on channel j arrives.
func (l IndependentLinks) Delivery(i, j int) float64 { return l.net.Link(i, j).quality }

// Loss returns the probability that it does not, to full relative accuracy.
func (l IndependentLinks) Loss(i, j int) float64 { return l.net.Link(i, j).meanLoss() }

// Best returns q*, the greatest Delivery of loop i.
func (l IndependentLinks) Best(i int) float64 { return l.net.BestLink(i) }

// LeastLoss returns 1 − q*.
func (l IndependentLinks) LeastLoss(i int) float64 { return l.Loss(i, l.net.BestChannel(i)) }
