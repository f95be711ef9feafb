package verify

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/internal/parallel"
	"github.com/stabcheck/stabcheck/model"
)

// FalseAlarm bounds the probability that [CrossCheck] disagrees with a true claim.
const FalseAlarm = 1e-6

// Claim is what a chain says of a network.
type Claim struct {
	Loops []LoopClaim
	// Cap, if positive, is the age at which every age that the policy sees saturates.
	Cap int
	// Slack is how far truncation may have moved any claimed probability. It is at least 1e-4.
	Slack float64

	// Starts are age vectors drawn independently from the claimed joint law;
	// [Starts] of them are enough. An age may be model.Forever. Give them if you
	// can. A true claim then makes every run stationary from its first slot, and
	// FalseAlarm holds however slowly the chain mixes. Without them, runs start
	// from zero ages, and FalseAlarm holds only if a burn-in of some ten thousand slots is enough.
	Starts [][]int
	// StartStates goes with Starts on bursty links, which ignore Starts without it. StartStates[k][i][j] is the
	// state of the link of loop i on channel j in the slot after start k, as in [model.Link.Process].
	// It is negative where the state is independent of the rest, or the link has none.
	StartStates [][][]int
}

// Starts is the most entries of Claim.Starts that [CrossCheck] uses at the default effort.
const Starts = 8192

// LoopClaim is the part of a [Claim] about one loop.
type LoopClaim struct {
	// Age[t] is P(age = t). The rest of the mass is at len(Age) or more. It is empty for a loop that is never served.
	Age []float64
	// Trace[t] is tr P(t) and Cost[t] the mean stage cost at age t, not their logarithms.
	// They may have any length, and may end in +Inf. 64 entries are plenty.
	Trace, Cost []float64
	// Variances is nil, or has such a table or nil for each of [model.Plant.Signals].
	Variances [][]float64
	// Cap, if positive, stands for this loop in place of the claim's Cap.
	Cap int
}

// Agreement is the outcome of a cross-check.
type Agreement struct {
	Agrees bool `json:"agrees"`
	// The numbers of statistics compared, by kind.
	AgeStatistics        int `json:"age_statistics"`
	CovarianceStatistics int `json:"covariance_statistics"`
	CostStatistics       int `json:"cost_statistics"`
	VarianceStatistics   int `json:"variance_statistics"`
	// Slots is the number of slots simulated.
	Slots int64 `json:"slots"`
	// PValue bounds the probability of so large a difference in any statistic, were the claim true.
	PValue float64 `json:"p_value"`
	// Worst is the statistic that speaks most against the claim, or nil if there is none.
	Worst *Comparison `json:"worst"`
	// Age[i][t] is the simulated P(age = t) of loop i.
	Age [][]Frequency `json:"age"`
}

// Comparison is one statistic, as claimed and as simulated.
type Comparison struct {
	Loop      int     `json:"loop"`      // counted from 0
	Statistic string  `json:"statistic"` // such as "P(age > 3)"
	Claimed   float64 `json:"claimed"`
	Simulated float64 `json:"simulated"`

	evidence, deviations float64
}

// Frequency is a simulated probability with 99% error bars, which are rough where the event is rare.
type Frequency struct {
	Estimate float64 `json:"estimate"`
	Low      float64 `json:"ci_low"`
	High     float64 `json:"ci_high"`
}

// CrossCheck simulates the network and compares it with a claim, on statistics
// whose variance is finite even if the network is unstable: the frequencies of
// the ages, the trace of the error covariance given the age, the cost below an age,
// and the squares of the states and inputs over a wait of a given length.
// Its tests use no normal approximation.
func CrossCheck(ctx context.Context, net *model.Network, claim Claim, s Settings) (*Agreement, error) {
	kind, err := s.markovKind(net)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(net.Regulated(), claim.validate(net)); err != nil {
		return nil, err
	}
	if net.Bursty() && len(claim.StartStates) == 0 {
		claim.Starts = nil // great ages go with bad states, so these alone would not be stationary
	}
	sc, err := newScenario(net, net, kind, access.Settings{})
	if err != nil {
		return nil, err
	}
	w := witness{scenario: sc, settings: s, claim: claim, caps: claim.caps()}
	errs, err := w.compareErrors(ctx)
	if err != nil {
		return nil, err
	}
	variances, err := w.compareVariances(ctx)
	if err != nil {
		return nil, err
	}
	errs = append(errs, variances...)
	// From zero ages, a difference may be the start not yet forgotten. It must then outlast longer runs.
	var ages []Comparison
	for stretch := 1; stretch <= mostStretch; stretch *= stretchFactor {
		ages, err = w.compareAges(ctx, stretch)
		if err != nil {
			return nil, err
		}
		if len(claim.Starts) > 0 || pValue(ages, len(ages)+len(errs)) > FalseAlarm {
			break
		}
	}
	a, all := w.result, append(ages, errs...)
	a.AgeStatistics, a.PValue = len(ages), pValue(all, len(all))
	a.Agrees = a.PValue > FalseAlarm
	if len(all) > 0 {
		worst := slices.MaxFunc(all, func(a, b Comparison) int {
			return cmp.Or(cmp.Compare(a.evidence, b.evidence), cmp.Compare(a.deviations, b.deviations))
		})
		a.Worst = &worst
	}
	return &a, nil
}

