// Package access decides which loop transmits on which channel.
//
// The paper's scheme is [Timers]. Every loop starts a timer for each channel,
// inversely proportional to a score. The first timer to expire takes its
// channel, and that loop and that channel leave the contest. The score is the
// link's quality times the loop's cost of information loss (CoIL): what one more
// lost packet would add to its control cost.
//
// [Kinds] lists the policies that are built in, and [Define] adds your own.
// [Traits] say what may be assumed of a policy; no other package goes by its name.
package access

import "github.com/stabcheck/stabcheck/model"

// Idle is the channel of a loop that does not transmit.
const Idle = -1

// Slot is what a policy may know when a slot begins.
type Slot struct {
	// Age is the number of slots since each loop's last delivery.
	Age []int
	// Value is each loop's value of information, eᵀΓe, where e is the gap between
	// the sensor's estimate and the remote prediction. It is filled in
	// for a policy whose [Traits] say that it reads the plants.
	Value []float64
}

// Policy shares out the channels, slot after slot. It gives no channel to two
// loops. A Policy is not safe for concurrent use.
type Policy interface {
	// Assign sets channel[i] to the channel of loop i, or to Idle.
	Assign(slot *Slot, channel []int)
	// Observe tells the policy which of the packets that it assigned arrived.
	Observe(channel []int, delivered []bool)
}

// Learner is a policy that does not know the links, and estimates them.
type Learner interface {
	Policy
	// Learned returns the estimate of q_ij, and the number of packets that it rests on.
	Learned(i, j int) (q float64, plays int)
}

// unlearning is the Observe of a policy that takes no notice of outcomes.
type unlearning struct{}

func (unlearning) Observe([]int, []bool) {}

// bidder is what a loop bids with, before the weight of a link: its priority times its CoIL.
type bidder struct {
	ages        *model.AgeTable
	logPriority float64
}

func (b bidder) logBid(age int) float64 { return b.logPriority + b.ages.LogCoIL(age) }

func biddersOf(net *model.Network) []bidder {
	bidders := make([]bidder, len(net.Loops))
	for i, loop := range net.Loops {
		bidders[i] = bidder{loop.Plant.Ages, loop.LogPriority()}
	}
	return bidders
}

// bidList looks up the bids of all loops at once.
type bidList struct {
	bidders []bidder
	logs    []float64
}

func newBidList(net *model.Network) bidList {
	return bidList{biddersOf(net), make([]float64, len(net.Loops))}
}

func (l bidList) logBids(slot *Slot) []float64 {
	for i, age := range slot.Age {
		l.logs[i] = l.bidders[i].logBid(age)
	}
	return l.logs
}

// qualities returns the mean quality of every link, which is all that a deployed policy knows of it.
func qualities(net *model.Network) [][]float64 {
	q := table[float64](len(net.Loops), net.Channels())
	for i, row := range q {
		for j := range row {
			row[j] = net.Link(i, j).Quality()
		}
	}
	return q
}

func idle(channel []int) {
	for i := range channel {
		channel[i] = Idle
	}
}

// count returns 0, 1, …, n − 1.
func count(n int) []int {
	s := make([]int, n)
	for k := range s {
		s[k] = k
	}
	return s
}
