package solver

import (
	"context"

	"github.com/stabcheck/stabcheck/internal/huge"
	"github.com/stabcheck/stabcheck/internal/parallel"
)

// mostStripes bounds the cores that transpose a matrix, since each needs a counter for every state.
const mostStripes = 4

// columns is a closed class without its self-loops, stored by the state that a move enters.
// Its states are numbered in the order of their ranks.
type columns struct {
	states []int32 // the number that each has in the matrix
	ranks  []int   // by that number
	first  []int32 // the moves into state v are first[v] to first[v+1] − 1
	from   []int32
	p      []float64
	leave  []float64 // the chance that a state is left
}

// stripes is a matrix cut into runs of rows with about equally many entries, one for each core.
type stripes struct {
	Rows
	pool   parallel.Pool
	starts []int
	// counts has for each stripe the number of its moves into each state, self-loops aside.
	counts [][]int32
}

// newStripes cuts up a matrix that is known to be valid, and counts the moves from the states of a class.
func newStripes(ctx context.Context, m Rows, class []bool, pool parallel.Pool) (*stripes, error) {
	n := min(pool.Workers(), mostStripes)
	s := &stripes{Rows: m, pool: pool, counts: make([][]int32, n)}
	for v := range m.size() {
		for len(s.starts) < n && m.First[v] >= len(m.To)/n*len(s.starts) {
			s.starts = append(s.starts, v)
		}
	}
	for len(s.starts) <= n {
		s.starts = append(s.starts, m.size())
	}
	return s, pool.Each(ctx, "", n, func(_ context.Context, stripe int) error {
		counts := huge.Zeros[int32](m.size())
		for v := s.starts[stripe]; v < s.starts[stripe+1]; v++ {
			if !class[v] {
				continue
			}
			to, p := m.row(v)
			for k, w := range to {
				if int(w) != v && p[k] > 0 {
					counts[w]++
				}
			}
		}
		s.counts[stripe] = counts
		return nil
	})
}

func (s *stripes) movesInto(v int32) (moves int32) {
	for _, counts := range s.counts {
		moves += counts[v]
	}
	return moves
}

// transpose uses up s. Each column lists its moves in the order of the rows, however many stripes there are.
func (s *stripes) transpose(ctx context.Context, class []bool, rank func(int) int) (*columns, error) {
	c := &columns{states: huge.Make[int32](0, s.size()), ranks: huge.Zeros[int](s.size())}
	for v, member := range class {
		c.ranks[v] = rank(v)
		if member {
			c.states = append(c.states, int32(v))
		}
	}
	c.states = sortByKey(c.states, c.ranks)

	number := huge.Zeros[int32](s.size())
	c.first, c.leave = huge.Zeros[int32](len(c.states)+1), huge.Zeros[float64](len(c.states))
	var moves int32
	for v, state := range c.states {
		number[state] = int32(v)
		for _, counts := range s.counts {
			counts[state], moves = moves, moves+counts[state] // a count becomes the place of the stripe's next move
		}
		c.first[v+1] = moves
	}
	c.from, c.p = huge.Zeros[int32](int(moves)), huge.Zeros[float64](int(moves))
	return c, s.pool.Each(ctx, "", len(s.counts), func(_ context.Context, stripe int) error {
		next, sources, chances := s.counts[stripe], c.from, c.p
		for state := s.starts[stripe]; state < s.starts[stripe+1]; state++ {
			if !class[state] {
				continue
			}
			v, leave := number[state], 0.0
			to, p := s.row(state)
			for k, w := range to {
				if int(w) != state && p[k] > 0 {
					sources[next[w]], chances[next[w]] = v, p[k]
					next[w]++
					leave += p[k]
				}
			}
			c.leave[v] = leave
		}
		return nil
	})
}

// inflows sets out[k] to the flow from x into the state lo + k.
func (c *columns) inflows(out, x []float64, lo int) {
	for k := range out {
		from := c.from[c.first[lo+k]:c.first[lo+k+1]]
		p := c.p[c.first[lo+k]:][:len(from)]
		var even, odd float64 // two sums, so that no addition waits for the last
		e := 1
		for ; e < len(from); e += 2 {
			even, odd = even+x[from[e-1]]*p[e-1], odd+x[from[e]]*p[e]
		}
		if e == len(from) {
			even += x[from[e-1]] * p[e-1]
		}
		out[k] = even + odd
	}
}

// inflowsByBlock is inflows for an x that is far outside the cache. It first finds the flows
// of a block of moves, in a loop with no branch, so that the reads wait for memory side by side.
func (c *columns) inflowsByBlock(out, x []float64, lo int) {
	const blockMoves = 1 << 10
	var room [blockMoves]float64
	clear(out)
	v, ends := 0, c.first[lo+1:]
	for start, end := c.first[lo], c.first[lo+len(out)]; start < end; start += blockMoves {
		flows := room[:min(blockMoves, end-start)]
		from, p := c.from[start:][:len(flows)], c.p[start:][:len(flows)]
		for k := range flows {
			flows[k] = x[from[k]] * p[k]
		}
		for k := 0; k < len(flows); {
			inflow, last := out[v], int(ends[v]-start)
			for _, flow := range flows[k:min(last, len(flows))] {
				inflow += flow
			}
			out[v], k = inflow, last
			if last <= len(flows) {
				v++
			}
		}
	}
}

// feeder returns the predecessor that feeds v most under x, or v if none does.
func (c *columns) feeder(x []float64, v int) int32 {
	feeder, strongest := int32(v), 0.0
	for e := c.first[v]; e < c.first[v+1]; e++ {
		fed := x[c.from[e]] * c.p[e]
		if fed > strongest {
			feeder, strongest = c.from[e], fed
		}
	}
	return feeder
}
