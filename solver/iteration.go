package solver

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/stabcheck/stabcheck/internal/huge"
	"github.com/stabcheck/stabcheck/internal/parallel"
)

const (
	// tiny is the flow below which an entry is dropped, before it turns denormal and slow.
	tiny = 1e-305
	// audible is the flow above which an entry is far enough from tiny to be judged.
	audible = 1e-292
	// iterationWork bounds the entries that an iteration visits, and so its time.
	iterationWork = 1.5e10
	// leastSweeps are allowed however large the chain.
	leastSweeps = 200
	// heldShare is the part of its last iterate that a slow Gauss–Seidel keeps, which breaks any period that the order of the states has.
	heldShare = 0.25
)

// sweeper is one iterative scheme, part way through a graph.
type sweeper interface {
	// sweep writes the iterate that follows flow into next. With slow set, it
	// should guard against periodicity.
	sweep(flow, next []float64, slow bool)
}

// iteration runs a sweeper until no entry moves.
type iteration struct {
	name      Method
	start     func(g *graph, flow []float64) sweeper
	tolerance float64
	sweeps    int
	progress  func(float64)
}

func (it iteration) solve(ctx context.Context, g *graph, flow []float64, stats *Result) ([]float64, error) {
	// From one state, a block that fills slowly keeps changing, and so cannot hide.
	if !isMeasure(flow) {
		flow = huge.Zeros[float64](g.size())
		flow[0] = 1
	}
	normalise(flow)
	next := huge.Zeros[float64](g.size())
	scheme := it.start(g, flow)

	watch, change := convergence{tolerance: it.tolerance, progress: it.progress}, 1.0
	limit := min(it.sweeps, max(leastSweeps, int(iterationWork/float64(len(g.to)))))
	for sweep := 1; sweep <= limit; sweep++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		scheme.sweep(flow, next, watch.slow)
		change = relativeChange(flow, next)
		flow, next = next, flow
		if !watch.wantsRebalance(sweep, change) {
			continue
		}
		moved, err := rebalance(ctx, g, flow, g.feeders(flow, next), parallel.Pool{Jobs: 1})
		if err != nil {
			return nil, err
		}
		if watch.accepts(moved) {
			stats.Method = it.name
			stats.Sweeps += sweep
			return flow, nil
		}
		if moved > 0 {
			scheme = it.start(g, flow)
		}
	}
	return nil, fmt.Errorf("%s %w: entries still change by %.1e after %d sweeps", it.name, ErrNotConverged, change, limit)
}

// isMeasure reports whether x can be scaled to a law.
func isMeasure(x []float64) bool {
	total := floats.Sum(x)
	return total > 0 && total < math.Inf(1) && floats.Min(x) >= 0
}
