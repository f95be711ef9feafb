package verify

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/model"
)

// Limits on a [Trial].
const (
	MaxSteps = 1_000_000_000
	MaxRuns  = 100_000
)

// Trial says what [Simulate] is to do. Zero values work.
type Trial struct {
	// Policies are names from [access.Kinds]; none means coil and blind.
	Policies []string
	// Steps is the slots in each run: by default 10,000, or fewer for a very large network.
	Steps int
	// Runs is the number of independent runs, at least 2: by default 16 to 1024, by their cost.
	Runs int
	// Lookahead is as in [access.Settings].
	Lookahead int
	// Plain runs the closed loop of the listed policies and nothing else: no
	// splitting, and no saving or cost regret unless blind or coil is listed.
	Plain bool

	// These are as in [Settings].
	Seed     uint64
	Jobs     int
	Progress func(stage string, done float64)
}

// Simulation compares policies on common random numbers.
type Simulation struct {
	Seed     uint64    `json:"seed"`
	Steps    int       `json:"steps"`
	Runs     int       `json:"runs"`
	WarmUp   int       `json:"warm_up"` // slots before each run that are not counted
	Policies []Outcome `json:"policies"`
}

// Outcome is how one policy fared. Costs and regrets are means for a slot.
type Outcome struct {
	Name string `json:"name"`
	// Unstable says that the links make the long-run cost infinite, whatever the runs looked like.
	Unstable bool `json:"unstable"`
	// Diverged says that a run's cost passed 1e30 times that of perfect links, or that an unstable plant is never served.
	Diverged bool `json:"diverged"`
	// Cost is the best estimate. With the Method "splitting" it is the long-run
	// mean; with "plain" it is the mean over the steps, learning included.
	Cost   Interval `json:"cost"`
	Method string   `json:"method"`
	// Realised is the plain sample mean of xᵀQx + uᵀRu.
	Realised Interval `json:"realised_cost"`
	// Saving is 1 − cost/(the cost of blind), or nil unless both are finite.
	Saving *Interval `json:"saving"`
	Regrets
	Loops []LoopOutcome `json:"loops"`
	// Curve has the regrets after ever more slots.
	Curve []Checkpoint `json:"curve"`
}

// Regrets are what a policy loses in a slot, on average so far.
type Regrets struct {
	// Regret is in packets, against the assignment with the greatest total q.
	Regret Interval `json:"regret"`
	// CostRegret is in cost, against coil, which knows the links. It is nil if either diverged or is unstable.
	CostRegret *Interval `json:"cost_regret"`
}

// Checkpoint is a point of the regret curves.
type Checkpoint struct {
	Slots int `json:"slots"`
	Regrets
}

// LoopOutcome is how one loop fared under a policy.
type LoopOutcome struct {
	Name string `json:"name"`
	// Delivered is the share of slots in which a packet arrived.
	Delivered float64 `json:"delivered"`
	// Share[j] is the share of slots in which the loop held channel j.
	Share []float64 `json:"share"`
	// Learned[j] is the final estimate of q, averaged over the runs, or nil if no run tried
	// the link. Learned is nil for a policy that does not learn.
	Learned []*float64 `json:"learned"`
}

// Simulate runs the closed loop under each policy. In run r, all policies meet
// the same noise and the same luck on the links.
func Simulate(ctx context.Context, net *model.Network, trial Trial) (*Simulation, error) {
	if err := trial.complete(net); err != nil {
		return nil, err
	}
	names, plants := slices.Clone(trial.Policies), dynamicsOf(net)
	for _, baseline := range []string{"coil", "blind"} {
		if !trial.Plain && !slices.Contains(names, baseline) {
			names = append(names, baseline)
		}
	}
	records := map[string]*record{}
	for k, name := range names {
		if k == len(trial.Policies) {
			plants = nil // a baseline needs its ages only
		}
		r, err := trial.record(ctx, net, name, plants)
		if err != nil {
			return nil, err
		}
		records[name] = r
	}
	s := &Simulation{Seed: trial.Seed, Steps: trial.Steps, Runs: trial.Runs, WarmUp: warmUp(net)}
	best := access.MostThroughput(net)
	for _, name := range trial.Policies {
		r := records[name]
		r.compare(records["coil"], records["blind"], best)
		s.Policies = append(s.Policies, r.Outcome)
	}
	return s, nil
}

