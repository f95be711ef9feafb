package solver

import (
	"cmp"
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/stabcheck/stabcheck/internal/huge"
	"github.com/stabcheck/stabcheck/internal/parallel"
)

const (
	// stagedMoves is the size from which a chain is worth sweeping on several cores.
	stagedMoves = 1 << 18
	// leastJoinShare is the inverse of the share of states that must have several predecessors, for censoring not to pay.
	leastJoinShare = 4
	// stagedSweeps is many times what a chain that suits the method needs.
	stagedSweeps = 400
	// taskMoves is the size of one core's task within a stage.
	taskMoves = 1 << 12
	// cachedStates is the size up to which an iterate stays in a core's own cache.
	cachedStates = 1 << 16
	// leastSharedTasks is the number below which a stage is over before another core has woken.
	leastSharedTasks = 8
)

// errUnsuited means that a chain is left to the general method.
var errUnsuited = errors.New("the chain does not suit staged sweeps")

// staged is Gauss–Seidel for a large chain with one closed class, on all cores.
//
// A sweep sets each state's probability to what flows into it, divided by its chance of being left. It goes in
// stages, which end where the rank changes. The states of a stage read none of one another's new
// values, so the cores can share them out, and the result does not depend on how many there are.
type staged struct {
	*columns
	pool parallel.Pool
	// Task k sweeps the states tasks[k] to tasks[k+1] − 1, and stage k is the tasks stages[k] to stages[k+1] − 1.
	tasks, stages []int
	changes       []float64 // the greatest relative change in each task
	// x is the iterate, and old and older are the two before it.
	x, old, older []float64
}

// stationaryStaged returns errUnsuited for a chain that is small, that has no ranks or several
// closed classes, that censoring would shrink a lot, or on which the sweeps stall.
func (m Rows) stationaryStaged(ctx context.Context, s Settings) (*Result, error) {
	method := cmp.Or(s.Method, Auto)
	if method != Auto && method != GaussSeidel || s.Rank == nil || len(m.To) < stagedMoves || len(m.To) > math.MaxInt32 {
		return nil, errUnsuited
	}
	pool := parallel.Pool{Jobs: s.Jobs}
	class, err := m.soleClosedClass(ctx, s.Start, pool)
	if err != nil {
		return nil, err
	}
	stripes, err := newStripes(ctx, m, class, pool)
	if err != nil {
		return nil, err
	}
	joins := 0
	for v := range int32(m.size()) {
		if stripes.movesInto(v) > 1 {
			joins++
		}
	}
	if joins < m.size()/leastJoinShare {
		return nil, errUnsuited
	}
	columns, err := stripes.transpose(ctx, class, s.Rank)
	if err != nil {
		return nil, err
	}
	return newStaged(columns, pool).solve(ctx, m, s)
}

func newStaged(c *columns, pool parallel.Pool) *staged {
	n := len(c.states)
	s := &staged{columns: c, pool: pool, tasks: []int{0}, stages: []int{0}}
	for v := 1; v <= n; v++ {
		endsStage := v == n || c.ranks[c.states[v]] != c.ranks[c.states[v-1]]
		if endsStage || c.first[v]-c.first[s.tasks[len(s.tasks)-1]] >= taskMoves {
			s.tasks = append(s.tasks, v)
		}
		if endsStage {
			s.stages = append(s.stages, len(s.tasks)-1)
		}
	}
	s.changes = make([]float64, len(s.tasks)-1)
	s.x, s.old, s.older = huge.Zeros[float64](n), huge.Zeros[float64](n), huge.Zeros[float64](n)
	return s
}

// solve iterates as [iteration] does, with the same test of the balance between blocks.
func (s *staged) solve(ctx context.Context, m Rows, settings Settings) (*Result, error) {
	pi := m.firstIterate(settings)
	s.load(pi)
	watch := convergence{tolerance: settings.tolerance(), progress: settings.Progress}
	for sweep, sinceLeap := 1, 0; sweep <= stagedSweeps; sweep++ {
		if sinceLeap >= 2 && leap(s.x, s.old, s.older) {
			sinceLeap = 0
		}
		sinceLeap++
		change, err := s.sweep(ctx, watch.slow)
		if err != nil {
			return nil, err
		}
		if !watch.wantsRebalance(sweep, change) {
			continue
		}
		if !s.store(pi) {
			break
		}
		moved, err := s.rebalance(ctx, m, pi)
		if err != nil {
			return nil, cmp.Or(ctx.Err(), errUnsuited)
		}
		if watch.accepts(moved) {
			return &Result{Pi: perUnitTime(pi, settings.Duration), Method: GaussSeidel, Sweeps: sweep, Classes: 1}, nil
		}
		s.load(pi)
		sinceLeap = 0
	}
	return nil, errUnsuited
}