// pValue applies Bonferroni's bound to some of a number of statistics.
func pValue(some []Comparison, statistics int) float64 {
	p := 1.0
	for _, c := range some {
		p = min(p, float64(statistics)*math.Exp(-c.evidence))
	}
	return p
}

func (c *Claim) validate(net *model.Network) error {
	loops := len(net.Loops)
	if len(c.Loops) != loops {
		return fmt.Errorf("the claim is about %d loops, and the network has %d", len(c.Loops), loops)
	}
	if !(c.Slack >= 0) {
		return fmt.Errorf("the claim's slack is %v; give 0 or more", c.Slack)
	}
	for i, loop := range c.Loops {
		if signals := len(net.Loops[i].Plant.Signals()); loop.Variances != nil && len(loop.Variances) != signals {
			return fmt.Errorf("the claim about loop %d has %d variances, and its plant has %d states and inputs", i+1, len(loop.Variances), signals)
		}
		if slices.ContainsFunc(slices.Concat(loop.Age, loop.Trace, loop.Cost, slices.Concat(loop.Variances...)), math.IsNaN) ||
			slices.ContainsFunc(loop.Age, func(p float64) bool { return math.IsInf(p, 0) }) {
			return fmt.Errorf("the claim about loop %d has an entry that is not a number", i+1)
		}
	}
	for k, ages := range c.Starts {
		if len(ages) != loops || slices.Min(ages) < 0 {
			return fmt.Errorf("start %d of the claim needs an age of 0 or more for each of the %d loops", k+1, loops)
		}
	}
	return c.validateStates(net)
}

func (c *Claim) validateStates(net *model.Network) error {
	if len(c.StartStates) == 0 {
		return nil
	}
	if len(c.StartStates) != len(c.Starts) {
		return fmt.Errorf("the claim has %d starts, and hidden states for %d", len(c.Starts), len(c.StartStates))
	}
	counts := make([][]int, len(net.Loops))
	for i := range counts {
		for j := range net.Channels() {
			counts[i] = append(counts[i], len(net.Link(i, j).Process().Stationary))
		}
	}
	fits := func(states, counts []int) bool {
		return slices.EqualFunc(states, counts, func(state, count int) bool { return state < count })
	}
	for k, states := range c.StartStates {
		if !slices.EqualFunc(states, counts, fits) {
			return fmt.Errorf("start %d of the claim needs, for each loop and channel, a state that the link has or a negative number", k+1)
		}
	}
	return nil
}

// caps returns the cap of each loop, or nil if none has one.
func (c *Claim) caps() []int {
	caps := slices.Repeat([]int{model.Forever}, len(c.Loops))
	for i, loop := range c.Loops {
		if loop.Cap > 0 {
			caps[i] = loop.Cap
		} else if c.Cap > 0 {
			caps[i] = c.Cap
		}
	}
	if slices.Min(caps) == model.Forever {
		return nil
	}
	return caps
}

// reach returns the age that no loop is claimed to pass with more than the given probability.
func (c *Claim) reach(probability float64) (age int) {
	for _, loop := range c.Loops {
		age = max(age, loop.reach(probability))
	}
	return age
}

func (l *LoopClaim) reach(probability float64) int {
	t := len(l.Age)
	for tail := 0.0; t > 0 && tail+l.Age[t-1] <= probability; t-- {
		tail += l.Age[t-1]
	}
	return t
}

// witness is a cross-check under way.
type witness struct {
	*scenario
	settings Settings
	claim    Claim
	caps     []int
	result   Agreement
}

// observe sums the statistics that runs add to their tallies, one list for each loop.
func (w *witness) observe(ctx context.Context, experiment, runs int, sizes []int, worker func(*contention) func(runID, [][]moments)) ([][]moments, error) {
	blank := func() [][]moments {
		tallies := make([][]moments, len(sizes))
		for i, size := range sizes {
			tallies[i] = make([]moments, size)
		}
		return tallies
	}
	const mostBlocks = 16 // of runs, which are shared among the cores
	total, blocks := blank(), min(runs, mostBlocks)
	return total, parallel.Ordered(ctx, w.settings.pool(), "cross-checking", blocks, func() parallel.Task[[][]moments] {
		c := newContention(w.scenario, w.caps)
		play := worker(c)
		return func(ctx context.Context, block int) ([][]moments, error) {
			tallies := blank()
			for run := block; run < runs; run += blocks {
				id := runID{w.settings.Seed, experiment, run}
				if err := c.start(id); err != nil {
					return nil, err
				}
				play(id, tallies)
				if err := cmp.Or(c.fault(), ctx.Err()); err != nil {
					return nil, err
				}
			}
			return tallies, nil
		}
	}, func(tallies [][]moments) {
		for i := range tallies {
			for k, m := range tallies[i] {
				total[i][k].merge(m)
			}
		}
	})
}

// compare tests whether observations have the claimed mean, give or take the slack. Reports are multiplied by scale.
func compare(loop int, statistic string, m moments, claimed, slack, scale float64) Comparison {
	return Comparison{loop, statistic, claimed * scale, m.mean() * scale,
		m.evidence(claimed-slack, max(claimed, 0)+slack), math.Abs(m.mean()-claimed) / (slack + m.standardError())}
}
