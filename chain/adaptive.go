package chain

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime/debug"

	"gonum.org/v1/gonum/stat"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/model"
	"github.com/stabcheck/stabcheck/solver"
)

const (
	// epsilon is the relative spacing of float64.
	epsilon = 0x1p-52
	// solverError is the relative error allowed for the solver and for rounding in sums.
	solverError = 1e-10
	// usable is the error of the cost up to which a chain that runs out of budget still beats simulation.
	usable = 1e-4
	// A chain with fewer moves than this costs milliseconds, and is deepened for its tail.
	cheapMoves = 400_000
	deepest    = 1e-30 // the threshold at which that stops
	maxRounds  = 100
	// deadlineClearance is how far a deadline's limit is kept above the probabilities that a floor blurs.
	deadlineClearance = 1e4
	// harmlessShare is the share of the tolerance below which an error needs no attention.
	harmlessShare = 1e-3
	// collectedBytes is the size of a round from which a collection of garbage is quick by comparison.
	collectedBytes = 128 << 20
	surprise       = 8 // how many times its forecast a round may grow to
	// A round that outgrows surpriseShare of the budget, straight after an error above farError, has no hope.
	// That does not hold near the critical link, where the error stays large until the floor is reached.
	surpriseShare, farError = 0.1, 1e-2
)

var errSurprise = fmt.Errorf("%w: even its likeliest paths are too many", ErrTooLarge)

// floors are the depths, in probability, at which a slowly decaying tail is cut and extrapolated.
var floors = []float64{1e-50, 1e-120, 1e-280}

// blur is the probability below which a law feels a floor, since it sums many states that are cut there.
func blur(floor float64) float64 { return math.Pow(floor, 0.8) }

// refinement lowers the threshold, round after round, until the error is small enough.
type refinement struct {
	Settings
	net       *model.Network
	links     *linkTable
	footprint footprint
	policy    access.Policy
	known     service
	caps      []int
	prices    *priceTable
	floor     int // index into floors

	trends   [][]trend // of each loop's figures
	total    trend     // of the cost or, for an unstable network, the mean tilted price
	gainSeen bool      // some round has shown how the errors follow the harm
	moments  map[tailKey][]model.GeometricSum
	rounds   []round
	history  []roundFigures // of the last few that can be compared
	sol      *Solution      // of the last round
	weights  []float64      // of its rows, for the next
}

// round is what one threshold gave. Its errors are relative, and those of the worst figure.
type round struct {
	threshold     float64
	floor         int
	states, moves float64
	harm          float64
	// The errors come from the dropped harm, from the ends of the laws, and from the age tables.
	err, tailErr, tableErr float64
	costErr                float64 // as err, of the total cost
	// If the figures are corrected for the dropped harm, leftErr and leftCostErr take the place of err and costErr. Otherwise they equal them.
	corrected            bool
	leftErr, leftCostErr float64
	noise                float64 // what the solver leaves
	misweighed           bool    // as in leak
	refined              bool    // the figures need no further round
}

func newRefinement(net *model.Network, policy access.Policy, known service, s Settings) (*refinement, error) {
	links, err := newLinkTable(net, policy, s.Budget)
	if err != nil {
		return nil, err
	}
	if s.AgesOnly {
		s.Tolerance = max(s.Tolerance, defaultTolerance)
	}
	floor := 0
	for _, d := range s.Deadlines {
		for floor < len(floors)-1 && d.Probability > 0 && d.Probability < deadlineClearance*blur(floors[floor]) {
			floor++
		}
	}
	trends := make([][]trend, len(net.Loops))
	for i, loop := range net.Loops {
		trends[i] = make([]trend, len(loop.Plant.Figures()))
	}
	return &refinement{
		Settings: s, net: net, links: links, policy: policy, known: known, floor: floor,
		caps:   adaptiveCaps(net, known, s.Deadlines),
		prices: newPriceTable(net, s.Rho, known, s.AgesOnly),
		trends: trends, moments: map[tailKey][]model.GeometricSum{},
		footprint: newFootprint(len(net.Loops), float64(links.width())),
	}, nil
}

