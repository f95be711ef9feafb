package solver

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"
)

// rowFetch is the multiplications that fetching a row of h from memory is worth. It is most of a sweep for a single f.
const rowFetch = 8

// Potential solves Poisson's equation, f + Ph − h = gain, for several f at once.
type Potential struct {
	// H has a row for each state, and a column for each f.
	H *mat.Dense
	// Least and Most are the extremes, over the closed classes, of the long-run
	// mean of each f. That mean is the gain in a class; elsewhere the gain is Least.
	Least, Most []float64
	// Work is about the multiplications that the sweeps took.
	Work float64
}

// Poisson solves Poisson's equation on every state of the stochastic matrix p,
// for each column of f, until no entry moves by the relative tolerance. It sweeps
// from the last state to the first, so it is quickest where most moves ascend.
//
// With [ErrNotConverged] it still returns its last iterate, for callers that
// measure the residual themselves.
func Poisson(ctx context.Context, p *sparse.CSR, f *mat.Dense, tolerance float64) (*Potential, error) {
	return PoissonWithin(ctx, p, f, tolerance, rowFetch*iterationWork)
}

// PoissonWithin is [Poisson] for about so many multiplications at most. It makes a few dozen sweeps however little that is.
func PoissonWithin(ctx context.Context, p *sparse.CSR, f *mat.Dense, tolerance, work float64) (*Potential, error) {
	const fewestSweeps, mostSweeps = 40, 20_000
	if p == nil || f == nil {
		return nil, errors.New("there is no matrix")
	}
	n, width := f.Dims()
	rows, cols := p.Dims()
	if rows != n || cols != n || n == 0 {
		return nil, fmt.Errorf("the matrix is %d×%d; it must be square, with a row for each of the %d rows of f", rows, cols, n)
	}
	m, err := rowsOf(p)
	if err != nil {
		return nil, err
	}
	if err := m.validate(ctx); err != nil {
		return nil, err
	}
	c, err := censor(ctx, m, Settings{Method: Dense}) // which hides nothing
	if err != nil {
		return nil, err
	}
	s := &poisson{g: c.graph, f: f, width: width + 1, h: make([]float64, n*(width+1)), tolerance: tolerance}
	sweepWork := float64((len(s.g.to) + 4*n) * (s.width + rowFetch))
	s.sweeps = int(min(mostSweeps, max(fewestSweeps, work/sweepWork)))
	closed, transient := s.g.allClasses()

	res := &Potential{Least: slices.Repeat([]float64{math.Inf(1)}, width), Most: slices.Repeat([]float64{math.Inf(-1)}, width)}
	for _, class := range closed {
		for k, gain := range s.solveClass(ctx, class) {
			res.Least[k], res.Most[k] = min(res.Least[k], gain), max(res.Most[k], gain)
		}
	}
	s.iterate(ctx, transient, res.Least)
	res.Work = sweepWork * float64(s.visits) / float64(n)
	res.H = mat.NewDense(n, s.width, s.h).Slice(0, n, 0, width).(*mat.Dense)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if s.stalled {
		return res, fmt.Errorf("the solver of Poisson's equation %w", ErrNotConverged)
	}
	return res, nil
}

// allClasses is classes for every state, by way of a new one that leads to them all.
func (g *graph) allClasses() (closed [][]int32, transient []int32) {
	n := g.size()
	rooted := &graph{to: slices.Grow(slices.Clip(g.to), n), first: append(slices.Clip(g.first), len(g.to)+n)}
	for v := range n {
		rooted.to = append(rooted.to, int32(v))
	}
	closed, transient = rooted.classes(int32(n))
	return closed, ascending(transient, n+1)[:len(transient)-1]
}

type poisson struct {
	g *graph
	f *mat.Dense
	// h has a row for each state. Its last column is for f = 1, and so counts time.
	h         []float64
	width     int
	tolerance float64
	sweeps    int
	visits    int // to a state, over all sweeps
	stalled   bool
}

