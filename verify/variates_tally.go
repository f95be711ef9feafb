package verify

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/stabcheck/stabcheck/access"
)

// variateTally sums the control variates of one run.
type variateTally struct {
	*variates
	sums []variateBlock
	// surprises has the sum of the squared luck in each block: about the number of packets that went against the odds.
	surprises []float64

	// These describe the loops before the slot in hand.
	before              []standing
	totalCoIL, totalAge float64

	senders []int
	luck    []luck // of each sender
}

// luck is an outcome less its mean.
type luck struct {
	value float64
	// upset is the probability that there was of any outcome but the likeliest.
	upset float64
}

// leastUpset is that of a packet whose luck may be weighed by the ages. Among surer packets a fit could single
// out some, such as those that follow a loss, of which none was lost. Their luck would look like a steady
// gain, which counts those states and explains any figure, and is made up for only in runs that hardly ever come.
const leastUpset = 0.025

// standing is a loop's CoIL, and its age as far as the table of CoIL goes.
type standing struct{ coil, age float64 }

func (v *variates) standing(i, age int) standing {
	table := v.coil[i]
	age = min(age, len(table)-1)
	return standing{table[age], float64(age)}
}

// newVariateTally returns nil if v is nil.
func newVariateTally(v *variates) *variateTally {
	if v == nil {
		return nil
	}
	n := len(v.block)
	return &variateTally{
		variates: v, sums: make([]variateBlock, v.blocks), surprises: make([]float64, v.blocks),
		before: make([]standing, n), senders: make([]int, n), luck: make([]luck, n),
	}
}

// step plays a slot of a path of the given weight, and adds its luck.
func (t *variateTally) step(c *contention, weight float64) {
	var totalCoIL, totalAge float64
	for i, age := range c.age {
		s := t.standing(i, age)
		t.before[i], totalCoIL, totalAge = s, totalCoIL+s.coil, totalAge+s.age
	}
	t.totalCoIL, t.totalAge = totalCoIL, totalAge
	c.step()

	sent := 0
	for i, j := range c.channel {
		t.senders[sent] = i
		sent += bit(j != access.Idle)
	}
	senders, waitingCoIL := t.senders[:sent], totalCoIL
	for k, i := range senders {
		chance := c.chanceOf(i)
		if t.meanChance != nil {
			chance = t.meanChance[i]
		}
		t.luck[k] = luck{float64(bit(c.delivered[i])) - chance, 0.5 - math.Abs(chance-0.5)}
		waitingCoIL -= t.before[i].coil
	}
	t.addLuck(0, senders, weight, waitingCoIL)
	if t.ofStates == 0 {
		return
	}
	for k, i := range senders {
		t.luck[k] = luck{c.odds[i].chance - c.odds[i].forecast, c.odds[i].upset}
	}
	t.addLuck(t.ofStates, senders, weight, waitingCoIL)
}

// addLuck adds to the blocks from first on. Each sender's luck must have mean zero.
func (t *variateTally) addLuck(first int, senders []int, weight, waitingCoIL float64) {
	sums, surprises := t.sums[first:], t.surprises[first:]
	var total, products float64
	for k, i := range senders {
		s, value, group := t.before[i], t.luck[k].value, t.block[i]
		block, weighted := &sums[group], weight*value
		block[byOne] += weighted
		surprises[group] += weighted * value
		if t.luck[k].upset < leastUpset {
			continue
		}
		total, products = total+value, products+total*value
		block[byCoIL] += weighted * s.coil
		block[byCoILAge] += weighted * s.coil * s.age
		block[byWaitingCoIL] += weighted * waitingCoIL
	}
	all := &sums[0]
	all[byTotalCoIL] += weight * total * math.Sqrt(t.totalCoIL)
	all[byTotalAge] += weight * total * t.totalAge
	if t.meanChance == nil { // channels are drawn without replacement, so that luck is not independent
		all[pairs] += weight * products
		all[pairsByTotalCoIL] += weight * products * t.totalCoIL
	}
	surprises[0] += weight * total * total
}

// addDrift notes that a path loses so much weight at these ages. A path that begins gains all its
// weight, and one that ends loses it. While its weight stays the same, its terms of drift cancel.
func (t *variateTally) addDrift(ages []int, lost float64) {
	if t == nil || lost == 0 {
		return
	}
	var total, products float64
	for i, age := range ages {
		s, block := t.standing(i, age), &t.sums[t.block[i]]
		block[coilDrift] += lost * s.coil
		block[ageDrift] += lost * s.age
		total, products = total+s.coil, products+s.coil*s.age
	}
	t.sums[0][coilAgeDrift] += lost * products
	t.sums[0][totalDrift] += lost * total * math.Log1p(total)
}

// surprised returns the surprises of all groups, which count each packet once.
func (t *variateTally) surprised() float64 {
	sum := floats.Sum(t.surprises) - t.surprises[0]
	if t.ofStates > 0 {
		sum -= t.surprises[t.ofStates]
	}
	return sum
}

// flat returns the variates as one list.
func (t *variateTally) flat() []float64 {
	list := make([]float64, 0, blockSize*len(t.sums))
	for _, block := range t.sums {
		list = append(list, block[:]...)
	}
	return list
}
