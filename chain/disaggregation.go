package chain

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/stabcheck/stabcheck/internal/huge"
	"github.com/stabcheck/stabcheck/internal/parallel"
	"github.com/stabcheck/stabcheck/solver"
)

const (
	// sweepsInCycle is the number of sweeps between two solves of the ages alone, which cost as much as several.
	sweepsInCycle = 3
	// mostCycles is several times what slow fading needs. A chain that takes longer is multiplied out.
	mostCycles = 200
	// coarseShare is the error allowed in the solve of the ages alone, as a share of the last cycle's change.
	coarseShare = 1e-2
	// roundingChange is the relative change that rounding alone can keep up.
	roundingChange = 1e-13
	// faintestMass is the probability below which a row's law of the hidden state would lose digits to underflow.
	faintestMass = 1e-290
	// taskStates is the number of states that one core sweeps at a time.
	taskStates = 1 << 13
)

// stationaryWithHiddenStates returns a law with an entry for each hidden state of each row.
//
// Where every hidden state can follow every other, the closed classes are those of the
// ages, which disaggregation relies on. Any other chain, and any named method, needs the plain matrix.
func (c *ageChain) stationaryWithHiddenStates(ctx context.Context, s solver.Settings, budget Budget) (*solver.Result, error) {
	if cmp.Or(s.Method, solver.Auto) == solver.Auto && c.hidden.mixesAtOnce() {
		res, err := c.disaggregate(ctx, s)
		if !errors.Is(err, solver.ErrNotConverged) {
			return res, err
		}
	}
	return c.stationaryMultipliedOut(ctx, s, budget)
}

// disaggregation solves a chain with hidden states by iterative aggregation and disaggregation.
//
// Given the true law of the hidden state in each row, the ages alone are a small chain with the true long-run law.
// So each cycle solves that chain at the present laws, and then improves them by Gauss–Seidel sweeps. Nothing is subtracted.
type disaggregation struct {
	*ageChain
	settings solver.Settings
	mass     []float64 // the probability of each row
	laws     []float64 // of the hidden state, given each row

	// stages lists the rows, in groups of equal rank.
	stages [][]int32
	// targets is the row that each move leads to. The moves into row v are entries[firstEntry[v]:firstEntry[v+1]].
	targets    []int32
	entries    []entry
	firstEntry []int
	// restarts says that a move whose target is not its true one begins the chain anew.
	restarts bool
	fresh    []float64 // scratch: the new entries of one stage
}

type entry struct {
	from int32
	move int
}

func (c *ageChain) disaggregate(ctx context.Context, s solver.Settings) (*solver.Result, error) {
	d := &disaggregation{ageChain: c, settings: s, mass: make([]float64, c.rowCount()), laws: huge.Zeros[float64](c.rowCount() * c.width)}
	for row := range d.mass {
		copy(c.vector(d.laws, row), c.hidden.stationary)
		if s.Guess != nil {
			d.store(row, c.vector(s.Guess, row))
		}
	}
	d.sortIntoStages()
	d.setTargets(c.to)
	res, err := d.solveAges(ctx, 1)
	if err != nil {
		return nil, err
	}
	if res.Classes > 1 {
		if err := d.solveTransientRows(ctx); err != nil {
			return nil, err
		}
	}
	res, err = d.iterate(ctx)
	if err != nil {
		return nil, err
	}
	for row, mass := range d.mass {
		floats.Scale(mass, c.vector(d.laws, row))
	}
	res.Pi = d.laws
	return res, nil
}

// solveTransientRows finds the laws of the rows that the chain leaves for good, which decide the share
// of each closed class. They are the long-run laws of the chain that begins anew whenever it enters a class.
func (d *disaggregation) solveTransientRows(ctx context.Context) error {
	targets := slices.Clone(d.to)
	for k, row := range targets {
		if d.mass[row] > 0 {
			targets[k] = 0
		}
	}
	guess := d.mass
	d.mass, d.restarts = make([]float64, len(guess)), true
	d.setTargets(targets)
	_, err := d.iterate(ctx)
	d.mass, d.restarts = guess, false
	d.setTargets(d.to)
	return err
}

func (d *disaggregation) sortIntoStages() {
	byRank := map[int][]int32{}
	var ranks []int
	for row := range d.rowCount() {
		rank := d.settings.Rank(row)
		if byRank[rank] == nil {
			ranks = append(ranks, rank)
		}
		byRank[rank] = append(byRank[rank], int32(row))
	}
	slices.Sort(ranks)
	for _, rank := range ranks {
		d.stages = append(d.stages, byRank[rank])
	}
}

func (d *disaggregation) setTargets(targets []int32) {
	d.targets, d.entries, d.firstEntry = targets, make([]entry, len(targets)), make([]int, d.rowCount()+1)
	for _, row := range targets {
		d.firstEntry[row+1]++
	}
	for row := range d.rowCount() {
		d.firstEntry[row+1] += d.firstEntry[row]
	}
	next := slices.Clone(d.firstEntry)
	for row := range d.rowCount() {
		for k := d.first[row]; k < d.first[row+1]; k++ {
			d.entries[next[targets[k]]] = entry{int32(row), k}
			next[targets[k]]++
		}
	}
}

