package chain

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/model"
	"github.com/stabcheck/stabcheck/solver"
)

const (
	// solverError is the relative error allowed for the solver and the age tables.
	solverError = 1e-10
	// usable is the error up to which a chain that runs out of budget still beats simulation.
	usable = 1e-4
	// A chain with fewer moves than this costs milliseconds, and is deepened for its tail.
	cheapMoves = 400_000
	deepest    = 1e-30 // threshold, relative to the cost, at which that stops
	maxRounds  = 60
	surprise   = 8 // how many times its forecast a round may grow to
)

var errSurprise = fmt.Errorf("%w: even its likeliest paths are too many", ErrTooLarge)

// floors are the depths, in probability, at which a slowly decaying tail is cut and extrapolated.
var floors = []float64{1e-50, 1e-120, 1e-280}

// blur is the probability below which a law feels a floor, since it sums many states that are cut there.
func blur(floor float64) float64 { return math.Pow(floor, 0.8) }

// refinement lowers the threshold, round after round, until the error is small enough.
type refinement struct {
	Settings
	net    *model.Network
	policy access.Policy
	caps   []int
	harm   *harmTable
	floor  int // index into floors

	// gain is the observed ratio of the cost's error to the dropped harm.
	gain, lastGain float64
	rounds         []round
	sol            *Solution // of the last round
}

// round is what one threshold gave. Errors are relative to scale.
type round struct {
	threshold     float64
	floor         int
	states, moves float64
	scale         float64 // the cost or, for an unstable network, the mean tilted price
	harm          float64
	err, tailErr  float64
}

func newRefinement(net *model.Network, policy access.Policy, s Settings) *refinement {
	starved := starvedLoops(net)
	if s.AgesOnly {
		s.Tolerance = max(s.Tolerance, 1e-6)
	}
	floor := 0
	for _, d := range s.Deadlines {
		for floor < len(floors)-1 && d.Probability > 0 && d.Probability < 1e4*blur(floors[floor]) {
			floor++
		}
	}
	return &refinement{
		Settings: s, net: net, policy: policy, gain: 1, floor: floor,
		caps: adaptiveCaps(net, starved, s.Deadlines),
		harm: newHarmTable(net, s.Rho, starved, s.AgesOnly),
	}
}

func (r *refinement) run(ctx context.Context) (*Solution, error) {
	if bits := r.outcomeBits(); r.Budget.use(len(r.caps), math.Exp2(bits), 0) > 1 {
		return nil, fmt.Errorf("%w: a single slot has about 2^%.0f likely outcomes", ErrTooLarge, bits)
	}
	var best *Solution // the last that is worth returning
	// The first round keeps no loss at all. It costs nothing, and gives the scale.
	next := round{threshold: math.Inf(1), states: 64, moves: 64, err: 1}
	for range maxRounds {
		err := r.solveRound(ctx, next)
		if k := len(r.rounds) - 1; errors.Is(err, errSurprise) && k > 0 && next.threshold < r.rounds[k].threshold/1.5 {
			next.threshold = math.Sqrt(next.threshold) * math.Sqrt(r.rounds[k].threshold)
			next.err = math.Sqrt(next.err * r.rounds[k].err)
			continue
		} else if errors.Is(err, errSurprise) && k >= 0 {
			next.states, next.moves = surprise*next.states, surprise*next.moves
			continue
		}
		if best != nil && (errors.Is(err, ErrTooLarge) || errors.Is(err, solver.ErrTooLarge)) {
			break
		}
		if err != nil {
			return nil, err
		}
		now := r.rounds[len(r.rounds)-1]
		if r.sol.Converged || len(r.rounds) > 2 && now.err <= usable {
			best = r.sol
		}
		var more bool
		if next, more, err = r.plan(best != nil); err != nil {
			return nil, err
		}
		if !more {
			break
		}
	}
	if best == nil {
		return nil, fmt.Errorf("%w: its cost does not settle", ErrTooLarge)
	}
	return best, r.checkDepth(best)
}

