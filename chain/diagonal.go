package chain

import (
	"slices"

	"github.com/stabcheck/stabcheck/model"
)

// faintest is the probability at which a diagonal is broken, so that nothing along it underflows.
const faintest = 1e-100

// room returns how many slots these ages can all rise by, and stay short of their caps.
func (c *ageChain) room(ages []int) int {
	room := model.MaxAge
	for i, limit := range c.caps {
		if limit > 0 {
			room = min(room, limit-1-ages[i])
		}
	}
	return room
}

// followDiagonal adds the first states of a censored row on a single channel, faster than addRow would.
// There a slot has two outcomes, and both follow from those of the slot before by an addition. It stops
// at the first state that is in any way special, and returns the probability of reaching that.
func (s *stepper) followDiagonal(row int) (reach float64) {
	caps, ages := s.chain.caps, s.slot.Age
	room := s.chain.room(ages)
	code := s.chain.states.code(ages)
	senders, ticks := s.senders[:0], s.ticks[:len(ages)]
	for reach = 1; len(senders) < room; {
		s.policy.Assign(&s.slot, s.channel)
		sender := slices.Index(s.channel, 0)
		if sender < 0 || caps[sender] == 0 {
			break
		}
		link := &s.links.rows[sender][0]
		if link.q == 0 || reach*link.loss <= faintest || s.filter != nil && !s.keepsSoleLoss(row, reach, sender) {
			break
		}
		for i, tick := range ticks {
			ages[i] += tick
		}
		senders = append(senders, sender)
		reach *= link.loss
	}
	s.senders = senders
	s.addDeliveries(s.chain.states.key(row), code)
	return reach
}

// keepsSoleLoss reports whether the loss of the only packet of the state in hand matters.
func (s *stepper) keepsSoleLoss(row int, reach float64, sender int) bool {
	f, age := s.filter, s.slot.Age[sender]
	f.take(row, reach, s.slot.Age, s.channel)
	least, likely := f.thresholds(&packet{sender, age, age + 1, s.links.rows[sender][0], f.harm(sender, age)})
	return !(least > 1 || likely > 1)
}

// addDeliveries adds the states of the diagonal from a key, one for each of s.senders, and the moves in which those deliver.
func (s *stepper) addDeliveries(start []uint64, code uint64) {
	out, strides, senders, words := s.out, s.chain.states.strides, s.senders, len(start)
	keys, codes := extend(&out.keys, len(senders)*words), extend(&out.codes, len(senders))
	reaches, p := extend(&out.reach, len(senders)), extend(&out.p, len(senders))
	for w, word := range start {
		aging := s.aging[w]
		for k := w; k < len(keys); k += words {
			word += aging
			keys[k] = word
		}
	}
	reach, codeStep := 1.0, s.chain.states.code(s.ticks)
	for k, sender := range senders {
		word, shift := field(sender)
		age := keys[k*words+word] >> shift & ageMask
		keys[k*words+word] -= age << shift
		code += codeStep
		codes[k] = code - age*strides[sender]
		link := &s.links.rows[sender][0]
		reaches[k], p[k] = reach, reach*link.q
		reach *= link.loss
	}
}

// extend lengthens a slice by n entries, and returns those.
func extend[T uint64 | float64](s *[]T, n int) []T {
	from := len(*s)
	*s = slices.Grow(*s, n)[:from+n]
	return (*s)[from:]
}
