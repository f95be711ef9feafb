package bounds

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/chain"
)

const (
	// narrowProbability is a width that no probability's interval need beat.
	narrowProbability = 1e-11
	// workPerState is what a state of the budget may cost in a sweep, in multiplications.
	workPerState = 40
	// solverWorkPerState is what it may cost in all the sweeps of all chains: about half a minute at the default.
	solverWorkPerState = 2400
	// rounds is the most chains that are solved.
	rounds = 4
)

const depthDoesNotHelp = "deeper chains do not narrow it: the tolerance is near rounding, or the chain mixes very slowly or has classes with different costs"

// deepen narrows the intervals with chains, each cut where the last one says that the tolerance is met.
func (p *prover) deepen(ctx context.Context) error {
	p.proof.Shortfall = "the network is too large for a proof on a chain within the budget, so the interval comes from the bounds that need none"
	if p.shortBy() <= 1 {
		return nil
	}
	if done, err := p.tryFinite(ctx); done || err != nil {
		return err
	}
	settled := p.settledAges()
	level, target := 0.0, p.Tolerance/30
	for round := range rounds {
		p.Progress(0)
		var c cut
		full := false
		for !full && (c.caps == nil || p.predict(c) > target) {
			next := cutAt(p.tail, level*1.005-0.25, settled)
			if full = level < -maxLog || !p.fits(next); !full {
				c, level = next, level*1.005-0.25
			}
		}
		if full {
			return p.spendBudget(ctx, c, settled)
		}
		if slices.Equal(c.caps, p.proof.Caps) {
			break
		}
		before := p.shortBy()
		if err := p.narrowOnBox(ctx, c); err != nil {
			return err
		}
		p.proof.Shortfall = depthDoesNotHelp
		short := p.shortBy()
		if short <= 1 || round > 0 && short > before/2 && short < math.Inf(1) {
			break
		}
		target = p.predict(c) / min(4*short, 1e12)
	}
	return nil
}

// spendBudget is the last round, where no box that would meet the tolerance fits. It tries
// a region of likely states, and then the largest box, if that promises to do better.
func (p *prover) spendBudget(ctx context.Context, largest cut, settled []int) error {
	const mostOutside = 0.1 // past which a box says nothing
	if err := p.narrowOnRegion(ctx, settled); err != nil {
		return err
	}
	worthSolving := largest.caps != nil && !slices.Equal(largest.caps, p.proof.Caps) && outside(p.tail, largest) <= mostOutside
	if worthSolving && p.shortBy() > 1 && (p.proof.States == 0 || p.predict(largest) < p.shortBy()*p.Tolerance) {
		if err := p.narrowOnBox(ctx, largest); err != nil {
			return err
		}
	}
	if p.depthIsEnough {
		p.proof.Shortfall = depthDoesNotHelp
	} else if p.proof.States > 0 {
		p.proof.Shortfall = "a deeper chain would not fit the budget, or float64; allow more states and memory, or a wider tolerance"
	}
	return nil
}

func (p *prover) narrowOnBox(ctx context.Context, c cut) error {
	b, err := newBox(ctx, p.net, c)
	if err != nil {
		return err
	}
	return p.narrowWith(ctx, p.newPoisson(b, c))
}

// shortBy returns the factor by which the widest interval misses the tolerance.
func (p *prover) shortBy() (worst float64) {
	for k, v := range p.intervals {
		short := v.Width() / p.Tolerance
		if p.quantities[k].deadline {
			short = min(short, (v.Upper-v.Lower)/narrowProbability)
		}
		worst = max(worst, short)
	}
	return worst
}

func (p *prover) narrowWith(ctx context.Context, e *poisson) error {
	h, err := e.solve(ctx)
	if err != nil {
		return err
	}
	intervals, err := e.enclose(ctx, h)
	for k, v := range intervals {
		p.intervals[k].narrow(v)
	}
	for i, limit := range e.caps {
		p.oldest[i] = max(p.oldest[i], limit)
	}
	p.proof.States, p.proof.Caps = e.space.States(), e.caps
	return err
}

// tryFinite serves perfect links, with which the true chain may be finite. No
// excursion then returns anywhere new, and the states that it reaches are enough.
func (p *prover) tryFinite(ctx context.Context) (done bool, err error) {
	n := len(p.net.Loops)
	if !p.hasPerfectLink() || n > 200 {
		return false, nil
	}
	c := cut{slices.Repeat([]int{p.tail.Horizon}, n), make([]bool, n)}
	budget := chain.Budget{States: min(p.Budget.States, 1<<20/len(p.quantities)), Bytes: min(p.Budget.Bytes, 64<<20)}
	reached, err := chain.Saturated(ctx, p.net, access.NewTimers(p.net), c.caps, budget)
	if errors.Is(err, chain.ErrTooLarge) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	ages := make([]int, n)
	for state := range reached.States() {
		if reached.Ages(state, ages); c.onEdge(ages) {
			return false, nil
		}
	}
	p.proof.Shortfall = "the tolerance is near rounding"
	return true, p.narrowWith(ctx, p.newPoisson(reached, c))
}

func (p *prover) hasPerfectLink() bool {
	for i := range p.net.Loops {
		if p.links.Best(i) == 1 {
			return true
		}
	}
	return false
}

// predict guesses the relative width that a cut gives, up to a factor that a solve reveals.
func (p *prover) predict(c cut) float64 {
	top := 0.0
	for i, limit := range c.caps {
		top += p.ceiling(p.quantities[i], limit)
	}
	return outside(p.tail, c) * max(1, top/max(p.total().Lower, 1e-300))
}

func (p *prover) fits(c cut) bool {
	states, budget := c.volume(), float64(p.Budget.States)
	moves, width := p.outcomes(), float64(len(p.quantities)+1)
	return p.representable(c) && states <= budget && states*(moves+4)*width <= workPerState*max(budget, chain.DefaultStates) &&
		states*(100+32*moves+16*width) <= float64(p.Budget.Bytes)
}
