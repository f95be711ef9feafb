package verify

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/access"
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
	// Figures has the mean of each of the plant's [model.Plant.Figures]. Cost and Trace repeat two of them.
	Figures     []Interval
	Cost, Trace Interval
	// Age[t] is P(age = t), as far as the runs saw it, and below age 512.
	Age []Interval
}

// Estimate finds a network's long-run cost, errors and deadline probabilities
// without a chain. It simulates the ages, and charges each its mean cost.
// Splitting reaches the rare great ages, so the intervals hold where the stage
// cost has infinite variance, and for probabilities far below 1/slots.
//
// A deadline that is too rare to estimate gets a wide interval, whose upper end still holds.
//
// At the default effort the work is under a second of CPU for a few loops, and at most
// about ten. Where that cannot even get past the start, the error is [ErrTooLarge].
// Look at each interval's Doubt before relying on it. To cross-check a chain's
// deadline probability, ask for it here and call [Interval.Contradicts].
func Estimate(ctx context.Context, net *model.Network, deadlines []Deadline, s Settings) (*Estimates, error) {
	kind, err := s.markovKind(net)
	if err != nil {
		return nil, err
	}
	err = net.Regulated()
	if err != nil {
		return nil, err
	}
	plan, pilotSlots, err := planEstimate(net, kind, s.Effort)
	if err != nil {
		return nil, err
	}
	split, err := s.splittingFor(ctx, net, kind, deadlines)
	if err != nil {
		return nil, err
	}
	p, err := split.run(ctx, plan, pilotSlots)
	if err != nil {
		return nil, err
	}
	return p.estimates(), nil
}

const (
	leastRuns, mostRuns = 10, 64
	// leastTurns is the shortest run that gets past its start, in rounds of all the loops.
	leastTurns = 8
	// countedTurns is the ages that a histogram needs room for, in the same unit.
	countedTurns = 8
	// sampleShare is the part of the work that is not left to the pilot and the burn-in.
	sampleShare = 0.7
	// burnInsPerRun is the length of a run, in units of the shortest burn-in.
	burnInsPerRun = 8
	// leastRunSlots is the length of a run below which it is better to have fewer.
	leastRunSlots = 400

	// At the default effort, Estimate plays mostSlots, retrials included, or as many as usualWork buys. For
	// a very large network it goes on to leastSlots, or as far as mostWork. Work is in nanoseconds, as in slotWork.
	mostSlots, leastSlots = 1e7, 20_000
	usualWork, mostWork   = 4e9, 10e9
	// recordWork is for counting one loop's age.
	recordWork = 4
)

// turnOf returns about how many slots it takes to give every loop a channel once.
func turnOf(net *model.Network) int { return 1 + len(net.Loops)/net.Channels() }

// planEstimate shares out the work of [Estimate].
func planEstimate(net *model.Network, kind access.Kind, effort float64) (plan samplePlan, pilotSlots int, err error) {
	work := slotWork(net, kind.Traits()) + recordWork*float64(len(net.Loops))
	slots := effort * min(mostSlots, max(usualWork, min(leastSlots*work, mostWork))/work) / (1 + overhead)
	turn := turnOf(net)
	room := histogramCells / len(net.Loops) / turn // for this many runs, were no age above one turn
	if room < 2*leastRuns {
		return plan, 0, fmt.Errorf("%w at any effort, under policy %s", ErrTooLarge, kind.Name)
	}
	roomFor := max(leastRuns, min(mostRuns, room/countedTurns))
	plan.runs = int(min(float64(roomFor), max(leastRuns, slots/leastRunSlots)))
	plan.slots = int(sampleShare * slots / float64(plan.runs))
	if plan.slots < leastTurns*turn {
		enough := effort * float64(leastTurns*turn*roomFor+roomFor) / (sampleShare * slots)
		return plan, 0, fmt.Errorf("%w under policy %s; it takes an --effort of %.0f or more", ErrTooLarge, kind.Name, math.Ceil(enough))
	}
	return plan, int(pilotShare * slots / pilotRuns), nil
}

