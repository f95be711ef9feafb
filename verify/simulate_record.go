package verify

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/internal/parallel"
	"github.com/stabcheck/stabcheck/model"
)

const (
	// curvePoints is the most checkpoints of a regret curve.
	curvePoints = 50
	// divergence is the multiple of the cost on perfect links past which a run has diverged.
	divergence = 1e30
)

// record is the outcome of one policy in [Simulate], with the figures of each run that comparisons need.
type record struct {
	Outcome
	*scenario
	student
	runs   []run
	costs  []float64 // of each run; their mean is the cost
	mixing mixing
	doubt  string // on plain means of the cost
	// tableError bounds the relative error of the costs that the runs took from the tables.
	tableError float64
}

// run is what is kept of one run of the closed loop. Its figures are means for a slot.
type run struct {
	realised          float64
	expected, quality []float64 // up to each checkpoint
}

// playedRun is a run with what is only summed over the runs.
type playedRun struct {
	run
	tally      tally
	learned    [][]float64 // NaN for a link that was not tried; nil if the policy does not learn
	tableError float64
	newlyUsed  []int // as from [hiddenStates.takeNewlyUsed]
}

// record simulates one policy. The plants may be nil.
func (t *Trial) record(ctx context.Context, s *scenario, plants []*dynamics, split bool) (*record, error) {
	outlooks, err := s.outlooks(ctx)
	if err != nil {
		return nil, err
	}
	r := &record{
		Outcome:  Outcome{Name: s.kind.Name, Method: "plain", Unstable: anyUnstable(outlooks), Curve: checkpoints(t.Steps)},
		scenario: s, student: studentFor(t.Runs, defaultConfidence), doubt: plainDoubt(outlooks),
	}
	if err := r.play(ctx, t, plants); err != nil {
		return nil, err
	}
	r.costs = r.expectedAt(len(r.Curve) - 1)
	r.Diverged = r.diverged(outlooks)
	r.Cost = r.plainMean(r.costs).widened(r.tableError)
	r.Realised = r.plainMean(r.perRun(func(one run) float64 { return one.realised }))
	switch {
	case r.Diverged:
		r.Cost, r.Realised = infinite(doubtDiverged), infinite(doubtDiverged)
	case r.Unstable:
		r.Cost, r.Realised.Doubt = infinite(doubtUnstable), doubtUnstable
	case split && !anyUndecided(outlooks):
		longRun, err := s.inTheLongRun()
		if err != nil {
			return nil, err
		}
		return r, r.split(ctx, newSplitting(longRun, outlooks, t.Seed, t.pool()), t)
	}
	return r, nil
}

func checkpoints(steps int) []Checkpoint {
	curve := make([]Checkpoint, min(curvePoints, steps))
	for k := range curve {
		curve[k].Slots = int(int64(steps) * int64(k+1) / int64(len(curve)))
	}
	return curve
}

// play makes the plain runs, and fills in how each loop fared.
func (r *record) play(ctx context.Context, t *Trial, plants []*dynamics) error {
	newWorker := func() parallel.Task[playedRun] {
		c := newClosedLoop(r.scenario, plants)
		return func(ctx context.Context, k int) (playedRun, error) { return c.run(ctx, runID{t.Seed, 0, k}, r.Curve) }
	}
	total, learned, tried := newTally(r.net), perLink[float64](r.net), perLink[float64](r.net)
	var used []int
	err := parallel.Ordered(ctx, t.pool(), "simulating "+r.Name, t.Runs, newWorker, func(one playedRun) {
		r.runs, r.tableError = append(r.runs, one.run), max(r.tableError, one.tableError)
		used = append(used, one.newlyUsed...)
		floats.Add(total.arrivals, one.tally.arrivals)
		for i, uses := range one.tally.uses {
			floats.Add(total.uses[i], uses)
		}
		for i, row := range one.learned {
			for j, q := range row {
				if !math.IsNaN(q) {
					learned[i][j] += q
					tried[i][j]++
				}
			}
		}
	})
	if err != nil {
		return err
	}
	r.mixing = r.links.mixingOf(used, t.Runs, t.Steps)
	r.doubt = cmp.Or(r.doubt, r.mixing.doubt())
	slots := float64(t.Runs) * float64(t.Steps)
	_, learns := r.specimen.(access.Learner)
	for i, loop := range r.net.Loops {
		floats.Scale(1/slots, total.uses[i])
		l := LoopOutcome{Name: loop.Name, Delivered: total.arrivals[i] / slots, Share: total.uses[i]}
		if learns {
			for j, sum := range learned[i] {
				l.Learned = append(l.Learned, finite(sum/tried[i][j]))
			}
		}
		r.Loops = append(r.Loops, l)
	}
	return nil
}

func (c *closedLoop) run(ctx context.Context, id runID, curve []Checkpoint) (out playedRun, err error) {
	if err := c.begin(ctx, id); err != nil {
		return out, err
	}
	played := 0
	for k := range curve {
		if err := c.advance(ctx, curve[k].Slots-played); err != nil {
			return out, err
		}
		played = curve[k].Slots
		out.expected = append(out.expected, c.expected/float64(played))
		out.quality = append(out.quality, c.quality/float64(played))
	}
	out.realised, out.tally, out.learned, out.tableError = c.realised/float64(played), c.tally, c.learned(), c.tableError()
	out.newlyUsed = c.hidden.takeNewlyUsed()
	return out, nil
}

