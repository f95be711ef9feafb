package solver

import (
	"context"
	"math"

	"github.com/stabcheck/stabcheck/internal/huge"
)

// rebalance is a step of iterative aggregation. It groups the states into
// blocks, solves the chain between the blocks exactly, and scales each block of
// flow to its share. It returns the largest relative change that this made.
func rebalance(ctx context.Context, g *graph, flow, scratch []float64) (float64, error) {
	block, count := basins(g, flow, scratch)
	if count < 2 {
		return 0, nil
	}
	members := make([][]int32, count)
	mass := make([]float64, count)
	total := 0.0
	for v, b := range block {
		if b >= 0 {
			members[b] = append(members[b], int32(v))
			mass[b] += flow[v]
			total += flow[v]
		}
	}
	coarse := &graph{first: []int{0}}
	rates := make([]float64, count)
	for b, states := range members {
		for _, v := range states {
			to, p := g.row(int(v))
			for k, w := range to {
				c, rate := block[w], flow[v]/mass[b]*p[k]
				if c >= 0 && int(c) != b && rate > 0 {
					if rates[c] == 0 {
						coarse.to = append(coarse.to, c)
					}
					rates[c] += rate
				}
			}
		}
		for _, c := range coarse.to[len(coarse.p):] {
			coarse.p, rates[c] = append(coarse.p, rates[c]), 0
		}
		coarse.first = append(coarse.first, len(coarse.to))
	}
	// Early on, or through underflow, flow may not yet join the blocks both ways.
	closed, _ := coarse.toJumps().classes(0)
	if len(closed[0]) < count {
		return 0, nil
	}
	share, err := elimination{maxBytes}.solve(ctx, coarse, nil, new(Result))
	if err != nil {
		return 0, err
	}
	for b := range share {
		share[b] /= coarse.leave[b]
	}
	normalise(share)

	moved := 0.0
	for b, states := range members {
		factor := share[b] * total / mass[b]
		if mass[b] > audible {
			moved = max(moved, math.Abs(factor-1))
		}
		for _, v := range states {
			flow[v] *= factor
		}
	}
	return moved, nil
}

// basins links each state to the predecessor that feeds it most, and numbers the
// components of those links. A nearly closed block feeds itself, so no component
// spans two. A state without flow gets −1.
func basins(g *graph, flow, strongest []float64) (block []int32, count int) {
	const none, unseen, onPath = -1, -2, -3
	source := huge.Zeros[int32](g.size())
	block = huge.Zeros[int32](g.size())
	for v := range block {
		source[v], block[v], strongest[v] = int32(v), unseen, 0
	}
	for v, y := range flow {
		if y < tiny {
			block[v] = none
			continue
		}
		to, p := g.row(v)
		for k, w := range to {
			fed := y * p[k]
			if fed > strongest[w] {
				source[w], strongest[w] = int32(v), fed
			}
		}
	}
	for v := range block {
		u := int32(v)
		for ; block[u] == unseen; u = source[u] {
			block[u] = onPath
		}
		b := block[u]
		if b == onPath {
			b = int32(count)
			count++
		}
		for u = int32(v); block[u] == onPath; u = source[u] {
			block[u] = b
		}
	}
	return block, count
}