func (r *refinement) run(ctx context.Context) (*Solution, error) {
	var best *Solution // the last that is worth returning
	// The first round keeps no loss at all. It costs nothing, and gives the units.
	next := round{threshold: math.Inf(1), states: 64, moves: 64, err: 1}
	for range maxRounds {
		if err := r.checkEntropy(); err != nil {
			return nil, err
		}
		err := r.solveRound(ctx, next)
		if errors.Is(err, errSurprise) {
			next, err = r.retreat(next)
			if err == nil {
				continue
			}
		}
		if best != nil && (errors.Is(err, ErrTooLarge) || errors.Is(err, solver.ErrTooLarge)) {
			break
		}
		if err != nil {
			return nil, err
		}
		now := r.rounds[len(r.rounds)-1]
		if now.refined || len(r.rounds) > 2 && now.leftCostErr <= max(usable, r.Tolerance) || best != nil && now.leftCostErr <= farError {
			best = r.sol
		} else {
			best = nil // a deeper round has shown it wrong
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
	if err := r.checkDepth(best); err != nil {
		return nil, err
	}
	return best, ctx.Err()
}

// retreat replans a round that outgrew its forecast: with half the step or, if that is small already, with more room.
func (r *refinement) retreat(failed round) (round, error) {
	k := len(r.rounds) - 1
	if k < 0 {
		return round{}, errSurprise
	}
	last := r.rounds[k]
	// A loss shows in the ages for a round of turns, so to keep one loss of each loop takes a copy of that round for each.
	oneLossEach := float64(len(r.caps)) * r.rounds[0].states / 2
	switch {
	case !r.gainSeen && r.Budget.use(r.footprint, oneLossEach, oneLossEach) > 1:
		return round{}, r.errorTooLarge()
	case k > 0 && math.Log(last.threshold/failed.threshold) > lastStep:
		failed.threshold = math.Sqrt(failed.threshold) * math.Sqrt(last.threshold)
		failed.err = math.Sqrt(failed.err * last.err)
	case last.leftCostErr > max(farError, r.Tolerance) && r.prices.persistence <= slowTail && r.use(failed)*surprise > surpriseShare:
		return round{}, r.errorTooLarge()
	default:
		failed.states, failed.moves = surprise*failed.states, surprise*failed.moves
	}
	return failed, nil
}

// checkEntropy shows at once a network that is far out of reach. The ages tell whether
// the last packet of each loop that is served had to be repeated, so the likely states are
// no fewer than the likely outcomes of those packets, or than those of the first slot.
func (r *refinement) checkEntropy() error {
	if len(r.rounds) > 1 {
		return nil
	}
	bits := 0.0
	for i := range r.net.Loops {
		served := !r.prices.bounded[i] && !r.known.starved[i] || r.sol != nil && len(r.sol.Loops[i].Age) > 0
		if served {
			bits += entropyBits(bestQuality(r.net, i))
		}
	}
	bits = max(bits, r.outcomeBits())
	if r.Budget.use(r.footprint, math.Exp2(bits), 0) > 1 {
		return fmt.Errorf("%w: it has about 2^%.0f likely states", ErrTooLarge, bits+math.Log2(r.footprint.width))
	}
	return nil
}

func entropyBits(q float64) float64 { return stat.Entropy([]float64{q, 1 - q}) / math.Ln2 }

// outcomeBits is the entropy of the first slot.
func (r *refinement) outcomeBits() (bits float64) {
	channel := make([]int, len(r.caps))
	r.policy.Assign(&access.Slot{Age: make([]int, len(r.caps))}, channel)
	for i, j := range channel {
		if j != access.Idle {
			bits += entropyBits(r.links.rows[i][j].q)
		}
	}
	return bits
}

// solveRound builds and solves the chain at plan's threshold. The rest of plan is a forecast.
func (r *refinement) solveRound(ctx context.Context, plan round) error {
	if r.footprint.bytes(plan.states, plan.moves) > collectedBytes {
		debug.FreeOSMemory() // or the arrays of the last round would stay in memory beside these
	}
	b := r.newBuilder(plan)
	c, err := b.build(ctx)
	var over *overBudget
	if errors.As(err, &over) && r.Budget.use(r.footprint, over.states, over.moves) <= 1 {
		return errSurprise
	}
	if err != nil {
		return err
	}

	states, moves := c.size()
	settings := solver.Settings{
		Method: r.Solver, Bytes: r.Budget.Bytes, Guess: b.prune.weights, Tolerance: r.solverTolerance(plan, moves*c.width), Jobs: r.Jobs,
		Progress: func(float64) { r.Progress(0) },
	}
	if r.sol != nil {
		settings.Rank = c.rankBySlowestLoop(r.sol.Loops)
	}
	sol, err := c.solve(ctx, settings, r.Budget)
	if err != nil {
		return err
	}
	r.assess(ctx, sol, b.prune, round{threshold: plan.threshold, floor: r.floor, states: float64(states), moves: float64(moves)}, settings.Tolerance)
	r.weights = b.prune.nextWeights(sol.pi)
	if r.LawsOnly {
		c.dropMoves() // the next round needs the room, and only the states
	}
	return nil
}

// solverTolerance spares the solver digits that a round's truncation would swamp, where that saves time.
func (r *refinement) solverTolerance(plan round, moves int) float64 {
	const finest, coarsest, below = 1e-11, 1e-5, 1e-3
	if moves <= cheapMoves && !r.CostOnly {
		return finest
	}
	return min(max(below*plan.err, finest), coarsest)
}

// newBuilder prepares a round. One that far outgrows its forecast is stopped before it has spent the whole budget.
func (r *refinement) newBuilder(plan round) *builder {
	const (
		leastBytes = 64 << 20 // any round may take this much
		slack      = 1.3      // room beyond the forecast, which saves copying
	)
	limited := r.Settings
	limited.Budget = Budget{
		States: int(min(float64(r.Budget.States), r.footprint.width*max(2*model.MaxAge, surprise*plan.states))),
		Bytes:  int64(min(float64(r.Budget.Bytes), max(leastBytes, surprise*r.footprint.bytes(plan.states, plan.moves)))),
	}
	b := newBuilder(r.links, r.policy, r.caps, limited)
	spare := min(slack, 1/r.use(plan))
	rows := spare * plan.states
	if r.sol != nil {
		rows *= float64(r.sol.rows.rowCount()) / r.rounds[len(r.rounds)-1].states
	}
	b.reserve(int(rows), int(spare*plan.states), int(spare*plan.moves))
	b.chain.states.resize(int(rows / slack))
	b.prune = newPruner(b.chain, plan.threshold, floors[r.floor], r.prices, int(rows))
	if r.sol != nil {
		b.prune.last, b.prune.lastPi = r.sol.rows, r.weights
	}
	b.progress = func() { r.Progress(0) } // nobody knows how many rounds are to come
	return b
}

// checkDepth refuses a solution in which a loop is too often older than a chain can count.
func (r *refinement) checkDepth(sol *Solution) error {
	for i, m := range sol.Loops {
		if r.loopPastMaxAge(i, m) > max(usable, r.Tolerance) || m.Lumped && r.loopPastMaxAge(i, m) > harmlessShare*r.Tolerance {
			return fmt.Errorf("%w: loop %s waits over %d slots", ErrTooDeep, r.net.Loops[i].Name, model.MaxAge)
		}
	}
	return nil
}
