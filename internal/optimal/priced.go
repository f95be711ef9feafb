package optimal

import (
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/model"
)

const (
	// firstCap is the age at which a priced loop is cut, until that proves too low.
	firstCap = 24
	// negligibleShare is the share of a loop's cost that may lie at its cap.
	negligibleShare = 1e-8
	// farWorse is the gap, in temperatures, past which a choice has no weight in a soft minimum.
	farWorse = 25
)

// pricedLoop is a loop that is alone, and pays a price for each packet that it sends.
// Its age stops at a cap, which can only lower its cost.
type pricedLoop struct {
	loop
	ages []scaledAge // up to the cap
	// deepest says that the cap cannot usefully rise.
	deepest bool
	// gain is the last long-run cost that was found, from which the next search starts.
	gain float64
	// use is the share of slots in which it then sends on each channel.
	use     []float64
	choices []float64 // scratch, by channel
}

// scaledAge holds a stage cost in a unit of its own, a power of two, so that no age overflows.
type scaledAge struct {
	cost    float64
	perUnit float64 // 1/unit
	step    float64 // the next age's unit over this one's
}

// cycle describes the slots from one delivery to the next, under the best choices for a trial gain.
type cycle struct {
	surplus float64 // their mean cost and prices, less the gain for each slot
	slots   float64 // their mean number
	atCap   float64 // the part of the surplus that arises at the cap
}

func newPricedLoop(l loop) *pricedLoop {
	p := &pricedLoop{loop: l, use: make([]float64, len(l.loss)), choices: make([]float64, len(l.loss))}
	p.tabulate(firstCap)
	return p
}

func (p *pricedLoop) tabulate(wanted int) {
	limit := p.settledBy(min(wanted, model.MaxAge))
	p.deepest = limit < wanted
	if len(p.ages) > 0 && p.trustedShare(limit) < 0.999*p.trustedShare(len(p.ages)-1) {
		p.deepest = true // the table's rounding would take more than the ages add
		return
	}
	share := p.trustedShare(limit)
	exponent := func(t int) int { return int(max(0, p.cost.Log(min(t, limit))/math.Ln2)) }
	p.ages = p.ages[:0]
	for t := range limit + 1 {
		e := exponent(t)
		p.ages = append(p.ages, scaledAge{
			cost: share * math.Exp(p.cost.Log(t)-float64(e)*math.Ln2), perUnit: math.Ldexp(1, -e), step: math.Ldexp(1, exponent(t+1)-e),
		})
	}
}

// solve finds the loop's least long-run cost, prices included, and sets use. At a temperature
// of 0 the result is a proved lower bound. Above it, the loop mixes the choices that are
// nearly as good, which makes the result a smooth function of the prices.
func (p *pricedLoop) solve(prices []float64, temperature float64) (gain float64, steps int) {
	for {
		gain, c, passes := p.solveAtCap(prices, temperature)
		steps += passes * len(p.ages) * len(prices)
		if p.deepest || c.atCap <= negligibleShare*math.Abs(gain)*c.slots {
			return gain, steps
		}
		p.tabulate(len(p.ages) * 3 / 2)
	}
}

// solveAtCap is Newton's method on the surplus, which is concave in the gain, and 0 at the right one.
func (p *pricedLoop) solveAtCap(prices []float64, temperature float64) (gain float64, c cycle, passes int) {
	const (
		mostPasses = 200
		accuracy   = 1e-11
	)
	last := p.ages[len(p.ages)-1]
	unserved := min(last.cost/last.perUnit, math.MaxFloat64) // the cost of never sending
	neverSends := cycle{slots: 1, atCap: unserved}
	if p.leastLoss == 1 {
		return unserved, neverSends, 1
	}
	gain = min(p.gain, unserved)
	for passes = 1; ; passes++ {
		c = p.follow(gain, prices, temperature)
		if gain == unserved && c.surplus >= 0 {
			clear(p.use)
			return gain, neverSends, passes
		}
		change := c.surplus / c.slots
		if math.IsNaN(change) || math.IsInf(change, 0) {
			clear(p.use)
			return 0, cycle{}, passes // no cost is negative
		}
		if math.Abs(change) <= accuracy*(math.Abs(gain)+temperature) || passes == mostPasses {
			break
		}
		gain = min(gain+change, unserved)
	}
	p.gain = gain
	for j := range p.use {
		p.use[j] /= c.slots
	}
	if temperature > 0 {
		return gain + c.surplus/c.slots, c, passes
	}
	// The values satisfy Bellman's inequality at every age but 0, where they miss it by the surplus.
	return gain + min(0, c.surplus), c, passes
}

// follow runs Bellman's recursion from the cap down to age 0, rounding each value down.
// It sets use to the mean number of packets in a cycle. The gain must not exceed the cost at the cap.
func (p *pricedLoop) follow(gain float64, prices []float64, temperature float64) cycle {
	last, dearest := p.ages[len(p.ages)-1], slices.Max(prices)
	value, channel := math.Inf(1), 0
	for j, q := range p.delivery {
		paid := last.cost + prices[j]*last.perUnit
		untilDelivered := (paid - gain*last.perUnit - rounding*(paid+math.Abs(gain)*last.perUnit)) / q
		if q > 0 && untilDelivered < value {
			value, channel = untilDelivered, j
		}
	}
	clear(p.use)
	p.use[channel] = 1 / p.delivery[channel]
	c := cycle{slots: p.use[channel], atCap: last.cost * p.use[channel]}
	for _, age := range slices.Backward(p.ages[:len(p.ages)-1]) {
		next := value * age.step
		least, loss := p.choose(next, prices, age.perUnit, temperature*age.perUnit)
		size := age.cost + (math.Abs(gain)+dearest)*age.perUnit + math.Abs(least)
		value = age.cost - gain*age.perUnit + least - rounding*size
		c.slots, c.atCap = 1+loss*c.slots, loss*age.step*c.atCap
		for j, chance := range p.choices {
			p.use[j] = chance + loss*p.use[j]
		}
	}
	c.surplus, c.atCap = value/p.ages[0].perUnit, c.atCap/p.ages[0].perUnit
	return c
}

// choose weighs idling against each channel, where next is the value of growing older. It returns
// the (soft) least of them and the chance of growing older, and leaves each channel's chance in choices.
func (p *pricedLoop) choose(next float64, prices []float64, perUnit, temperature float64) (least, loss float64) {
	least = next
	for j, price := range prices {
		p.choices[j] = price*perUnit + p.loss[j]*next
		least = min(least, p.choices[j])
	}
	weight := func(value float64) float64 {
		switch gap := value - least; {
		case gap == 0:
			return 1
		case gap < farWorse*temperature:
			return math.Exp(-gap / temperature)
		}
		return 0
	}
	total := weight(next)
	loss = total
	for j, value := range p.choices {
		p.choices[j] = weight(value)
		total, loss = total+p.choices[j], loss+p.choices[j]*p.loss[j]
	}
	if total != 1 {
		for j := range p.choices {
			p.choices[j] /= total
		}
		least -= temperature * math.Log(total)
	}
	return least, loss / total
}
