package chain

import (
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/model"
)

// What truncation costs a figure is close to proportional to the harm that was dropped. So two rounds give
// the factor, and the figure can be carried on to a harm of 0: that is Richardson's extrapolation.
// The factor drifts slowly with the depth, and the error of the corrected figure comes from that drift.
const (
	// correctedMoves is the number of moves between ages below which a chain is deepened instead, since its factors wander and depth is cheap.
	correctedMoves = 100_000
	// steadyMoves is the size below which the factors still jump from round to round, as single states come and go.
	// The errors of a smaller chain are widened by the fourth root of its shortfall.
	steadyMoves = 2_000_000
	// correctedError is the relative error above which the factors have not yet settled.
	correctedError = 1e-2
	// correctionRounds give three factors, and so two rates of drift.
	correctionRounds = 4
	// leastHarmRatio is how much more harm a round must drop than the next, for the two to show a factor.
	leastHarmRatio = 2
	// ownHarmShare weighs the harm that a loop itself bears against an even share of all, through which the loops are coupled.
	ownHarmShare = 0.9
	// driftSafety widens the error that the latest drift would cause. Drift dies
	// down with depth, so only a share of the one before counts, in case the factor has merely paused.
	driftSafety, olderDriftShare = 2, 0.5
	// Equal steps leave a mixChange of up to about usualMixChange, which the drift allows for. Each unit
	// beyond it adds an error of mixDoubt times the correction. Random fleets have needed up to 1.
	usualMixChange, mixDoubt = 0.15, 1.4
	// A correction makes an error between leastImprovement and mostImprovement times smaller, as a rule. These serve only for planning.
	leastImprovement, mostImprovement = 12, 34
)

// doubt sets a floor under the error of a correction, as a share of its size, however steady its own factor looks.
// It is the greater of a fixed share, and a multiple of the share that is typical of the loops' figures.
type doubt struct{ least, typical float64 }

// The values come from random fleets, each held against a far deeper chain.
// Errors of single loops largely cancel in the total.
var loopDoubt, totalDoubt = doubt{0.05, 2.5}, doubt{0.05, 0.7}

// roundFigures are the uncorrected figures of one round.
type roundFigures struct {
	harm, knownHarm float64
	loopHarm        []float64
	values          [][]float64 // by loop and figure
	total           float64
	noise           float64 // relative, of every value
	floor, classes  int
}

// mayCorrect reports whether the figures are of a kind that can be corrected. The factor keeps changing near a critical link,
// and on a single channel, where a few long diagonals carry the harm. Whoever asks for the chain itself wants figures that are its own.
func (r *refinement) mayCorrect() bool {
	return r.LawsOnly && !r.AgesOnly && r.prices.persistence <= slowTail && r.links.channels() > 1
}

// remember adds this round's figures to those that can be compared with them.
func (a *assessment) remember() {
	now := roundFigures{harm: a.now.harm, knownHarm: a.leak.knownHarm, total: a.sol.Cost.Value, noise: a.noise, floor: a.now.floor, classes: a.sol.Classes}
	for i, m := range a.sol.Loops {
		now.loopHarm = append(now.loopHarm, now.harm*(ownHarmShare*a.leak.shares[i]+(1-ownHarmShare)/float64(len(a.sol.Loops))))
		now.values = append(now.values, make([]float64, len(m.Figures)))
		for k, f := range m.Figures {
			now.values[i][k] = f.Value
		}
	}
	if len(a.history) > 0 {
		last := a.history[len(a.history)-1]
		if last.floor != now.floor || last.classes != now.classes || last.harm < now.harm || a.now.misweighed {
			a.history = nil
		}
	}
	a.history = append(a.history, now)
}

// spacedRounds returns the latest rounds that are far enough apart, oldest first, or nil if they are too few.
func spacedRounds(history []roundFigures) []roundFigures {
	var rounds []roundFigures
	for _, r := range slices.Backward(history) {
		if len(rounds) == 0 || r.harm >= leastHarmRatio*rounds[0].harm {
			rounds = slices.Insert(rounds, 0, r)
		}
		if len(rounds) == correctionRounds {
			return rounds
		}
	}
	return nil
}

// correction is what the dropped harm has cost a figure, and the error of that.
type correction struct {
	shift, err float64
	// size is the shift, or what the figure's least gain would make it. noise is the solver's part in it.
	size, noise float64
}

// richardson extrapolates one figure, of which point gives the value and the harm in each round. The error is that of its own drift alone.
func richardson(rounds []roundFigures, t trend, point func(roundFigures) (value, harm float64)) correction {
	// Each pair of rounds gives the mean factor over the harm between them, which is placed at the mean of its logarithm.
	var factors, places []float64
	var harm, noise float64
	for k := 1; k < len(rounds); k++ {
		before, moreHarm := point(rounds[k-1])
		value, lessHarm := point(rounds[k])
		won := moreHarm - lessHarm
		if !(won > 0) {
			return correction{err: math.Inf(1)}
		}
		factors = append(factors, (value-before)/won)
		places = append(places, (moreHarm*math.Log(moreHarm)-lessHarm*math.Log(lessHarm))/won-1)
		harm, noise = lessHarm, (rounds[k-1].noise+rounds[k].noise)*value/won
	}
	drift := func(k int) float64 { return math.Abs((factors[k] - factors[k-1]) / (places[k] - places[k-1])) }
	last := len(factors) - 1
	ahead := places[last] - (math.Log(harm) - 1) // from the last factor's place to that of the harm that is left
	shift := factors[last] * harm
	return correction{
		shift: shift, err: ahead * harm * max(driftSafety*drift(last), olderDriftShare*drift(last-1)),
		size: max(math.Abs(shift), t.leastGain*rounds[len(rounds)-1].harm), noise: noise * harm,
	}
}

