package solver

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// maxWork is the entries that the sparse stage may visit, which takes about ten seconds.
const maxWork = 2e9

const (
	// The sparse stage takes about fillBytes for each entry that it holds, and the dense one blockBytes.
	fillBytes, blockBytes = 50, 32
	// denseShare is the inverse of the share of entries from which a full matrix is the faster.
	denseShare = 8
	// slowShare is the inverse of the share of states below which a pass has removed too few, and the next takes costlier ones.
	slowShare = 64
	// rescaleAbove keeps the flows far from overflow.
	rescaleAbove = 1e30
)

// elimination is the Grassmann–Taksar–Heyman algorithm. Removing a state sends
// the moves into it straight on to where it leads. The pivot is the sum of its
// row, so nothing is subtracted. States go in Markowitz's order, least
// in-degree × out-degree first, until what is left is dense.
type elimination struct{ bytes int }

var errUnderflow = fmt.Errorf("direct elimination %w: a pivot underflows", ErrNotConverged)

type entry struct {
	state int32
	p     float64
}

// reduction is a graph part way through elimination.
type reduction struct {
	rows    [][]entry
	sources [][]int32 // may name states that have gone
	degree  []int     // moves into each state
	gone    []bool
	place   []int32 // scratch: 1 + where a state stands in the row being updated
	entries int     // in rows
	stored  int     // in steps
	work    float64
	steps   []step
}

// step records that flow(state) = Σ p·flow(from.state).
type step struct {
	state int32
	from  []entry
}

func (e elimination) solve(ctx context.Context, g *graph, _ []float64, stats *Result) ([]float64, error) {
	tooLarge := fmt.Errorf("%w: direct elimination would fill in too much; use gauss-seidel", ErrTooLarge)
	maxFill, maxBlock := e.bytes/fillBytes, int(math.Sqrt(float64(e.bytes)/blockBytes)) // entries of the sparse stage; states of the dense one
	if len(g.to) > maxFill {
		return nil, tooLarge
	}
	r := newReduction(g)
	left := make([]int32, g.size())
	for v := range left {
		left[v] = int32(v)
	}
	isDense := func(n int) bool { return n <= maxBlock && r.entries >= n*n/denseShare }
	for threshold := 1; len(left) > 1 && !isDense(len(left)); {
		n := len(left)
		// State 0 goes last: chains tend to start with a likely state, which keeps pivots large.
		for _, v := range left[1:] {
			if r.degree[v]*len(r.rows[v]) > threshold || isDense(n) {
				continue
			}
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			if !r.remove(v) {
				return nil, errUnderflow
			}
			n--
			if r.entries+r.stored > maxFill || r.work > maxWork {
				return nil, tooLarge
			}
		}
		if len(left)-n <= len(left)/slowShare {
			threshold += 1 + threshold/4
		}
		left = slices.DeleteFunc(left, func(v int32) bool { return r.gone[v] })
	}
	if err := r.removeDense(ctx, left); err != nil {
		return nil, err
	}
	stats.Method = Direct
	return r.substitute()
}

func newReduction(g *graph) *reduction {
	n := g.size()
	r := &reduction{rows: make([][]entry, n), sources: make([][]int32, n), degree: make([]int, n), gone: make([]bool, n), place: make([]int32, n)}
	var moves []entry
	for v := range n {
		to, p := g.row(v)
		moves = moves[:0]
		for k, w := range to {
			moves = append(moves, entry{w, p[k]})
		}
		r.rows[v] = make([]entry, 0, len(to))
		r.add(int32(v), 1, moves)
	}
	return r
}

// add adds factor × moves to row v, leaving out the move to v itself.
func (r *reduction) add(v int32, factor float64, moves []entry) {
	row := r.rows[v]
	for k, e := range row {
		r.place[e.state] = int32(k + 1)
	}
	for _, e := range moves {
		k := r.place[e.state]
		if k > 0 {
			row[k-1].p += factor * e.p
		} else if e.state != v {
			row = append(row, entry{e.state, factor * e.p})
			r.place[e.state] = int32(len(row))
			r.sources[e.state] = append(r.sources[e.state], v)
			r.degree[e.state]++
			r.entries++
		}
	}
	for _, e := range row {
		r.place[e.state] = 0
	}
	r.rows[v] = row
	r.work += float64(2*len(row) + len(moves))
}

// remove eliminates v, and reports false if its pivot has underflowed.
func (r *reduction) remove(v int32) bool {
	moves, pivot := r.rows[v], 0.0
	for _, e := range moves {
		pivot += e.p
		r.degree[e.state]--
	}
	if pivot < tiny {
		return false
	}
	from := make([]entry, 0, r.degree[v])
	for _, u := range r.sources[v] {
		if r.gone[u] {
			continue
		}
		row := r.rows[u]
		k := slices.IndexFunc(row, func(e entry) bool { return e.state == v })
		factor := row[k].p / pivot
		row[k] = row[len(row)-1]
		r.rows[u] = row[:len(row)-1]
		r.add(u, factor, moves)
		from = append(from, entry{u, factor})
	}
	r.entries -= len(moves) + len(from)
	r.stored += len(from)
	r.rows[v], r.sources[v], r.gone[v] = nil, nil, true
	r.steps = append(r.steps, step{v, from})
	return true
}

// removeDense eliminates all of left but its first state, in a full matrix.
func (r *reduction) removeDense(ctx context.Context, left []int32) error {
	n := len(left)
	for k, v := range left {
		r.place[v] = int32(k)
	}
	a := make([]float64, n*n)
	for k, v := range left {
		for _, e := range r.rows[v] {
			a[k*n+int(r.place[e.state])] = e.p
		}
		r.rows[v], r.sources[v] = nil, nil
	}
	for k := n - 1; k > 0; k-- {
		if err := ctx.Err(); err != nil {
			return err
		}
		moves := a[k*n : k*n+k]
		pivot := floats.Sum(moves)
		if pivot < tiny {
			return errUnderflow
		}
		from := make([]entry, 0, k)
		for i := range k {
			factor := a[i*n+k] / pivot
			if factor > 0 {
				floats.AddScaled(a[i*n:i*n+k], factor, moves)
				from = append(from, entry{left[i], factor})
			}
		}
		r.steps = append(r.steps, step{left[k], from})
	}
	return nil
}

// substitute undoes the steps, from state 0 outward.
func (r *reduction) substitute() ([]float64, error) {
	flow := make([]float64, len(r.rows))
	flow[0] = 1
	for _, s := range slices.Backward(r.steps) {
		y := 0.0
		for _, e := range s.from {
			y += flow[e.state] * e.p
		}
		flow[s.state] = y
		if y > 1/tiny {
			return nil, errUnderflow
		}
		if y > rescaleAbove {
			floats.Scale(1/y, flow)
		}
	}
	return flow, nil
}
