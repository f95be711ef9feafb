package chain

import (
	"context"
	"fmt"
	"math"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/internal/huge"
	"github.com/stabcheck/stabcheck/model"
)

// builder explores a chain breadth first.
type builder struct {
	policy   access.Policy
	links    [][]link
	caps     []int
	step     []uint64 // what a slot with no delivery adds to a key
	budget   Budget
	censor   bool    // fold each diagonal into the state that it starts from: see Chain.runs
	prune    *pruner // nil keeps every move
	progress func(states int)

	chain   *Chain
	slot    access.Slot
	channel []int
	sent    []packet

	// The outcomes of the state in hand.
	keys    []uint64
	codes   []uint64
	probs   []float64
	allLost int // the outcome in which nothing arrives, or −1
	inHand  int // how many there were about to be, at the last look
}

type link struct{ q, loss float64 }

// packet is a transmission that may be lost.
type packet struct {
	loop        int
	before, age int // the loop's age now, and if it is lost
	link
	harm float64 // of a loss, in the pruner's units
}

func newBuilder(net *model.Network, links model.IndependentLinks, policy access.Policy, caps []int, budget Budget) *builder {
	n := len(net.Loops)
	b := &builder{
		policy: policy, caps: caps, budget: budget,
		chain: &Chain{states: newStateSet(n)},
		links: make([][]link, n), slot: access.Slot{Age: make([]int, n)}, channel: make([]int, n),
		step: make([]uint64, keyWords(n)),
	}
	for i := range n {
		word, shift := field(i)
		b.step[word] |= uint64(min(caps[i], 1)) << shift
		b.links[i] = make([]link, net.Channels())
		for j := range b.links[i] {
			b.links[i][j] = link{links.Delivery(i, j), links.Loss(i, j)}
		}
	}
	return b
}

// reserveBox prepares for every state under the caps, if that many fit the budget.
func (b *builder) reserveBox() {
	volume, inner := 1.0, 1.0
	for _, c := range b.caps {
		volume, inner = volume*float64(c+1), inner*float64(c-1)
	}
	moves := volume * math.Exp2(float64(min(len(b.caps), len(b.links[0]))))
	if b.budget.use(len(b.caps), volume, moves) > 1 {
		return
	}
	if b.chain.states.box(b.caps); !b.censor {
		inner = 0
	}
	b.reserve(int(volume-inner), int(volume), int(moves-inner))
}

func (b *builder) reserve(rows, states, moves int) {
	c := b.chain
	c.states.keys = huge.Make[uint64](0, rows*c.states.words)
	c.runs, c.reach = huge.Make[int](0, rows+1), huge.Make[float64](0, states)
	c.first, c.to, c.p = huge.Make[int](0, rows+1), huge.Make[int](0, moves), huge.Make[float64](0, moves)
}

func (b *builder) build(ctx context.Context) (*Chain, error) {
	c, states := b.chain, b.chain.states
	b.keys = make([]uint64, states.words)
	_, place := states.find(b.keys, 0)
	states.add(b.keys, place)
	c.first, c.runs = append(c.first, 0), append(c.runs, 0)

	for state, nextLook := 0, 0; state < states.len(); state++ {
		if work := len(c.to) * states.words; work >= nextLook {
			nextLook = work + 1<<13
			if err := b.look(ctx, 0); err != nil {
				return nil, err
			}
		}
		if err := b.addRow(ctx, state); err != nil {
			return nil, err
		}
	}
	return c, b.look(ctx, 0)
}

// addRow adds the moves of a state and, when censoring, those of the diagonal that runs from it.
func (b *builder) addRow(ctx context.Context, state int) error {
	c, states, ages := b.chain, b.chain.states, b.slot.Age
	words := states.words
	unpack(states.key(state), ages)
	reach := 1.0
	if b.censor && len(b.links[0]) == 1 {
		reach = b.followDiagonal(state)
	}
	for onward := true; onward; {
		c.reach = append(c.reach, reach)
		b.policy.Assign(&b.slot, b.channel)
		if b.prune != nil {
			b.prune.take(state, reach, ages, b.channel, b.caps)
		}
		interior := b.transmit()
		if err := b.branch(ctx); err != nil {
			return err
		}
		onward = b.censor && interior && b.allLost >= 0 && reach*b.probs[b.allLost] > faintest
		for k, code := range b.codes {
			if onward && k == b.allLost {
				continue
			}
			key := b.keys[k*words : (k+1)*words]
			next, place := states.find(key, code)
			if next < 0 {
				next = b.discover(state, key, code, place)
			}
			c.to, c.p = append(c.to, next), append(c.p, reach*b.probs[k])
		}
		if onward {
			reach *= b.probs[b.allLost]
		}
	}
	if from := c.first[state]; b.prune != nil {
		b.prune.spread(state, c.to[from:], c.p[from:])
	}
	c.first, c.runs = append(c.first, len(c.to)), append(c.runs, len(c.reach))
	return nil
}

