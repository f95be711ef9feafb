package stabcheck

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/internal/tune"
	"github.com/stabcheck/stabcheck/model"
)

// optimizer carries one call of Optimize through its steps.
type optimizer struct {
	Options
	given *model.Network
	// net is the given network without its schedule, and fitted is net with each packet log's fit as a known link.
	net, fitted *model.Network
	res         *OptimizeResult

	timers *Result
	// finite says that the timers' cost is, at the links as they are given or estimated.
	finite bool
	use    [][]float64 // of the channels under the relaxed bound, or nil
	trials *trials     // nil if the timers' cost is not to be had
}

// Optimize says how far the timers are from the best policy, and how to do better: with priorities,
// with a fixed schedule, or by mending a link. Each design that it offers is run through [Check].
//
// Options.Effort multiplies the budgets of its searches too. Policy, Kind, Cap, Prove and VerdictOnly
// must be left out. An unstable network is a result, not an error.
func Optimize(ctx context.Context, net *model.Network, opts Options) (*OptimizeResult, error) {
	if opts.Policy != "" || opts.Kind.Name != "" || opts.Cap != 0 || opts.Prove || opts.VerdictOnly {
		return nil, errors.New("optimizing chooses its own policies and evidence; leave out Policy, Kind, Cap, Prove and VerdictOnly")
	}
	opts, err := opts.filled()
	if err != nil {
		return nil, err
	}
	if err := net.Validate(); err != nil {
		return nil, err
	}
	o := &optimizer{Options: opts, given: net, net: net.Clone()}
	o.net.Schedule = nil
	o.fitted = o.net.Fitted()
	o.res = &OptimizeResult{Schema: schema, Name: net.Name, Channels: net.Channels(), Estimated: !isKnown(net), Links: []MendedLink{}, Warnings: []string{}}
	for _, loop := range net.Loops {
		o.res.Loops = append(o.res.Loops, loop.Name)
		o.res.HasPriorities = o.res.HasPriorities || loop.Priority != 0
	}
	for _, step := range []func(context.Context) error{o.checkAsGiven, o.findBest, o.prepareTrials, o.tunePriorities, o.findSchedule, o.rankLinks} {
		if err := step(ctx); err != nil {
			return nil, err
		}
	}
	o.capBest()
	o.res.Tuned.Warning, o.res.Schedule.Warning = o.drawbacks(o.res.Tuned.Design), o.scheduleDrawbacks()
	return o.res, nil
}

// isKnown reports whether nothing about the links is an estimate.
func isKnown(net *model.Network) bool {
	for i := range net.Loops {
		for j := range net.Channels() {
			link := net.Link(i, j)
			if _, counted := link.Count(); counted || link.UnknownBurst() {
				return false
			}
		}
	}
	return net.Known() == nil
}

func (o *optimizer) warn(text string) {
	if !slices.Contains(o.res.Warnings, text) {
		o.res.Warnings = append(o.res.Warnings, text)
	}
}

// check is Check for the verdict, the cost and the requirements of one design.
func (o *optimizer) check(ctx context.Context, what string, net *model.Network, kind access.Kind) (*Result, error) {
	opts := o.Options
	opts.Kind, opts.figuresOnly = kind, true
	opts.Progress = func(string, float64) { o.Progress("checking "+what, 0) } // a check has several stages
	return Check(ctx, net, opts)
}

func (o *optimizer) design(r *Result) Design {
	return Design{Verdict: r.Verdict, Outcome: r.Outcome, Cost: r.Cost, Saving: clearSaving(o.timers.Cost, r.Cost)}
}

// clearSaving returns before less after, or 0 where the values that the two allow overlap.
func clearSaving(before, after Figure) Number {
	if !before.Estimate.Finite() || !after.Estimate.Finite() {
		return unknown()
	}
	beforeFrom, beforeTo := allowedBy(before)
	afterFrom, afterTo := allowedBy(after)
	if afterTo < beforeFrom || beforeTo < afterFrom {
		return before.Estimate - after.Estimate
	}
	return 0
}

