package verify

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/random"
)

// The variances are checked one wait at a time. The loop starts with an estimate of zero, loses so many
// packets, and gets one through. What the estimate then adds as it dies out is charged to that wait too.
// The sum of a signal's squares has the mean Σ f(age) over the wait, for the signal's table f,
// and is a semidefinite form in Gaussians like those of [witness.compareErrors].
const (
	// The waits get about varianceWork nanoseconds, shared among at most mostCheckedPlants.
	varianceWork      = 80e6
	mostCheckedPlants = 16
	// rareWait is the chance of the longest wait that is checked.
	rareWait = 1e-4
	// varianceExperiment sets the random numbers apart from those of the other comparisons.
	varianceExperiment = 1 << 10
	varianceBatches    = 16

	// A closed loop whose powers pass mostPower, or outlast mostDoublings, leaves too few digits.
	mostPower, mostDoublings, vanishedPower = 1e5, 30, 1e-9
)

// checkedWaits are the numbers of losses in a row that may be tried.
var checkedWaits = []int{0, 1, 2, 3, 5, 8, 15, 31}

// squared is a quadratic form in the state and the input, with what is claimed of it.
type squared struct {
	name  string
	table []float64
	of    func(l *loop, cost float64) float64
	// decay gives the sum of the form over all slots, from an estimate that only dies out.
	decay matrix
}

// waitCheck is the work on one loop.
type waitCheck struct {
	loop  int
	waits []int
	forms []squared
}

// compareVariances compares the claimed variance of each signal, and the cost under a given gain, with the closed loop.
func (w *witness) compareVariances(ctx context.Context) ([]Comparison, error) {
	all := dynamicsOf(w.net)
	checks, work := w.waitChecks(all)
	if len(checks) == 0 {
		return nil, nil
	}
	sizes, trials := make([]int, len(checks)), max(1, int(w.settings.Effort*varianceWork/work/varianceBatches))
	for k, check := range checks {
		sizes[k] = len(check.waits) * len(check.forms)
	}
	tallies, err := w.observe(ctx, varianceExperiment, varianceBatches, sizes, func(*contention) func(runID, [][]moments) {
		return func(id runID, tallies [][]moments) {
			seeds := id.stream(noiseStream)
			for k, check := range checks {
				l := newLoops(all[check.loop : check.loop+1])[0]
				l.rng = random.New(seeds.Uint64())
				check.observe(l, trials, tallies[k])
			}
		}
	})

	var found []Comparison
	for k, check := range checks {
		for at, m := range tallies[k] {
			if m.n >= 2 {
				what := fmt.Sprintf("%s up to age %d, relative to the claim", check.forms[at%len(check.forms)].name, check.waits[at/len(check.forms)])
				found = append(found, compare(check.loop, what, m, 1.0/ratioClip, ratioSlack/ratioClip, ratioClip))
			}
		}
	}
	w.result.VarianceStatistics = len(found)
	return found, err
}

// waitChecks picks loops that differ in their plant or its tables, and returns the work of one trial of each of their waits.
func (w *witness) waitChecks(all []*dynamics) (checks []waitCheck, work float64) {
	for i, d := range all {
		claim := w.claim.Loops[i]
		alike := func(c waitCheck) bool {
			other := w.claim.Loops[c.loop]
			return all[c.loop] == d && slices.Equal(other.Cost, claim.Cost) && slices.EqualFunc(other.Variances, claim.Variances, slices.Equal)
		}
		if len(checks) == mostCheckedPlants || slices.ContainsFunc(checks, alike) {
			continue
		}
		check := waitCheck{loop: i, forms: squaresOf(d, claim)}
		if len(check.forms) == 0 {
			continue
		}
		for _, wait := range checkedWaits {
			if wait <= max(1, claim.reach(rareWait)) {
				check.waits = append(check.waits, wait)
				work += float64(d.Delay()+wait+2)*stepWork(d.Plant) + float64(len(check.forms)*(20+d.n*d.n))
			}
		}
		checks = append(checks, check)
	}
	return checks, work
}

