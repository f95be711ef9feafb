package chain

import (
	"fmt"
	"math"
)

// A step is the logarithm of the factor by which a round lowers the threshold.
var (
	leastStep    = math.Log(3)    // a smaller one would hardly change the chain
	lastStep     = math.Log(1.5)  // the least that is worth the rest of the budget
	greatestStep = math.Log(1e10) // new states need a solved round to be weighed
	tailStep     = math.Log(1e2)  // where only the error of a tail is left
	deadlineStep = math.Log(1e4)  // where a deadline is not yet in sight
)

const (
	// firstError is the relative harm below which the first round that keeps losses drops them.
	firstError = 1e-2
	// A forecast is good for only so far: a chain may grow by the first factor in a round, and a tiny one by the second.
	growthLimit, tinyGrowthLimit, tinyMoves = 6, 20, 2000
	// correctedGrowthLimit is the same for a large chain whose figures are corrected.
	correctedGrowthLimit = 4
	// fullBudget is the share of the budget that a round is planned to fill, since forecasts err.
	fullBudget = 0.9
	// shortBudget is the share for a chain that cannot meet the tolerance: see budgetShare.
	shortBudget = 0.6
	// leastThreshold stays clear of underflow.
	leastThreshold = 1e-280
	// deadlineError is the relative error to which a deadline is refined, whatever that takes of the budget.
	deadlineError = 1e-2
	// sharpMoves is the size, about a second's work, up to which a deadline is refined on to the tolerance.
	sharpMoves = 2_000_000
	// lawMoves is the size, as little work, up to which the figures are refined to the tolerance with no need of a correction.
	lawMoves = 4_000_000
	// A round aims at an error this many times below the tolerance, since another would cost more than the excess. A large chain aims closer.
	overshoot, costlyOvershoot = 2, 1.2
	// cheapBytes is the size below which no chain is given up on a forecast.
	cheapBytes = 8 << 20
	// searchMoves is the size, a few milliseconds' work, up to which a chain is searched for other cyclic orders.
	searchMoves = 40_000
	// leastMoves is the size below which the rounds say too little of the error.
	leastMoves = 500
)

// hopeless lists when to give up: once a chain takes one share of the budget, and a usable error is forecast
// to need another. Power laws overstate, for growth slows with depth: hence the wide margins.
// With hidden states the same share holds far fewer ages, from which the forecast overstates still more.
var (
	hopeless                 = []struct{ used, needed float64 }{{0.005, 1e4}, {0.02, 30}, {0.2, 4}}
	hopelessWithHiddenStates = []struct{ used, needed float64 }{{0.02, 1e7}, {0.1, 1e3}, {0.3, 10}}
)

// forecast holds power laws in the threshold, through the last two rounds.
type forecast struct {
	now                          round
	errRate, stateRate, moveRate float64
	fitted                       bool // or else the rates are typical ones
}

func (r *refinement) forecast() forecast {
	const (
		// These are usual in the first rounds of a few loops.
		errRate, stateRate, moveRate = 0.7, 0.4, 0.5
		// A round that has hardly changed anything must not make the next step endless.
		leastErrRate, leastSizeRate = 0.05, 0.01
	)
	k := len(r.rounds) - 1
	now, last := r.rounds[k], r.rounds[k-1]
	if k < 2 || last.floor != now.floor || last.misweighed {
		return forecast{now: now, errRate: errRate, stateRate: stateRate, moveRate: moveRate}
	}
	rate := func(ratio, least float64) float64 {
		x := math.Log(ratio) / math.Log(last.threshold/now.threshold)
		if x > least {
			return min(x, 1)
		}
		return least
	}
	return forecast{now, rate(last.harm/now.harm, leastErrRate), rate(now.states/last.states, leastSizeRate), rate(now.moves/last.moves, leastSizeRate), true}
}

// after forecasts the round that a step leads to.
func (f forecast) after(step float64) round {
	return round{
		threshold: f.now.threshold * math.Exp(-step), err: f.now.err * math.Exp(-f.errRate*step),
		states: f.now.states * math.Exp(f.stateRate*step), moves: f.now.moves * math.Exp(f.moveRate*step),
	}
}

// stepToShrink returns the step that divides the errors by a factor.
func (f forecast) stepToShrink(factor float64) float64 { return math.Log(factor) / f.errRate }

// stepToGrow returns the step that leads to a number of moves.
func (f forecast) stepToGrow(moves float64) float64 { return math.Log(moves/f.now.moves) / f.moveRate }

// bounded keeps a step within the reach of the forecast.
func (f forecast) bounded(step float64) float64 {
	if math.IsNaN(step) {
		return leastStep // the errors give no guide
	}
	growth := float64(growthLimit)
	if f.now.moves < tinyMoves {
		growth = tinyGrowthLimit
	}
	return max(min(step, f.stepToGrow(growth*f.now.moves), greatestStep), leastStep)
}

