package chain

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/internal/frame"
	"github.com/stabcheck/stabcheck/model"
	"github.com/stabcheck/stabcheck/solver"
)

// ErrTooDeep means that a loop waits longer than any chain can count.
var ErrTooDeep = errors.New("ages pass the greatest that a chain holds")

// Settings tune [Solve]. The zero value works for a stable network.
type Settings struct {
	// Cap, if positive, asks for the paper's truncation in place of the adaptive one.
	Cap int
	// Tolerance is the relative accuracy wanted of each figure; 1e-6 by default.
	Tolerance float64
	Solver    solver.Method
	Budget    Budget
	// AgesOnly must be set for an unstable network, whose cost cannot converge.
	AgesOnly bool
	// CostOnly stops as soon as the costs, traces and deadlines are settled. Otherwise a
	// small chain is deepened further, for the sake of its tail.
	CostOnly bool
	// LawsOnly leaves Chain and Pi out of the solution, which is then found several times faster.
	LawsOnly bool
	// Deadlines are refined until it is clear on which side of its limit each lies,
	// and on to the tolerance if the chain stays small.
	Deadlines []Deadline
	// Rho, if set, gives each loop's spectral radius in place of its plant's rounded one.
	Rho []float64
	// Jobs is the most cores to use; 0 means all. It changes no result.
	Jobs int
	// Progress, if set, is called now and then with the fraction that is done, or 0 where that is not known.
	Progress func(done float64)
}

// censors reports whether the diagonals may be folded. The paper's formula is given the paper's matrix.
func (s Settings) censors() bool { return s.LawsOnly && s.Solver != solver.Dense }

// needsChain reports whether a chain must be built even where a closed form would do: for its own sake, or for a solver to run on.
func (s Settings) needsChain() bool {
	return !s.LawsOnly || cmp.Or(s.Solver, solver.Auto) != solver.Auto
}

const defaultTolerance = 1e-6

// target is the tolerance, as far as the solver can meet it.
func (s Settings) target() float64 { return max(s.Tolerance, 2*solverError) }

// Deadline is a limit on one loop's lateness.
type Deadline struct {
	Loop int
	model.Deadline
}

// Solution is a chain with its long-run law from all-zero ages.
type Solution struct {
	Chain *Chain
	solver.Result
	// States and Moves are the size of the chain. On bursty links, unless there is a Chain,
	// they count each combination of ages, and each move between two, once for every hidden state.
	States, Moves int
	Loops         []Marginal
	// Cost is the mean cost of a slot. Under a cap it is the capped chain's, with no error estimate.
	Cost Figure
	// Converged reports that the total cost, and each loop's cost and trace, met the tolerance.
	// The other figures are refined as far, where they can be: see their own errors.
	Converged bool
	// Extrapolated reports that part of the cost lies beyond the chain, and was summed at the tail's known rate.
	Extrapolated bool

	// rows is the chain as it was solved, and pi the probability of each row's first state, by hidden state.
	rows *ageChain
	pi   []float64
	// lone is nil unless the loops never contend.
	lone *loneLoops
	// frames is nil unless the loops follow a fixed schedule.
	frames []*frame.Loop
	// leastLoss is as in service.
	leastLoss []float64
	// doubted lists the loops that may be starved only by rounding: see doubtZeroBids.
	doubted []int
	// ageError estimates the absolute error of P(age = t), and of P(age ≥ t), for a loop.
	ageError func(loop, t int) float64
	// relativeError is what the solver leaves in every figure.
	relativeError float64
}

// Marginal is the long-run law of one loop's age.
type Marginal struct {
	// Age[t] is P(age = t). It is empty for a loop that is never served. Unless
	// Late then has an error of 0, the loop may yet be served, too rarely for the chain to show.
	Age []float64
	// Lumped reports that the last entry of Age stands for that age and all greater.
	Lumped bool
	// Trusted is the number of leading entries of Age that the truncation leaves intact.
	Trusted int
	// Ends reports that Age falls to nothing after its last entry, not just out of the chain.
	Ends bool
	// Figures holds the mean of each of the plant's [model.Plant.Figures], in that order.
	Figures []Figure
	// Cost and Trace repeat the means of the stage cost and of tr P.
	Cost, Trace Figure
}

