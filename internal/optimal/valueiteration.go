package optimal

import (
	"context"
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/model"
)

const (
	// damping is the share of each sweep's change that is taken. Less than all of it breaks any period.
	damping = 0.85
	// leastSweeps is the number that a box must be able to afford, to be worth starting.
	leastSweeps = 40
	// mostLoops keeps the table of outcomes of a slot small.
	mostLoops = 10
)

// box is the decision problem in which each age stops at a cap. Stopping can only lower the cost.
type box struct {
	loops   []loop
	caps    []int
	strides []int
	costs   [][]float64 // by loop and age
	values  []float64   // the relative value of each state
	// sweepWork is the multiplications in a sweep.
	sweepWork float64
	// outcomes[d] is scratch for the values that follow a slot, once d loops have their choice.
	outcomes [][]float64
}

// newBox returns nil if the box is too large for the budget, or for float64.
func newBox(loops []loop, caps []int, budget *workBudget) *box {
	states := 1.0
	for i, limit := range caps {
		states *= float64(limit + 1)
		if loops[i].cost.Log(limit) > maxLogCost {
			return nil
		}
	}
	if len(loops) > mostLoops || states > mostStates || len(loops[0].loss) > 64 {
		return nil
	}
	b := &box{loops: loops, caps: caps, sweepWork: states * choiceWork(len(loops), len(loops[0].loss))}
	if !budget.allows(leastSweeps * b.sweepWork) {
		return nil
	}
	stride := 1
	for i, l := range loops {
		costs := make([]float64, caps[i]+1)
		for t := range costs {
			costs[t] = l.trustedShare(caps[i]) * math.Exp(l.cost.Log(t))
		}
		b.costs, b.strides = append(b.costs, costs), append(b.strides, stride)
		b.outcomes = append(b.outcomes, make([]float64, 1<<(len(loops)-i)))
		stride *= caps[i] + 1
	}
	b.values = make([]float64, stride)
	return b
}

// choiceWork counts the multiplications of [box.leastValue], with an allowance for each call.
func choiceWork(loops, free int) float64 {
	const call = 3
	if free == 1 || loops == 1 {
		return call + float64(loops*free)
	}
	return call + float64(free)*(math.Exp2(float64(loops-1))+choiceWork(loops-1, free-1)) + choiceWork(loops-1, free)
}

// whole reports whether the caps lose nothing, since every cost has settled.
func (b *box) whole() bool {
	for i, l := range b.loops {
		if !l.plant.Ages.Settled(b.caps[i]) {
			return false
		}
	}
	return true
}

// neglects reports whether a loop seems to be left at its cap for good. To start
// it there, and not at age 0, then costs all that it would have saved on the way up.
func (b *box) neglects(i int) bool {
	const nearlyAll = 0.9
	limit, saved := b.caps[i], 0.0
	for _, cost := range b.costs[i] {
		saved += b.costs[i][limit] - cost
	}
	return b.values[limit*b.strides[i]]-b.values[0] >= nearlyAll*saved
}

// hiddenByNeglect returns the most that the neglected loops could cost beyond their caps.
func (b *box) hiddenByNeglect() (cost float64) {
	for i, l := range b.loops {
		if b.neglects(i) {
			cost += max(0, math.Exp(l.cost.Log(model.Forever))-math.Exp(l.cost.Log(b.caps[i])))
		}
	}
	return cost
}

// advance moves ages on to those of the next state.
func (b *box) advance(ages []int) {
	for i := range ages {
		ages[i]++
		if ages[i] <= b.caps[i] {
			return
		}
		ages[i] = 0
	}
}

// startFrom takes the values of a smaller box, if there is one, as the first guess.
func (b *box) startFrom(smaller *box) {
	if smaller == nil {
		return
	}
	ages := make([]int, len(b.caps))
	for state := range b.values {
		nearest := 0
		for i, age := range ages {
			nearest += min(age, smaller.caps[i]) * smaller.strides[i]
		}
		b.values[state] = smaller.values[nearest]
		b.advance(ages)
	}
}