// plan chooses the next round's threshold, and forecasts its size and error. It reports
// whether to go on, and gives up early on a chain that plainly cannot reach a usable error.
func (r *refinement) plan(haveUsable bool) (next round, more bool, err error) {
	if len(r.rounds) == 1 {
		threshold := firstError * float64(len(r.caps)) * r.prices.persistence
		return round{threshold: threshold, states: 256, moves: 512, err: 0.1}, !r.rounds[0].refined, nil
	}
	f := r.forecast()
	if f.now.misweighed && r.use(f.now) < fullBudget/2 {
		return r.repeat(f.now), true, nil
	}
	if r.needsLowerFloor(f.now) {
		r.floor++
		return f.after(math.Ln10), true, nil
	}
	step := r.wantedStep(f)
	if step <= 0 {
		return round{}, false, nil
	}
	step = f.bounded(r.firstOfSteps(f, step))
	spent := r.use(f.after(step)) > r.budgetShare(f)
	if spent {
		step = r.stepToFill(f)
		spent = step < lastStep
	}
	// A usable chain goes on though the tolerance is out of reach, or a stricter one would give a far worse answer.
	if !haveUsable && (spent || r.isHopeless(f)) {
		return round{}, false, r.errorTooLarge()
	}
	return f.after(step), !spent, nil
}

// firstOfSteps splits a long step of a large chain into equal ones. The error of a correction
// depends on how deep the rounds before the last have gone, so one long step at the end would fall short.
func (r *refinement) firstOfSteps(f forecast, step float64) float64 {
	if f.now.moves < cheapMoves/r.moveWork() || !r.mayCorrect() || r.affordsLaws(f) {
		return step
	}
	whole := min(step, r.stepToFill(f))
	steps := math.Ceil(whole / f.stepToGrow(correctedGrowthLimit*f.now.moves))
	if steps <= 1 {
		return step
	}
	return whole / steps
}

// budgetShare returns how much of the budget to fill. The last part takes nearly as long as all before it, for a third
// of a digit. So a large, corrected chain gets it only if the cost, or every figure, may then meet the tolerance.
func (r *refinement) budgetShare(f forecast) float64 {
	now := f.now
	small := r.use(f.after(f.stepToGrow(lawMoves/r.moveWork()))) > shortBudget // the whole budget is spent in a moment
	if !now.corrected || now.leftCostErr > usable || len(r.Deadlines) > 0 || small {
		return fullBudget
	}
	goal := r.expectedErr(now.err, now.leftErr)
	if now.leftCostErr > r.target() {
		goal = r.expectedErr(now.costErr, now.leftCostErr)
	}
	reach := f.after(f.stepToShrink(goal / r.target()))
	if r.use(reach) > fullBudget {
		return shortBudget
	}
	return fullBudget
}

// stepToFill returns the step that uses up the budget.
func (r *refinement) stepToFill(f forecast) float64 {
	return math.Log(r.budgetShare(f)/r.use(f.now)) / max(f.stateRate, f.moveRate)
}

// repeat plans a round at the same threshold, which has better weights to go by.
func (r *refinement) repeat(now round) round {
	return round{threshold: now.threshold, err: now.err, states: 2 * now.states, moves: 2 * now.moves}
}

func (r *refinement) use(x round) float64 { return r.Budget.use(r.footprint, x.states, x.moves) }

func (r *refinement) errorTooLarge() error {
	now := r.rounds[len(r.rounds)-1]
	if !(now.leftCostErr < 1) {
		return fmt.Errorf("%w: %.0f states give no digit of the cost yet", ErrTooLarge, now.states)
	}
	return fmt.Errorf("%w: at %.0f states its error is still about %.0e", ErrTooLarge, now.states, now.leftCostErr)
}

// needsLowerFloor reports whether it is the floor that keeps a figure from the tolerance.
func (r *refinement) needsLowerFloor(now round) bool {
	if r.floor == len(floors)-1 {
		return false
	}
	for _, d := range r.Deadlines {
		late, blurred := r.sol.Late(d.Loop, d.Age), blur(floors[r.floor])
		if now.moves*r.footprint.width < cheapMoves && late.Error > r.target()*late.Value && late.Error < 2*blurred {
			return true
		}
	}
	// The tail's error is judged only once the rest is small, since the rest disturbs it.
	const undisturbed = 1e-3
	return now.tailErr > r.target()/2 && now.err < max(r.target(), undisturbed*min(now.tailErr, 1))
}

