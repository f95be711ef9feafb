package chain

import (
	"context"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/internal/huge"
)

// manyWords is the size of one state's outcomes, in words, from which they might alone break the budget.
const manyWords = 1 << 12

// piece holds the moves of the rows from start to end − 1, before they are added to the chain.
type piece struct {
	start, end          int
	moveEnds, reachEnds []int // of each row
	reach               []float64

	// Each move has the key and the code of its target, and its row if it has one yet, or else −1.
	keys, codes []uint64
	to          []int32
	p           []float64

	cut     bool // some loss has counted as a delivery
	floored []flooredLoss
	err     error
}

// newPiece makes room for a number of moves of a chain.
func newPiece(moves int, c *ageChain) *piece {
	return &piece{
		keys: huge.Make[uint64](0, moves*c.states.words), codes: huge.Make[uint64](0, moves),
		to: huge.Make[int32](0, moves), p: huge.Make[float64](0, moves), reach: huge.Make[float64](0, moves),
	}
}

func (p *piece) reset(start, end int) {
	p.start, p.end, p.moveEnds, p.reachEnds, p.reach = start, end, p.moveEnds[:0], p.reachEnds[:0], p.reach[:0]
	p.keys, p.codes, p.to, p.p = p.keys[:0], p.codes[:0], p.to[:0], p.p[:0]
	p.cut, p.floored = false, p.floored[:0]
}

// stepper finds the moves of a state. They depend on the state and the rules
// alone, so steppers can work side by side. Its fields are scratch space.
type stepper struct {
	*rules
	policy access.Policy
	filter *lossFilter // nil keeps every move

	slot    access.Slot
	channel []int
	sent    []packet
	aging   []uint64 // what a slot with no delivery adds to a key
	ticks   []int    // and to each age
	key     []uint64
	senders []int // along a diagonal

	out *piece
	// The outcomes of the state in hand are the moves of out from base on. If allLost, nothing arrives in the last.
	base    int
	allLost bool
}

// packet is a transmission that may be lost.
type packet struct {
	loop        int
	before, age int // the loop's age now, and if it is lost
	link
	harm float64 // of a loss, in the pruner's units
}

func newStepper(r *rules, policy access.Policy) *stepper {
	n := len(r.chain.caps)
	s := &stepper{
		rules: r, policy: policy, slot: access.Slot{Age: make([]int, n)}, channel: make([]int, n),
		aging: make([]uint64, keyWords(n)), key: make([]uint64, keyWords(n)),
	}
	for i, limit := range r.chain.caps {
		word, shift := field(i)
		s.aging[word] |= uint64(min(limit, 1)) << shift
		s.ticks = append(s.ticks, min(limit, 1))
	}
	if r.prune != nil {
		s.filter = newLossFilter(r.prune, r.links)
	}
	return s
}

// fill finds the moves of a piece's rows, and looks up their targets.
func (s *stepper) fill(ctx context.Context, out *piece) error {
	s.out = out
	if s.filter != nil {
		s.filter.begin(out)
	}
	for row := out.start; row < out.end; row++ {
		if err := s.addRow(ctx, row); err != nil {
			return err
		}
		if s.filter != nil {
			s.filter.endRow(row)
		}
		out.moveEnds, out.reachEnds = append(out.moveEnds, len(out.codes)), append(out.reachEnds, len(out.reach))
	}
	out.to = s.chain.states.findAll(out.to, out.keys, out.codes)
	return nil
}

// addRow adds the moves of a state and, when censoring, those of the diagonal that runs from it.
func (s *stepper) addRow(ctx context.Context, row int) error {
	c, out := s.chain, s.out
	c.ages(row, s.slot.Age)
	reach := 1.0
	if c.censored && s.links.channels() == 1 {
		reach = s.followDiagonal(row)
	}
	for {
		out.reach = append(out.reach, reach)
		s.policy.Assign(&s.slot, s.channel)
		if s.filter != nil {
			s.filter.take(row, reach, s.slot.Age, s.channel)
		}
		interior := s.transmit()
		if c.hidden != nil {
			return s.branchByHiddenState(ctx)
		}
		if err := s.branch(ctx); err != nil {
			return err
		}
		if reach != 1 {
			for k := s.base; k < len(out.p); k++ {
				out.p[k] *= reach
			}
		}
		last := len(out.p) - 1
		if !(c.censored && interior && s.allLost && out.p[last] > faintest) {
			return nil
		}
		reach = out.p[last]
		out.keys, out.codes, out.p = out.keys[:last*c.states.words], out.codes[:last], out.p[:last]
	}
}