func (s *poisson) row(v int32) []float64 { return s.h[int(v)*s.width:][:s.width] }

// solveClass solves a closed class and returns its gains. Without the gain, sweeps
// make each column drift at a steady rate, and the gain is that rate over the rate of time.
func (s *poisson) solveClass(ctx context.Context, class []int32) []float64 {
	if len(class) == 1 {
		return s.f.RawRowView(int(class[0]))
	}
	last := s.width - 1
	gain := s.iterate(ctx, class, nil)
	for k := range last {
		gain[k] /= gain[last]
	}
	for _, v := range class {
		h := s.row(v)
		for k := range last {
			h[k] -= gain[k] * h[last]
		}
		h[last] = 0
	}
	return gain[:last]
}

// iterate runs Gauss–Seidel on some states. Where no gain is given, it holds the
// first of them at 0, and returns the drift that this took away in the last sweep.
func (s *poisson) iterate(ctx context.Context, states []int32, gain []float64) (drift []float64) {
	const (
		// A change that keeps more than slowFall of itself over a window of sweeps may be periodic, and shortStep breaks any period.
		window, slowFall, shortStep = 8, 0.2, 0.7
		// One that keeps noFall over leastPatience sweeps, or one in patienceShare of all, is rounding or a nearly closed set of states.
		leastPatience, patienceShare, noFall = 25 * window, 20, 0.9
	)
	patience := max(leastPatience, s.sweeps/patienceShare)
	drift, next, before := make([]float64, s.width), make([]float64, s.width), make([]float64, s.width)
	var changes []float64
	step := 1.0
	for sweep := 0; len(states) > 0; sweep++ {
		s.visits += len(states)
		change := 0.0
		for at, v := range slices.Backward(states) {
			if at%checkEvery == 0 && ctx.Err() != nil {
				return drift
			}
			s.backUp(v, gain, next)
			h, f := s.row(v), s.f.RawRowView(int(v))
			for k, x := range next {
				move := step * (x - h[k])
				size := math.Abs(x) + math.Abs(drift[k])
				if gain != nil && k < len(f) {
					size += math.Abs(gain[k])
				}
				off := math.Abs(move - drift[k])
				if off > change*size && off > tiny {
					change = min(off/size, 1)
				}
				h[k] += move
			}
		}
		if gain == nil {
			copy(before, s.row(states[0]))
			for _, v := range states {
				h := s.row(v)
				for k, d := range before {
					h[k] -= d
				}
			}
			drift, before = before, drift
		}
		if change <= s.tolerance {
			break
		}
		changes = append(changes, change)
		if sweep >= window && step == 1 && gain == nil && change > slowFall*changes[sweep-window] {
			step = shortStep
		}
		if sweep >= s.sweeps || sweep >= patience && change < 1 && change > noFall*changes[sweep-patience] || isLevel(changes, s.sweeps) {
			s.stalled = true
			break
		}
	}
	return drift
}

// isLevel reports whether the last changes are so alike that, at their rate, all the sweeps would not halve
// them. The states then fall into nearly closed sets with different gains, which drift apart steadily.
func isLevel(changes []float64, sweeps int) bool {
	const window = 24
	if len(changes) < window {
		return false
	}
	last := changes[len(changes)-window:]
	least, most := slices.Min(last), slices.Max(last)
	return most < 1 && math.Log2(most/least)*float64(sweeps) < window
}

// backUp sets next to what the equation of state v makes of its row.
func (s *poisson) backUp(v int32, gain, next []float64) {
	stay, last := 1/s.g.leave[v], s.width-1
	for k, f := range s.f.RawRowView(int(v)) {
		next[k] = f * stay
	}
	next[last] = stay
	for k, u := range gain {
		next[k], next[last] = next[k]-u*stay, 0
	}
	to, p := s.g.row(int(v))
	for m, w := range to {
		for k, x := range s.row(w)[:len(next)] {
			next[k] += p[m] * x
		}
	}
}