// wantedStep returns the step that the figures call for, or 0 if they call for none.
func (r *refinement) wantedStep(f forecast) float64 {
	now, target := f.now, r.target()
	sharpening := r.sharpeningStep(f)
	switch {
	case !now.refined && now.noise > max(target/2, now.leftErr):
		return leastStep // the forecast was too coarse, and the solver with it
	case now.harm == 0 && len(r.rounds) > 2 || now.threshold < leastThreshold:
		return 0
	case !now.refined && (now.leftErr > target/4 || len(r.rounds) == 2), now.corrected && r.affordsLaws(f):
		return max(leastStep, r.refiningStep(f))
	case !r.deadlinesClear():
		return deadlineStep
	case !now.refined && now.leftErr > harmlessShare*target:
		return tailStep
	case sharpening > 0:
		return sharpening
	}
	moves := r.spareMoves() / r.moveWork()
	if now.threshold <= 1.1*deepest || r.sol.Noise > 0 || 2*now.moves > moves {
		return 0
	}
	return min(f.stepToGrow(moves), math.Log(now.threshold/deepest))
}

// refiningStep returns the step that brings the figures to the tolerance.
func (r *refinement) refiningStep(f forecast) float64 {
	uncorrected := f.stepToShrink(overshoot * f.now.err / r.target())
	if !r.mayCorrect() || r.affordsLaws(f) {
		return uncorrected
	}
	corrected := f.stepToShrink(costlyOvershoot * r.expectedErr(f.now.err, f.now.leftErr) / r.target())
	return min(uncorrected, max(corrected, f.stepToGrow(overshoot*correctedMoves)))
}

// affordsLaws reports whether the laws are wanted, and a chain that meets the tolerance without a correction is cheap.
// Only the figures can be corrected, so that chain has the better laws.
func (r *refinement) affordsLaws(f forecast) bool {
	needed := f.after(f.stepToShrink(overshoot * f.now.err / r.target()))
	return !r.CostOnly && needed.moves < lawMoves/r.moveWork() && r.use(needed) < fullBudget
}

// expectedErr returns an error as a forecast should take it, given what a correction has left of it.
// Far from the tolerance a correction is still poor, or there is none, and that of the next round is about twice as good.
func (r *refinement) expectedErr(uncorrected, left float64) float64 {
	const near = 2
	if !r.mayCorrect() || left < uncorrected && left < near*r.target() {
		return left
	}
	return min(max(left/2, uncorrected/mostImprovement), uncorrected/leastImprovement, left)
}

// moveWork is the time that a move takes, in units of one in a network of a few loops.
func (r *refinement) moveWork() float64 {
	const fewLoops, fewHiddenStates = 16, 2
	return max(1, float64(len(r.caps))/fewLoops, r.footprint.width/fewHiddenStates)
}

// spareMoves is the size up to which a chain is deepened though its figures seem settled.
//
// Three loops that take turns can do so in several orders. On good links an order may be entered
// once in 10¹² slots and then last as long, and no round shows a sign of it until it is found.
func (r *refinement) spareMoves() float64 {
	switch {
	case !r.CostOnly:
		return cheapMoves
	case len(r.caps) > 2:
		return searchMoves
	}
	return leastMoves
}

// deadlinesClear reports whether each deadline is roughly known and clear of its limit, or as sharp as it can be.
func (r *refinement) deadlinesClear() bool {
	for _, d := range r.Deadlines {
		late := r.sol.Late(d.Loop, d.Age)
		clear := late.Error < math.Abs(late.Value-d.Probability) && late.Error <= deadlineError*max(late.Value, d.Probability)
		if !clear && late.Error > r.target()*late.Value {
			return false
		}
	}
	return true
}

// sharpeningStep returns the step that brings to the tolerance every deadline that can get there cheaply, or 0.
func (r *refinement) sharpeningStep(f forecast) (step float64) {
	// The forecast from a small chain overstates, and it costs little to get a better one.
	small := f.now.moves < cheapMoves/growthLimit/r.moveWork()
	for _, d := range r.Deadlines {
		late := r.sol.Late(d.Loop, d.Age)
		excess := late.relative(late.Error) / r.target()
		wanted := f.stepToShrink(2 * excess)
		if excess > 1 && (small || f.after(wanted).moves < sharpMoves/r.moveWork()) {
			step = max(step, wanted)
		}
	}
	return step
}

func (r *refinement) isHopeless(f forecast) bool {
	// A chain that has cost next to nothing so far may as well go on.
	if !f.fitted || r.footprint.bytes(f.now.states, f.now.moves) < cheapBytes {
		return false
	}
	needed := r.use(f.after(f.stepToShrink(r.expectedErr(f.now.costErr, f.now.leftCostErr) / max(usable, r.target()))))
	limits := hopeless
	if r.footprint.width > 1 {
		limits = hopelessWithHiddenStates
	}
	for _, limit := range limits {
		if r.use(f.now) > limit.used && needed > limit.needed {
			return true
		}
	}
	return false
}
