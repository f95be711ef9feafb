package chain

import (
	"context"
	"fmt"
	"math"
	"math/big"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/internal/huge"
	"github.com/stabcheck/stabcheck/model"
)

// builder explores a chain breadth first. The states then ascend along every
// diagonal, where nobody is delivered, which is the order that the solver wants.
type builder struct {
	net      *model.Network
	policy   access.Policy
	caps     []int
	budget   Budget
	prune    *pruner // nil keeps every move
	progress func(states int)

	chain   *Chain
	loss    [][]float64
	slot    access.Slot
	channel []int
	sent    []packet

	// The outcomes of the state in hand.
	keys   []uint64
	codes  []uint64
	probs  []float64
	inHand int // how many there were about to be, at the last look
}

// packet is a transmission that may be lost.
type packet struct {
	loop, age int // the age that the loop has if it is lost
	q, loss   float64
	harm      float64 // of a loss, in the pruner's units
}

func newBuilder(net *model.Network, policy access.Policy, caps []int, budget Budget) *builder {
	n := len(net.Loops)
	b := &builder{
		net: net, policy: policy, caps: caps, budget: budget,
		chain: &Chain{states: newStateSet(n)},
		loss:  make([][]float64, n), slot: access.Slot{Age: make([]int, n)}, channel: make([]int, n),
	}
	for i, row := range net.Links {
		b.loss[i] = make([]float64, len(row))
		for j := range row {
			b.loss[i][j] = lossOf(net, i, j)
		}
	}
	return b
}

// lossOf returns 1 − q_ij, to full relative accuracy even where q_ij is nearly 1.
func lossOf(net *model.Network, i, j int) float64 {
	if q := net.Links[i][j]; q < 0.999 {
		return 1 - q
	}
	q := net.RationalLink(i, j)
	loss, _ := q.Sub(big.NewRat(1, 1), q).Float64()
	return loss
}

// reserveBox prepares for every state under the caps, if that many fit the budget.
func (b *builder) reserveBox() {
	volume := 1.0
	for _, c := range b.caps {
		volume *= float64(c + 1)
	}
	moves := volume * math.Exp2(float64(min(len(b.caps), b.net.Channels())))
	if b.budget.use(len(b.caps), volume, moves) <= 1 {
		b.chain.states.box(b.caps)
		b.reserve(int(volume), int(moves))
	}
}

func (b *builder) reserve(states, moves int) {
	c := b.chain
	c.states.keys = huge.Make[uint64](0, states*c.states.words)
	c.first, c.to, c.p = huge.Make[int](0, states+1), huge.Make[int](0, moves), huge.Make[float64](0, moves)
}

func (b *builder) build(ctx context.Context) (*Chain, error) {
	c, states := b.chain, b.chain.states
	words := states.words
	b.keys = make([]uint64, words)
	_, place := states.find(b.keys, 0)
	states.add(b.keys, place)
	c.first = append(c.first, 0)

	for state, nextLook := 0, 0; state < states.len(); state++ {
		if work := len(c.to) * words; work >= nextLook {
			nextLook = work + 1<<13
			if err := b.look(ctx, 0); err != nil {
				return nil, err
			}
		}
		b.transmit(state)
		if err := b.branch(ctx, state); err != nil {
			return nil, err
		}
		for k, code := range b.codes {
			key := b.keys[k*words : (k+1)*words]
			next, place := states.find(key, code)
			if next < 0 {
				if next = states.add(key, place); b.prune != nil {
					b.prune.discover(state, key, code)
				}
			}
			c.to, c.p = append(c.to, next), append(c.p, b.probs[k])
		}
		if b.prune != nil {
			b.prune.spread(state, c.to[c.first[state]:], b.probs)
		}
		c.first = append(c.first, len(c.to))
	}
	return c, b.look(ctx, 0)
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

// transmit asks the policy what a state sends, and makes "all arrive" its one outcome.
func (b *builder) transmit(state int) {
	states := b.chain.states
	unpack(states.key(state), b.slot.Age)
	b.policy.Assign(&b.slot, b.channel)

	key, code, sent := b.keys[:states.words], uint64(0), b.sent[:0]
	for w := range key {
		key[w] = 0
	}
	for i, age := range b.slot.Age {
		age = min(age+1, b.caps[i])
		if j := b.channel[i]; j != access.Idle && b.net.Links[i][j] > 0 {
			if loss := b.loss[i][j]; loss > 0 {
				sent = append(sent, packet{loop: i, age: age, q: b.net.Links[i][j], loss: loss})
			}
			continue
		}
		word, shift := field(i)
		key[word] |= uint64(age) << shift
		code += uint64(age) * states.strides[i]
	}
	b.keys, b.codes, b.probs, b.sent = key, append(b.codes[:0], code), append(b.probs[:0], 1), sent
}

// branch splits the outcomes on the loss of each packet in turn.
func (b *builder) branch(ctx context.Context, state int) error {
	words, strides := b.chain.states.words, b.chain.states.strides
	if b.prune != nil {
		b.prune.weigh(state, b.slot.Age, b.sent)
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
		dropped := 0.0
		for k, p := range b.probs {
			if p < least || p < likely {
				if b.prune.cut = true; p < least {
					dropped += p
				}
				continue
			}
			b.probs[k] = p * sent.q
			b.probs = append(b.probs, p*sent.loss)
			b.codes = append(b.codes, b.codes[k]+uint64(sent.age)*strides[sent.loop])
			for w := range words {
				b.keys = append(b.keys, b.keys[k*words+w])
			}
			b.keys[len(b.keys)-words+word] |= uint64(sent.age) << shift
		}
		if dropped > 0 {
			b.prune.drop(state, dropped*sent.loss, sent.harm)
		}
	}
	return nil
}