// transmit lists the packets of the assignment in hand that may be lost, and adds the target in which all arrive.
// It advances the ages as if none did, and reports whether those are all short of their caps,
// so that the state that they make has no other predecessor.
func (s *stepper) transmit() (interior bool) {
	key, code, sent, strides := s.key, uint64(0), s.sent[:0], s.chain.states.strides
	for w := range key {
		key[w] = 0
	}
	s.base, s.allLost = len(s.out.codes), true
	saturated := false
	for i, limit := range s.chain.caps {
		if limit == 0 {
			continue
		}
		before := s.slot.Age[i]
		age := min(before+1, limit)
		s.slot.Age[i], interior, saturated = age, true, saturated || age == limit
		j := s.channel[i]
		switch {
		case j == access.Idle || s.links.rows[i][j].q == 0:
			word, shift := field(i)
			key[word] |= uint64(age) << shift
			code += uint64(age) * strides[i]
		case s.links.rows[i][j].loss == 0:
			s.allLost = false
		default:
			sent = append(sent, packet{loop: i, before: before, age: age, link: s.links.rows[i][j]})
		}
	}
	s.sent = sent
	if s.filter != nil {
		s.filter.order(sent)
	}
	s.out.keys, s.out.codes = append(s.out.keys, key...), append(s.out.codes, code)
	return interior && !saturated
}

// branch splits the outcomes on the loss of each packet in turn.
func (s *stepper) branch(ctx context.Context) error {
	out := s.out
	out.p = append(out.p, 1)
	for n := range s.sent {
		sent := &s.sent[n]
		if err := s.checkOutcomes(ctx); err != nil {
			return err
		}
		least, likely := 0.0, 0.0
		if s.filter != nil {
			least, likely = s.filter.thresholds(sent)
		}
		dropped, floored, kept := 0.0, 0.0, false
		for k, end := s.base, len(out.p); k < end; k++ {
			p := out.p[k]
			kept = false
			switch {
			case p < least:
				dropped += p
			case p < likely:
				floored += p
			default:
				out.p[k], kept = p*sent.q, true
				out.p = append(out.p, p*sent.loss)
				s.addTargetWithLoss(k, sent)
			}
		}
		s.allLost = s.allLost && kept
		if dropped > 0 {
			s.filter.drop(0, dropped*sent.loss, sent)
		}
		if floored > 0 {
			s.filter.cutAtFloor(0, floored*sent.loss, sent)
		}
	}
	return nil
}

// addTargetWithLoss adds the target of move k once more, but with this packet lost.
func (s *stepper) addTargetWithLoss(k int, sent *packet) {
	out, states := s.out, s.chain.states
	out.codes = append(out.codes, out.codes[k]+uint64(sent.age)*states.strides[sent.loop])
	keys, words := out.keys, states.words
	for w := range words {
		keys = append(keys, keys[k*words+w])
	}
	word, shift := field(sent.loop)
	keys[len(keys)-words+word] |= uint64(sent.age) << shift
	out.keys = keys
}

// checkOutcomes reports whether the outcomes of the state in hand may double once more.
func (s *stepper) checkOutcomes(ctx context.Context) error {
	outcomes := len(s.out.codes) - s.base
	if outcomes*(len(s.key)+s.chain.width) < manyWords {
		return nil
	}
	return s.checkBudget(ctx, 2*outcomes)
}

func (s *stepper) checkBudget(ctx context.Context, outcomes int) error {
	states, moves := s.chain.size()
	if err := s.budget.check(s.footprint, states+outcomes, moves+s.base+outcomes); err != nil {
		return err
	}
	return ctx.Err()
}
