package stabcheck

import (
	"context"
	"slices"

	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/chain"
	"github.com/stabcheck/stabcheck/internal/timebase"
	"github.com/stabcheck/stabcheck/model"
)

// checker carries one call of Check through its steps.
type checker struct {
	Options
	net *model.Network
	res *Result

	// nominal is the exact criterion at the links as they are given, and decision
	// is the verdict. They differ where links were measured.
	nominal, decision *bounds.Decision
	measured          *measurement // nil if no link was
	deadlines         []chain.Deadline
	// figures are those of the untruncated network, on which requirements are judged.
	figures figures
	// shown is the chain that the result describes, or nil.
	shown *chain.Solution
	// shownRMS is the RMS that the result describes, by loop and signal.
	shownRMS [][]Figure
}

// Check decides whether a network is mean-square stable, and proves it. It then
// finds the cost and the age laws, applies the paper's tests to them, checks them
// against the simulator, and judges the network's requirements.
//
// An unstable network is a result, not an error. A solver that was chosen by name
// and fails is an error, which wraps solver.ErrNotConverged or solver.ErrTooLarge.
func Check(ctx context.Context, net *model.Network, opts Options) (*Result, error) {
	opts, err := opts.forNetwork(net)
	if err != nil {
		return nil, err
	}
	net, err = withLimitedVariances(ctx, net)
	if err != nil {
		return nil, err
	}
	c := &checker{Options: opts, net: net, deadlines: deadlinesOf(net)}
	c.figures = noFigures(len(net.Loops), len(c.deadlines))
	c.res = &Result{
		Schema: schema, Name: net.Name, Confidence: unknown(), Policy: opts.Policy, Channels: net.Channels(), ChannelNames: slices.Clone(net.ChannelNames),
		Requirements: []Requirement{}, Warnings: []string{},
	}
	slot, _ := timebase.Slot(net)
	c.res.Slot = Number(slot)
	for _, step := range []func(context.Context) error{c.decide, c.decideGains, c.evaluate, c.prove, c.crossCheck, c.judge, c.replay, c.addCaveats} {
		if err := step(ctx); err != nil {
			return nil, err
		}
	}
	c.res.Outcome = c.outcome()
	c.res.Passed = c.res.Outcome == bounds.Pass
	return c.res, nil
}

func (c *checker) warn(text string) {
	if !slices.Contains(c.res.Warnings, text) {
		c.res.Warnings = append(c.res.Warnings, text)
	}
}

func (c *checker) outcome() bounds.Outcome {
	some := func(o bounds.Outcome) bool {
		return slices.ContainsFunc(c.res.Requirements, func(r Requirement) bool { return r.Result == o })
	}
	switch {
	case c.res.Verdict == bounds.Unstable:
		return bounds.Fail
	case c.res.Contradiction: // a requirement's value is then in doubt too
		return bounds.Inconclusive
	case some(bounds.Fail):
		return bounds.Fail
	case c.res.Verdict == bounds.Undecided || some(bounds.Inconclusive):
		return bounds.Inconclusive
	}
	return bounds.Pass
}
