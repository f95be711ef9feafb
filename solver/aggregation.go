package solver

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/stabcheck/stabcheck/internal/huge"
	"github.com/stabcheck/stabcheck/internal/parallel"
)

const (
	// noBlock is the block of a state without flow.
	noBlock = -1
	// The rates between up to fewBlocks of a large graph are summed in full tables, one for each of rateStripes runs of states.
	fewBlocks, rateStripes = 256, 8
)

// blocks is a graph's states in groups, and the flow in each.
type blocks struct {
	of   []int32
	mass []float64
}

// rebalance is a step of iterative aggregation. It groups the states into blocks, solves the chain
// between the blocks exactly, and scales each block of flow to its share. It returns the largest
// relative change that this made. Feeder has for each state the predecessor that feeds it most.
func rebalance(ctx context.Context, g *graph, flow []float64, feeder []int32, pool parallel.Pool) (float64, error) {
	b := basins(flow, feeder)
	count := len(b.mass)
	if count < 2 {
		return 0, nil
	}
	coarse, err := b.chainBetween(ctx, g, flow, pool)
	if err != nil {
		return 0, err
	}
	// Early on, or through underflow, flow may not yet join the blocks both ways.
	closed, _ := coarse.toJumps().classes(0)
	if len(closed[0]) < count {
		return 0, nil
	}
	factors, err := elimination{maxBytes}.solve(ctx, coarse, nil, new(Result))
	if err != nil {
		return 0, err
	}
	floats.Div(factors, coarse.leave)
	normalise(factors)

	moved, total := 0.0, floats.Sum(b.mass)
	for k, mass := range b.mass {
		factors[k] *= total / mass
		if mass > audible {
			moved = max(moved, math.Abs(factors[k]-1))
		}
	}
	for v, block := range b.of {
		if block != noBlock {
			flow[v] *= factors[block]
		}
	}
	return moved, nil
}

// chainBetween returns the rates at which the flow of each block enters the others.
func (b blocks) chainBetween(ctx context.Context, g *graph, flow []float64, pool parallel.Pool) (*graph, error) {
	if len(b.mass) > fewBlocks || len(g.to) < stagedMoves {
		return b.chainBetweenMany(g, flow), nil
	}
	count := len(b.mass)
	tables := make([][]float64, rateStripes)
	err := pool.Each(ctx, "", rateStripes, func(_ context.Context, stripe int) error {
		table := make([]float64, count*(count+1)) // a row's first entry takes the moves to noBlock
		for v := stripe * g.size() / rateStripes; v < (stripe+1)*g.size()/rateStripes; v++ {
			if b.of[v] == noBlock {
				continue
			}
			rates, share := table[int(b.of[v])*(count+1):], flow[v]/b.mass[b.of[v]]
			to, p := g.row(v)
			for k, w := range to {
				rates[b.of[w]+1] += share * p[k]
			}
		}
		tables[stripe] = table
		return nil
	})
	if err != nil {
		return nil, err
	}
	for _, table := range tables[1:] {
		floats.Add(tables[0], table)
	}
	coarse := &graph{first: []int{0}}
	for from := range count {
		for to, rate := range tables[0][from*(count+1)+1:][:count] {
			if to != from && rate > 0 {
				coarse.to, coarse.p = append(coarse.to, int32(to)), append(coarse.p, rate)
			}
		}
		coarse.first = append(coarse.first, len(coarse.to))
	}
	return coarse, nil
}

// chainBetweenMany takes one block at a time, and needs no table.
func (b blocks) chainBetweenMany(g *graph, flow []float64) *graph {
	members := make([][]int32, len(b.mass))
	for v, block := range b.of {
		if block != noBlock {
			members[block] = append(members[block], int32(v))
		}
	}
	coarse, rates := &graph{first: []int{0}}, make([]float64, len(b.mass))
	for from, states := range members {
		for _, v := range states {
			share := flow[v] / b.mass[from]
			to, p := g.row(int(v))
			for k, w := range to {
				block, rate := b.of[w], share*p[k]
				if block == noBlock || int(block) == from || rate == 0 {
					continue
				}
				if rates[block] == 0 {
					coarse.to = append(coarse.to, block)
				}
				rates[block] += rate
			}
		}
		for _, block := range coarse.to[len(coarse.p):] {
			coarse.p, rates[block] = append(coarse.p, rates[block]), 0
		}
		coarse.first = append(coarse.first, len(coarse.to))
	}
	return coarse
}

// feeders returns for each state the predecessor that feeds it most, or the state itself if none does. Strongest is scratch space.
func (g *graph) feeders(flow, strongest []float64) []int32 {
	feeder := ownNumbers(g.size())
	clear(strongest)
	for v, y := range flow {
		if y < tiny {
			continue
		}
		to, p := g.row(v)
		for k, w := range to {
			fed := y * p[k]
			if fed > strongest[w] {
				feeder[w], strongest[w] = int32(v), fed
			}
		}
	}
	return feeder
}

func ownNumbers(n int) []int32 {
	numbers := huge.Zeros[int32](n)
	for v := range numbers {
		numbers[v] = int32(v)
	}
	return numbers
}

// basins links each state to its feeder, and makes a block of each component
// of those links. A nearly closed set of states feeds itself, so no block spans two.
func basins(flow []float64, feeder []int32) blocks {
	const unseen, onPath = noBlock - 1, noBlock - 2
	b := blocks{of: huge.Zeros[int32](len(flow))}
	for v, y := range flow {
		b.of[v] = unseen
		if y < tiny {
			b.of[v] = noBlock
		}
	}
	for v := range b.of {
		u := int32(v)
		for ; b.of[u] == unseen; u = feeder[u] {
			b.of[u] = onPath
		}
		block := b.of[u]
		if block == onPath {
			block, b.mass = int32(len(b.mass)), append(b.mass, 0)
		}
		for u = int32(v); b.of[u] == onPath; u = feeder[u] {
			b.of[u] = block
		}
		if block != noBlock {
			b.mass[block] += flow[v]
		}
	}
	return b
}
