package chain

import (
	"context"
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/model"
)

const (
	// safety widens the estimate of what truncation has cost a figure.
	safety = 2
	// leastGain is a floor under what the rounds show, since errors of opposite sign may cancel in one round and not in the next.
	leastGain = 0.5
	// slowTail is the persistence past which a power of t can hide from the harm, and slowTailSafety allows for that.
	slowTail, slowTailSafety = 20, 5
	// extrapolationSafety bounds how far extrapolation magnifies what is dropped near the end of a law.
	extrapolationSafety = 100
	// blindSafety allows for a gain that no pair of rounds has shown yet.
	blindSafety = 100
	// trustedError is the relative error up to which an entry of a law counts as intact.
	trustedError = 1e-2
	// endedError is the error, relative to a law's last entry, below which nothing can follow that entry.
	endedError = 1e-12
	// lawSafety widens the estimate of how much probability a dropped loss moves.
	lawSafety = 4
)

// trend follows one figure from round to round. Its error is close to proportional to the harm
// that was dropped, and two rounds give the factor, since they differ by the harm won back.
type trend struct {
	value, noise   float64 // noise is the part of the error that is not due to dropped harm
	gain, lastGain float64
	// These belong to the latest round: the floor under the gain, and the error that the dropped harm causes.
	leastGain, truncation float64
	// refined says that the rounds go on until the figure meets the tolerance.
	refined bool
}

// update takes in the figure of a new round, and returns the ratio of its error to the harm.
func (t *trend) update(value, noise, harm, won float64) (gain float64) {
	// A figure that moves though little harm was won back is far from its limit, but not infinitely far.
	const leastWon = 1e-2
	moved := math.Abs(value-t.value) - noise - t.noise
	t.value, t.noise = value, noise
	if harm > 0 && moved > 0 && !math.IsNaN(won) {
		gain = moved / max(won, leastWon*harm)
	}
	// The ratio wanders, so the worse of the last two rounds that made progress counts.
	if informative(harm, won) {
		t.gain, t.lastGain = gain, t.gain
	}
	return max(gain, t.gain, t.lastGain)
}

// informative reports whether a round won back enough harm to show the gain.
func informative(harm, won float64) bool { return won > harm/4 }

// assessment is the work of estimating the errors of one round.
type assessment struct {
	*refinement
	sol  *Solution
	now  *round
	leak leak
	// won is the harm that the round before dropped and this one does not. It is NaN if the two cannot be compared.
	won float64
	// noise is the relative error that the solver and the greatest age leave in every figure.
	noise float64
	// lawGain is the greatest gain of any figure, in that figure's unit.
	lawGain float64
}

// assess fills in the figures of a round's solution, estimates their errors, and records the round.
func (r *refinement) assess(ctx context.Context, sol *Solution, prune *pruner, now round, solverTolerance float64) {
	a := assessment{refinement: r, sol: sol, now: &now, leak: prune.leak(sol.pi, sol.Classes), won: math.NaN(), lawGain: leastGain}
	r.setFigures(ctx, sol)
	now.harm, now.misweighed = a.leak.harm, a.leak.misweighed
	// The first round drops every loss, and its harm is in no unit yet.
	k := len(r.rounds) - 1
	if k > 0 && r.rounds[k].floor == now.floor {
		a.won = r.rounds[k].harm - now.harm
	}
	r.gainSeen = r.gainSeen || informative(now.harm, a.won)
	beyond := r.massPastMaxAge(sol)
	now.noise = max(solverError, solverTolerance)
	a.noise = max(now.noise, r.denseError(sol)) + beyond
	if len(r.rounds) == 0 {
		r.prices.setUnits(sol.Loops)
	}
	if r.AgesOnly {
		a.followPrices()
	} else {
		a.addFigureErrors()
	}
	if len(r.rounds) == 0 && prune.cut {
		now.err, now.costErr = 1, 1
	}
	a.setLawErrors(prune, beyond)
	now.leftErr, now.leftCostErr = now.err, now.costErr
	if len(r.rounds) > 0 && r.mayCorrect() {
		a.remember()
		if !a.allMeetTarget() {
			a.correct()
		}
	}

	calibrated := len(r.rounds) > 1 || !prune.cut
	sol.Converged = calibrated && (r.AgesOnly && now.err+a.noise <= r.target() || sol.meets(r.target()))
	// No round lessens the error of the age tables, so it is enough to get well below it.
	now.refined = sol.Converged && a.allMeetTarget() || calibrated && now.tableErr > r.target()/2 && now.leftErr+now.tailErr+a.noise <= r.target()
	r.sol, r.rounds = sol, append(r.rounds, now)
}

