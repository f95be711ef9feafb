package verify

import (
	"context"
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/internal/parallel"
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
	// Retrials that do not end by themselves are cut short at lastOverrun times that budget, which spoils the run.
	lastOverrun = 3

	histogramCells = 1 << 25 // in all runs of a sample together: 256 MiB
	leastCells     = 64      // for one loop in one run, whatever the total
)

// samplePlan is the size of a sample.
type samplePlan struct {
	experiment, runs, burnIn, slots int
	inCycles                        bool // as from [splitting.mayStayInCycle]
}

// histogram is the outcome of one run: the weight that each loop spent at each age.
type histogram struct {
	weight            [][]float64
	total             float64
	slots             int64 // simulated, retrials included
	thinned, cutShort bool
	trunk             trunkTally
	variates          []float64
}

// splitting is a network with what its rare events need.
type splitting struct {
	*scenario
	pool        parallel.Pool
	seed        uint64
	confidence  float64
	outlooks    []outlook
	asked       []Deadline
	deadline    []int // for each loop, the greatest age whose probability is wanted
	stable      bool  // no loop is known to be unstable
	undecided   bool  // bursts may make one so
	heavyTailed bool  // the cost may have infinite variance

	costCopies float64     // the factor on the copies that a cost asks for
	copies     [][]float64 // by loop and age; a state takes the greatest
	rises      []float64   // for each loop, the factor by which copies rises with each age past its table
	reach      int         // the greatest age that matters
}

func newSplitting(sc *scenario, outlooks []outlook, seed uint64, pool parallel.Pool) *splitting {
	n := len(sc.net.Loops)
	s := &splitting{
		scenario: sc, pool: pool, seed: seed, confidence: defaultConfidence, costCopies: 1,
		outlooks: outlooks, deadline: make([]int, n), stable: !anyUnstable(outlooks), undecided: anyUndecided(outlooks), heavyTailed: heavyTailed(outlooks),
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

// grownTree is a run with what is only summed over the runs.
type grownTree struct {
	histogram
	products  products
	newlyUsed []int // as from [hiddenStates.takeNewlyUsed]
}

// sample plays the runs of a plan, with control variates if those are not nil.
func (s *splitting) sample(ctx context.Context, stage string, plan samplePlan, v *variates) (sample, error) {
	out := sample{splitting: s, samplePlan: plan, student: studentFor(plan.runs, s.confidence), unseenDelay: s.unseenDelay(plan)}
	out.control.targets = s.targets()
	newWorker := func() parallel.Task[grownTree] {
		c, b := newContention(s.scenario, nil), &batches{targets: out.control.targets, values: figureValues{}}
		return func(ctx context.Context, run int) (grownTree, error) {
			t := tree{splitting: s, path: c, ctx: ctx, luck: newVariateTally(v), batches: b}
			return t.grow(plan, run)
		}
	}
	var used []int
	var byFold [folds]products
	err := parallel.Ordered(ctx, s.pool, stage, plan.runs, newWorker, func(g grownTree) {
		if v != nil {
			byFold[len(out.histograms)%folds].add(g.products)
		}
		out.histograms, used = append(out.histograms, g.histogram), append(used, g.newlyUsed...)
	})
	if err != nil {
		return out, err
	}
	out.mixing = s.links.mixingOf(used, plan.runs, plan.slots)
	out.control = newControl(out.control.targets, &byFold, out.histograms)
	return out, nil
}
