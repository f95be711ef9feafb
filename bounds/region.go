package bounds

import (
	"context"
	"math"

	"github.com/james-bowman/sparse"
)

// region is a set of likely states, which no lossless slot leaves. Its chain
// moves as the true one does, but takes the lossless move in place of any exit.
type region struct {
	*stepper
	keys  []stateKey
	index map[stateKey]int32
	p     *sparse.CSR
	exit  []float64 // the chance of leaving, from each state
	// The first states are the seeds. weight is a rough long-run law, which only guides the growth.
	seeds  int
	weight []float64
}

const (
	// longestPath is the most lossless slots that are followed from one state.
	longestPath = 4096
	// restartChance keeps some weight on every seed, so that the region grows around each.
	restartChance = 0.02
	// weighings is the number of sweeps that renew the weights after each growth.
	weighings = 8
)

func newRegion(s *stepper, seeds []stateKey) *region {
	r := &region{stepper: s, index: map[stateKey]int32{}}
	for _, key := range seeds {
		r.admit(key)
	}
	r.seeds = len(r.keys)
	for state := range r.weight {
		r.weight[state] = 1 / float64(r.seeds)
	}
	return r
}

func (r *region) States() int                { return len(r.keys) }
func (r *region) Matrix() *sparse.CSR        { return r.p }
func (r *region) Ages(state int, ages []int) { r.decode(r.keys[state], ages) }

// admit adds a state with all that follow it without a loss, unless they run into the edge.
func (r *region) admit(key stateKey) bool {
	before := len(r.keys)
	for len(r.keys)-before < longestPath {
		if _, known := r.index[key]; known {
			r.weight = append(r.weight, make([]float64, len(r.keys)-before)...)
			return true
		}
		if !r.assign(key) {
			break
		}
		r.index[key], r.keys = int32(len(r.keys)), append(r.keys, key)
		key, _ = r.lossless()
	}
	r.shrinkTo(before)
	return false
}

func (r *region) shrinkTo(states int) {
	for _, key := range r.keys[states:] {
		delete(r.index, key)
	}
	r.keys, r.weight = r.keys[:states], r.weight[:states]
}

// grow admits the target of every move whose long-run frequency is at least the threshold, builds
// the chain afresh, and weighs it. If that would take more states than most, it changes nothing.
func (r *region) grow(ctx context.Context, threshold float64, most int) (fits bool, err error) {
	old := len(r.keys)
	for state := 0; state < len(r.keys); state++ {
		if len(r.keys) > most || state%lookEvery == 0 && ctx.Err() != nil {
			r.shrinkTo(old)
			return false, ctx.Err()
		}
		weight := r.weight[state]
		if weight < threshold || state < len(r.exit) && weight*r.exit[state] < threshold {
			continue
		}
		r.assign(r.keys[state])
		r.findMoves()
		for m, key := range r.to {
			flow := weight * r.chance[m]
			if flow < threshold || !r.admit(key) {
				continue
			}
			if to := int(r.index[key]); to >= old {
				r.weight[to] += flow
			}
		}
	}
	if err := r.build(ctx); err != nil {
		return false, err
	}
	r.weigh()
	return true, nil
}

func (r *region) build(ctx context.Context) error {
	n, moves := len(r.keys), 0
	if r.p != nil {
		moves = int(float64(r.p.NNZ()) * float64(n) / float64(len(r.exit)) * 1.1)
	}
	r.p, r.exit = nil, make([]float64, n)
	first, to, p := make([]int, 1, n+1), make([]int, 0, moves), make([]float64, 0, moves)
	for state, key := range r.keys {
		if state%lookEvery == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		r.assign(key)
		r.findMoves()
		for m, key := range r.to {
			if target, inside := r.index[key]; inside {
				to, p = append(to, int(target)), append(p, r.chance[m])
			} else {
				r.exit[state] += r.chance[m]
			}
		}
		p[first[state]] += r.exit[state]
		first = append(first, len(to))
	}
	r.p = sparse.NewCSR(n, n, first, to, p)
	return nil
}

// weigh moves the weights towards the long-run law of the chain that now and then restarts from a seed.
// Most moves ascend, so a sweep passes each weight on at once.
func (r *region) weigh() {
	moves := r.p.RawMatrix()
	inflow := make([]float64, len(r.weight))
	for sweep := range weighings {
		total := 0.0
		for state := range r.weight {
			if sweep > 0 {
				r.weight[state] = inflow[state]
				if state < r.seeds {
					r.weight[state] += restartChance / float64(r.seeds)
				}
			}
			weight := r.weight[state]
			inflow[state], total = 0, total+weight
			for m := moves.Indptr[state]; m < moves.Indptr[state+1]; m++ {
				if to := moves.Ind[m]; sweep > 0 || to <= state {
					inflow[to] += weight * moves.Data[m]
				}
			}
		}
		for state := range r.weight {
			r.weight[state], inflow[state] = r.weight[state]/total, inflow[state]/total
		}
	}
}

// roughExitRate estimates the exits in a slot.
func (r *region) roughExitRate() (rate float64) {
	for state, chance := range r.exit {
		rate += r.weight[state] * chance
	}
	return rate
}

// oldestAtExit bounds each loop's age in the slot after an exit.
func (r *region) oldestAtExit() []int {
	oldest, ages := make([]int, len(r.caps)), make([]int, len(r.caps))
	for state := range r.keys {
		r.Ages(state, ages)
		for i, age := range ages {
			oldest[i] = max(oldest[i], age+1)
			if age == r.caps[i] {
				oldest[i] = math.MaxInt32 // it stands for every greater age
			}
		}
	}
	return oldest
}