// allMeetTarget reports whether every figure that is being refined is within the tolerance.
func (a *assessment) allMeetTarget() bool {
	for i, m := range a.sol.Loops {
		for k, f := range m.Figures {
			if a.trends[i][k].refined && f.relative(f.Error) > a.target() {
				return false
			}
		}
	}
	return a.AgesOnly || a.sol.meets(a.target())
}

// setFigures sets each figure, with the error of its tail alone.
func (r *refinement) setFigures(ctx context.Context, sol *Solution) {
	for i, loop := range r.net.Loops {
		m := &sol.Loops[i]
		if m.Lumped && slices.Max(m.Age[:len(m.Age)-1]) == 0 && r.saturatesFreely(i) {
			*m = Marginal{} // starved, as far as this chain shows
		}
		m.setFigures(loop.Plant, func(k int, f *model.AgeFunction) Figure {
			switch {
			case r.AgesOnly:
				return notComputed()
			case len(m.Age) == 0:
				return Figure{Value: openLoop(f).Value}
			}
			figure, extrapolated := r.meanWithTail(ctx, i, m.Age, k)
			sol.Extrapolated = sol.Extrapolated || extrapolated
			return figure
		})
		sol.Cost.Value += m.Cost.Value
		sol.Cost.Error += m.Cost.Error
	}
}

// truncation returns the error that the dropped harm causes at a given gain.
func (a *assessment) truncation(gain float64) float64 {
	if a.now.harm == 0 {
		return 0
	}
	err := safety * gain * a.now.harm
	switch {
	case !a.gainSeen:
		return err * blindSafety
	case a.sol.Extrapolated:
		return err * min(slowTail+a.prices.persistence, extrapolationSafety)
	case a.prices.persistence > slowTail:
		return err * slowTailSafety
	}
	return err
}

// followPrices estimates the error of an unstable network's chain, by its mean tilted price.
func (a *assessment) followPrices() {
	total := 0.0
	for i, m := range a.sol.Loops {
		total += a.prices.meanPrice(i, m)
	}
	a.lawGain = max(leastGain, a.total.update(total, a.noise*total, a.now.harm, a.won))
	a.now.err = Figure{Value: total}.relative(a.truncation(a.lawGain))
	a.now.costErr = a.now.err
}

// addFigureErrors completes the error of each loop's figures, and of the total cost.
func (a *assessment) addFigureErrors() {
	var leastTotalGain, totalTableErr float64
	for i, loop := range a.net.Loops {
		m := &a.sol.Loops[i]
		totalTableErr += a.tableError(i, model.CostFigure)
		for k := range loop.Plant.Figures() {
			a.addFigureError(i, k)
		}
		m.copyNamedFigures()
		if !a.known.starved[i] {
			leastTotalGain += a.leastGain(i, model.CostFigure)
		}
	}
	tailErr, err := a.addErrors(&a.sol.Cost, &a.total, leastTotalGain)
	a.now.tailErr, a.now.err, a.now.costErr = max(a.now.tailErr, tailErr), max(a.now.err, err), err
	a.sol.Cost.Error += totalTableErr
}

// addFigureError completes the error of figure k of loop i.
func (a *assessment) addFigureError(i, k int) {
	plant, f, t := a.net.Loops[i].Plant, &a.sol.Loops[i].Figures[k], &a.trends[i][k]
	tableErr := a.tableError(i, k)
	var tailErr, err float64
	if !a.known.starved[i] && !isZero(plant, plant.Figures()[k]) {
		tailErr, err = a.addErrors(f, t, a.leastGain(i, k))
	}
	f.Error += tableErr
	// No depth would bring such a figure to the tolerance, and only the cost and tr P are worth the attempt.
	outOfReach := !(f.relative(tableErr) <= a.target()/2) || math.IsInf(tailErr, 1)
	t.refined = !outOfReach || isNamed(k)
	if !t.refined {
		return
	}
	a.lawGain = max(a.lawGain, max(t.gain, t.lastGain)/a.unit(i, k))
	a.now.tailErr, a.now.err = max(a.now.tailErr, tailErr), max(a.now.err, err)
	a.now.tableErr = max(a.now.tableErr, f.relative(tableErr))
}

