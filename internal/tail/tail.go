// Package tail bounds P(age ≥ t) from above, at every time, for each loop under
// the timers. It needs no chain. docs/theory.md has the argument.
//
// All probabilities and figures are natural logarithms.
package tail

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/internal/lyapunov"
	"github.com/stabcheck/stabcheck/model"
)

const (
	// maxKinds is the number of kinds that loops with the same plant are split into, over all plants.
	maxKinds = 24
	// maxWork bounds the steps of one tabulation, and so its time.
	maxWork = 6e9
	// linkError covers the rounding of a link quality and of 1 − q.
	linkError = 0x1p-52
)

// ErrTooVaried means that a network has too many different plants for the limit on work.
var ErrTooVaried = errors.New("the network has too many different plants for the bound on ages")

// Bound is a bound on the age of every loop.
type Bound struct {
	// Horizon is the last age that is tabulated. A geometric bound takes over from there.
	Horizon int

	kinds  []*kind // slowest plant first
	ofLoop []*kind
	ranks  []int   // how many of the loops first served an argument may look at
	slack  float64 // the rate of decay that is given away for the sake of closed forms
	// anyStart says that no rival may be excused, and excuses that some rival was.
	anyStart, excuses bool
}

// kind is loops that have one plant and similar links and priorities, and share a bound.
type kind struct {
	*envelope
	first int
	count int
	best  float64   // the greatest q* among them
	sure  []float64 // the least r-th best link among them, for each r in ranks
	// leastPriority is the least ln priority among them, and strongest the greatest ln(priority × q*).
	leastPriority, strongest float64

	table  []float64 // for ages 0 to Horizon
	beyond line      // for age Horizon + m
}

// New bounds the ages of a valid network, whose loop i has spectra[i]. It tabulates until
// later ages add less than the share negligible to every figure, or to the limit on work.
func New(ctx context.Context, net *model.Network, spectra []*lyapunov.Spectrum, negligible float64) (*Bound, error) {
	links, err := net.Independent()
	if err != nil {
		return nil, err
	}
	b := &Bound{slack: 1e-3}
	for i, s := range spectra {
		if logGrowth := 2*math.Log(max(s.Radius, 1)) + math.Log1p(-links.Best(i)); logGrowth < 0 {
			b.slack = max(min(b.slack, -logGrowth/32), 1e-8)
		}
	}
	for r, most := 1, min(net.Channels(), len(net.Loops)); ; r = min(max(r+1, r*3/2), most) {
		b.ranks = append(b.ranks, r)
		if r == most {
			break
		}
	}
	if err := b.group(ctx, net, links, spectra); err != nil {
		return nil, err
	}
	for horizon := 127; horizon <= model.MaxAge && b.work(len(b.kinds), horizon) <= maxWork; horizon = 2*horizon + 1 {
		b.Horizon = horizon
		if err := b.tabulate(ctx); err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(b.kinds, func(k *kind) bool {
			return k.remainder(Cost) > math.Log(negligible)+Cost.LogCeiling(k.Plant, 1) || k.remainder(Trace) > math.Log(negligible)+Trace.Log(k.Plant, 1)
		}) {
			break
		}
	}
	return b, nil
}

// FromAnyStart returns a bound of which more is true: whatever the ages are in
// some slot, Log(loop, t) bounds the chance of no delivery in the t slots from there.
func (b *Bound) FromAnyStart(ctx context.Context) (*Bound, error) {
	if !b.excuses {
		return b, nil
	}
	out := &Bound{Horizon: b.Horizon, ranks: b.ranks, slack: b.slack, anyStart: true}
	copies := map[*kind]*kind{}
	for _, k := range b.kinds {
		copies[k] = new(*k)
		out.kinds = append(out.kinds, copies[k])
	}
	for _, k := range b.ofLoop {
		out.ofLoop = append(out.ofLoop, copies[k])
	}
	return out, out.tabulate(ctx)
}

func (b *Bound) work(kinds, horizon int) float64 {
	return float64(kinds) * float64(horizon) * float64(len(b.ranks)+1) * float64(3*kinds+600)
}

