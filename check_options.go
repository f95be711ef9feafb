package stabcheck

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/chain"
	"github.com/stabcheck/stabcheck/model"
	"github.com/stabcheck/stabcheck/solver"
	"github.com/stabcheck/stabcheck/verify"
)

// Options tune [Check]. The zero value is the default of the command.
type Options struct {
	// Policy names a built-in policy: "coil", "coil-burst", "hungarian", "blind", "round-robin" or "schedule".
	// The default is the network's schedule if it has one, and else coil, the paper's timers.
	Policy string
	// Kind, if set, is the policy itself, as from [access.Define]. Policy must then be empty, or its name.
	Kind access.Kind
	// VerdictOnly stops at the exact criterion. Cost and deadline requirements are then inconclusive.
	VerdictOnly bool
	// Cap, if positive, saturates every age there, as the paper does. The cost and the
	// age laws are then that chain's. Requirements are still judged on the true network.
	Cap int
	// Tolerance is the relative accuracy wanted of the cost; 1e-6 by default.
	Tolerance float64
	Solver    solver.Method
	// Budget limits the chain. Past it, the figures come from simulation.
	Budget chain.Budget
	// P and Beta set the p-series β/tᵖ. P is 2 by default, and a Beta of 0 allows any.
	P, Beta float64
	// NoSim turns the simulator off, both as a cross-check and as a fallback.
	NoSim bool
	// Effort multiplies the work of simulating the figures, where no chain fits; 1 by default, and at most 10,000.
	// Check goes beyond it by itself while a requirement is close to its limit.
	Effort float64
	// Prove also proves intervals. Requirements then pass on proved bounds only.
	Prove bool
	// Confidence is the probability at which a verdict on measured links holds; 0.99 by default.
	Confidence float64
	// AssumeIndependent takes a link's losses as independent although its trace refutes that. It has no effect on a packet log.
	AssumeIndependent bool
	Seed              uint64
	// Jobs is the most cores to use; 0 means all. It changes no result.
	Jobs int
	// Progress, if set, is told the stage and the fraction of it that is done, or 0 where that is not known. A stage may be repeated.
	Progress func(stage string, done float64)

	// figuresOnly leaves out what only a reader of one result wants: the deep tail and the cross-check.
	figuresOnly bool
	// traits are what is true of the policy on the network in hand, and frame is the one that it plays, if any.
	traits access.Traits
	frame  model.Frame
}

// mostEffort is about a day of CPU for one simulation.
const mostEffort = 1e4

// Validate returns an error for an option that is out of range, or for two that clash.
func (o Options) Validate() error {
	_, err := o.filled()
	return err
}

// filled checks o and sets the defaults that do not depend on the network.
func (o Options) filled() (Options, error) {
	o.Tolerance = cmp.Or(o.Tolerance, 1e-6)
	o.P, o.Confidence, o.Effort = cmp.Or(o.P, 2), cmp.Or(o.Confidence, 0.99), cmp.Or(o.Effort, 1)
	if o.Progress == nil {
		o.Progress = func(string, float64) {}
	}
	_, _, err := o.chosenKind()
	switch {
	case err != nil:
		return o, err
	case o.Cap < 0 || o.Cap > model.MaxAge:
		return o, fmt.Errorf("the cap is %d; give one from 1 to %d", o.Cap, model.MaxAge)
	case !(o.Tolerance > 0 && o.Tolerance < 1):
		return o, fmt.Errorf("the tolerance is %v; give a relative accuracy between 0 and 1, such as 1e-6", o.Tolerance)
	case !(o.P > 1 && o.P <= 1000):
		return o, fmt.Errorf("p is %v; a p-series converges only for p > 1, and at most 1000 is allowed", o.P)
	case !(o.Beta >= 0 && o.Beta < math.Inf(1)):
		return o, fmt.Errorf("beta is %v; give a positive number", o.Beta)
	case !(o.Confidence >= 0.5 && o.Confidence < 1):
		return o, fmt.Errorf("the confidence is %v; give a probability of at least 0.5 and below 1, such as 0.99", o.Confidence)
	case !(o.Effort > 0 && o.Effort <= mostEffort):
		return o, fmt.Errorf("the effort is %v; give a positive factor of at most %v, such as 10", o.Effort, mostEffort)
	case o.Budget.States < 0 || o.Budget.Bytes < 0 || o.Jobs < 0:
		return o, errors.New("the budget and the number of jobs cannot be negative")
	case o.VerdictOnly && o.Prove:
		return o, errors.New("the verdict alone has no intervals to prove; ask for one or the other")
	}
	return o, o.Solver.Validate()
}

func (o Options) stage(name string) func(float64) {
	return func(done float64) { o.Progress(name, done) }
}

func (o Options) simulator() verify.Settings {
	return verify.Settings{Kind: o.Kind, Seed: o.Seed, Jobs: o.Jobs, Progress: o.Progress}
}
