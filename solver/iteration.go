package solver

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/stabcheck/stabcheck/internal/huge"
)

const (
	// tiny is the flow below which an entry is dropped, before it turns denormal and slow.
	tiny = 1e-305
	// audible is the flow above which an entry is far enough from tiny to be judged.
	audible = 1e-292
	// roundingChange is the relative change that rounding alone can keep up.
	roundingChange = 1e-14
	// iterationWork bounds the entries that an iteration visits, and so its time.
	iterationWork = 1.5e10
)

// sweeper is one iterative scheme, part way through a graph.
type sweeper interface {
	// sweep writes the iterate that follows flow into next. With slow set, it
	// should guard against periodicity.
	sweep(flow, next []float64, slow bool)
}

// iteration runs a sweeper until no entry moves.
//
// A small change does not show convergence where the chain has nearly closed
// blocks, which trade mass too slowly to notice. So an iterate is accepted only
// once an exact solve between the blocks leaves it alone: see rebalance.
type iteration struct {
	name      Method
	start     func(g *graph, flow []float64) sweeper
	tolerance float64
	sweeps    int
	progress  func(float64)
}

func (it iteration) solve(ctx context.Context, g *graph, flow []float64, stats *Result) ([]float64, error) {
	// From one state, a block that fills slowly keeps changing, and so cannot hide.
	if total := floats.Sum(flow); !(total > 0 && total < math.Inf(1) && floats.Min(flow) >= 0) {
		flow = huge.Zeros[float64](g.size())
		flow[0] = 1
	}
	normalise(flow)
	next := huge.Zeros[float64](g.size())
	scheme := it.start(g, flow)

	const window = 4
	var changes []float64
	slow, change := false, 1.0
	limit := min(it.sweeps, max(200, int(iterationWork/float64(len(g.to)))))
	for sweep := 1; sweep <= limit; sweep++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		scheme.sweep(flow, next, slow)
		change = relativeChange(flow, next)
		flow, next = next, flow
		changes = append(changes, change)
		if it.progress != nil {
			it.progress(min(1, math.Log(change)/math.Log(it.tolerance)))
		}

		rate := 1.0
		if k := len(changes) - 1; k >= window {
			rate = max(math.Pow(change/changes[k-window], 1.0/window), change/changes[k-1])
			slow = slow || sweep >= 3*window && rate > 0.8
		}
		still := change <= roundingChange || change <= it.tolerance*(1-rate)
		if !still && !(slow && sweep%25 == 0) {
			continue
		}
		moved, err := rebalance(ctx, g, flow, next)
		if err != nil {
			return nil, err
		}
		if still && moved <= max(10*it.tolerance, 100*roundingChange) {
			stats.Method = it.name
			stats.Sweeps += sweep
			return flow, nil
		}
		if moved > 0 {
			scheme, changes = it.start(g, flow), changes[:0]
		}
	}
	return nil, fmt.Errorf("%s %w: entries still change by %.1e after %d sweeps", it.name, ErrNotConverged, change, limit)
}

// relativeChange returns the largest difference, relative to the mean, of the entries that count.
func relativeChange(a, b []float64) float64 {
	worst := 0.0
	for v, x := range a {
		// Written so that the one branch is nearly never taken.
		if gap, size := math.Abs(x-b[v]), x+b[v]; gap > worst*size && size > audible {
			worst = gap / size
		}
	}
	return min(2*worst, 1)
}