// rebalance is the function of that name for pi, which is the iterate as store writes it.
func (s *staged) rebalance(ctx context.Context, m Rows, pi []float64) (float64, error) {
	feeder := ownNumbers(m.size())
	err := s.pool.Each(ctx, "", len(s.changes), func(_ context.Context, task int) error {
		for v := s.tasks[task]; v < s.tasks[task+1]; v++ {
			feeder[s.states[v]] = s.states[s.feeder(s.x, v)]
		}
		return nil
	})
	if err != nil {
		return 0, err
	}
	return rebalance(ctx, &graph{first: m.First, to: m.To, p: m.P}, pi, feeder, s.pool)
}

// firstIterate returns a copy of the guess or, failing that, the flow from the start along the moves that ascend.
func (m Rows) firstIterate(s Settings) []float64 {
	x := huge.Zeros[float64](m.size())
	if isMeasure(s.Guess) {
		copy(x, s.Guess)
		return x
	}
	x[s.Start] = 1
	for v := range x {
		to, p := m.row(v)
		for k, w := range to {
			if int(w) > v {
				x[w] += x[v] * p[k]
			}
		}
	}
	return x
}

func (s *staged) load(pi []float64) {
	for v, state := range s.states {
		s.x[v] = pi[state]
	}
}

// store writes the iterate as a law on the states of the matrix, and reports whether it is one.
func (s *staged) store(pi []float64) bool {
	clear(pi)
	total := floats.Sum(s.x)
	for v, state := range s.states {
		pi[state] = s.x[v] / total
	}
	return total > 0 && total < math.Inf(1)
}

func perUnitTime(pi, duration []float64) []float64 {
	total := floats.Sum(pi)
	if duration != nil {
		total = floats.Dot(pi, duration)
	}
	floats.Scale(1/total, pi)
	return pi
}

// sweep returns the greatest relative change that it makes. With slow set, it guards against periodicity.
func (s *staged) sweep(ctx context.Context, slow bool) (float64, error) {
	s.old, s.older = s.older, s.old
	for stage := range len(s.stages) - 1 {
		first, end := s.stages[stage], s.stages[stage+1]
		if err := s.sweepTasks(ctx, first, end); err != nil {
			return 0, err
		}
		// The tasks have left the new values in old.
		fresh := s.old[s.tasks[first]:s.tasks[end]]
		for k, x := 0, s.x[s.tasks[first]:][:len(fresh)]; k < len(fresh); k++ {
			x[k], fresh[k] = fresh[k], x[k]
		}
	}
	if slow {
		floats.Scale(1-heldShare, s.x)
		floats.AddScaled(s.x, heldShare, s.old)
	}
	return floats.Max(s.changes), ctx.Err()
}

func (s *staged) sweepTasks(ctx context.Context, first, end int) error {
	if end-first < leastSharedTasks || s.pool.Workers() == 1 {
		for task := first; task < end; task++ {
			s.sweepTask(task)
		}
		return nil
	}
	return s.pool.Each(ctx, "", end-first, func(_ context.Context, k int) error {
		s.sweepTask(first + k)
		return nil
	})
}

// sweepTask leaves the new values of a task's states in old.
func (s *staged) sweepTask(task int) {
	lo, hi := s.tasks[task], s.tasks[task+1]
	fresh := s.old[lo:hi]
	if len(s.x) <= cachedStates {
		s.inflows(fresh, s.x, lo)
	} else {
		s.inflowsByBlock(fresh, s.x, lo)
	}
	for v, leave := range s.leave[lo:hi] {
		if fresh[v] < tiny {
			fresh[v] = 0
		}
		fresh[v] /= leave
	}
	s.changes[task] = relativeChange(s.x[lo:hi], fresh)
}
