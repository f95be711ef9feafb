package chain

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/model"
	"github.com/stabcheck/stabcheck/solver"
)

// ErrTooDeep means that a loop waits longer than any chain can count.
var ErrTooDeep = errors.New("ages pass the greatest that a chain holds")

// Settings tune [Solve]. The zero value works for a stable network.
type Settings struct {
	// Cap, if positive, asks for the paper's truncation in place of the adaptive one.
	Cap int
	// Tolerance is the relative accuracy wanted of the cost; 1e-6 by default.
	Tolerance float64
	Solver    solver.Method
	Budget    Budget
	// AgesOnly must be set for an unstable network, whose cost cannot converge.
	AgesOnly bool
	// CostOnly stops as soon as the cost and the deadlines are settled. Otherwise a
	// small chain is deepened further, for the sake of its tail.
	CostOnly bool
	// LawsOnly leaves Chain and Pi out of the solution, which is then found several times faster.
	LawsOnly bool
	// Deadlines are refined until it is clear on which side of its limit each lies.
	Deadlines []Deadline
	// Rho, if set, gives each loop's spectral radius in place of its plant's rounded one.
	Rho []float64
	// Progress, if set, is called now and then with the fraction that is done.
	Progress func(done float64)
}

// censors reports whether the diagonals may be folded. The paper's formula is given the paper's matrix.
func (s Settings) censors() bool { return s.LawsOnly && s.Solver != solver.Dense }

// Deadline is a limit on one loop's lateness.
type Deadline struct {
	Loop int
	model.Deadline
}

// Figure is a value and an estimate, not a bound, of its absolute error.
// NaN stands for "not computed".
type Figure struct{ Value, Error float64 }

// Solution is a chain with its long-run law from all-zero ages.
type Solution struct {
	Chain *Chain
	solver.Result
	// States and Moves are the size of the chain.
	States, Moves int
	Loops         []Marginal
	// Cost is the mean cost of a slot. Under a cap it is the capped chain's, with no error estimate.
	Cost Figure
	// Converged reports that adaptive refinement met its tolerance.
	Converged bool
	// Extrapolated reports that part of the cost lies beyond the chain, and was summed at the tail's known rate.
	Extrapolated bool

	// rows is the chain as it was solved, and pi the probability of each row's first state.
	rows *Chain
	pi   []float64
	// ageError estimates the absolute error of P(age = t), and of P(age ≥ t), for a loop.
	ageError func(loop, t int) float64
	// relativeError is what the solver leaves in every figure.
	relativeError float64
}

// Marginal is the long-run law of one loop's age.
type Marginal struct {
	// Age[t] is P(age = t). It is empty for a loop that is never served.
	Age []float64
	// Lumped reports that the last entry of Age stands for that age and all greater.
	Lumped bool
	// Trusted is the number of leading entries of Age that the truncation leaves intact.
	Trusted int
	// Ends reports that Age falls to nothing after its last entry, not just out of the chain.
	Ends bool
	// Cost and Trace are the means of the stage cost and of tr P.
	Cost, Trace Figure
}

// Solve builds and solves the chain of a network under a deterministic,
// memoryless policy. Its error wraps [ErrTooLarge] if the budget does not suffice.
func Solve(ctx context.Context, net *model.Network, policy access.Policy, s Settings) (*Solution, error) {
	if err := cmp.Or(net.Validate(), s.Solver.Validate()); err != nil {
		return nil, err
	}
	s.Tolerance, s.Budget = cmp.Or(s.Tolerance, 1e-6), s.Budget.filled()
	if !(s.Tolerance > 0 && s.Tolerance < 1) {
		return nil, fmt.Errorf("the tolerance is %v; give one between 0 and 1", s.Tolerance)
	}
	if s.Cap < 0 || s.Cap > model.MaxAge {
		return nil, fmt.Errorf("the cap is %d; give one from 1 to %d", s.Cap, model.MaxAge)
	}
	for _, d := range s.Deadlines {
		if d.Loop < 0 || d.Loop >= len(net.Loops) || d.Age < 0 || d.Age >= model.MaxAge {
			return nil, fmt.Errorf("no chain has a deadline at age %d for loop %d", d.Age, d.Loop)
		}
	}
	if len(s.Rho) != len(net.Loops) {
		s.Rho = nil
		for _, loop := range net.Loops {
			s.Rho = append(s.Rho, loop.Plant.Rho)
		}
	}
	if s.Progress == nil {
		s.Progress = func(float64) {}
	}
	if s.Cap > 0 {
		return solveSaturated(ctx, net, policy, s)
	}
	return newRefinement(net, policy, s).run(ctx)
}

// Late returns P(age > t) for a loop. Its error is +Inf where the chain cannot tell.
func (s *Solution) Late(loop, t int) Figure {
	m := s.Loops[loop]
	if len(m.Age) == 0 {
		return Figure{1, 0}
	}
	late := 0.0
	for _, p := range slices.Backward(m.Age[min(t+1, len(m.Age)):]) {
		late += p
	}
	if s.ageError == nil || m.Lumped && t+1 >= len(m.Age) {
		return Figure{late, math.Inf(1)}
	}
	return Figure{min(late, 1), s.ageError(loop, t+1) + s.relativeError*late}
}
