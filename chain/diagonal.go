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
func (b *builder) followDiagonal(row int) (reach float64) {
	c, states, ages := b.chain, b.chain.states, b.slot.Age
	key, step := b.keys[:states.words], b.step
	copy(key, states.key(row))
	room, code, codeStep := model.MaxAge, states.code(ages), uint64(0)
	for i, limit := range b.caps {
		if limit > 0 {
			room = min(room, limit-1-ages[i])
			codeStep += states.strides[i]
		}
	}
	for reach = 1; room > 0; room-- {
		b.policy.Assign(&b.slot, b.channel)
		sender := slices.Index(b.channel, 0)
		if sender < 0 || b.caps[sender] == 0 {
			break
		}
		link, age := b.links[sender][0], ages[sender]+1
		if link.q == 0 || reach*link.loss <= faintest {
			break
		}
		if p := b.prune; p != nil {
			p.take(row, reach, ages, b.channel, b.caps)
			if least, likely := p.thresholds(&packet{sender, age - 1, age, link, p.harm(sender, age-1)}); least > 1 || likely > 1 {
				break
			}
		}

		for i, limit := range b.caps {
			ages[i] += min(limit, 1)
		}
		for w := range key {
			key[w] += step[w]
		}
		code += codeStep

		word, shift := field(sender)
		key[word] -= uint64(age) << shift
		arrived := code - uint64(age)*states.strides[sender]
		next, place := states.find(key, arrived)
		if next < 0 {
			next = b.discover(row, key, arrived, place)
		}
		key[word] += uint64(age) << shift
		c.reach, c.to, c.p = append(c.reach, reach), append(c.to, next), append(c.p, reach*link.q)
		reach *= link.loss
	}
	return reach
}
