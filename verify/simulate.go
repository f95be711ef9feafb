package verify

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/internal/parallel"
	"github.com/stabcheck/stabcheck/model"
)

// Limits on a [Trial].
const (
	MaxSteps = 1_000_000_000
	MaxRuns  = 100_000
)

// Trial says what [Simulate] is to do. Zero values work.
type Trial struct {
	// Policies are names from [access.Kinds]; none here or in Kinds means coil and blind.
	Policies []string
	// Kinds are more policies, as from [access.Define]. Their outcomes follow those of Policies.
	Kinds []access.Kind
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
	scenarios, err := trial.complete(net)
	if err != nil {
		return nil, err
	}
	var records []*record
	plants := dynamicsOf(net)
	for _, s := range scenarios {
		r, err := trial.record(ctx, s, plants, trial.splits(s.kind))
		if err != nil {
			return nil, err
		}
		records = append(records, r)
	}
	coil, err := trial.baseline(ctx, records, access.Coil(), false) // regrets come from the plain runs
	if err != nil {
		return nil, err
	}
	blind, err := trial.baseline(ctx, records, access.Blind(), true)
	if err != nil {
		return nil, err
	}
	s := &Simulation{Seed: trial.Seed, Steps: trial.Steps, Runs: trial.Runs, WarmUp: warmUp(net)}
	best := access.MostThroughput(net)
	for _, r := range records {
		r.compare(coil, blind, best)
		s.Policies = append(s.Policies, r.Outcome)
	}
	return s, nil
}

// splits reports whether a policy's cost is found by splitting. A caller's own policy is taken at its word.
func (t *Trial) splits(kind access.Kind) bool {
	builtIn := slices.ContainsFunc(access.Kinds(), kind.Is)
	return !t.Plain && (kind.Markov || kind.Is(access.Schedule()) || !builtIn && kind.Traits().Memory.Markov())
}

// baseline returns the record of a policy that the others are compared with, or nil if a plain trial does not list it.
func (t *Trial) baseline(ctx context.Context, listed []*record, kind access.Kind, split bool) (*record, error) {
	for _, r := range listed {
		if r.kind.Is(kind) {
			return r, nil
		}
	}
	if t.Plain {
		return nil, nil
	}
	s, err := listed[0].under(kind)
	if err != nil {
		return nil, err
	}
	return t.record(ctx, s, nil, split) // its ages suffice
}

// The default size of a trial. Work is in nanoseconds, as in slotWork.
const (
	leastSteps, usualSteps        = 200, 10_000
	leastTrialRuns, mostTrialRuns = 16, 1024
	runWork                       = 1e9 // at most, for a run of more than leastSteps
	trialWork                     = 4e8 // at most, for more than leastTrialRuns
	// blockSpeedUp is how much faster the plants are stepped in blocks than plantWork has it.
	blockSpeedUp = 6
)

// mostCommonStates is the most fadings that are worth drawing in every slot, to sharpen the comparison of policies.
const mostCommonStates = 32

// complete checks the trial, fills in its defaults, and returns a scenario for each of its policies.
func (t *Trial) complete(net *model.Network) ([]*scenario, error) {
	if err := net.Validate(); err != nil {
		return nil, err
	}
	if t.Steps < 0 || t.Steps > MaxSteps {
		return nil, fmt.Errorf("%d steps are out of range; give 1 to %d", t.Steps, MaxSteps)
	}
	if t.Runs < 0 || t.Runs == 1 || t.Runs > MaxRuns {
		return nil, fmt.Errorf("the number of runs is %d; an interval needs 2 to %d", t.Runs, MaxRuns)
	}
	// The defaults ignore the policies, so that adding one changes no other's figures.
	work := slotWork(net, access.Traits{}) + plantWork(net)/blockSpeedUp
	t.Steps = cmp.Or(t.Steps, int(min(max(runWork/work, leastSteps), usualSteps)))
	t.Runs = cmp.Or(t.Runs, int(min(max(trialWork/work/float64(t.Steps), leastTrialRuns), mostTrialRuns)))

	kinds, err := t.kinds()
	if err != nil {
		return nil, err
	}
	common := scenario{net: net, believed: net, links: newLinkTable(net), tuning: t.tuning()}
	common.commonStates = len(common.links.fadings) <= mostCommonStates
	scenarios := make([]*scenario, len(kinds))
	for k, kind := range kinds {
		scenarios[k], err = common.under(kind)
		if err != nil {
			return nil, err
		}
	}
	return scenarios, nil
}

// kinds returns the policies that the trial lists, in either way.
func (t *Trial) kinds() ([]access.Kind, error) {
	if len(t.Policies)+len(t.Kinds) == 0 {
		return []access.Kind{access.Coil(), access.Blind()}, nil
	}
	var kinds []access.Kind
	names := slices.Clone(t.Policies)
	for _, name := range t.Policies {
		kind, err := access.Lookup(name)
		if err != nil {
			return nil, err
		}
		kinds = append(kinds, kind)
	}
	for _, kind := range t.Kinds {
		kinds, names = append(kinds, kind), append(names, kind.Name)
	}
	for k, name := range names {
		if name == "" || slices.Index(names, name) < k {
			return nil, fmt.Errorf("policy %q is empty or listed twice; name each policy once", name)
		}
	}
	return kinds, nil
}

func (t *Trial) tuning() access.Settings {
	return access.Settings{Horizon: t.Steps, Lookahead: t.Lookahead}
}

func (t *Trial) pool() parallel.Pool { return parallel.Pool{Jobs: t.Jobs, Progress: t.Progress} }
