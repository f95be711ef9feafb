package solver

import (
	"context"
	"slices"

	"github.com/stabcheck/stabcheck/internal/huge"
)

// classes splits the states that start can reach into closed classes, each in
// ascending order, and transient states. It is Tarjan's algorithm with a stack
// of its own, since paths run millions of states deep.
func (g *graph) classes(start int32) (closed [][]int32, transient []int32) {
	const done = -1
	type frame struct {
		v, low int32
		next   int
		leaks  bool // the component so far has a move into a finished one
	}
	order := huge.Zeros[int32](g.size()) // 0 for unseen, else 1 + the place in open
	open := append(huge.Make[int32](0, g.size()), start)
	order[start] = 1
	path := append(huge.Make[frame](0, g.size()), frame{v: start, low: 1, next: g.first[start]})
descend:
	for len(path) > 0 {
		f := &path[len(path)-1]
		for end := g.first[f.v+1]; f.next < end; {
			w := g.to[f.next]
			f.next++
			switch seen := order[w]; seen {
			case 0:
				open = append(open, w)
				order[w] = int32(len(open))
				path = append(path, frame{v: w, low: order[w], next: g.first[w]})
				continue descend
			case done:
				f.leaks = true
			default:
				f.low = min(f.low, seen)
			}
		}
		last := *f
		path = path[:len(path)-1]
		if last.low == order[last.v] {
			component := open[last.low-1:]
			open = open[:last.low-1]
			for _, v := range component {
				order[v] = done
			}
			if last.leaks {
				transient = append(transient, component...)
			} else {
				closed = append(closed, ascending(component, g.size()))
			}
			last.leaks = true
		}
		if len(path) > 0 {
			parent := &path[len(path)-1]
			parent.low, parent.leaks = min(parent.low, last.low), parent.leaks || last.leaks
		}
	}
	return closed, transient
}

// ascending returns a sorted copy of distinct states below n.
func ascending(states []int32, n int) []int32 {
	if len(states) < n/16 {
		return slices.Sorted(slices.Values(states))
	}
	member := make([]bool, n)
	for _, v := range states {
		member[v] = true
	}
	sorted := huge.Make[int32](0, len(states))
	for v, in := range member {
		if in {
			sorted = append(sorted, int32(v))
		}
	}
	return sorted
}

// absorption returns the probability of ending in each closed class. It solves
// the chain in which every class is one state that leads back to the start.
func absorption(ctx context.Context, m method, g *graph, start int32, closed [][]int32, transient []int32, stats *Result) ([]float64, error) {
	if len(closed) == 1 {
		return []float64{1}, nil
	}
	slices.Sort(transient)
	number := huge.Zeros[int32](g.size())
	for v, state := range transient {
		number[state] = int32(v)
	}
	for k, class := range closed {
		for _, state := range class {
			number[state] = int32(len(transient) + k)
		}
	}
	renewal := &graph{first: []int{0}}
	for _, state := range transient {
		to, p := g.row(int(state))
		for _, w := range to {
			renewal.to = append(renewal.to, number[w])
		}
		renewal.p = append(renewal.p, p...)
		renewal.first = append(renewal.first, len(renewal.to))
	}
	for range closed {
		renewal.to, renewal.p = append(renewal.to, number[start]), append(renewal.p, 1)
		renewal.first = append(renewal.first, len(renewal.to))
	}
	flow, err := m.solve(ctx, renewal.toJumps(), nil, stats)
	if err != nil {
		return nil, err
	}
	shares := flow[len(transient):]
	normalise(shares)
	return shares, nil
}
