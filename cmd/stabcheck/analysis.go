package main

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/chain"
	"github.com/stabcheck/stabcheck/internal/timebase"
	"github.com/stabcheck/stabcheck/model"
	"github.com/stabcheck/stabcheck/solver"
)

// analysisFlags are those of check that threshold and sweep share.
type analysisFlags struct {
	*sharedFlags
	flags        *pflag.FlagSet
	opts         stabcheck.Options
	memory       string
	margin, cost float64
	deadline     string
	rms          []string

	require model.Requirements
}

func defineAnalysis(flags *pflag.FlagSet, memory string, formats ...string) *analysisFlags {
	a := &analysisFlags{flags: flags}
	o := &a.opts
	flags.Float64Var(&a.margin, "require-margin", 0, "require best link minus critical link to be at least `X`")
	flags.Float64Var(&a.cost, "require-cost", 0, "require the total cost to be at most `X`")
	flags.StringVar(&a.deadline, "require-deadline", "", "require P(age > AGE) ≤ P of every loop, given as `AGE:P`; AGE is slots, or a time such as 200ms")
	flags.StringArrayVar(&a.rms, "require-rms", nil, "require the RMS of a state or input to be at most X in every loop that has it, given as `NAME=X`; repeatable")
	flags.BoolVar(&o.Prove, "prove", false, "also prove intervals; requirements then pass on proved bounds only")
	flags.BoolVar(&o.VerdictOnly, "verdict-only", false, "apply the exact criterion alone")
	flags.BoolVar(&o.NoSim, "no-sim", false, "do not run the simulator")
	flags.Float64Var(&o.Effort, "effort", 1, "simulate `X` times as long, to settle a close requirement")
	flags.Float64Var(&o.Confidence, "confidence", 0.99, "probability `P` at which a verdict on measured links holds")
	flags.BoolVar(&o.AssumeIndependent, "assume-independent", false, "take losses as independent where a trace refutes it")
	flags.StringVar(&o.Policy, "policy", "", "access policy `NAME`: coil, coil-burst, hungarian, blind, round-robin, schedule (default: the case's schedule, or else coil)")
	flags.Float64Var(&o.Tolerance, "tol", 1e-6, "relative accuracy `X` wanted of the cost")
	flags.IntVar(&o.Cap, "cap", 0, "saturate every age at `N`, as the paper does (default: adaptive)")
	flags.StringVar((*string)(&o.Solver), "solver", string(solver.Auto), "solver `NAME`: auto, direct, gauss-seidel, power, dense")
	flags.IntVar(&o.Budget.States, "max-states", chain.DefaultStates, "simulate if the chain needs more than `N` states")
	flags.StringVar(&a.memory, "max-memory", memory, "simulate if a chain needs more than `SIZE`, such as 512MiB")
	a.sharedFlags = defineShared(flags, formats...)
	return a
}

// options checks the flags. The library reads 0 as "the default", which a user who types 0 does not mean.
func (a *analysisFlags) options() (o stabcheck.Options, err error) {
	for _, name := range []string{"tol", "cap", "max-states", "confidence", "effort", "p", "beta", "scan"} {
		if f := a.flags.Lookup(name); f != nil && f.Changed {
			if v, _ := strconv.ParseFloat(f.Value.String(), 64); !(v > 0) {
				return o, fmt.Errorf("--%s is %s; it must be positive", name, f.Value)
			}
		}
	}
	if a.flags.Changed("require-margin") {
		a.require.Margin = &a.margin
	}
	if a.flags.Changed("require-cost") {
		a.require.Cost = &a.cost
	}
	if a.flags.Changed("require-deadline") {
		a.require.Deadline, err = parseDeadline(a.deadline)
		if err != nil {
			return o, err
		}
	}
	for _, text := range a.rms {
		limit, err := parseRMSLimit(text)
		if err != nil {
			return o, err
		}
		a.require.RMS = a.require.RMS.With(limit)
	}
	if err := a.require.Validate(); err != nil {
		return o, fmt.Errorf("--require-%w", err)
	}
	o = a.opts
	o.Seed, o.Jobs = a.seed, a.jobs
	if o.Budget.Bytes, err = parseSize(a.memory); err != nil {
		return o, fmt.Errorf("--max-memory is %q; %w", a.memory, err)
	}
	return o, errors.Join(a.validate(), o.Validate())
}

// impose puts the requirements given by flags in place of the case's own of the same kind.
func (a *analysisFlags) impose(net *model.Network) (err error) {
	if a.require.Margin != nil {
		net.Require.Margin = a.require.Margin
	}
	if a.require.Cost != nil {
		net.Require.Cost = a.require.Cost
	}
	if a.require.Deadline != nil {
		d := *a.require.Deadline
		age, _, _ := strings.Cut(a.deadline, ":")
		if timebase.HasUnit(age) {
			slot, _ := timebase.Slot(net)
			d.Age, d.Time, err = timebase.ParseAge(age, slot)
		}
		if err != nil {
			return fmt.Errorf("--require-deadline: %w", err)
		}
		net.Require.Deadline = &d
	}
	for _, limit := range a.require.RMS.All() {
		net.Require.RMS = net.Require.RMS.With(limit)
	}
	if err := a.require.RMS.CheckNames(net.Loops); err != nil {
		return fmt.Errorf("--require-%w", err)
	}
	return nil
}

// parseRMSLimit reads NAME=X. The name may itself hold an equals sign.
func parseRMSLimit(text string) (model.RMSLimit, error) {
	at := strings.LastIndex(text, "=")
	limit, err := strconv.ParseFloat(text[at+1:], 64)
	if at < 1 || err != nil {
		return model.RMSLimit{}, fmt.Errorf("--require-rms is %q; give NAME=X, such as theta=0.05", text)
	}
	return model.RMSLimit{Signal: text[:at], Limit: limit}, nil
}

// parseDeadline reads AGE:PROBABILITY. An age that is a time is left at 0, until there is a case to give the slot.
func parseDeadline(text string) (*model.Deadline, error) {
	age, p, _ := strings.Cut(text, ":")
	d := new(model.Deadline)
	var errAge, errP error
	if timebase.HasUnit(age) {
		_, errAge = timebase.Parse(age)
	} else {
		d.Age, errAge = strconv.Atoi(age)
	}
	d.Probability, errP = strconv.ParseFloat(p, 64)
	if errAge != nil || errP != nil {
		return nil, fmt.Errorf("--require-deadline is %q; give AGE:PROBABILITY, such as 20:1e-3 or 200ms:1e-3", text)
	}
	return d, nil
}

func parseSize(text string) (int64, error) {
	unit := strings.TrimLeft(strings.ToUpper(text), "0123456789.")
	n, err := strconv.ParseFloat(text[:max(0, len(text)-len(unit))], 64)
	unit = strings.TrimSuffix(strings.TrimSpace(unit), "B")
	factor, ok := map[string]float64{"": 1, "K": 1e3, "M": 1e6, "G": 1e9, "T": 1e12, "KI": 1 << 10, "MI": 1 << 20, "GI": 1 << 30, "TI": 1 << 40}[unit]
	if err != nil || !ok || n*factor < 1e6 || n*factor > math.MaxInt64/4 {
		return 0, errors.New("give a size of 1MB or more with its unit, such as 512MiB or 4GB")
	}
	return int64(n * factor), nil
}

// failure gives the exit code of an error from the library.
func failure(err error) (int, error) {
	if errors.Is(err, solver.ErrNotConverged) {
		return exitUndecided, err
	}
	return exitBadInput, err
}
