package bounds

import (
	"context"
	"errors"
	"math"
	"slices"
	"sort"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/chain"
	"github.com/stabcheck/stabcheck/internal/tail"
	"github.com/stabcheck/stabcheck/model"
)

const (
	// narrowProbability is a width that no probability's interval need beat.
	narrowProbability = 1e-11
	// maxLog keeps the figures at the caps, and the tail there, within float64.
	maxLog = 650
	// workPerState is what a state of the budget may cost in a sweep, in multiplications.
	workPerState = 40
	// rounds is the most chains that are solved.
	rounds = 4
)

// deepen narrows the intervals with chains, each cut where the last one says that the tolerance is met.
func (p *prover) deepen(ctx context.Context) error {
	p.proof.Shortfall = "the network is too large for a chain of every age within the budget, so the interval comes from the bound on ages alone"
	if p.shortBy() <= 1 {
		return nil
	}
	if done, err := p.tryFinite(ctx); done || err != nil {
		return err
	}
	settled := p.settledAges()
	level, target := 0.0, p.Tolerance/30
	for round := range rounds {
		p.Progress(1 - math.Pow(0.5, float64(round)+0.3))
		var c cut
		full := false
		for !full && (c.caps == nil || p.predict(c) > target) {
			next := p.cutAt(level*1.005-0.25, settled)
			if full = level < -maxLog || !p.fits(next); !full {
				c, level = next, level*1.005-0.25
			}
		}
		if c.caps == nil || slices.Equal(c.caps, p.proof.Caps) || p.outside(c) > 0.1 {
			break
		}
		b, err := newBox(ctx, p.net, c)
		if err != nil {
			return err
		}
		before := p.shortBy()
		if err := p.narrowOn(ctx, b, c); err != nil {
			return err
		}
		if full {
			p.proof.Shortfall = "a deeper chain would not fit the budget, or float64; allow more states and memory, or a wider tolerance"
			break
		}
		p.proof.Shortfall = "deeper chains do not narrow it: the tolerance is near rounding, or the chain mixes very slowly or has classes with different costs"
		short := p.shortBy()
		if short <= 1 || round > 0 && short > before/2 && short < math.Inf(1) {
			break
		}
		target = p.predict(c) / min(4*short, 1e12)
	}
	return nil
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

func (p *prover) narrowOn(ctx context.Context, s space, c cut) error {
	e := p.newPoisson(s, c)
	h, err := e.solve(ctx)
	if err != nil {
		return err
	}
	intervals, err := e.enclose(ctx, h)
	for k, v := range intervals {
		p.intervals[k].narrow(v)
	}
	for i, limit := range c.caps {
		p.oldest[i] = max(p.oldest[i], limit)
	}
	p.proof.States, p.proof.Caps = s.States(), c.caps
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
	return true, p.narrowOn(ctx, reached, c)
}

func (p *prover) hasPerfectLink() bool {
	for i := range p.net.Loops {
		if p.links.Best(i) == 1 {
			return true
		}
	}
	return false
}

// settledAges returns for each loop the age past which nothing changes, or model.Forever.
func (p *prover) settledAges() []int {
	settled := slices.Repeat([]int{model.Forever}, len(p.net.Loops))
	for i, loop := range p.net.Loops {
		if table := loop.Plant.Ages; p.tail.Bounded(i) && p.silent[i] {
			settled[i] = 0
		} else if p.tail.Bounded(i) && table.Settled(model.MaxAge) {
			settled[i] = max(1, sort.Search(model.MaxAge, table.Settled))
		}
	}
	for _, d := range p.Deadlines {
		if !p.silent[d.Loop] {
			settled[d.Loop] = max(settled[d.Loop], d.Age+1)
		}
	}
	return settled
}

// cutAt caps each loop where its tail bound falls to e^level, or where it settles.
func (p *prover) cutAt(level float64, settled []int) cut {
	c := cut{make([]int, len(settled)), make([]bool, len(settled))}
	for i, age := range settled {
		c.caps[i] = min(max(1, p.tail.Depth(i, level)), age)
		if p.tail.Log(i, c.caps[i]) > level && age != model.Forever {
			c.caps[i] = age
		}
		c.exact[i] = c.caps[i] == age
	}
	return c
}

// predict guesses the relative width that a cut gives, up to a factor that a solve reveals.
func (p *prover) predict(c cut) float64 {
	top := 0.0
	for i, limit := range c.caps {
		top += p.value(p.quantities[i], limit)
	}
	return p.outside(c) * max(1, top/max(p.total().Lower, 1e-300))
}

func (p *prover) fits(c cut) bool {
	for i, limit := range c.caps {
		if plant := p.net.Loops[i].Plant; max(tail.Cost.Log(plant, limit), tail.Trace.Log(plant, limit)) > maxLog {
			return false
		}
	}
	states, budget := c.volume(), float64(p.Budget.States)
	moves, width := math.Exp2(float64(min(len(c.caps), p.net.Channels()))), float64(len(p.quantities)+1)
	return states <= budget && states*(moves+4)*width <= workPerState*max(budget, chain.DefaultStates) &&
		states*(100+32*moves+16*width) <= float64(p.Budget.Bytes)
}