func (c *closedLoop) learned() [][]float64 {
	learner, learns := c.policy.(access.Learner)
	if !learns {
		return nil
	}
	learned := perLink[float64](c.net)
	for i, row := range learned {
		for j := range row {
			q, plays := learner.Learned(i, j)
			if plays == 0 {
				q = math.NaN()
			}
			row[j] = q
		}
	}
	return learned
}

func (r *record) perRun(figure func(run) float64) []float64 {
	y := make([]float64, len(r.runs))
	for k, one := range r.runs {
		y[k] = figure(one)
	}
	return y
}

// expectedAt returns each run's cost up to a checkpoint.
func (r *record) expectedAt(point int) []float64 {
	return r.perRun(func(one run) float64 { return one.expected[point] })
}

func (r *record) diverged(outlooks []outlook) bool {
	if slices.ContainsFunc(outlooks, func(o outlook) bool { return o.miss == 1 && o.unbounded }) {
		return true
	}
	if (r.kind.Markov || r.kind.Is(access.Schedule())) && !r.Unstable {
		return false // such a policy serves every loop in the end, so its cost may be absurd and yet finite
	}
	perfect := 0.0
	for _, loop := range r.net.Loops {
		perfect += math.Exp(loop.Plant.Figures()[model.CostFigure].Log(0))
	}
	return slices.ContainsFunc(r.costs, func(cost float64) bool { return !(cost <= divergence*perfect) })
}

func (r *record) plainMean(runs []float64) Interval {
	v := r.positive(runs, nil)
	v.Doubt = cmp.Or(r.doubt, v.Doubt)
	return v
}

// split replaces the plain cost. On independent links, the trunks meet the same luck as the plain runs.
func (r *record) split(ctx context.Context, s *splitting, t *Trial) error {
	const (
		// A short trial has the pilot of one of amplySlots, if those take less than a run's work.
		amplySlots     = 1e6
		mostPilotSlots = 1e5
	)
	slots := max(float64(t.Runs)*float64(t.Steps), min(amplySlots, runWork/s.slotWork()))
	p, err := s.run(ctx, samplePlan{runs: t.Runs, slots: t.Steps}, int(min(pilotShare*slots/pilotRuns, mostPilotSlots)))
	if err != nil {
		return err
	}
	total := p.totalCost()
	cost, controlled := p.mean(total, p.doubt(), leastGain)
	r.Cost, r.Method = cost, "splitting"
	if controlled {
		total.runs = total.corrected
	}
	// Linearise the ratio, so that each run has a cost of its own.
	weights := p.totals()
	mean := floats.Sum(weights) / float64(t.Runs)
	for k, sum := range total.runs {
		r.costs[k] = r.Cost.Estimate + (sum-r.Cost.Estimate*weights[k])/mean
	}
	return nil
}

func (r *record) bounded() bool { return r != nil && finite(r.Cost.Estimate) != nil }

// compare fills in the figures that pair each run with the same run of a baseline, which may be nil.
func (r *record) compare(coil, blind *record, bestQuality float64) {
	r.Saving = r.saving(blind)
	for k := range r.Curve {
		r.Regrets = Regrets{Regret: r.regret(k, bestQuality), CostRegret: r.costRegret(k, coil)}
		r.Curve[k].Regrets = r.Regrets
	}
}

func (r *record) saving(blind *record) *Interval {
	if !r.bounded() || !blind.bounded() || blind.Cost.Estimate <= 0 {
		return nil
	}
	if r == blind {
		return &Interval{}
	}
	v := r.ratio(r.costs, blind.costs).widened(r.tableError + blind.tableError)
	return &Interval{1 - v.Estimate, 1 - v.High, min(1, 1-v.Low), cmp.Or(r.Cost.Doubt, blind.Cost.Doubt, v.Doubt)}
}

func (r *record) regret(point int, bestQuality float64) Interval {
	const rounding = 1e-7 // of a sum over up to MaxSteps slots
	least := 0.0
	if r.links.bursty != nil {
		least = math.Inf(-1) // a policy that dodges bursts beats any fixed assignment
	}
	gaps := r.perRun(func(one run) float64 {
		gap := bestQuality - one.quality[point]
		if math.Abs(gap) < rounding*bestQuality {
			return 0
		}
		return gap
	})
	return r.ratio(gaps, nil).within(least, bestQuality).doubting(r.mixing.doubt())
}

func (r *record) costRegret(point int, coil *record) *Interval {
	if !r.bounded() || !coil.bounded() {
		return nil
	}
	if r == coil {
		return &Interval{}
	}
	own, baseline := r.expectedAt(point), coil.expectedAt(point)
	slack := (r.tableError*floats.Sum(own) + coil.tableError*floats.Sum(baseline)) / float64(len(own))
	floats.Sub(own, baseline)
	v := r.ratio(own, nil).widenedBy(slack)
	v.Doubt = cmp.Or(r.doubt, coil.doubt, v.Doubt)
	return &v
}