func (a *assessment) unit(i, k int) float64 { return math.Exp(a.prices.logUnits[i][k]) }

// leastGain is the floor under the gain of figure k of loop i.
func (a *assessment) leastGain(i, k int) float64 {
	// Since the loops are coupled, none counts for less than an even share of the harm.
	return leastGain * max(a.leak.shares[i], 1/float64(len(a.trends))) * a.unit(i, k)
}

// addErrors adds the solver's error and the truncation's to the tail's. It returns the tail's and the truncation's, as shares.
func (a *assessment) addErrors(f *Figure, t *trend, leastGain float64) (tailShare, truncationShare float64) {
	if math.IsInf(f.Value, 1) {
		f.Error = f.Value
		return 0, 0
	}
	tailShare = f.relative(f.Error)
	f.Error += a.noise * f.Value
	err := a.truncation(max(leastGain, t.update(f.Value, f.Error, a.now.harm, a.won)))
	f.Error += err
	t.leastGain, t.truncation = leastGain, err
	return tailShare, f.relative(err)
}

// tableError returns what the error of its table can add to figure k of loop i.
func (a *assessment) tableError(i, k int) float64 {
	m, f := &a.sol.Loops[i], a.net.Loops[i].Plant.Figures()[k]
	if len(m.Age) == 0 {
		return openLoop(f).Error
	}
	horizon := len(m.Age)
	if a.sol.Extrapolated {
		horizon += int(min(horizonLives*a.prices.persistence, model.MaxAge))
	}
	return tableError(f, m.Age, f.Log, m.Figures[k].Value, min(horizon, model.MaxAge))
}

// setLawErrors gives the solution the error of each age's probability, and marks how much of each law is intact.
func (a *assessment) setLawErrors(prune *pruner, beyond float64) {
	sol, prices, starved := a.sol, a.prices, a.known.starved
	harm, dropped := a.truncation(a.lawGain), lawSafety*max(1, a.lawGain)*a.leak.dropped
	rest := sol.Noise*float64(sol.States) + beyond
	if prune.cut {
		rest += blur(prune.floor)
	}
	sol.relativeError, sol.leastLoss = a.noise, a.known.leastLoss
	sol.ageError = func(loop, t int) float64 {
		if starved[loop] {
			return 0
		}
		// The dropped harm is shared among all ages, so no age has more error than all of it at that age's price.
		// Nor does a dropped loss change the age for longer than the loop's longest wait.
		price := math.Exp(prices.logPrice(loop, max(t-1, 0)))
		return min(harm/price, dropped*float64(max(t, len(sol.Loops[loop].Age))+1)) + rest
	}
	for i := range sol.Loops {
		m := &sol.Loops[i]
		for m.Trusted < len(m.Age) && sol.ageError(i, m.Trusted) <= trustedError*m.Age[m.Trusted] {
			m.Trusted++
		}
		if m.Lumped {
			m.Trusted = min(m.Trusted, len(m.Age)-1)
		}
		m.Ends = len(m.Age) > 0 && m.Trusted == len(m.Age) && sol.ageError(i, m.Trusted) <= endedError*m.Age[m.Trusted-1]
	}
}

// saturatesFreely reports whether neither the policy nor the figures can tell loop i's cap from any greater age.
func (r *refinement) saturatesFreely(i int) bool {
	return r.known.byCoIL && r.net.Loops[i].Plant.Ages.Settled(r.caps[i])
}

// massPastMaxAge estimates the probability that some loop is older than a chain can count.
func (r *refinement) massPastMaxAge(sol *Solution) (mass float64) {
	for i := range sol.Loops {
		mass += r.loopPastMaxAge(i, sol.Loops[i])
	}
	return mass
}

func (r *refinement) loopPastMaxAge(i int, m Marginal) float64 {
	last := len(m.Age) - 1
	switch {
	case last < model.MaxAge-1 || r.saturatesFreely(i):
		return 0
	case m.Lumped:
		return m.Age[last]
	}
	return min(1, observedRemainder(m.Age, func(int) float64 { return 0 }))
}

// denseError is the relative error that the noise of the dense formula can add to a figure.
func (r *refinement) denseError(sol *Solution) (err float64) {
	for i, m := range sol.Loops {
		if sol.Noise > 0 && len(m.Age) > 0 {
			err = max(err, sol.Noise*math.Sqrt(float64(sol.States))*r.prices.harmsUpTo(i, len(m.Age)-1)[len(m.Age)-1])
		}
	}
	return err
}