// iterate sweeps until the box's least cost is known well within the tolerance, or the budget is spent.
// The lower end is proved. The upper end serves only to stop.
func (b *box) iterate(ctx context.Context, budget *workBudget) (lower, upper float64) {
	// An error of this share of a state's cost is forgiven, and paid for by the same share of the result.
	// Rounding in the great values near the caps would otherwise decide it.
	forgiven := max(budget.Tolerance/20, 1e-10)
	mostSweeps := 2000 + 100*slices.Max(b.caps)
	next := make([]float64, len(b.values))
	upper = math.Inf(1)
	for sweep := 0; sweep < mostSweeps && budget.allows(b.sweepWork) && ctx.Err() == nil; sweep++ {
		least, most := b.sweep(next, forgiven)
		budget.spend(b.sweepWork)
		b.values, next = next, b.values
		if math.IsNaN(least + most) {
			break
		}
		lower, upper = max(lower, least/(1+2*forgiven)), min(upper, most/(1-2*forgiven))
		if upper-lower <= 6*forgiven*lower {
			break
		}
	}
	return lower, upper
}

// sweep applies Bellman's operator T, and returns the extremes of Th − h ± forgiven × cost.
func (b *box) sweep(next []float64, forgiven float64) (least, most float64) {
	least, most = math.Inf(1), math.Inf(-1)
	channels := len(b.loops[0].loss)
	allChannels := uint64(math.MaxUint64) >> (64 - channels)
	ages, older := make([]int, len(b.caps)), make([]int, len(b.caps))
	places := make([]int, len(b.outcomes[0]))
	var origin float64
	for state, here := range b.values {
		cost, allOlder := 0.0, 0
		for i, age := range ages {
			older[i] = min(age+1, b.caps[i]) * b.strides[i]
			cost, allOlder = cost+b.costs[i][age], allOlder+older[i]
		}
		unserved := b.values[allOlder]
		after := unserved
		if channels == 1 {
			for i, l := range b.loops {
				after = min(after, l.loss[0]*unserved+l.delivery[0]*b.values[allOlder-older[i]])
			}
		} else {
			b.gather(allOlder, older, places)
			after = b.leastValue(0, b.outcomes[0], allChannels)
		}
		change := cost + after - here
		// No value is negative, so each mean of them is accurate relative to itself.
		doubt := rounding * (cost + after + here)
		least, most = min(least, change+forgiven*cost-doubt), max(most, change-forgiven*cost-doubt)
		if state == 0 {
			origin = change
		}
		next[state] = max(0, here+damping*(change-origin))
		b.advance(ages)
	}
	return least, most
}

// gather fills outcomes[0] with the value after each set of deliveries. The first loop has the highest bit.
func (b *box) gather(allOlder int, older, places []int) {
	places[0] = allOlder
	filled := 1
	for _, reset := range slices.Backward(older) {
		for k, place := range places[:filled] {
			places[filled+k] = place - reset
		}
		filled *= 2
	}
	for k, place := range places {
		b.outcomes[0][k] = b.values[place]
	}
}

// leastValue returns the least mean of the outcomes, over all ways to give the free channels to the loops from first on.
func (b *box) leastValue(first int, outcomes []float64, free uint64) float64 {
	least := outcomes[0]
	for i := first; i < len(b.loops); i++ {
		// Loop i is the next to send, and those before it stay idle.
		l, half := &b.loops[i], 1<<(len(b.loops)-1-i)
		for j, q := range l.delivery {
			rest := free &^ (1 << j)
			switch {
			case rest == free || q == 0:
			case rest == 0 || half == 1:
				least = min(least, l.loss[j]*outcomes[0]+q*outcomes[half])
			default:
				means := b.outcomes[i+1]
				for k := range means {
					means[k] = l.loss[j]*outcomes[k] + q*outcomes[half+k]
				}
				least = min(least, b.leastValue(i+1, means, rest))
			}
		}
	}
	return least
}
