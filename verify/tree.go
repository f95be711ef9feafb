package verify

import (
	"cmp"
	"context"
	"math"

	"github.com/stabcheck/stabcheck/internal/random"
)

// tree is one trunk with its retrials.
type tree struct {
	*splitting
	histogram
	path            *contention
	ctx             context.Context
	side, trunkLuck random.Stream // for the retrials, and for the trunk after its burn-in
	saved           [][]int       // the ages at which each ancestor waits
	end, oldest     int
	budget          float64
	luck            *variateTally // nil without control variates
	batches         *batches
}

// grow plays one run of a sample.
func (t *tree) grow(plan samplePlan, run int) (grownTree, error) {
	c, id := t.path, runID{t.seed, plan.experiment, run}
	if err := c.start(id); err != nil {
		return grownTree{}, err
	}
	t.end, t.oldest = plan.slots, t.splitting.oldest(plan)
	t.side, t.trunkLuck, c.rng = id.stream(splitStream), c.rng, id.stream(startStream)
	// A burn-in of random length spreads the runs over the phases of a periodic chain.
	burnIn := plan.burnIn + t.side.IntN(plan.burnIn/2+1)
	t.weight = make([][]float64, len(c.age))
	t.trunk = trunkTally{longestWait: make([]int, len(c.age)), lateSlots: make([]int, len(t.asked))}
	t.budget = mostOverrun * (1 + overhead) * float64(burnIn+plan.slots)
	if plan.inCycles {
		t.scatter(c.age, &t.side)
	}
	t.follow(0, -burnIn, 0, t.copiesAt(c.age), 1)

	grown := grownTree{histogram: t.histogram, newlyUsed: c.hidden.takeNewlyUsed()}
	if t.luck != nil {
		t.batches.end(t)
		grown.variates, grown.products = t.luck.flat(), t.batches.takeProducts(t.luck)
	}
	return grown, cmp.Or(c.fault(), t.ctx.Err())
}

// follow plays a path from the present ages, whose number of copies is n, until it ends.
// Its weight is heavy/n. Slots below 0 are the burn-in.
func (t *tree) follow(depth, slot int, label, n, heavy float64) {
	c := t.path
	counted := 0.0 // the weight of the path's last slot
	for ; slot < t.end && n > label; slot++ {
		t.slots++
		if t.slots%slotsPerPoll == 0 && t.ctx.Err() != nil {
			t.end = math.MinInt
		}
		if depth > 0 && float64(t.slots) > lastOverrun*t.budget {
			t.cutShort = true
			break
		}
		if depth == 0 && slot == 0 {
			c.rng = t.trunkLuck
		}
		if slot < 0 {
			c.step()
		} else {
			t.count(counted, heavy/n)
			counted = heavy / n
		}
		if depth == 0 && slot >= 0 {
			t.countTrunk(slot+1, counted)
		}
		next := t.copiesAt(c.age)
		if next > n {
			t.branch(depth, slot+1, n, next, heavy)
		}
		n = next
	}
	t.luck.addDrift(c.age, counted)
}

// count plays a slot with the given weight, on a path whose last slot had another.
func (t *tree) count(before, weight float64) {
	if t.luck == nil {
		t.path.step()
	} else {
		t.luck.addDrift(t.path.age, before-weight)
		t.luck.step(t.path, weight)
	}
	t.total += weight
	for i, age := range t.path.age {
		age = min(age, t.oldest)
		if age >= len(t.weight[i]) {
			t.weight[i] = append(t.weight[i], make([]float64, age+1-len(t.weight[i]))...)
		}
		t.weight[i][age] += weight
	}
}

// countTrunk does what only the trunk needs, when it has played so many slots after its burn-in.
func (t *tree) countTrunk(played int, weight float64) {
	if len(t.asked) > 0 {
		t.trunk.count(t.path.age, t.asked)
	}
	if t.luck != nil && played%t.luck.batch == 0 && played < t.end {
		t.luck.addDrift(t.path.age, weight) // as if it ended here, and began again
		t.batches.end(t)
		t.luck.addDrift(t.path.age, -weight)
	}
}

// branch plays the retrials that a rise from n to next starts, and restores the path.
func (t *tree) branch(depth, slot int, n, next, heavy float64) {
	due := next/n - 1
	brood := min(due, mostBrood)
	if over := float64(t.slots) / t.budget; over > 1 {
		brood *= math.Pow(over, -thinning)
		t.thinned = true
	}
	count := int(brood + t.side.Float64())
	if count == 0 {
		return
	}
	c := t.path
	if depth == len(t.saved) {
		t.saved = append(t.saved, make([]int, len(c.age)))
	}
	copy(t.saved[depth], c.age)
	own, place := c.rng, c.place
	for range count {
		c.rng = random.New(t.side.Uint64())
		mark := c.hidden.mark()
		t.follow(depth+1, slot, n+t.side.Float64()*(next-n), next, heavy*due/brood)
		copy(c.age, t.saved[depth])
		c.hidden.rewind(mark)
		c.place = place
	}
	c.rng = own
}