// squaresOf returns the forms of which something is claimed, or none if rounding would spoil them.
func squaresOf(d *dynamics, claim LoopClaim) (forms []squared) {
	if claim.Variances == nil && d.Gain == nil {
		return nil
	}
	powers := closedLoopPowers(d)
	if powers == nil {
		return nil
	}
	for k, table := range claim.Variances {
		if table == nil {
			continue
		}
		form, row := squared{name: "the variance of " + d.Signals()[k].Name, table: table}, mat.NewDense(1, d.n, nil)
		if k < d.n {
			row.Set(0, k, 1)
			form.of = func(l *loop, _ float64) float64 { return l.x[k] * l.x[k] }
		} else {
			row.SetRow(0, d.l[k-d.n])
			form.of = func(l *loop, _ float64) float64 { return l.u[k-d.n] * l.u[k-d.n] }
		}
		var weight mat.Dense
		weight.Mul(row.T(), row)
		form.decay = sumOverPowers(&weight, powers)
		forms = append(forms, form)
	}
	if d.Gain != nil {
		var weight mat.Dense
		weight.Product(d.L.T(), d.R, d.L)
		weight.Add(&weight, d.Q)
		forms = append(forms, squared{"the cost", claim.Cost, func(_ *loop, cost float64) float64 { return cost }, sumOverPowers(&weight, powers)})
	}
	return forms
}

// closedLoopPowers returns F, F², F⁴ and so on until they vanish, for F = A + BL. It returns nil if that takes too many digits.
func closedLoopPowers(d *dynamics) (powers []*mat.Dense) {
	f := new(mat.Dense)
	f.Mul(d.B, d.L)
	f.Add(f, d.A)
	for len(powers) < mostDoublings && mat.Norm(f, 1) < mostPower {
		powers = append(powers, f)
		if mat.Norm(f, 1) < vanishedPower {
			return powers
		}
		square := new(mat.Dense)
		square.Mul(f, f)
		f = square
	}
	return nil
}

// sumOverPowers returns Σ Fᵀᵏ·weight·Fᵏ, and overwrites weight.
func sumOverPowers(weight *mat.Dense, powers []*mat.Dense) matrix {
	for _, f := range powers {
		var later mat.Dense
		later.Product(f.T(), weight, f)
		weight.Add(weight, &later)
	}
	return rowsOf(weight)
}

// observe plays each wait so many times, and adds the ratios of the simulated sums to the claimed ones to the tallies.
func (c waitCheck) observe(l *loop, trials int, tallies []moments) {
	sums, claimed := make([]float64, len(c.forms)), make([]float64, len(c.forms))
	for w, wait := range c.waits {
		for k, form := range c.forms {
			claimed[k] = form.claimedOver(wait, l.dynamics)
		}
		for range trials {
			c.play(l, wait, sums)
			for k, sum := range sums {
				ratio{sum, claimed[k]}.observe(&tallies[w*len(sums)+k])
			}
		}
	}
}

// claimedOver returns the sum of the table up to an age, or 0 if rounding or overflow would spoil a comparison with it.
func (s squared) claimedOver(wait int, d *dynamics) float64 {
	if wait >= len(s.table) {
		return 0
	}
	weight := 0.0
	for i, row := range s.decay {
		weight += row[i]
	}
	sum, size := floats.Sum(s.table[:wait+1]), weight*math.Exp(d.Ages.LogTrace(wait+1))
	if !(sum > max(costRounding*size, 1/usableRange) && size < usableRange) {
		return 0
	}
	return sum
}

// play sets the sum of each form over one wait.
func (c waitCheck) play(l *loop, wait int, sums []float64) {
	clear(sums)
	l.reset()
	l.receive(true)
	for slot := range l.Delay() + wait + 1 {
		if slot == l.Delay() {
			copy(l.x, l.remote) // the first packet is in use, and the estimate starts from zero
		}
		cost := l.act()
		if slot >= l.Delay() {
			for k, form := range c.forms {
				sums[k] += form.of(l, cost)
			}
		}
		l.step()
		l.measure()
		l.receive(slot >= wait)
	}
	estimate := floats.SubTo(l.spare, l.x, l.remote)
	for k, form := range c.forms {
		sums[k] += form.decay.form(estimate)
	}
}
