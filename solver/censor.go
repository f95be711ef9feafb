package solver

import (
	"context"
	"math"

	"github.com/stabcheck/stabcheck/internal/huge"
)

// censored is a chain watched only on some of its states. A state with a single
// predecessor need not be watched: its probability is a fixed multiple of that
// of its root, the nearest watched state behind it.
type censored struct {
	graph   *graph
	kept    []int32   // the watched states
	root    []int32   // for every state, as an index into kept
	weight  []float64 // π(v) = weight[v]·π(root[v])
	scratch []int32
}

// Marks of a state, beside the counts 0 and 1 of its predecessors.
const (
	watched = 2
	hidden  = 3
)

// faintestWeight is where a long run of hidden states is broken, so that no weight underflows.
const faintestWeight = 1e-100

// checkEvery is how many states pass between two looks at the context.
const checkEvery = 1 << 14

// censor hides what it can of a valid chain. The dense formula is given the chain as it is.
func censor(ctx context.Context, m Rows, s Settings) (*censored, error) {
	mark := m.predecessors()
	mark[s.Start] = watched
	hide := s.Method != Dense
	c := &censored{root: huge.Zeros[int32](m.size()), weight: huge.Zeros[float64](m.size())}
	c.kept = huge.Make[int32](0, m.size())
	next := huge.Make[int](0, m.size()) // first the size of each censored row, then where its next entry goes
	roots, weights := c.root, c.weight
	for v := range m.size() {
		if mark[v] != hidden {
			mark[v], c.root[v], c.weight[v] = watched, int32(len(c.kept)), 1
			c.kept, next = append(c.kept, int32(v)), append(next, 0)
		}
		root, weight := roots[v], weights[v]
		to, p := m.row(v)
		entries := len(to)
		for k, w := range to {
			if mark[w] == 1 && hide && weight*p[k] > faintestWeight {
				mark[w], roots[w], weights[w] = hidden, root, weight*p[k]
				entries--
			}
		}
		next[root] += entries
	}
	if s.Rank != nil {
		next = c.reorder(s.Rank, next)
	}

	g := &graph{first: huge.Zeros[int](len(next) + 1)}
	for r, entries := range next {
		next[r], g.first[r+1] = g.first[r], g.first[r]+entries
	}
	size := g.first[len(next)]
	g.to, g.p = huge.Zeros[int32](size), huge.Zeros[float64](size)
	for v := range m.size() {
		if v%checkEvery == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		root, weight := roots[v], weights[v]
		to, p := m.row(v)
		at, targets, rates := next[root], g.to, g.p
		for k, w := range to {
			// A hidden state has its predecessor's root, so this also leaves out the move to one.
			target := roots[w]
			if target != root && p[k] > 0 {
				// A rate that underflowed is still a possible move.
				targets[at], rates[at] = target, weight*p[k]+math.SmallestNonzeroFloat64
				at++
			}
		}
		next[root] = at
	}
	g.closeGaps(next)
	c.graph, c.scratch = g.toJumps(), huge.Zeros[int32](len(next))
	return c, nil
}

// reorder sorts the watched states by rank, and returns their row sizes in the new order.
func (c *censored) reorder(rank func(int) int, sizes []int) []int {
	ranks := huge.Zeros[int](len(c.kept))
	order := huge.Zeros[int32](len(c.kept))
	for k, state := range c.kept {
		ranks[k], order[k] = rank(int(state)), int32(k)
	}
	order = sortByKey(order, ranks)
	number, kept, sorted := huge.Zeros[int32](len(order)), huge.Zeros[int32](len(order)), ranks
	for k, old := range order {
		number[old], kept[k], sorted[k] = int32(k), c.kept[old], sizes[old]
	}
	for v, root := range c.root {
		c.root[v] = number[root]
	}
	c.kept = kept
	return sorted
}

// closeGaps packs rows that end at ends, short of where the next begins.
func (g *graph) closeGaps(ends []int) {
	n := 0
	for v, end := range ends {
		from := g.first[v]
		g.first[v] = n
		if from > n {
			copy(g.to[n:], g.to[from:end])
			copy(g.p[n:], g.p[from:end])
		}
		n += end - from
	}
	g.first[len(ends)], g.to, g.p = n, g.to[:n], g.p[:n]
}

// slots returns the mean time that each watched state stands for.
func (c *censored) slots(duration []float64) []float64 {
	slots := huge.Zeros[float64](len(c.kept))
	for v, root := range c.root {
		if duration == nil {
			slots[root] += c.weight[v]
		} else {
			slots[root] += c.weight[v] * duration[v]
		}
	}
	return slots
}

// expand turns the probabilities of the watched states into those of all. It uses up c.
func (c *censored) expand(kept []float64) []float64 {
	for v, root := range c.root {
		c.weight[v] *= kept[root]
	}
	return c.weight
}