// complete checks the trial and fills in its defaults.
func (t *Trial) complete(net *model.Network) error {
	if err := net.Validate(); err != nil {
		return err
	}
	if t.Steps < 0 || t.Steps > MaxSteps {
		return fmt.Errorf("%d steps are out of range; give 1 to %d", t.Steps, MaxSteps)
	}
	if t.Runs < 0 || t.Runs == 1 || t.Runs > MaxRuns {
		return fmt.Errorf("the number of runs is %d; an interval needs 2 to %d", t.Runs, MaxRuns)
	}
	// The defaults ignore the policies, so that adding one changes no other's figures.
	work := slotWork(net, access.Kind{}) + plantWork(net)/6
	t.Steps = cmp.Or(t.Steps, int(min(max(1e9/work, 200), 10_000)))
	t.Runs = cmp.Or(t.Runs, int(min(max(4e8/work/float64(t.Steps), 16), 1024)))
	if len(t.Policies) == 0 {
		t.Policies = []string{"coil", "blind"}
	}
	for k, name := range t.Policies {
		if name == "" || slices.Index(t.Policies, name) < k {
			return fmt.Errorf("policy %q is empty or listed twice; name each policy once", name)
		}
		if _, err := access.New(name, net, t.access()); err != nil {
			return err
		}
	}
	return nil
}

func (t *Trial) access() access.Settings {
	return access.Settings{Horizon: t.Steps, Lookahead: t.Lookahead}
}

// record is an outcome, with the figures of each run that comparisons need.
type record struct {
	Outcome
	student
	costs             []float64   // whose mean is the cost
	expected, quality [][]float64 // means so far, by checkpoint and run
	doubt             string      // on plain means of the cost
}

// run is what one run hands back.
type run struct {
	tally
	expected, quality []float64 // by checkpoint
	learned           [][]float64
}

func (t *Trial) record(ctx context.Context, net *model.Network, name string, plants []*dynamics) (*record, error) {
	kind, _ := access.Lookup(name)
	outlooks, err := outlooksOf(ctx, net, net, kind)
	if err != nil {
		return nil, err
	}
	r := &record{Outcome: Outcome{Name: name, Method: "plain", Unstable: anyUnstable(outlooks)},
		student: studentFor(t.Runs, defaultConfidence), doubt: when(heavyTailed(outlooks, kind, net.Channels()), doubtVariance)}
	points := min(50, t.Steps)
	for k := range points {
		r.Curve = append(r.Curve, Checkpoint{Slots: int(int64(t.Steps) * int64(k+1) / int64(points))})
	}
	r.expected, r.quality = make([][]float64, points), make([][]float64, points)

	var realised []float64
	total, learned, tried := newTally(net), newTally(net).uses, newTally(net).uses
	learns, team := false, crew{t.Jobs, t.Progress}
	err = each(ctx, team, "simulating "+name, t.Runs, func() func(int) (run, error) {
		c := newClosedLoop(net, kind, t.access(), plants)
		return func(k int) (run, error) { return c.run(ctx, runID{t.Seed, 0, k}, r.Curve) }
	}, func(one run) {
		realised = append(realised, one.realised/float64(t.Steps))
		for k := range points {
			r.expected[k], r.quality[k] = append(r.expected[k], one.expected[k]), append(r.quality[k], one.quality[k])
		}
		floats.Add(total.arrivals, one.arrivals)
		for i, uses := range one.uses {
			floats.Add(total.uses[i], uses)
		}
		for i, row := range one.learned {
			for j, q := range row {
				if learns = true; !math.IsNaN(q) {
					learned[i][j] += q
					tried[i][j]++
				}
			}
		}
	})
	if err != nil {
		return nil, err
	}

	slots, perfect := float64(t.Runs)*float64(t.Steps), 0.0
	for i, loop := range net.Loops {
		floats.Scale(1/slots, total.uses[i])
		l := LoopOutcome{Name: loop.Name, Delivered: total.arrivals[i] / slots, Share: total.uses[i]}
		for j := 0; learns && j < net.Channels(); j++ {
			l.Learned = append(l.Learned, finite(learned[i][j]/tried[i][j]))
		}
		r.Loops = append(r.Loops, l)
		r.Diverged = r.Diverged || outlooks[i].miss == 1 && outlooks[i].unbounded
		perfect += math.Exp(loop.Plant.Ages.LogCost(0))
	}
	r.costs = r.expected[points-1]
	// The timers' cost may be absurd and yet finite. They are known not to diverge where the links suffice.
	if r.Unstable || !kind.Markov {
		r.Diverged = r.Diverged || slices.ContainsFunc(r.costs, func(c float64) bool { return !(c <= 1e30*perfect) })
	}
	r.Cost, r.Realised = r.plainMean(r.costs), r.plainMean(realised)
	switch {
	case r.Diverged:
		r.Cost, r.Realised = infinite(doubtDiverged), infinite(doubtDiverged)
	case r.Unstable:
		r.Cost, r.Realised.Doubt = infinite(doubtUnstable), doubtUnstable
	case kind.Markov && !t.Plain && (plants != nil || name == "blind"):
		return r, r.split(ctx, newSplitting(net, kind, outlooks, t.Seed, team), t)
	}
	return r, nil
}

