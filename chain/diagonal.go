package chain

import (
	"slices"

	"github.com/stabcheck/stabcheck/model"
)

// faintest is the probability at which a diagonal is broken, so that nothing along it underflows.
const faintest = 1e-100

// followDiagonal adds the first states of a censored row on a single channel, faster than addRow would.
// There a slot has two outcomes, and both follow from those of the slot before by an addition. It stops
// at the first state that is in any way special, and returns the probability of reaching that.
func (s *stepper) followDiagonal(row int) (reach float64) {
	states, caps, out, ages, key := s.chain.states, s.chain.caps, s.out, s.slot.Age, s.key
	copy(key, states.key(row))
	room, code, codeStep := model.MaxAge, states.code(ages), uint64(0)
	for i, limit := range caps {
		if limit > 0 {
			room = min(room, limit-1-ages[i])
			codeStep += states.strides[i]
		}
	}
	keys, codes, reaches, p := out.keys, out.codes, out.reach, out.p
	for reach = 1; room > 0; room-- {
		s.policy.Assign(&s.slot, s.channel)
		sender := slices.Index(s.channel, 0)
		if sender < 0 || caps[sender] == 0 {
			break
		}
		link, age := &s.links.rows[sender][0], ages[sender]+1
		if link.q == 0 || reach*link.loss <= faintest {
			break
		}
		f := s.filter
		if f != nil {
			f.take(row, reach, ages, s.channel)
			least, likely := f.thresholds(&packet{sender, age - 1, age, *link, f.harm(sender, age-1)})
			if least > 1 || likely > 1 {
				break
			}
		}

		for i, limit := range caps {
			ages[i] += min(limit, 1)
		}
		for w := range key {
			key[w] += s.aging[w]
			keys = append(keys, key[w])
		}
		code += codeStep

		word, shift := field(sender)
		keys[len(keys)-len(key)+word] -= uint64(age) << shift
		codes = append(codes, code-uint64(age)*states.strides[sender])
		reaches, p = append(reaches, reach), append(p, reach*link.q)
		reach *= link.loss
	}
	out.keys, out.codes, out.reach, out.p = keys, codes, reaches, p
	return reach
}
