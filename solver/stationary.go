package solver

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"

	"github.com/stabcheck/stabcheck/internal/huge"
)

// Method names a way to solve an irreducible chain.
type Method string

const (
	Auto        Method = "auto"         // Direct where small, else GaussSeidel, and Direct again if that stalls
	Direct      Method = "direct"       // sparse Grassmann–Taksar–Heyman elimination
	GaussSeidel Method = "gauss-seidel" // sweeps in the order of the states
	Power       Method = "power"        // power iteration on the lazy jump chain
	Dense       Method = "dense"        // the paper's formula; its small entries are noise
)

var (
	// ErrNotConverged means that a method could not reach its accuracy.
	ErrNotConverged = errors.New("did not converge")
	// ErrTooLarge means that a method declined a chain for its size.
	ErrTooLarge = errors.New("the chain is too large for this solver")
)

const (
	// maxBytes bounds the memory of Direct and Dense.
	maxBytes = 400e6
	// defaultTolerance leaves a few digits above rounding.
	defaultTolerance = 1e-11
	// mostSweeps ends an iteration that has stalled, and Auto tries Direct after trialSweeps.
	mostSweeps, trialSweeps = 50_000, 1000
	// smallGraph is the number of states up to which Direct is the faster.
	smallGraph = 100
)

func (s Settings) tolerance() float64 { return cmp.Or(s.Tolerance, defaultTolerance) }

// Settings tune [Stationary]. The zero value works.
type Settings struct {
	Method    Method    // Auto by default
	Start     int       // the state that the chain starts in
	Tolerance float64   // relative error wanted of each entry; 1e-11 by default
	Guess     []float64 // a rough answer for iteration to start from, or nil
	// Bytes limits the memory of Direct and Dense, which can far exceed that of the matrix.
	// By default, and at most, it is 400 MB.
	Bytes int64
	// Duration, if set, is the mean time that a step from each state takes. Pi is then
	// the number of steps from each state in unit time, and Pi·Duration sums to 1.
	Duration []float64
	// Rank, if set, orders the states for Gauss–Seidel, which is fastest when most
	// long paths ascend. By default they keep the order of the matrix.
	Rank func(state int) int
	// Jobs is the most cores to use; 0 means all. It changes no result.
	Jobs int
	// Progress, if set, is called with the fraction of an iteration that is done.
	Progress func(done float64)
}

// Result is a long-run law and how it was found.
type Result struct {
	Pi      []float64
	Method  Method  // never Auto
	Sweeps  int     // of an iterative method
	Classes int     // closed classes that the start can reach
	Noise   float64 // the absolute error of each entry under Dense; 0 otherwise
}

// method solves an irreducible graph. It returns the rate at which each state
// is left, up to a common factor, and may use guess, a rough such vector.
type method interface {
	solve(ctx context.Context, g *graph, guess []float64, stats *Result) ([]float64, error)
}

// Validate returns an error unless m is empty or one of the methods.
func (m Method) Validate() error {
	_, err := Settings{Method: m}.method()
	return err
}

func (s Settings) method() (method, error) {
	it := iteration{name: GaussSeidel, start: newGaussSeidel, tolerance: s.tolerance(), sweeps: mostSweeps, progress: s.Progress}
	bytes := int(min(cmp.Or(s.Bytes, maxBytes), maxBytes))
	switch s.Method {
	case Auto, "":
		return auto{it, elimination{bytes}}, nil
	case Direct:
		return elimination{bytes}, nil
	case GaussSeidel:
		return it, nil
	case Power:
		it.name, it.start = Power, newPower
		return it, nil
	case Dense:
		return denseFormula{bytes}, nil
	}
	return nil, fmt.Errorf("unknown solver %q; choose from auto, direct, gauss-seidel, power, dense", s.Method)
}

// Stationary returns the long-run law of the stochastic matrix p from s.Start.
func Stationary(ctx context.Context, p *sparse.CSR, s Settings) (*Result, error) {
	rows, err := rowsOf(p)
	if err != nil {
		return nil, err
	}
	return rows.Stationary(ctx, s)
}

