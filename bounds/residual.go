package bounds

import (
	"context"
	"errors"
	"math"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/tail"
	"github.com/stabcheck/stabcheck/solver"
)

const (
	// lookEvery is how many states pass between two looks at the context.
	lookEvery = 1 << 12
	// The solver is asked for a relative accuracy between these.
	finestAccuracy, roughestAccuracy = 1e-13, 1e-6
)

// excursions bounds what the true chain does while a truncated one does not follow it.
type excursions struct {
	share float64 // of all slots
	// jumps is how often in a slot the potential h may change otherwise than the truncated chain says.
	jumps float64
	// mean bounds the long-run mean of a quantity that counts only in those slots.
	mean func(quantity) float64
}

// poisson is Poisson's equation for every quantity, on a truncated chain.
type poisson struct {
	*prover
	cut
	space space
	f     *mat.Dense // by state and quantity
	// away is nil for a box, whose excursions are its edge and all beyond.
	away     *excursions
	accuracy float64
	merged   float64 // the most moves that were added up into one entry of the matrix
}

func (p *prover) newPoisson(s space, c cut) *poisson {
	e := &poisson{prover: p, cut: c, space: s, f: mat.NewDense(s.States(), len(p.quantities), nil)}
	e.accuracy = min(max(p.Tolerance*1e-4, finestAccuracy), roughestAccuracy)
	byAge := make([][]float64, len(p.quantities))
	for k, q := range p.quantities {
		for age := range c.caps[q.loop] + 1 {
			byAge[k] = append(byAge[k], p.value(q, age))
		}
	}
	ages := make([]int, len(c.caps))
	for state := range s.States() {
		s.Ages(state, ages)
		row := e.f.RawRowView(state)
		for k, q := range p.quantities {
			row[k] = byAge[k][ages[q.loop]]
		}
	}
	return e
}

func (e *poisson) solve(ctx context.Context) (*solver.Potential, error) {
	return e.potential(ctx, e.space.Matrix(), e.f, e.accuracy)
}

// potential solves Poisson's equation as well as the work that is left allows. Its callers measure what any h is worth.
func (p *prover) potential(ctx context.Context, moves *sparse.CSR, f *mat.Dense, accuracy float64) (*solver.Potential, error) {
	const mostShare = 0.5 // so that a later chain has some
	h, err := solver.PoissonWithin(ctx, moves, f, accuracy, mostShare*p.workLeft)
	if err != nil && !errors.Is(err, solver.ErrNotConverged) {
		return nil, err
	}
	p.workLeft -= h.Work
	return h, nil
}