// iterate runs cycles until no entry moves.
func (d *disaggregation) iterate(ctx context.Context) (*solver.Result, error) {
	tolerance, change, rate := cmp.Or(d.settings.Tolerance, solverError), 1.0, 1.0
	before := huge.Zeros[float64](len(d.laws))
	for cycle := 1; cycle <= mostCycles; cycle++ {
		coarse := max(coarseShare*change, tolerance/10)
		res, err := d.solveAges(ctx, coarse)
		if err != nil {
			return nil, err
		}
		last, lastRate := change, rate
		change = d.changeSince(before)
		rate = change / last
		if coarse <= tolerance && (change <= roundingChange || change <= tolerance*(1-max(rate, lastRate))) {
			res.Method, res.Sweeps = solver.GaussSeidel, cycle*sweepsInCycle
			return res, nil
		}
		if d.settings.Progress != nil {
			d.settings.Progress(min(1, math.Log(change)/math.Log(tolerance)))
		}
		if !d.restarts {
			d.restoreHiddenLaw()
		}
		for range sweepsInCycle {
			if err := d.sweep(ctx); err != nil {
				return nil, err
			}
		}
	}
	return nil, fmt.Errorf("disaggregation %w", solver.ErrNotConverged)
}

// solveAges sets the mass of each row to its long-run probability at the present laws.
func (d *disaggregation) solveAges(ctx context.Context, tolerance float64) (*solver.Result, error) {
	ages := solver.Rows{First: d.first, To: d.targets, P: make([]float64, len(d.targets))}
	for row := range d.rowCount() {
		for k := d.first[row]; k < d.first[row+1]; k++ {
			ages.P[k] = floats.Dot(d.vector(d.laws, row), d.vector(d.p, k))
		}
	}
	s := d.settings
	s.Guess, s.Tolerance, s.Progress = d.mass, min(tolerance, coarseShare), nil
	res, err := ages.Stationary(ctx, s)
	if err != nil {
		return nil, err
	}
	d.mass = res.Pi
	return res, nil
}

// changeSince returns the greatest relative change of a state's probability from before, which it brings up to date.
func (d *disaggregation) changeSince(before []float64) (worst float64) {
	for row, mass := range d.mass {
		old := d.vector(before, row)
		for h, share := range d.vector(d.laws, row) {
			now := mass * share
			gap, size := math.Abs(now-old[h]), max(now, old[h])
			if gap > worst*size && size > underflow {
				worst = gap / size
			}
			old[h] = now
		}
	}
	return worst
}

// restoreHiddenLaw scales each hidden state to its long-run probability, which is known.
// Sweeps alone would take as many slots to get there as the slowest fading lasts.
func (d *disaggregation) restoreHiddenLaw() {
	factors, scaled := make([]float64, d.width), make([]float64, d.width)
	for row, mass := range d.mass {
		floats.AddScaled(factors, mass, d.vector(d.laws, row))
	}
	for h, total := range factors {
		factors[h] = 1
		if total > faintestMass {
			factors[h] = d.hidden.stationary[h] / total
		}
	}
	for row, mass := range d.mass {
		floats.MulTo(scaled, factors, d.vector(d.laws, row))
		floats.Scale(mass, scaled)
		d.store(row, scaled)
	}
}

// sweep recomputes each row from the moves into it, one stage after another. Within a stage the rows
// read none of one another's new entries, so the cores can share them out.
func (d *disaggregation) sweep(ctx context.Context) error {
	pool, taskRows := parallel.Pool{Jobs: d.settings.Jobs}, max(1, taskStates/d.width)
	for _, rows := range d.stages {
		d.fresh = slices.Grow(d.fresh[:0], len(rows)*d.width)[:len(rows)*d.width]
		task := func(_ context.Context, k int) error {
			for r := k * taskRows; r < min((k+1)*taskRows, len(rows)); r++ {
				d.inflow(int(rows[r]), d.vector(d.fresh, r))
			}
			return nil
		}
		var err error
		if len(rows) <= taskRows {
			err = task(ctx, 0)
		} else {
			err = pool.Each(ctx, "", (len(rows)-1)/taskRows+1, task)
		}
		if err != nil {
			return err
		}
		for r, row := range rows {
			d.store(int(row), d.vector(d.fresh, r))
		}
	}
	return ctx.Err()
}

// inflow sets x to the probability that the moves into a row give each of its hidden states.
func (d *disaggregation) inflow(row int, x []float64) {
	clear(x)
	for _, in := range d.entries[d.firstEntry[row]:d.firstEntry[row+1]] {
		mass, law, chances := d.mass[in.from], d.vector(d.laws, int(in.from))[:len(x)], d.vector(d.p, in.move)[:len(x)]
		switch {
		case mass == 0:
		case d.restarts && int(d.to[in.move]) != row:
			floats.AddScaled(x, mass*floats.Dot(law, chances), d.hidden.stationary)
		default:
			for h := range x {
				x[h] += mass * law[h] * chances[h]
			}
		}
	}
	d.hidden.advance(x)
}

// store sets a row from the probabilities of its hidden states. Where those are too faint, it keeps its law.
func (d *disaggregation) store(row int, x []float64) {
	d.mass[row] = floats.Sum(x)
	if d.mass[row] > faintestMass {
		floats.ScaleTo(d.vector(d.laws, row), 1/d.mass[row], x)
	}
}
