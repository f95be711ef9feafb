package chain

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/internal/frame"
	"github.com/stabcheck/stabcheck/model"
	"github.com/stabcheck/stabcheck/solver"
)

// The laws of all loops together list at most so many ages, which no figure depends on, but each may have the least number.
const mostListedAges, leastListedAges = 250_000, 64

// SolveFrame is [Solve] for a fixed schedule, at any size. The loops do not interact, and each one's
// law has a closed form, so the solution has no Chain or Pi, and no solver or budget applies.
func SolveFrame(ctx context.Context, net *model.Network, f model.Frame, s Settings) (*Solution, error) {
	err := net.Validate()
	if err != nil {
		return nil, err
	}
	s = s.filled(net)
	err = cmp.Or(f.Validate(net), s.validate(net), net.Regulated())
	if err != nil {
		return nil, err
	}
	sol := &Solution{Result: solver.Result{Method: solver.Direct, Classes: 1}, Loops: make([]Marginal, len(net.Loops)), frames: frame.Loops(net, f)}
	for i, loop := range sol.frames {
		s.Progress(float64(i) / float64(len(net.Loops)))
		law, err := newFrameLaw(ctx, loop, net.Loops[i].Plant, s)
		if err != nil {
			return nil, err
		}
		m := &sol.Loops[i]
		*m = law.marginal(s, max(leastListedAges, mostListedAges/len(net.Loops)))
		m.setFigures(law.plant, func(_ int, f *model.AgeFunction) Figure { return law.figure(f, s) })
		sol.States, sol.Moves = sol.States+len(law.logAges), sol.Moves+2*len(law.logAges)
		sol.Cost.Value += m.Cost.Value
		sol.Cost.Error += m.Cost.Error
		sol.Extrapolated = sol.Extrapolated || law.extrapolated
	}
	sol.Converged = s.Cap == 0 && (s.AgesOnly || sol.meets(s.target()))
	return sol, nil
}

// lateInFrame returns P(age > t).
func lateInFrame(loop *frame.Loop, t int) Figure {
	logLate := loop.LogAtLeast(t + 1)
	p := math.Exp(logLate)
	switch {
	case !loop.Served():
		return Figure{1, 0}
	case p < underflow && !math.IsInf(logLate, -1):
		return Figure{max(p, math.SmallestNonzeroFloat64), underflow}
	}
	return Figure{p, solverError * p}
}

// frameLaw is the law of one loop's age under a frame, as far as its figures need it.
type frameLaw struct {
	*frame.Loop
	plant *model.Plant
	// logAges[t] is ln P(age = t), and logBeyond is that of all greater ages together.
	logAges   []float64
	logBeyond float64
	// ended says that no greater age occurs, but for that of a loop which is never delivered again.
	ended bool
	// logGrowth is that of the terms of a mean, from one age to the next.
	logGrowth    float64
	extrapolated bool
}

func newFrameLaw(ctx context.Context, loop *frame.Loop, plant *model.Plant, s Settings) (*frameLaw, error) {
	law := &frameLaw{Loop: loop, plant: plant}
	if !loop.Served() {
		return law, nil
	}
	logPersistence := loop.LogPersistence()
	law.logGrowth = logPersistence + 2*math.Log(max(plant.Rho, 1))
	rate := law.logGrowth
	if s.AgesOnly {
		rate = logPersistence
	}
	states, _ := plant.A.Dims() // a mode may take that many slots to show
	last := min(agesUntil(spent, rate)+loop.Transient()+states, model.MaxAge)
	if s.Cap > 0 {
		last = s.Cap - 1
	}
	var err error
	law.logAges, err = loop.LogAges(ctx, last)
	law.logBeyond, law.ended = loop.LogAtLeast(len(law.logAges)), len(law.logAges) <= last
	return law, err
}

// marginal lists the law as far as a float64 holds it, and as there is room. Its last entry stands for all greater ages, unless they are negligible.
func (law *frameLaw) marginal(s Settings, room int) Marginal {
	var m Marginal
	for _, logAge := range law.logAges {
		if s.Cap == 0 && (math.Exp(logAge) < underflow || len(m.Age) == room) {
			break
		}
		m.Age = append(m.Age, math.Exp(logAge))
	}
	m.Trusted = len(m.Age)
	logBeyond := law.logBeyond
	if len(m.Age) < len(law.logAges) {
		logBeyond = law.LogAtLeast(len(m.Age))
	}
	switch {
	case !law.Served():
	case math.IsInf(logBeyond, -1):
		m.Ends = true
	case s.Cap > 0 || math.Exp(logBeyond) > negligible:
		m.Age, m.Lumped = append(m.Age, math.Exp(logBeyond)), true
	}
	return m
}

// figure returns the mean of f.
func (law *frameLaw) figure(f *model.AgeFunction, s Settings) Figure {
	end := len(law.logAges)
	switch {
	case s.Cap > 0:
		return Figure{law.sum(f, 0, end) + math.Exp(law.logBeyond+f.Log(s.Cap)), math.NaN()}
	case s.AgesOnly:
		return notComputed()
	case !law.Served():
		return openLoop(f)
	}
	// The law alone may underflow where the terms do not, so it goes into the logarithm.
	ones := slices.Repeat([]float64{1}, end)
	logTerm := func(t int) float64 { return law.logAges[t] + f.Log(t) }
	head := mean(ones, logTerm)
	rest := law.rest(f, head)
	value := head + rest.Value
	return Figure{value, rest.Error + solverError*value + tableError(f, ones, logTerm, value, end-1)}
}

// sum adds the terms of the mean of f, from one age to just before another.
func (law *frameLaw) sum(f *model.AgeFunction, from, to int) (total float64) {
	for t := to - 1; t >= from; t-- {
		total += math.Exp(law.logAges[t] + f.Log(t))
	}
	return total
}

// tailBlocks is the number of blocks into which the ages are cut, of which the last two give the tail's rate.
const tailBlocks = 8

// rest returns what the ages beyond the law add to the mean of f, which is head without them.
func (law *frameLaw) rest(f *model.AgeFunction, head float64) Figure {
	end := len(law.logAges)
	isSpent := float64(end)*law.logGrowth <= math.Log(negligible)
	switch {
	case math.IsInf(law.logBeyond, -1):
		return Figure{}
	case isSpent && float64(end)*math.Exp(law.logBeyond+f.LogCeiling(end-1)) <= negligible*negligible*head:
		return Figure{}
	case law.ended || law.plant.Ages.Settled(end-1):
		limit, beyond := openLoop(f), math.Exp(law.logBeyond)
		return Figure{beyond * limit.Value, beyond * limit.Error}
	}
	// A block is whole frames. Its sum falls by the growth in the end, and by what is seen so far; the truth lies near the two.
	block := end / tailBlocks / law.Slots() * law.Slots()
	earlier, later := law.sum(f, end-2*block, end-block), law.sum(f, end-block, end)
	seen, final := later/earlier, math.Exp(float64(block)*law.logGrowth)
	if !(seen < 1 && final < 1) {
		return Figure{Error: math.Inf(1)}
	}
	bySeen, byFinal := later*seen/(1-seen), later*final/(1-final)
	law.extrapolated = law.extrapolated || bySeen > solverError*head
	// An error in the rate grows by the inverse of the distance from 1.
	rounding := (solverError + f.RelativeError(end-1)) * bySeen / (1 - seen)
	return Figure{bySeen, 2*math.Abs(bySeen-byFinal) + rounding}
}
