package verify

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/stabcheck/stabcheck/model"
)

// ErrTooLarge says that a network cannot be simulated for long enough at the given effort.
var ErrTooLarge = errors.New("the network is too large to simulate in reasonable time")

// Deadline asks for P(age > Age) of a loop, counted from 0.
type Deadline struct{ Loop, Age int }

// Estimates are the long-run figures of a network, from simulation.
type Estimates struct {
	Cost  Interval
	Loops []LoopEstimates
	// Deadlines has an entry for each deadline that was asked for.
	Deadlines []Interval
	Runs      int
	Slots     int64 // in all runs, with their retrials
}

// LoopEstimates are the long-run figures of one loop.
type LoopEstimates struct {
	Cost, Trace Interval
	// Age[t] is P(age = t), as far as the runs saw it, and below age 512.
	Age []Interval
}

// Estimate finds a network's long-run cost, errors and deadline probabilities
// without a chain. It simulates the ages, and charges each its mean cost.
// Splitting reaches the rare great ages, so the intervals hold where the stage
// cost has infinite variance, and for probabilities far below 1/slots.
//
// The work is bounded: under a second of CPU for a few loops, and at most
// about ten. Where that cannot even get past the start, the error is [ErrTooLarge].
// Look at each interval's Doubt before relying on it. To cross-check a chain's
// deadline probability, ask for it here and call [Interval.Contradicts].
func Estimate(ctx context.Context, net *model.Network, deadlines []Deadline, s Settings) (*Estimates, error) {
	kind, err := s.markovKind(net)
	if err != nil {
		return nil, err
	}
	work := slotWork(net, kind) + 4*float64(len(net.Loops))
	slots := s.Effort * min(1e7, max(4e9, min(20_000*work, 10e9))/work) / (1 + overhead)
	plan := schedule{runs: int(min(64, max(10, slots/400)))}
	plan.slots = int(0.7 * slots / float64(plan.runs))
	if turn := 1 + len(net.Loops)/net.Channels(); plan.slots < 8*turn {
		return nil, fmt.Errorf("%w under policy %s", ErrTooLarge, kind.Name)
	}
	split := newSplitting(net, kind, s.Seed, s.crew())
	for _, d := range deadlines {
		if d.Loop < 0 || d.Loop >= len(net.Loops) || d.Age < 0 || d.Age >= model.MaxAge {
			return nil, fmt.Errorf("there is no deadline at age %d of loop %d; ages run from 0 to %d, and loops from 0 to %d", d.Age, d.Loop, model.MaxAge-1, len(net.Loops)-1)
		}
		split.deadline[d.Loop] = max(split.deadline[d.Loop], d.Age+1)
	}
	p, err := split.run(ctx, plan, int(pilotShare*slots/pilotRuns))
	if err != nil {
		return nil, err
	}
	return p.estimates(deadlines), nil
}

// run tunes the splitting with pilot runs of the given length, and takes the sample.
func (s *splitting) run(ctx context.Context, plan schedule, pilotSlots int) (sample, error) {
	turn := 1 + len(s.net.Loops)/s.net.Channels()
	if pilotSlots >= 8*turn {
		if err := s.pilot(ctx, pilotSlots); err != nil {
			return sample{}, err
		}
	}
	plan.burnIn = max(plan.slots/8, min(max(4*s.reach, 16*turn), 2*max(plan.slots, pilotSlots)))
	return s.sample(ctx, "simulating "+s.kind.Name+" with splitting", plan)
}

func (p sample) estimates(deadlines []Deadline) *Estimates {
	e, doubt := &Estimates{Runs: p.runs, Slots: p.played()}, p.doubt()
	costs, total := p.cost()
	if e.Cost = p.mean(total, doubt); !p.stable {
		e.Cost = infinite(doubtUnstable)
	}
	for i, loop := range p.net.Loops {
		l := LoopEstimates{Cost: p.mean(costs[i], doubt), Trace: p.mean(p.sum(i, (*model.AgeTable).LogTrace), doubt)}
		switch {
		case growth(loop, p.miss[i]) >= 1:
			l.Cost, l.Trace = infinite(doubtUnstable), infinite(doubtUnstable)
		case !p.stable && loop.Plant.Rho >= 1:
			l.Cost.Doubt, l.Trace.Doubt, l.Cost.High, l.Trace.High = doubtDragged, doubtDragged, math.Inf(1), math.Inf(1)
		}
		seen := p.frontier(i, max(8, p.runs/4))
		for t := range min(p.frontier(i, 1)+1, p.trusted(), oldestAge) {
			v := p.probability(i, t, t+1)
			l.Age = append(l.Age, v.doubting(when(t > seen || v.Estimate == 0, doubtUnseen), doubt))
		}
		e.Loops = append(e.Loops, l)
	}
	for _, d := range deadlines {
		e.Deadlines = append(e.Deadlines, p.late(d.Loop, d.Age).doubting(doubt))
	}
	return e
}