// group sorts the loops into kinds.
func (b *Bound) group(ctx context.Context, net *model.Network, links model.IndependentLinks, spectra []*lyapunov.Spectrum) error {
	var plants []*model.Plant
	loops, best := map[*model.Plant][]int{}, make([]float64, len(net.Loops))
	for i, loop := range net.Loops {
		if loops[loop.Plant] == nil {
			plants = append(plants, loop.Plant)
		}
		loops[loop.Plant], best[i] = append(loops[loop.Plant], i), links.Best(i)
	}
	if b.work(len(plants), 127) > maxWork {
		return ErrTooVaried
	}
	b.ofLoop = make([]*kind, len(net.Loops))
	for _, p := range plants {
		members := loops[p]
		e := newEnvelope(ctx, p, spectra[members[0]], b.slack)
		slices.SortStableFunc(members, func(i, j int) int {
			linkless := cmp.Compare(math.Ceil(best[i]), math.Ceil(best[j])) // those with no link come first
			return cmp.Or(linkless, cmp.Compare(net.Loops[i].LogPriority(), net.Loops[j].LogPriority()), cmp.Compare(best[i], best[j]))
		})
		size := 1
		if len(net.Loops) > maxKinds {
			size = 1 + (len(members)-1)/max(1, maxKinds/4/len(plants))
		}
		var k *kind
		for _, i := range members {
			if k == nil || k.count == size || k.best == 0 && best[i] > 0 {
				k = &kind{envelope: e, first: i, sure: slices.Repeat([]float64{1}, len(b.ranks))}
				k.leastPriority, k.strongest = net.Loops[i].LogPriority(), math.Inf(-1)
				b.kinds = append(b.kinds, k)
			}
			row := make([]float64, net.Channels())
			for j := range row {
				row[j] = links.Delivery(i, j)
			}
			slices.Sort(row)
			for n, r := range b.ranks {
				k.sure[n] = min(k.sure[n], max(0, row[len(row)-r]-linkError))
			}
			k.count, k.best, b.ofLoop[i] = k.count+1, max(k.best, best[i]), k
			k.strongest = max(k.strongest, net.Loops[i].LogPriority()+math.Log(best[i]))
			if err := ctx.Err(); err != nil {
				return err
			}
		}
	}
	slices.SortStableFunc(b.kinds, func(j, k *kind) int { return cmp.Compare(j.spectrum.Radius, k.spectrum.Radius) })
	return nil
}

// Log bounds ln P(age ≥ t) for a loop.
func (b *Bound) Log(loop, t int) float64 { return b.ofLoop[loop].log(t) }

func (k *kind) log(t int) float64 {
	horizon := len(k.table) - 1
	if t <= horizon {
		return k.table[t]
	}
	return min(k.table[horizon], k.beyond.at(float64(t-horizon)))
}

// Bounded reports whether a loop's plant is stable, so that its figures have limits.
func (b *Bound) Bounded(loop int) bool { return b.ofLoop[loop].bounded }

// First returns the loop that stands for all with the same plant and the same bound.
func (b *Bound) First(loop int) int { return b.ofLoop[loop].first }

// LogExcess bounds the logarithm of the mean of max(c(age) − c(from), 0), for the ceiling c of f and a
// from of at most Horizon. It is +Inf where the bound does not make that sum converge.
func (b *Bound) LogExcess(loop int, f Figure, from int) float64 {
	k := b.ofLoop[loop]
	sum := k.remainder(f)
	for t := b.Horizon; t > from; t-- {
		sum = logAdd(sum, logRise(f.LogCeiling(k.Plant, t-1), f.LogCeiling(k.Plant, t))+k.table[t])
	}
	return sum
}

// remainder bounds Σ (f(t) − f(t−1))·P(age ≥ t) over the ages past the table.
func (k *kind) remainder(f Figure) float64 {
	horizon, above := len(k.table)-1, k.above(f)
	if k.bounded {
		return logRise(f.LogCeiling(k.Plant, horizon), above.start) + k.table[horizon]
	}
	if ratio := above.slope + k.beyond.slope; ratio < 0 {
		return above.at(float64(horizon)) + k.beyond.start - math.Log(-math.Expm1(ratio))
	}
	return math.Inf(1)
}

// logRise returns ln(eᵇ − eᵃ), or −Inf where b is not greater.
func logRise(a, b float64) float64 {
	if b <= a {
		return math.Inf(-1)
	}
	return b + math.Log(-math.Expm1(a-b))
}