// outcomeBits is the entropy of the first slot, which shows at once a network that is far out of reach.
func (r *refinement) outcomeBits() (bits float64) {
	channel := make([]int, len(r.caps))
	r.policy.Assign(&access.Slot{Age: make([]int, len(r.caps))}, channel)
	for i, j := range channel {
		if j != access.Idle {
			bits += stat.Entropy([]float64{r.net.Links[i][j], 1 - r.net.Links[i][j]}) / math.Ln2
		}
	}
	return bits
}

// solveRound builds and solves the chain at plan's threshold. The rest of plan is a forecast.
func (r *refinement) solveRound(ctx context.Context, plan round) error {
	prune := &pruner{threshold: plan.threshold, floor: floors[r.floor], harm: r.harm}
	if r.sol != nil {
		prune.last, prune.lastPi = r.sol.rows, r.sol.pi
	}

	// A round that far outgrows its forecast is stopped before it has spent the whole budget.
	limit := Budget{
		States: int(min(float64(r.Budget.States), max(2*model.MaxAge, surprise*plan.states))),
		Bytes:  int64(min(float64(r.Budget.Bytes), max(64<<20, surprise*bytesOf(len(r.caps), plan.states, plan.moves)))),
	}
	b := newBuilder(r.net, r.policy, r.caps, limit)
	b.prune, b.censor = prune, r.censors()
	spare := min(1.3, 1/r.Budget.use(len(r.caps), plan.states, plan.moves))
	rows := spare * plan.states
	if prune.last != nil {
		rows *= float64(prune.last.states.len()) / float64(prune.last.States())
	}
	b.reserve(int(rows), int(spare*plan.states), int(spare*plan.moves))
	b.chain.states.resize(int(rows / 1.3))
	prune.start(int(rows))
	b.progress = func(states int) { r.report(plan, min(1, float64(states)/plan.states)/2) }
	c, err := b.build(ctx)
	if errors.Is(err, ErrTooLarge) && b.fits(r.Budget) {
		return errSurprise
	} else if err != nil {
		return err
	}

	settings := solver.Settings{Method: r.Solver, Bytes: r.Budget.Bytes, Guess: make([]float64, len(prune.states)), Progress: func(done float64) { r.report(plan, (1+done)/2) }}
	for state, w := range prune.states {
		settings.Guess[state] = w.pi
	}
	if c.Moves() > cheapMoves || r.CostOnly {
		settings.Tolerance = min(max(1e-3*plan.err, 1e-11), 1e-5)
	}
	sol, err := b.solve(ctx, settings)
	if err != nil {
		return err
	}
	r.assess(sol, prune, round{threshold: plan.threshold, floor: r.floor, states: float64(c.States()), moves: float64(c.Moves())}, settings.Tolerance)
	if b.censor {
		c.first, c.to, c.p = nil, nil, nil // the next round needs the room, and only the states
	}
	return nil
}

// report turns the progress of a round into that of the whole, on the scale of the error's digits.
func (r *refinement) report(plan round, done float64) {
	before := 1.0
	if len(r.rounds) > 0 {
		before = min(1, r.rounds[len(r.rounds)-1].err)
	}
	digits := (1-done)*math.Log(before) + done*math.Log(min(1, plan.err))
	r.Progress(math.Pow(min(1, digits/math.Log(r.Tolerance)), 3))
}

// checkDepth refuses a solution in which a loop often waits at the greatest age.
func (r *refinement) checkDepth(sol *Solution) error {
	for i, m := range sol.Loops {
		if len(m.Age) > model.MaxAge && m.Age[model.MaxAge] > 1e-3*r.Tolerance && !r.net.Loops[i].Plant.Ages.Settled(model.MaxAge) {
			return fmt.Errorf("%w: loop %s waits over %d slots", ErrTooDeep, r.net.Loops[i].Name, model.MaxAge)
		}
	}
	return nil
}