func allowedBy(f Figure) (from, to float64) {
	switch {
	case f.Doubt != "":
		return 0, math.Inf(1)
	case f.Source == FromSimulation:
		return float64(f.CILow), float64(f.CIHigh)
	}
	const firm = false // its error is an estimate, and a claim should not hang on that
	return chainRange(f, firm, math.Inf(1))
}

// checkAsGiven checks the designs that need no search.
func (o *optimizer) checkAsGiven(ctx context.Context) (err error) {
	o.timers, err = o.check(ctx, "the timers", o.net, access.Coil())
	if err != nil {
		return err
	}
	o.res.Timers = o.design(o.timers)
	for _, text := range o.timers.Warnings {
		o.warn(text)
	}
	o.finite, err = isStableAsGiven(ctx, o.fitted)
	if err != nil {
		return err
	}
	if o.given.Schedule != nil {
		r, err := o.check(ctx, "the schedule", o.given, access.Schedule())
		if err != nil {
			return err
		}
		o.res.Given = new(o.design(r))
	}
	if o.net.Bursty() && o.net.Channels() > 1 {
		r, err := o.check(ctx, "coil-burst", o.net, access.CoilBurst())
		if err != nil {
			return err
		}
		o.res.CoilBurst = new(o.design(r))
	}
	return nil
}

// isStableAsGiven reports whether the timers are proved stable, were the links just what they are estimated to be.
func isStableAsGiven(ctx context.Context, fitted *model.Network) (bool, error) {
	d, err := bounds.Decide(ctx, fitted, bounds.Criterion{})
	if err != nil {
		return false, err
	}
	return d.Verdict == bounds.Stable, nil
}

// tunePriorities searches on rough trials, and then believes only a check of what it found.
func (o *optimizer) tunePriorities(ctx context.Context) error {
	o.res.Tuned.Design = o.res.Timers
	for _, loop := range o.net.Loops {
		o.res.Tuned.Priorities = append(o.res.Tuned.Priorities, cmp.Or(loop.Priority, 1))
	}
	if o.trials == nil || len(o.net.Loops) == 1 || o.timersAreBest() {
		return nil
	}
	search := tune.PrioritySearch{Net: o.fitted, Start: o.trials.start, Try: o.trials.try, Use: o.use, Progress: o.stage("tuning the priorities")}
	priorities, err := search.Run(ctx)
	if priorities == nil || err != nil {
		return err
	}
	r, err := o.check(ctx, "the priorities", tune.WithPriorities(o.net, priorities), access.Coil())
	if err != nil {
		return err
	}
	if tuned := o.design(r); tuned.Saving > 0 {
		o.res.Tuned = TunedTimers{tuned, priorities}
	}
	return nil
}

// timersAreBest reports whether no policy could beat the timers by as much as a trial can tell.
func (o *optimizer) timersAreBest() bool {
	return o.trials.start.Cost-o.trials.start.Noise <= float64(o.res.Best.Bound)
}

// drawbacks says how a design is worse than the case as it stands, which is under its schedule if it has one.
func (o *optimizer) drawbacks(d Design) string {
	present, name := o.res.Timers, "the timers"
	if o.res.Given != nil {
		present, name = *o.res.Given, "the case's schedule"
	}
	var reasons []string
	switch {
	case d.Verdict == bounds.Unstable:
		reasons = append(reasons, "it is unstable")
	case d.Verdict != bounds.Stable:
		reasons = append(reasons, "it is not shown to be stable")
	case d.Outcome == bounds.Fail && present.Outcome != bounds.Fail:
		reasons = append(reasons, "it fails a requirement, which the search does not look at")
	case d.Outcome != bounds.Pass && present.Outcome == bounds.Pass:
		reasons = append(reasons, "it leaves a requirement undecided, which the search does not look at")
	}
	isCure := d.Outcome == bounds.Pass && present.Outcome != bounds.Pass
	if clearSaving(present.Cost, d.Cost) < 0 && !isCure {
		reasons = append(reasons, "it costs more than "+name)
	}
	return strings.Join(reasons, ", and ")
}

func (o *optimizer) scheduleDrawbacks() string {
	if len(o.res.Schedule.Frame) == 0 {
		return ""
	}
	return o.drawbacks(o.res.Schedule.Design)
}
