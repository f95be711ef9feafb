package bounds

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/chain"
	"github.com/stabcheck/stabcheck/internal/tail"
)

const (
	// mostRegionLoops is where even a box of three ages has too many states for a funnel.
	mostRegionLoops = 16
	// funnelPerState is the states of the funnel's box that a state of the budget pays for.
	funnelPerState = 4
	// lookupsPerState is the moves, kept or not, that it pays for in one build of the region,
	// and productsPerState the multiplications in one sweep. Both keep the default under half a minute.
	lookupsPerState, productsPerState = 8, 22
	// reentryRisk is the most exits that may be expected to follow a return, over those of the safest state.
	reentryRisk = 0.25
)

// regionProof encloses the means on a region of likely states. The rate of exits from it is
// bounded on the region itself, and the length of an excursion by a funnel. docs/theory.md has the argument.
type regionProof struct {
	*prover
	anyStart *tail.Bound
	funnel   *funnel
	region   *region
	// enoughRate is the greatest rate of exits that may yet promise the width wanted.
	enoughRate float64
}

// narrowOnRegion narrows the intervals on the largest region that is needed and fits, if the network has a funnel.
func (p *prover) narrowOnRegion(ctx context.Context, settled []int) error {
	r, err := p.newRegionProof(ctx, settled)
	if r == nil || err != nil {
		return err
	}
	if err := r.growRegion(ctx); err != nil || r.region.p == nil {
		return err
	}
	p.Progress(0)
	away, err := r.boundExcursions(ctx)
	if away == nil || err != nil {
		return err
	}
	return p.narrowWith(ctx, r.equation(away))
}

// equation sets up Poisson's equation on the region, to be solved no better than the excursions make worth while.
func (r *regionProof) equation(away *excursions) *poisson {
	e := r.newPoisson(r.region, r.region.cut)
	e.away, e.merged = away, r.outcomes()
	e.accuracy = max(e.accuracy, min(1e-2*r.widthFrom(away), roughestAccuracy))
	return e
}

// newRegionProof returns nil where no funnel fits the budget.
func (p *prover) newRegionProof(ctx context.Context, settled []int) (*regionProof, error) {
	if len(settled) > mostRegionLoops || math.Exp2(float64(len(settled))) > float64(p.Budget.States) {
		return nil, nil
	}
	anyStart, err := p.tail.FromAnyStart(ctx)
	if err != nil {
		return nil, err
	}
	r := &regionProof{prover: p, anyStart: anyStart}
	box, outer := r.funnelBox(settled), r.outerCut(settled)
	if box.caps == nil || outer.caps == nil {
		return nil, nil
	}
	for i, limit := range box.caps {
		if limit > outer.caps[i] || box.exact[i] && !outer.exact[i] {
			return nil, nil
		}
	}
	most := min(p.Budget.States, int(p.Budget.Bytes/bytesPerKey))
	r.funnel, err = newFunnel(ctx, newStepper(p.net, p.links, outer), box, 1-outside(anyStart, box)*(1+sumRounding), most)
	if r.funnel == nil || err != nil {
		return nil, err
	}
	seeds := r.funnel.cycles(ctx, most)
	r.region = newRegion(r.funnel.stepper, seeds)
	if r.region.States() == 0 {
		return nil, ctx.Err()
	}
	return r, nil
}

// bytesPerKey is about what a state takes in a map and a list.
const bytesPerKey = 100

// funnelBox returns the smallest box that holds the chain half the time, or failing
// that the largest which fits the budget, if it is of any use. Otherwise it has no caps.
func (r *regionProof) funnelBox(settled []int) (box cut) {
	const enough, useless = 0.5, 0.99
	for level := -0.1; level > -maxLog; level -= 0.1 {
		next := cutAt(r.anyStart, level, settled)
		if next.inside() > funnelPerState*float64(r.Budget.States) {
			break
		}
		chance := outside(r.anyStart, next)
		if chance < useless {
			box = next
		}
		if chance <= enough {
			break
		}
	}
	return box
}

// outerCut returns the deepest cut whose states have keys, and whose figures are within float64.
func (r *regionProof) outerCut(settled []int) (outer cut) {
	for level := -1.0; level > -maxLog; level *= 1.1 {
		next := cutAt(r.anyStart, level, settled)
		if next.volume() > math.MaxInt64 || !r.representable(next) {
			break
		}
		outer = next
	}
	return outer
}

// growRegion lowers the threshold until the rough rate of exits promises the tolerance, or the budget is spent.
func (r *regionProof) growRegion(ctx context.Context) error {
	const (
		boldest, meekest = 8.0, 1.1 // the factors by which the threshold may fall
		// The states multiply by about this power of that factor.
		statesPower = 0.6
		margin      = 4 // between the rough width and the tolerance
		lowest      = 1e-40
		fullEnough  = 1.5 // the room to grow for which another build does not pay
	)
	// The ages past the tail's table leave some width, however rare the exits.
	wanted := max(r.Tolerance/margin, 2*r.widthFrom(r.excursions(lowest, 1)))
	r.enoughRate = 1
	threshold, factor := 0.1/float64(r.region.seeds), boldest
	for factor > meekest && threshold > lowest {
		fits, err := r.region.grow(ctx, threshold/factor, r.mostStates())
		if err != nil {
			return err
		}
		if !fits {
			factor = math.Sqrt(factor)
			continue
		}
		room := float64(r.mostStates()) / float64(r.region.States())
		r.Progress(0)
		if factor < boldest && room < fullEnough || r.promisesWidth(ctx, wanted) {
			break
		}
		threshold, factor = threshold/factor, min(boldest, math.Pow(room, 1/statesPower))
	}
	return nil
}