// splittingFor checks what only [Estimate] is given, and sets its splitting up.
func (s *Settings) splittingFor(ctx context.Context, net *model.Network, kind access.Kind, deadlines []Deadline) (*splitting, error) {
	believed, confidence := cmp.Or(s.Believed, net), cmp.Or(s.Confidence, defaultConfidence)
	if !(confidence >= 0.5 && confidence < 1) {
		return nil, fmt.Errorf("the confidence is %v; give a probability of at least 0.5 and below 1", s.Confidence)
	}
	if err := believed.Validate(); err != nil {
		return nil, err
	}
	samePlant := func(a, b model.Loop) bool { return a.Plant == b.Plant }
	if believed.Channels() != net.Channels() || !slices.EqualFunc(believed.Loops, net.Loops, samePlant) {
		return nil, errors.New("the believed network has other plants or channels than the simulated one; only their links may differ")
	}
	sc, err := newScenario(net, believed, kind, access.Settings{})
	if err != nil {
		return nil, err
	}
	outlooks, err := sc.outlooks(ctx)
	if err != nil {
		return nil, err
	}
	split := newSplitting(sc, outlooks, s.Seed, s.pool())
	split.confidence, split.asked = confidence, deadlines
	for _, d := range deadlines {
		if d.Loop < 0 || d.Loop >= len(net.Loops) || d.Age < 0 || d.Age >= model.MaxAge {
			return nil, fmt.Errorf("there is no deadline at age %d of loop %d; ages run from 0 to %d, and loops from 0 to %d", d.Age, d.Loop, model.MaxAge-1, len(net.Loops)-1)
		}
		split.deadline[d.Loop] = max(split.deadline[d.Loop], d.Age+1)
	}
	return split, nil
}

// run tunes the splitting with pilot runs of the given length, and takes the sample.
func (s *splitting) run(ctx context.Context, plan samplePlan, pilotSlots int) (sample, error) {
	plan.inCycles = s.mayStayInCycle(plan.slots)
	if s.groups(plan) > 0 {
		s.costCopies = controlledCopies
	}
	if pilotSlots >= leastTurns*turnOf(s.net) {
		if err := s.pilot(ctx, pilotSlots); err != nil {
			return sample{}, err
		}
	}
	plan.burnIn = s.burnInFor(plan.slots, pilotSlots)
	return s.sample(ctx, "simulating "+s.kind.Name+" with splitting", plan, s.variatesFor(plan))
}

// burnInFor returns the slots that a run takes to forget its start: an eighth of its
// length, or several times the longest wait that matters if that can be afforded.
func (s *splitting) burnInFor(slots, pilotSlots int) int {
	const waits, turns, affordableRuns = 4, 16, 2
	wanted := max(waits*s.reach, turns*turnOf(s.net))
	return max(slots/burnInsPerRun, min(wanted, affordableRuns*max(slots, pilotSlots)))
}

func (p sample) estimates() *Estimates {
	e, doubt := &Estimates{Cost: infinite(doubtUnstable), Runs: p.runs, Slots: p.played()}, p.doubt()
	cost, controlled := p.mean(p.totalCost(), doubt, leastGain)
	if p.stable {
		e.Cost = p.unlessUndecided(cost)
	}
	// The loops' costs use control variates just if the total does, so that they add up to it.
	wantedOfCosts := math.Inf(1)
	if controlled {
		wantedOfCosts = 0
	}
	for i, loop := range p.net.Loops {
		l := LoopEstimates{Age: p.ageLaw(i, doubt)}
		for figure := range loop.Plant.Figures() {
			wanted := leastGain
			if figure == model.CostFigure {
				wanted = wantedOfCosts
			}
			v, _ := p.mean(p.sum(i, figure), doubt, wanted)
			l.Figures = append(l.Figures, p.ofLoop(i, v))
		}
		l.Cost, l.Trace = l.Figures[model.CostFigure], l.Figures[model.TraceFigure]
		e.Loops = append(e.Loops, l)
	}
	e.Deadlines = p.deadlineIntervals(doubt)
	return e
}

// ofLoop allows for what an unstable loop does to a mean of loop i.
func (p sample) ofLoop(i int, v Interval) Interval {
	if p.outlooks[i].unstable {
		return infinite(doubtUnstable)
	}
	if !p.outlooks[i].unbounded {
		return v
	}
	if !p.stable {
		v.High, v.Doubt = math.Inf(1), doubtDragged
	}
	return p.unlessUndecided(v)
}

// unlessUndecided takes the upper end off a mean that bursts may make infinite.
func (p sample) unlessUndecided(v Interval) Interval {
	if p.undecided {
		v.High, v.Doubt = math.Inf(1), doubtUndecided
	}
	return v
}

func (p sample) ageLaw(i int, doubt string) (law []Interval) {
	seen := p.wellSeen(i)
	for t := range min(p.frontier(i, 1)+1, p.trusted(), oldestAge) {
		v := p.probability(i, t, t+1)
		law = append(law, v.doubting(when(t > seen || v.Estimate == 0, doubtUnseen), doubt))
	}
	return law
}
