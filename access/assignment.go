package access

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
)

// A weight is a 45-bit mantissa, times a power of two, times a quality in units of 1e-15.
const (
	mantissaBits = 45
	qualityUnits = 1e15
	weightBits   = mantissaBits + 1 + 50
)

// assignment maximises Σ c_i·q_ij over matchings, by shortest augmenting paths
// (the Hungarian method in the form of Jonker and Volgenant). The c_i may span
// thousands of orders of magnitude, and in floating point the large ones would
// round the small ones away. So it works on integers as wide as they need to be.
type assignment struct {
	links      [][]float64
	rows, cols int  // the rows are the smaller side
	byChannel  bool // the rows are channels
	words      int  // the width of every number

	order, shift              []int
	cost, u, v, dist, scratch []uint64
	rowOf, colOf, via, open   []int
}

func newAssignment(links [][]float64) *assignment {
	n, m := len(links), len(links[0])
	a := &assignment{links: links, rows: min(n, m), cols: max(n, m), byChannel: m < n, shift: make([]int, n)}
	a.colOf = make([]int, a.rows)
	a.rowOf, a.via, a.open = make([]int, a.cols), make([]int, a.cols), make([]int, a.cols)
	return a
}

// solve takes ln c_i. A pair that is worth nothing is left out.
func (a *assignment) solve(logC []float64, channel []int) {
	a.weigh(logC)
	for c := range a.rowOf {
		a.rowOf[c] = Idle
	}
	for r := range a.rows {
		a.augment(r)
	}
	idle(channel)
	for r, c := range a.colOf {
		if i, j := a.turn(r, c); a.links[i][j] > 0 && !math.IsInf(logC[i], -1) {
			channel[i] = j
		}
	}
}

// turn maps (row, column) to (loop, channel), and back.
func (a *assignment) turn(r, c int) (int, int) {
	if a.byChannel {
		return c, r
	}
	return r, c
}

func (a *assignment) at(numbers []uint64, k int) wide { return numbers[k*a.words:][:a.words] }

// weigh sets each cost to minus the weight of its pair, and the potentials to zero.
func (a *assignment) weigh(logC []float64) {
	a.order = a.order[:0]
	for i, c := range logC {
		if !math.IsInf(c, -1) {
			a.order = append(a.order, i)
		}
	}
	slices.SortFunc(a.order, func(i, j int) int { return cmp.Compare(logC[i], logC[j]) })

	// Past this gap, all the smaller bidders together cannot outweigh one unit of a larger, so a wider gap changes nothing.
	gap := weightBits + bits.Len(uint(len(logC))) + 2
	exponent := func(i int) float64 { return math.Floor(min(logC[i], 1e300) / math.Ln2) }
	top := 0
	for k, i := range a.order {
		if k > 0 {
			top += int(min(exponent(i)-exponent(a.order[k-1]), float64(gap)))
		}
		a.shift[i] = top
	}
	a.words = (top+gap)/64 + 1
	zeros := func(s []uint64, count int) []uint64 { return append(s[:0], make([]uint64, count*a.words)...) }
	a.cost, a.scratch = zeros(a.cost, a.rows*a.cols), zeros(a.scratch, 3)
	a.u, a.v, a.dist = zeros(a.u, a.rows), zeros(a.v, a.cols), zeros(a.dist, a.cols)

	zero := a.at(a.scratch, 0)
	for _, i := range a.order {
		mantissa := uint64(math.Exp2(min(logC[i], 1e300)/math.Ln2-exponent(i)) * (1 << mantissaBits))
		for j, q := range a.links[i] {
			if q > 0 {
				r, c := a.turn(i, j)
				cost := a.at(a.cost, r*a.cols+c)
				cost.setProduct(mantissa, uint64(max(1, int64(q*qualityUnits+0.5))), a.shift[i])
				cost.sub(zero, cost)
			}
		}
	}
}

// augment matches one more row, along the shortest path to a free column.
func (a *assignment) augment(start int) {
	for c := range a.open {
		a.open[c] = c
	}
	reach, base, trial := a.at(a.scratch, 0), a.at(a.scratch, 1), a.at(a.scratch, 2)
	clear(reach)
	open, end := a.open, Idle
	for r := start; r != Idle; r = a.rowOf[end] {
		base.sub(reach, a.at(a.u, r))
		costs := a.cost[r*a.cols*a.words:]
		var nearest int
		var least wide
		for k, c := range open {
			dist := a.at(a.dist, c)
			trial.addSub(base, a.at(costs, c), a.at(a.v, c))
			if r == start || trial.less(dist) {
				copy(dist, trial)
				a.via[c] = r
			}
			if k == 0 || dist.less(least) {
				nearest, least = k, dist
			}
		}
		copy(reach, least)
		end = open[nearest]
		open[nearest], open[len(open)-1] = open[len(open)-1], end
		open = open[:len(open)-1]
	}
	clear(trial)
	a.at(a.u, start).addSub(a.at(a.u, start), reach, trial)
	for _, c := range a.open[len(open)+1:] {
		u, v := a.at(a.u, a.rowOf[c]), a.at(a.v, c)
		u.addSub(u, reach, a.at(a.dist, c))
		v.addSub(v, a.at(a.dist, c), reach)
	}
	for r := Idle; r != start; {
		r = a.via[end]
		a.rowOf[end] = r
		a.colOf[r], end = end, a.colOf[r]
	}
}

// wide is an integer in two's complement, least word first.
type wide []uint64

// setProduct sets z, which must be zero, to x·y·2^shift.
func (z wide) setProduct(x, y uint64, shift int) {
	hi, lo := bits.Mul64(x, y)
	k, s := shift/64, shift%64
	z[k], z[k+1] = lo<<s, hi<<s|lo>>(64-s)
	if k+2 < len(z) {
		z[k+2] = hi >> (64 - s)
	}
}

func (z wide) sub(x, y wide) {
	var borrow uint64
	for k := range z {
		z[k], borrow = bits.Sub64(x[k], y[k], borrow)
	}
}

// addSub sets z to x + y − w.
func (z wide) addSub(x, y, w wide) {
	var sum, carry, borrow uint64
	for k := range z {
		sum, carry = bits.Add64(x[k], y[k], carry)
		z[k], borrow = bits.Sub64(sum, w[k], borrow)
	}
}

func (z wide) less(y wide) bool {
	var top, borrow uint64
	for k := range z {
		top, borrow = bits.Sub64(z[k], y[k], borrow)
	}
	return int64(top) < 0
}