// Stationary is the function [Stationary] for a matrix that is given as Rows.
func (p Rows) Stationary(ctx context.Context, s Settings) (*Result, error) {
	m, err := s.method()
	if err != nil {
		return nil, err
	}
	n := max(p.size(), 0)
	switch {
	case s.Start < 0 || s.Start >= n:
		return nil, fmt.Errorf("the start %d is not one of the %d states", s.Start, n)
	case s.Duration != nil && (len(s.Duration) != n || !(floats.Min(s.Duration) > 0)):
		return nil, fmt.Errorf("each of the %d states needs a positive duration", n)
	case s.Guess != nil && len(s.Guess) != n:
		return nil, fmt.Errorf("the guess has %d entries for %d states", len(s.Guess), n)
	}
	if err := p.validate(ctx); err != nil {
		return nil, err
	}
	res, err := p.stationaryStaged(ctx, s)
	if errors.Is(err, errUnsuited) {
		return p.stationaryByClass(ctx, m, s)
	}
	return res, err
}

// stationaryByClass censors a chain, and hands each of its closed classes to a method.
func (p Rows) stationaryByClass(ctx context.Context, m method, s Settings) (*Result, error) {
	c, err := censor(ctx, p, s)
	if err != nil {
		return nil, err
	}

	start := c.root[s.Start]
	classes, transient := c.graph.classes(start)
	res := &Result{Classes: len(classes), Method: s.Method}
	if s.Method == Auto || s.Method == "" {
		res.Method = Direct // unless a class needs more
	}
	shares, err := absorption(ctx, m, c.graph, start, classes, transient, res)
	if err != nil {
		return nil, err
	}
	kept := huge.Zeros[float64](c.graph.size())
	slots := c.slots(s.Duration)
	for k, class := range classes {
		x, err := c.solveClass(ctx, m, class, len(classes) == 1, s.Guess, res)
		if err != nil {
			return nil, err
		}
		total := 0.0
		for v, state := range class {
			total += x[v] * slots[state]
		}
		for v, state := range class {
			kept[state] = x[v] / total * shares[k]
		}
	}
	res.Pi = c.expand(kept)
	return res, nil
}

// solveClass returns the stationary weights of a closed class of the censored chain.
func (c *censored) solveClass(ctx context.Context, m method, class []int32, only bool, guess []float64, stats *Result) ([]float64, error) {
	g := c.graph.restrict(class, c.scratch, only)
	if g.size() == 1 {
		return []float64{1}, nil
	}
	var flow []float64
	if guess != nil {
		flow = huge.Zeros[float64](len(class))
		for v, state := range class {
			flow[v] = guess[c.kept[state]] * g.leave[v]
		}
	}
	flow, err := m.solve(ctx, g, flow, stats)
	if err != nil {
		return nil, err
	}
	normalise(flow)
	floats.Div(flow, g.leave)
	return flow, nil
}

// auto picks a method by the size of the graph.
type auto struct {
	iteration iteration
	direct    elimination
}

func (a auto) solve(ctx context.Context, g *graph, guess []float64, stats *Result) ([]float64, error) {
	if g.size() <= smallGraph {
		flow, err := a.direct.solve(ctx, g, nil, stats)
		if !errors.Is(err, ErrNotConverged) && !errors.Is(err, ErrTooLarge) {
			return flow, err
		}
	}
	short := a.iteration
	short.sweeps = trialSweeps
	flow, err := short.solve(ctx, g, guess, stats)
	if errors.Is(err, ErrNotConverged) {
		flow, err = a.direct.solve(ctx, g, nil, stats)
		if errors.Is(err, ErrTooLarge) {
			return a.iteration.solve(ctx, g, guess, stats)
		}
	}
	return flow, err
}

func normalise(x []float64) {
	total := floats.Sum(x)
	for v := range x {
		x[v] /= total
	}
}
