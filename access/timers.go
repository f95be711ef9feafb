package access

import (
	"cmp"
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/model"
)

// Resolution is the relative difference below which two scores tie. Without it,
// rounding would settle ties that are exact, such as 2 × 0.3 against 1 × 0.6.
const Resolution = 1e-12

// Timers is the paper's policy for known links. Pair (i, j) scores
// priority_i·CoIL_i(age_i)·q_ij, and the pairs take their channels greedily, best first.
// Ties go to the lowest loop, then the lowest channel. A score of 0 never fires.
//
// It has no memory and draws nothing, so the ages under it are a Markov chain.
type Timers struct {
	traits  Traits
	bidders []bidder
	choices [][]choice // for each loop, its usable channels, best first
	taken   []bool
	bids    []bid
	scores  [][]float64 // on a single channel, each loop's at the ages that have come up
}

// notedAges bounds the table of scores, which a network of thousands of loops keeps for each.
const notedAges = 256

type choice struct {
	channel int
	logQ    float64
}

// bid is a loop's timer for the best channel that it still believes free.
type bid struct {
	score, logBid float64
	loop, rank    int32
}

func (b *bid) beats(c *bid) bool {
	return b.score > c.score+Resolution || b.score >= c.score-Resolution && b.loop < c.loop
}

// NewTimers returns the timers of a valid network. They weigh each link by its mean quality.
func NewTimers(net *model.Network) *Timers { return newTimers(net, timersTraits) }

// newBurstTimers weighs each link by 1 − ℓ, which is its quality if its losses are independent.
func newBurstTimers(net *model.Network, _ Settings) Policy {
	if !net.Bursty() {
		return NewTimers(net)
	}
	return newTimers(net, burstTimersTraits)
}

func newTimers(net *model.Network, traits Traits) *Timers {
	t := &Timers{traits: traits, bidders: biddersOf(net), taken: make([]bool, net.Channels())}
	weights := make([]float64, net.Channels())
	for i := range net.Loops {
		choices := make([]choice, 0, len(weights))
		for j := range weights {
			weights[j] = traits.Criterion.Weight(net.Link(i, j))
			if weights[j] > 0 {
				choices = append(choices, choice{j, math.Log(weights[j])})
			}
		}
		slices.SortFunc(choices, func(a, b choice) int {
			return cmp.Or(cmp.Compare(weights[b.channel], weights[a.channel]), a.channel-b.channel)
		})
		t.choices = append(t.choices, choices)
	}
	t.scores = make([][]float64, len(t.bidders))
	return t
}

// Favourite returns the channel that loop i bids most for, and so gets whenever it leads. It is Idle if the loop has no link.
func (t *Timers) Favourite(i int) int {
	if len(t.choices[i]) == 0 {
		return Idle
	}
	return t.choices[i][0].channel
}

// LogScore returns the logarithm of loop i's score for its favourite channel. It never falls with the age.
func (t *Timers) LogScore(i, age int) float64 {
	if len(t.choices[i]) == 0 {
		return math.Inf(-1)
	}
	return t.bidders[i].logBid(age) + t.choices[i][0].logQ
}

// Assign implements [Policy].
func (t *Timers) Assign(slot *Slot, channel []int) {
	if len(t.taken) == 1 {
		t.assignOne(slot.Age, channel)
		return
	}
	heap := t.bids[:0]
	for i, age := range slot.Age {
		channel[i] = Idle
		coil := t.bidders[i].logBid(age)
		if len(t.choices[i]) > 0 && !math.IsInf(coil, -1) {
			heap = append(heap, bid{coil + t.choices[i][0].logQ, coil, int32(i), 0})
		}
	}
	t.bids = heap
	heapify(heap)
	clear(t.taken)
	for free := len(t.taken); free > 0 && len(heap) > 0; siftDown(heap, 0) {
		top := &heap[0]
		choices := t.choices[top.loop]
		if j := choices[top.rank].channel; !t.taken[j] {
			channel[top.loop], t.taken[j] = j, true
			free--
		} else {
			for int(top.rank) < len(choices) && t.taken[choices[top.rank].channel] {
				top.rank++
			}
			if int(top.rank) < len(choices) {
				top.score = top.logBid + choices[top.rank].logQ
				continue
			}
		}
		*top = heap[len(heap)-1]
		heap = heap[:len(heap)-1]
	}
}

// assignOne needs no heap: a single channel goes to the leader.
func (t *Timers) assignOne(age, channel []int) {
	leader, best := Idle, math.Inf(-1)
	age, channel = age[:len(t.scores)], channel[:len(t.scores)]
	for i, known := range t.scores {
		var score float64
		channel[i] = Idle
		if uint(age[i]) < uint(len(known)) {
			score = known[age[i]]
		} else {
			score = t.score(i, age[i])
		}
		if score > best+Resolution {
			leader, best = i, score
		}
	}
	if leader != Idle {
		channel[leader] = 0
	}
}

// score returns the logarithm of loop i's score on a single channel, and notes it for young ages.
func (t *Timers) score(i, age int) float64 {
	for young := len(t.scores[i]); young <= min(age, notedAges); young++ {
		t.scores[i] = append(t.scores[i], t.LogScore(i, young))
	}
	return t.LogScore(i, age)
}

// Observe implements [Policy]. The timers learn nothing.
func (*Timers) Observe([]int, []bool) {}

func heapify(heap []bid) {
	for k := len(heap)/2 - 1; k >= 0; k-- {
		siftDown(heap, k)
	}
}

func siftDown(heap []bid, k int) {
	for child := 2*k + 1; child < len(heap); k, child = child, 2*child+1 {
		if child+1 < len(heap) && heap[child+1].beats(&heap[child]) {
			child++
		}
		if !heap[child].beats(&heap[k]) {
			return
		}
		heap[k], heap[child] = heap[child], heap[k]
	}
}
