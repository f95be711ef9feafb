package solver

import "github.com/stabcheck/stabcheck/internal/huge"

// graph is a chain without its self-loops: where each state jumps when it is
// left, and how likely it is to be left. Never forming 1 − p_vv is what keeps
// the methods free of subtraction. A row may name a target more than once.
type graph struct {
	first []int // row v is first[v]:first[v+1]
	to    []int32
	p     []float64 // each row sums to 1, or is empty
	leave []float64
}

func (g *graph) size() int { return len(g.first) - 1 }

func (g *graph) row(v int) ([]int32, []float64) {
	lo, hi := g.first[v], g.first[v+1]
	return g.to[lo:hi], g.p[lo:hi]
}

// toJumps turns rows of rates into rows of jump probabilities, and sets leave.
func (g *graph) toJumps() *graph {
	g.leave = huge.Zeros[float64](g.size())
	for v := range g.leave {
		_, p := g.row(v)
		total := 0.0
		for _, rate := range p {
			total += rate
		}
		for k := range p {
			p[k] /= total
		}
		g.leave[v] = total
	}
	return g
}

// restrict returns the graph of a closed class, given in ascending order.
// With reuse it takes over the storage of g, which is then lost. number is scratch, as long as g.
func (g *graph) restrict(class, number []int32, reuse bool) *graph {
	if len(class) == g.size() {
		return g
	}
	sub := &graph{first: huge.Make[int](1, len(class)+1), leave: huge.Make[float64](0, len(class))}
	if reuse {
		sub.to, sub.p = g.to[:0], g.p[:0]
	}
	for v, state := range class {
		number[state] = int32(v)
	}
	for _, state := range class {
		to, p := g.row(int(state))
		targets := sub.to
		for _, w := range to {
			targets = append(targets, number[w])
		}
		sub.to, sub.p = targets, append(sub.p, p...)
		sub.first, sub.leave = append(sub.first, len(sub.to)), append(sub.leave, g.leave[state])
	}
	return sub
}