// Solve builds and solves the chain of a network. Its error wraps [ErrTooLarge] if the budget does not suffice.
//
// The policy must be a function of the ages alone. One that is known to have memory or to draw random
// numbers is refused. One that declares nothing is run for a while, and refused if it contradicts itself.
// For a fixed schedule, see [SolveFrame].
func Solve(ctx context.Context, net *model.Network, policy access.Policy, s Settings) (*Solution, error) {
	if err := cmp.Or(net.Validate(), s.Solver.Validate()); err != nil {
		return nil, err
	}
	s = s.filled(net)
	if err := cmp.Or(s.validate(net), net.Regulated()); err != nil {
		return nil, err
	}
	probe, err := newProbe(net, policy, slices.Repeat([]int{cmp.Or(s.Cap, model.MaxAge)}, len(net.Loops)))
	if err != nil {
		return nil, err
	}
	sol, err := solveByBestMethod(ctx, net, policy, s)
	if err := cmp.Or(access.Fault(policy), probe.recheck(), err); err != nil {
		return nil, err
	}
	if s.Cap == 0 {
		sol.doubtZeroBids(net, s)
	}
	if !s.LawsOnly {
		if err := sol.attachChain(ctx, s.Budget); err != nil {
			return nil, err
		}
	}
	return sol, nil
}

func solveByBestMethod(ctx context.Context, net *model.Network, policy access.Policy, s Settings) (*Solution, error) {
	if s.Cap > 0 {
		return solveSaturated(ctx, net, policy, s)
	}
	known := serviceOf(net, policy)
	lone := findLoneLoops(net, known)
	if lone != nil && (lone.served <= 1 || !s.needsChain()) {
		return lone.solve(ctx, net, policy, s)
	}
	r, err := newRefinement(net, policy, known, s)
	if err != nil {
		return nil, err
	}
	return r.run(ctx)
}

func (s Settings) validate(net *model.Network) error {
	if !(s.Tolerance > 0 && s.Tolerance < 1) {
		return fmt.Errorf("the tolerance is %v; give one between 0 and 1", s.Tolerance)
	}
	if s.Cap < 0 || s.Cap > model.MaxAge {
		return fmt.Errorf("the cap is %d; give one from 1 to %d", s.Cap, model.MaxAge)
	}
	for _, d := range s.Deadlines {
		if d.Loop < 0 || d.Loop >= len(net.Loops) || d.Age < 0 || d.Age >= model.MaxAge {
			return fmt.Errorf("no chain has a deadline at age %d for loop %d", d.Age, d.Loop)
		}
	}
	return nil
}

// filled sets the defaults.
func (s Settings) filled(net *model.Network) Settings {
	s.Tolerance, s.Budget = cmp.Or(s.Tolerance, defaultTolerance), s.Budget.filled()
	if len(s.Rho) != len(net.Loops) {
		s.Rho = nil
		for _, loop := range net.Loops {
			s.Rho = append(s.Rho, loop.Plant.Rho)
		}
	}
	if s.Progress == nil {
		s.Progress = func(float64) {}
	}
	return s
}

// meets reports whether every cost and trace is within a relative tolerance.
func (s *Solution) meets(tolerance float64) bool {
	within := func(f Figure) bool { return f.relative(f.Error) <= tolerance }
	return within(s.Cost) && !slices.ContainsFunc(s.Loops, func(m Marginal) bool { return !within(m.Cost) || !within(m.Trace) })
}

// Late returns P(age > t) for a loop. Its error is +Inf where the chain cannot tell.
func (s *Solution) Late(loop, t int) Figure {
	m := s.Loops[loop]
	switch {
	case slices.Contains(s.doubted, loop):
		return Figure{1, math.Inf(1)}
	case s.frames != nil:
		return lateInFrame(s.frames[loop], t)
	case s.lone != nil:
		return s.lone.late(loop, t)
	case len(m.Age) == 0:
		return Figure{1, s.ageError(loop, t+1)}
	}
	late := 0.0
	for _, p := range slices.Backward(m.Age[min(t+1, len(m.Age)):]) {
		late += p
	}
	if s.ageError == nil || m.Lumped && t+1 >= len(m.Age) {
		return Figure{late, math.Inf(1)}
	}
	err := s.ageError(loop, t+1)
	// Under any policy a loop may lose every packet, even if the chain did not follow it that far.
	loss := s.leastLoss[loop]
	if loss > 0 {
		late, err = max(late, math.Pow(loss, float64(t+1)), math.SmallestNonzeroFloat64), max(err, underflow)
	}
	return Figure{min(late, 1), err + s.relativeError*late}
}
