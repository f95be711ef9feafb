package stabcheck

import (
	"context"
	"errors"
	"math"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/chain"
	"github.com/stabcheck/stabcheck/internal/tune"
	"github.com/stabcheck/stabcheck/model"
	"github.com/stabcheck/stabcheck/solver"
	"github.com/stabcheck/stabcheck/verify"
)

const (
	// searchMoves is the budget of one search at the default effort, in moves of the chains that it solves: several seconds.
	searchMoves = 1.5e7
	// chainOverhead is the moves that setting up a chain is worth.
	chainOverhead = 20_000
	// trialTolerance is fine enough to steer a search, and trialStates is where a chain becomes too slow for one.
	trialTolerance, trialStates = 1e-4, 400_000
	// roughestTrial is the relative error past which a simulation does better than such a chain.
	roughestTrial = 2e-3
	// A simulated trial takes trialEffort of a check's work, and a search at the default effort has searchSimulations of them.
	trialEffort, searchSimulations = 0.1, 20
)

// trials finds rough costs of the timers on networks that are like one another, all by the same method.
type trials struct {
	Options
	tolerance float64
	simulated bool
	start     tune.Trial // of the network as it is
}

// prepareTrials chooses their method: a small chain if one will do, and else short simulations.
func (o *optimizer) prepareTrials(ctx context.Context) (err error) {
	if !o.finite || !o.timers.Cost.Estimate.Finite() {
		return nil
	}
	t := &trials{Options: o.Options, tolerance: trialTolerance, simulated: o.timers.Cost.Source == FromSimulation}
	t.start, err = t.try(ctx, o.fitted)
	if err == nil && !t.simulated && !o.NoSim && !(t.start.Noise <= roughestTrial*t.start.Cost && t.start.Cost < math.Inf(1)) {
		t.simulated = true
		t.start, err = t.try(ctx, o.fitted)
	}
	if err != nil {
		return err
	}
	if math.IsInf(t.start.Cost, 1) {
		o.warn("the network is too large for quick trials, so neither priorities nor links were tried; raise --effort")
		return nil
	}
	o.trials = t
	return nil
}

// try takes a network whose timers are stable. Its cost is +Inf where the method cannot reach it.
func (t *trials) try(ctx context.Context, net *model.Network) (tune.Trial, error) {
	if t.simulated {
		return t.simulate(ctx, net)
	}
	budget := t.Budget
	budget.States = int(min(trialStates*max(t.Effort, 1), chain.DefaultStates))
	if t.Budget.States > 0 {
		budget.States = min(budget.States, t.Budget.States)
	}
	sol, err := chain.Solve(ctx, net, access.NewTimers(net), chain.Settings{Tolerance: t.tolerance, Budget: budget, Jobs: t.Jobs, LawsOnly: true, CostOnly: true})
	if errors.Is(err, chain.ErrTooLarge) || errors.Is(err, chain.ErrTooDeep) || errors.Is(err, solver.ErrNotConverged) {
		const movesOfAState = 4 // in the chains that were given up
		return tune.Trial{Cost: math.Inf(1), Work: movesOfAState * float64(budget.States) / (t.Effort * searchMoves)}, nil
	} else if err != nil {
		return tune.Trial{}, err
	}
	trial := tune.Trial{Cost: sol.Cost.Value, Noise: 2 * sol.Cost.Error, Work: float64(sol.Moves+chainOverhead) / (t.Effort * searchMoves)}
	if !sol.Converged {
		trial.Noise *= errorSafety
	}
	if !Number(trial.Cost + trial.Noise).Finite() {
		trial.Cost, trial.Noise = math.Inf(1), 0
	}
	return trial, nil
}

// simulate draws other random numbers than a check does, so that a lucky trial cannot confirm itself.
// More effort goes half into longer trials, and half into more of them.
func (t *trials) simulate(ctx context.Context, net *model.Network) (tune.Trial, error) {
	more := math.Sqrt(t.Effort)
	trial := tune.Trial{Cost: math.Inf(1), Work: 1 / (searchSimulations * more)}
	est, err := verify.Estimate(ctx, net, nil, verify.Settings{Seed: t.Seed - seedStep, Jobs: t.Jobs, Effort: trialEffort * more})
	if errors.Is(err, verify.ErrTooLarge) {
		return trial, nil
	} else if err != nil {
		return trial, err
	}
	if est.Cost.Doubt == "" {
		// The difference of two such figures has √2 times the error of each.
		trial.Cost, trial.Noise = est.Cost.Estimate, (est.Cost.High-est.Cost.Low)/math.Sqrt2
	}
	return trial, nil
}