// mixChange returns how much the harm that is left differs in kind from the harm that showed the factor, from 0 to about 1.
//
// Rows that the round before has weighed drop only losses below the threshold. New rows go by a guess, and drop greater ones too.
// The two kinds have different factors. After a long step most harm is of new rows, and a short step then wins back little else.
// So the factor seems steady, and yet is not that of the harm that is left.
func mixChange(rounds []roundFigures) float64 {
	before, now := rounds[len(rounds)-2], rounds[len(rounds)-1]
	knownOfWon := (before.knownHarm - now.knownHarm) / (before.harm - now.harm)
	return math.Abs(now.knownHarm/now.harm - knownOfWon)
}

// typicalError returns the root mean square of the corrections' errors, each as a share of its size.
func typicalError(corrections [][]correction) float64 {
	squares, count := 0.0, 0.0
	for _, c := range slices.Concat(corrections...) {
		if c.size > 0 {
			squares, count = squares+(c.err/c.size)*(c.err/c.size), count+1
		}
	}
	return math.Sqrt(squares / count)
}

// doubted completes the error of a correction. It returns none if that would not lessen the error of truncation.
func (c correction) doubted(d doubt, typical, widening, mix, truncation float64) correction {
	drifted := widening * max(c.err, c.size*max(d.least, d.typical*typical))
	c.err = max(drifted, mixDoubt*(mix-usualMixChange)*c.size) + c.noise
	if !(c.err < truncation) {
		return correction{err: truncation}
	}
	return c
}

// correct adds back what the dropped harm has cost each figure, wherever that lessens its error.
func (a *assessment) correct() {
	rounds, large := spacedRounds(a.history), a.now.moves >= correctedMoves
	if rounds == nil || !large || a.now.err > correctedError || a.sol.Extrapolated || a.now.harm == 0 {
		return
	}
	corrections := make([][]correction, len(a.trends))
	for i, trends := range a.trends {
		corrections[i] = make([]correction, len(trends))
		for k, t := range trends {
			if t.refined && t.truncation > 0 {
				corrections[i][k] = richardson(rounds, t, func(r roundFigures) (float64, float64) { return r.values[i][k], r.loopHarm[i] })
			}
		}
	}
	typical, widening := typicalError(corrections), max(1, math.Sqrt(math.Sqrt(steadyMoves/a.now.moves)))
	mix := mixChange(rounds)
	total := richardson(rounds, a.total, func(r roundFigures) (float64, float64) { return r.total, r.harm })
	total = total.doubted(totalDoubt, typical, widening, mix, a.total.truncation)
	if total.shift == 0 {
		return
	}
	for i, trends := range a.trends {
		for k, t := range trends {
			if corrections[i][k].size == 0 {
				corrections[i][k].err = t.truncation
				continue
			}
			corrections[i][k] = corrections[i][k].doubted(loopDoubt, typical, widening, mix, t.truncation)
		}
	}
	reconcile(corrections, total.shift)
	a.applyCorrections(total, corrections)
}

func (a *assessment) applyCorrections(total correction, corrections [][]correction) {
	a.now.corrected = true
	a.now.leftCostErr = a.sol.Cost.apply(total, a.total.truncation)
	a.now.leftErr = a.now.leftCostErr
	for i, trends := range a.trends {
		m := &a.sol.Loops[i]
		for k, t := range trends {
			left := m.Figures[k].apply(corrections[i][k], t.truncation)
			if t.refined {
				a.now.leftErr = max(a.now.leftErr, left)
			}
		}
		m.copyNamedFigures()
	}
}

// reconcile makes the shifts of the loops' costs add up to that of the total, which is the steadier. The least certain give way most.
func reconcile(corrections [][]correction, total float64) {
	gap, errs := total, 0.0
	for _, loop := range corrections {
		gap, errs = gap-loop[model.CostFigure].shift, errs+loop[model.CostFigure].err
	}
	for _, loop := range corrections {
		c := &loop[model.CostFigure]
		share := gap * c.err / max(errs, math.SmallestNonzeroFloat64)
		c.shift, c.err = c.shift+share, c.err+math.Abs(share)
	}
}

// apply corrects f, whose error includes that of truncation. It returns the error that takes the place of that, as a share.
func (f *Figure) apply(c correction, truncation float64) float64 {
	f.Value += c.shift
	f.Error += c.err - truncation
	return f.relative(c.err)
}