func (r *record) plainMean(runs []float64) Interval {
	v := r.positive(runs, nil)
	v.Doubt = cmp.Or(r.doubt, v.Doubt)
	return v
}

func (c *closedLoop) run(ctx context.Context, id runID, curve []Checkpoint) (out run, err error) {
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
	if learner, ok := c.policy.(access.Learner); ok {
		out.learned = newTally(c.net).uses
		for i, row := range out.learned {
			for j := range row {
				q, plays := learner.Learned(i, j)
				if row[j] = q; plays == 0 {
					row[j] = math.NaN()
				}
			}
		}
	}
	out.tally = c.tally
	return out, nil
}

// split replaces the plain cost. The trunks meet the same luck as the plain runs.
func (r *record) split(ctx context.Context, s *splitting, t *Trial) error {
	slots := max(float64(t.Runs)*float64(t.Steps), min(1e6, 1e9/slotWork(s.net, s.kind)))
	p, err := s.run(ctx, schedule{runs: t.Runs, slots: t.Steps}, int(min(pilotShare*slots/pilotRuns, 1e5)))
	if err != nil {
		return err
	}
	_, total := p.cost()
	r.Cost, r.Method = p.mean(total, p.doubt()), "splitting"
	// Linearise the ratio, so that each run has a cost of its own.
	weights := p.totals()
	mean := floats.Sum(weights) / float64(t.Runs)
	r.costs = make([]float64, t.Runs)
	for k, sum := range total.runs {
		r.costs[k] = r.Cost.Estimate + (sum-r.Cost.Estimate*weights[k])/mean
	}
	return nil
}

func (r *record) bounded() bool { return r != nil && finite(r.Cost.Estimate) != nil }

// compare fills in the figures that pair each run with the same run of a baseline, which may be nil.
func (r *record) compare(coil, blind *record, bestQuality float64) {
	if r.bounded() && blind.bounded() && blind.Cost.Estimate > 0 {
		v := r.ratio(r.costs, blind.costs)
		saving := Interval{1 - v.Estimate, 1 - v.High, min(1, 1-v.Low), cmp.Or(r.Cost.Doubt, blind.Cost.Doubt, v.Doubt)}
		if r.Saving = &saving; r == blind {
			saving = Interval{}
		}
	}
	gap := make([]float64, len(r.costs))
	for k := range r.Curve {
		point := &r.Curve[k].Regrets
		for run, quality := range r.quality[k] {
			if gap[run] = bestQuality - quality; gap[run] < 1e-7*bestQuality { // rounding, over many slots
				gap[run] = 0
			}
		}
		if point.Regret = r.ratio(gap, nil).within(0, bestQuality); r.bounded() && coil.bounded() {
			v := r.ratio(floats.SubTo(gap, r.expected[k], coil.expected[k]), nil)
			if point.CostRegret = &v; r != coil {
				v.Doubt = cmp.Or(r.doubt, coil.doubt, v.Doubt)
			}
		}
		r.Regrets = *point
	}
}