// mostStates returns the size that the budget allows the region, were it to keep its moves for each state.
func (r *regionProof) mostStates() int {
	moves, width := 1.0, float64(len(r.quantities)+1)
	if built := r.region.p; built != nil {
		moves = float64(built.NNZ()) / float64(len(r.region.exit))
	}
	work := float64(max(r.Budget.States, chain.DefaultStates))
	return int(min(float64(r.Budget.States), lookupsPerState*work/(r.outcomes()+4), productsPerState*work/((moves+4)*width),
		float64(r.Budget.Bytes)/(2*bytesPerKey+48*moves+16*width)))
}

// promisesWidth guesses whether the region would give intervals of that relative width.
func (r *regionProof) promisesWidth(ctx context.Context, width float64) bool {
	rate := r.region.roughExitRate()
	if rate > r.enoughRate {
		return false
	}
	slots := r.funnel.meanReturn(ctx, func(key stateKey) bool {
		state, inside := r.region.index[key]
		return inside && r.region.exit[state] < reentryRisk/4
	})
	const fairShare = 1e-3 // above which the region is too young for a guess to hold
	if !(rate*slots < fairShare) {
		return false
	}
	// A guess sums over every age, and is dear. The width falls no faster than the rate, which says when to guess again.
	guess := r.widthFrom(r.excursions(rate, slots))
	r.enoughRate = rate * width / guess
	return guess <= width
}

// widthFrom guesses the greatest relative width that the excursions alone would give an interval.
func (r *regionProof) widthFrom(away *excursions) (width float64) {
	for k, q := range r.quantities {
		scale := r.intervals[k].Lower
		if q.deadline {
			scale = max(scale, narrowProbability/r.Tolerance)
		}
		// The variances are many, and their widths follow that of their loop's cost.
		if scale > 0 && q.figure <= tail.Trace {
			width = max(width, away.mean(q)/scale)
		}
	}
	return width
}

// boundExcursions proves how often the chain leaves the region, and how long it stays away. It returns nil if it cannot.
//
// With u from Poisson's equation for the chance of exit, the rate of exits is at most the
// greatest of exit + Pu − u, plus itself times the most that an excursion can raise u.
// An excursion is taken to last until the chain is at a state of low u.
func (r *regionProof) boundExcursions(ctx context.Context) (*excursions, error) {
	exit := r.region.exit
	accuracy := min(max(r.region.roughExitRate()/10, finestAccuracy), roughestAccuracy)
	solved, err := r.potential(ctx, r.region.p, mat.NewDense(len(exit), 1, exit), accuracy)
	if err != nil {
		return nil, err
	}
	return r.excursionsFrom(ctx, mat.Col(nil, 0, solved.H)), ctx.Err()
}

// excursionsFrom is sound for any u.
func (r *regionProof) excursionsFrom(ctx context.Context, u []float64) *excursions {
	const underflow = 1e-300 // covers the exits whose chance is too small for a float64
	moves, rounding := r.region.p.RawMatrix(), roundingOf(2*r.outcomes(), len(r.net.Loops))
	greatest := 0.0
	for state, exit := range r.region.exit {
		sum, size := exit, exit
		for m := moves.Indptr[state]; m < moves.Indptr[state+1]; m++ {
			term := moves.Data[m] * (u[moves.Ind[m]] - u[state])
			sum, size = sum+term, size+math.Abs(term)
		}
		greatest = max(greatest, sum+rounding*size)
	}
	lowest := slices.Min(u)
	slots := r.funnel.meanReturn(ctx, func(key stateKey) bool {
		state, inside := r.region.index[key]
		return inside && u[state]-lowest <= reentryRisk
	})
	rate := (greatest + underflow) / (1 - reentryRisk) * (1 + sumRounding)
	if !(rate*slots < 1) {
		return nil
	}
	return r.excursions(rate, slots)
}

// excursions bounds what happens away from the region, given the exits in a slot and their mean length.
func (r *regionProof) excursions(rate, slots float64) *excursions {
	away := tail.Excursions{Rate: rate, Share: min(1, rate*slots), AnyStart: r.anyStart}
	oldest := r.region.oldestAtExit()
	return &excursions{share: away.Share, jumps: rate, mean: func(q quantity) float64 {
		if q.deadline {
			return above(r.tail.LogAway(q.loop, q.age+1, oldest[q.loop], away))
		}
		return above(r.tail.LogMeanAway(q.loop, q.figure, oldest[q.loop], away))
	}}
}
