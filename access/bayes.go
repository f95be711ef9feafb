package access

import (
	"slices"

	"github.com/stabcheck/stabcheck/model"
)

// bayes takes each link for a two-state Markov chain, good or bad, whose two
// chances of being good next have Beta(1, 1) priors. Only packets in consecutive
// slots show a transition. The timers run on CoIL times the belief that the link is good.
type bayes struct {
	bidList
	history
	contest
	belief [][]float64
	links  [][]markovLink
	last   []int // each loop's channel in the slot before
	state  []int // and what it found: 1 for good, 0 for bad
}

// markovLink holds, by the state of a link, what followed it, and the posterior mean of the chance of good.
type markovLink struct {
	seen [2]record
	good [2]float64
}

func newBayes(net *model.Network, _ Settings) Policy {
	n, m := len(net.Loops), net.Channels()
	b := &bayes{bidList: newBidList(net), history: table[record](n, m), contest: contest{taken: make([]bool, m)},
		belief: table[float64](n, m), links: table[markovLink](n, m), last: slices.Repeat([]int{Idle}, n), state: make([]int, n)}
	for i := range n {
		for j := range m {
			b.belief[i][j], b.links[i][j].good = 0.5, [2]float64{0.5, 0.5}
		}
	}
	return b
}

func (b *bayes) Assign(slot *Slot, channel []int) {
	b.run(b.logBids(slot), func(i int, taken []bool) (int, float64) { return greatest(b.belief[i], taken) }, channel)
}

func (b *bayes) Observe(channel []int, delivered []bool) {
	for i, j := range channel {
		if j != Idle {
			b.note(i, j, delivered[i])
			state := 0
			if delivered[i] {
				state = 1
			}
			if b.last[i] == j {
				link, from := &b.links[i][j], b.state[i]
				seen := &link.seen[from]
				*seen = record{seen.plays + 1, seen.deliveries + float64(state)}
				link.good[from] = (seen.deliveries + 1) / (seen.plays + 2)
			}
			b.belief[i][j], b.state[i] = float64(state), state
		}
		b.last[i] = j
		for j, belief := range b.belief[i] {
			good := &b.links[i][j].good
			b.belief[i][j] = good[0] + belief*(good[1]-good[0])
		}
	}
}