// discover numbers a new state, first reached from parent, at the place that find gave.
func (b *builder) discover(parent int, key []uint64, code, place uint64) int {
	if b.prune != nil {
		b.prune.discover(parent, key, code)
	}
	return b.chain.states.add(key, place)
}

// look reports progress, and whether to go on with this many more outcomes in hand.
func (b *builder) look(ctx context.Context, outcomes int) error {
	if b.inHand = outcomes; b.progress != nil {
		b.progress(b.chain.States())
	}
	if b.chain.States()+outcomes > b.budget.States {
		return fmt.Errorf("%w: it has over %d states", ErrTooLarge, b.budget.States)
	}
	if !b.fits(b.budget) {
		return fmt.Errorf("%w: it needs over %d MiB", ErrTooLarge, b.budget.Bytes>>20)
	}
	return ctx.Err()
}

func (b *builder) fits(budget Budget) bool {
	return budget.use(len(b.caps), float64(b.chain.States()+b.inHand), float64(b.chain.Moves()+b.inHand)) <= 1
}

// transmit makes "all arrive" the one outcome of the assignment in hand, and advances
// the ages as if none did. It reports whether those ages are all short of their caps,
// so that the state that they make has no other predecessor.
func (b *builder) transmit() (interior bool) {
	states := b.chain.states
	key, code, sent := b.keys[:states.words], uint64(0), b.sent[:0]
	for w := range key {
		key[w] = 0
	}
	b.allLost = 0
	saturated := false
	for i, limit := range b.caps {
		if limit == 0 {
			continue
		}
		before := b.slot.Age[i]
		age := min(before+1, limit)
		b.slot.Age[i], interior, saturated = age, true, saturated || age == limit
		if j := b.channel[i]; j != access.Idle && b.links[i][j].q > 0 {
			if link := b.links[i][j]; link.loss > 0 {
				sent = append(sent, packet{loop: i, before: before, age: age, link: link})
			} else {
				b.allLost = -1
			}
			continue
		}
		word, shift := field(i)
		key[word] |= uint64(age) << shift
		code += uint64(age) * states.strides[i]
	}
	b.keys, b.codes, b.probs, b.sent = key, append(b.codes[:0], code), append(b.probs[:0], 1), sent
	return interior && !saturated
}

// branch splits the outcomes on the loss of each packet in turn.
func (b *builder) branch(ctx context.Context) error {
	words, strides := b.chain.states.words, b.chain.states.strides
	if b.prune != nil {
		b.prune.order(b.sent)
	}
	for s := range b.sent {
		sent := &b.sent[s]
		if len(b.probs)*words >= 1<<12 {
			if err := b.look(ctx, 2*len(b.probs)); err != nil {
				return err
			}
		}
		least, likely := 0.0, 0.0
		if b.prune != nil {
			least, likely = b.prune.thresholds(sent)
		}
		word, shift := field(sent.loop)
		dropped, floored, allLost := 0.0, 0.0, -1
		for k, p := range b.probs {
			if p < least || p < likely {
				b.prune.cut = true
				if p < least {
					dropped += p
				} else {
					floored += p
				}
				continue
			}
			if k == b.allLost {
				allLost = len(b.probs)
			}
			b.probs[k] = p * sent.q
			b.probs = append(b.probs, p*sent.loss)
			b.codes = append(b.codes, b.codes[k]+uint64(sent.age)*strides[sent.loop])
			for w := range words {
				b.keys = append(b.keys, b.keys[k*words+w])
			}
			b.keys[len(b.keys)-words+word] |= uint64(sent.age) << shift
		}
		b.allLost = allLost
		if dropped > 0 {
			b.prune.drop(dropped*sent.loss, sent)
		}
		if floored > 0 {
			b.prune.cutAtFloor(floored*sent.loss, sent)
		}
	}
	return nil
}