// enclose turns any h and gains, right or wrong, into intervals that hold.
//
// The long-run mean of f is that of f + Ph − h. Off the edge, one pass shows
// that this lies within ε·(cost + floor) of the gains, where cost is the state's
// total stage cost. On an excursion it is f, and each jump adds at most span(h).
func (e *poisson) enclose(ctx context.Context, h *solver.Potential) ([]Interval, error) {
	loops, width := len(e.caps), len(e.quantities)
	floor := floats.Sum(h.Most[:loops])
	if !(floor > 0 && floor < math.Inf(1)) {
		floor = 1
	}
	epsilon, low, high := make([]float64, width), make([]float64, width), make([]float64, width)
	sum, size, ages := make([]float64, width), make([]float64, width), make([]int, loops)
	moves, edged := e.space.Matrix().RawMatrix(), false
	for state := range e.space.States() {
		if state%lookEvery == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		here, f := h.H.RawRowView(state), e.f.RawRowView(state)
		for k, x := range here {
			low[k], high[k] = min(low[k], x), max(high[k], x)
		}
		if e.space.Ages(state, ages); e.onEdge(ages) {
			edged = true
			continue
		}
		copy(sum, f)
		copy(size, f)
		lo, hi := moves.Indptr[state], moves.Indptr[state+1]
		for m := lo; m < hi; m++ {
			for k, x := range h.H.RawRowView(moves.Ind[m]) {
				term := moves.Data[m] * (x - here[k])
				sum[k], size[k] = sum[k]+term, size[k]+math.Abs(term)
			}
		}
		rounding := roundingOf(float64(hi-lo)+e.merged, loops)
		weight := floats.Sum(f[:loops]) + floor
		for k, g := range sum {
			epsilon[k] = max(epsilon[k], (max(g-h.Most[k], h.Least[k]-g, 0)+rounding*size[k])/weight)
		}
	}

	away := e.away
	if edged {
		away = e.pastEdge(e.cut)
	}
	intervals := make([]Interval, width)
	for k, q := range e.quantities {
		intervals[k] = Interval{Lower: h.Least[k], Upper: max(h.Most[k], 0)}
		if span := high[k] - low[k]; away != nil {
			intervals[k].Lower -= (away.jumps*span + away.share*max(h.Least[k], 0)) * (1 + sumRounding)
			intervals[k].Upper += away.jumps*span + away.mean(q)
		}
	}
	// The mean weight comes from the cost's own bound, cost ≤ Σ upper + Σ ε·(cost + floor).
	weight := e.total().Upper + floor
	if share := floats.Sum(epsilon[:loops]); share < 0.5 {
		weight = min(weight, (sumOf(intervals[:loops]).Upper+floor)/(1-share))
	}
	for k := range intervals {
		slack := epsilon[k] * weight * (1 + sumRounding)
		intervals[k].Lower -= slack
		intervals[k].Upper += slack
	}
	total := sumOf(intervals[:loops])
	unmixed := floats.Sum(h.Most[:loops]) - floats.Sum(h.Least[:loops]) + 2*floats.Sum(epsilon[:loops])*weight
	e.depthIsEnough = unmixed > (total.Upper-total.Lower)/2
	return intervals, nil
}

// roundingOf bounds the relative error of a sum over so many moves. The chance
// of a move is a product of at most one factor for each loop, each within linkRounding.
func roundingOf(moves float64, loops int) float64 {
	return (moves+4)*0x1p-52 + float64(loops)*linkRounding
}

// outcomes returns the most outcomes that a slot can have.
func (p *prover) outcomes() float64 {
	return math.Exp2(float64(min(len(p.net.Loops), p.net.Channels())))
}

// pastEdge bounds the excursions from a box. There a quantity is at most its ceiling at the cap, plus an excess.
func (p *prover) pastEdge(c cut) *excursions {
	share := outside(p.tail, c)
	return &excursions{share: share, jumps: share, mean: func(q quantity) float64 {
		return share*p.ceiling(q, c.caps[q.loop]) + p.excess(q, c)
	}}
}

// excess bounds the mean of what a quantity gains past its loop's cap.
func (p *prover) excess(q quantity, c cut) float64 {
	switch limit := c.caps[q.loop]; {
	case c.exact[q.loop] || q.deadline && q.age < limit:
		return 0
	case q.deadline:
		return above(p.tail.Log(q.loop, q.age+1))
	default:
		return above(p.tail.LogExcess(q.loop, q.figure, limit))
	}
}

// value returns a quantity at an age. A loop that never transmits is older than any.
func (p *prover) value(q quantity, age int) float64 {
	if p.silent[q.loop] {
		age = math.MaxInt
	}
	switch {
	case !q.deadline:
		return math.Exp(q.figure.Log(p.net.Loops[q.loop].Plant, age))
	case age > q.age:
		return 1
	}
	return 0
}

// ceiling returns the greatest value of a quantity up to an age.
func (p *prover) ceiling(q quantity, age int) float64 {
	if q.deadline || p.silent[q.loop] {
		return p.value(q, age)
	}
	return math.Exp(q.figure.LogCeiling(p.net.Loops[q.loop].Plant, age))
}

// quantity is a function of one loop's age that is never negative.
type quantity struct {
	loop     int
	figure   tail.Figure
	deadline bool // the indicator of a greater age than age, in place of the figure
	age      int
}
