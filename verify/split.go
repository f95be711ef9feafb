package verify

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/internal/parallel"
	"github.com/stabcheck/stabcheck/internal/random"
	"github.com/stabcheck/stabcheck/model"
)

// Splitting, in the form known as RESTART, with continuous levels. Each state of
// the ages has a number of copies n ≥ 1, and is simulated n times as often as
// it occurs, with weight 1/n. A path has a label below n. When n rises to n′,
// the path starts n′/n − 1 retrials on average, with labels uniform on [n, n′);
// when n falls to its label, it ends. The trunk has label 0, and is a plain run.
// Labels then keep a uniform density on [0, n), so any choice of n is unbiased.
const (
	overhead   = 2     // the retrials' slots wanted for each slot of the trunk
	mostCopies = 1e280 // keeps weights within a float64
	mostBrood  = 16    // retrials started at once; more are stood for by heavier ones

	// A run that takes mostOverrun times the slots planned for it starts ever fewer retrials, of greater
	// weight: their number falls as the overrun to the power of thinning.
	mostOverrun = 5
	thinning    = 16

	histogramCells = 1 << 25 // in all runs of a sample together: 256 MiB
	leastCells     = 64      // for one loop in one run, whatever the total
)

// samplePlan is the size of a sample.
type samplePlan struct{ experiment, runs, burnIn, slots int }

// histogram is the outcome of one run: the weight that each loop spent at each age.
type histogram struct {
	weight    [][]float64
	total     float64
	slots     int64 // simulated, retrials included
	thinned   bool
	trunk     trunkTally
	newlyUsed []int // as from [hiddenStates.takeNewlyUsed]
}

// splitting is a network with what its rare events need.
type splitting struct {
	*scenario
	pool       parallel.Pool
	seed       uint64
	confidence float64
	outlooks   []outlook
	asked      []Deadline
	deadline   []int // for each loop, the greatest age whose probability is wanted
	stable     bool  // no loop is known to be unstable
	undecided  bool  // bursts may make one so

	copies [][]float64 // by loop and age; a state takes the greatest
	rises  []float64   // for each loop, the factor by which copies rises with each age past its table
	reach  int         // the greatest age that matters
}

func newSplitting(sc *scenario, outlooks []outlook, seed uint64, pool parallel.Pool) *splitting {
	n := len(sc.net.Loops)
	s := &splitting{
		scenario: sc, pool: pool, seed: seed, confidence: defaultConfidence,
		outlooks: outlooks, deadline: make([]int, n), stable: !anyUnstable(outlooks), undecided: anyUndecided(outlooks),
	}
	s.copies, s.rises = slices.Repeat([][]float64{{1}}, n), slices.Repeat([]float64{1}, n)
	return s
}

func (s *splitting) copiesAt(ages []int) float64 {
	most := 1.0
	for i, age := range ages {
		table := s.copies[i]
		n := table[min(age, len(table)-1)]
		if age >= len(table) && s.rises[i] > 1 {
			n *= math.Pow(s.rises[i], float64(age+1-len(table)))
		}
		if n > most {
			most = n
		}
	}
	return min(most, mostCopies)
}

// oldest is the age from which a sample's histograms count all ages as one, to bound their memory.
func (s *splitting) oldest(plan samplePlan) int {
	return min(model.MaxAge, max(leastCells, histogramCells/len(s.net.Loops)/plan.runs))
}

func (s *splitting) sample(ctx context.Context, stage string, plan samplePlan) (sample, error) {
	out := sample{splitting: s, samplePlan: plan, student: studentFor(plan.runs, s.confidence)}
	newWorker := func() parallel.Task[histogram] {
		c := newContention(s.scenario, nil)
		return func(ctx context.Context, run int) (histogram, error) { return s.grow(ctx, c, plan, run) }
	}
	var used []int
	err := parallel.Ordered(ctx, s.pool, stage, plan.runs, newWorker, func(h histogram) {
		out.histograms, used = append(out.histograms, h), append(used, h.newlyUsed...)
	})
	out.mixing = s.links.mixingOf(used, plan.runs, plan.slots)
	return out, err
}

// grow plays one run of a sample: a trunk, and all its retrials.
func (s *splitting) grow(ctx context.Context, c *contention, plan samplePlan, run int) (histogram, error) {
	id := runID{s.seed, plan.experiment, run}
	if err := c.start(id); err != nil {
		return histogram{}, err
	}
	t := tree{splitting: s, path: c, ctx: ctx, end: plan.slots, oldest: s.oldest(plan), side: id.stream(splitStream), trunkLuck: c.rng}
	// A burn-in of random length spreads the runs over the phases of a periodic chain.
	burnIn := plan.burnIn + t.side.IntN(plan.burnIn/2+1)
	t.weight = make([][]float64, len(c.age))
	t.trunk = trunkTally{longestWait: make([]int, len(c.age)), lateSlots: make([]int, len(s.asked))}
	t.budget = mostOverrun * (1 + overhead) * float64(burnIn+plan.slots)
	c.rng = id.stream(startStream)
	t.follow(0, -burnIn, 0, s.copiesAt(c.age), 1)
	t.newlyUsed = c.hidden.takeNewlyUsed()
	return t.histogram, cmp.Or(c.fault(), ctx.Err())
}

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
}

// follow plays a path from the present ages, whose number of copies is n, until it ends.
// Its weight is heavy/n. Slots below 0 are the burn-in.
func (t *tree) follow(depth, slot int, label, n, heavy float64) {
	c := t.path
	for ; slot < t.end; slot++ {
		t.slots++
		if t.slots%slotsPerPoll == 0 && t.ctx.Err() != nil {
			t.end = math.MinInt
		}
		if slot == 0 && depth == 0 {
			c.rng = t.trunkLuck
		}
		c.step()
		if slot >= 0 {
			t.record(heavy / n)
		}
		if slot >= 0 && depth == 0 && len(t.asked) > 0 {
			t.trunk.count(c.age, t.asked)
		}
		next := t.copiesAt(c.age)
		if next <= label {
			return
		}
		if next > n {
			t.branch(depth, slot+1, n, next, heavy)
		}
		n = next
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
	own := c.rng
	for range count {
		c.rng = random.New(t.side.Uint64())
		mark := c.hidden.mark()
		t.follow(depth+1, slot, n+t.side.Float64()*(next-n), next, heavy*due/brood)
		copy(c.age, t.saved[depth])
		c.hidden.rewind(mark)
	}
	c.rng = own
}

func (t *tree) record(weight float64) {
	t.total += weight
	for i, age := range t.path.age {
		age = min(age, t.oldest)
		if short := age + 1 - len(t.weight[i]); short > 0 {
			t.weight[i] = append(t.weight[i], make([]float64, short)...)
		}
		t.weight[i][age] += weight
	}
}
