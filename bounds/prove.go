package bounds

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/chain"
	"github.com/stabcheck/stabcheck/internal/lyapunov"
	"github.com/stabcheck/stabcheck/internal/optimal"
	"github.com/stabcheck/stabcheck/internal/tail"
	"github.com/stabcheck/stabcheck/model"
)

// ProofSettings tune [Prove]. The zero value works.
type ProofSettings struct {
	// Tolerance is the relative width wanted of each interval; 1e-6 by default.
	// A probability's interval is also narrow enough at a width of 1e-11.
	Tolerance float64
	Budget    chain.Budget
	Deadlines []chain.Deadline // the probabilities P(age > Age) to enclose
	// Variances asks for those of the plants' signals too. They take a second chain, which has an
	// eighth of the budget's states unless the network has a limit on an RMS.
	Variances bool
	// Progress, if set, is called now and then with 0, since the work that is left is not known, and with 1 at the end.
	Progress func(done float64)
}

// Proof holds proved intervals for the long-run means of a network under the timers.
type Proof struct {
	Cost      Interval
	Loops     []LoopProof
	Deadlines []Interval // in the order of the settings
	// Variances[i][k] is that of signal k of loop i, if they were asked for and the plant has that figure.
	Variances [][]Interval

	// States and Caps describe the last chain. There is none if the network is too large for one.
	States int
	Caps   []int
	// Shortfall is empty if Cost meets the tolerance, and otherwise says why it does not.
	Shortfall string
}

// LoopProof holds one loop's mean stage cost and mean tr P.
type LoopProof struct{ Cost, Trace Interval }

// Prove encloses the cost, tr P and deadline probabilities of a network under
// the timers, taking its links as known. It starts from a bound on the ages that
// needs no chain, and then solves deeper chains until it meets the tolerance or the budget.
//
// The intervals do not trust the solver. They allow for the error of the
// Riccati solutions and the age tables, which each table bounds.
func Prove(ctx context.Context, net *model.Network, s ProofSettings) (*Proof, error) {
	p, err := newProver(ctx, net, s)
	if err != nil {
		return nil, err
	}
	if p.tail != nil {
		if err := p.deepen(ctx); err != nil {
			return nil, err
		}
	}
	p.allowForTables()
	n, proof := len(net.Loops), &p.proof
	proof.Cost, proof.Deadlines = p.total(), p.intervals[2*n:]
	if err := p.raiseTotal(ctx); err != nil {
		return nil, err
	}
	for i := range n {
		proof.Loops = append(proof.Loops, LoopProof{p.intervals[i], p.intervals[n+i]})
	}
	if proof.Cost.Width() <= p.Tolerance {
		proof.Shortfall = ""
	}
	proof.Shortfall = cmp.Or(proof.Cost.Reason, proof.Shortfall)
	if s.Variances {
		proof.Variances, err = p.proveVariances(ctx)
	}
	p.Progress(1)
	return proof, err
}

// prover holds the best intervals so far.
type prover struct {
	ProofSettings
	net        *model.Network
	links      model.IndependentLinks
	silent     []bool     // the loops that have no link
	oldest     []int      // by loop, the greatest age at which a chain or a sum has read its table
	quantities []quantity // each loop's cost, then each loop's trace, then the deadlines
	intervals  []Interval
	tail       *tail.Bound // nil if there is none
	proof      Proof
	// workLeft is the multiplications that the solver may still make.
	workLeft float64
	// depthIsEnough says that most of the last chain's width came from its residuals and classes, and not from what it left out.
	depthIsEnough bool
	// unbounded says why an upper end is missing. uppers and lowers keep what alike loops share.
	unbounded string
	uppers    map[quantity]float64
	lowers    map[linkedQuantity]float64
}

// newProver proves what can be proved without a chain.
func newProver(ctx context.Context, net *model.Network, s ProofSettings) (*prover, error) {
	d, err := Decide(ctx, net, Criterion{})
	if err != nil {
		return nil, err
	}
	if err := s.fill(len(net.Loops)); err != nil {
		return nil, err
	}
	p := &prover{ProofSettings: s, net: net, oldest: make([]int, len(net.Loops)), uppers: map[quantity]float64{}, lowers: map[linkedQuantity]float64{}}
	p.workLeft = solverWorkPerState * float64(max(s.Budget.States, chain.DefaultStates))
	for _, figure := range []tail.Figure{tail.Cost, tail.Trace} {
		for i := range net.Loops {
			p.quantities = append(p.quantities, quantity{loop: i, figure: figure})
		}
	}
	for _, deadline := range s.Deadlines {
		p.quantities = append(p.quantities, quantity{loop: deadline.Loop, deadline: true, age: deadline.Age})
	}
	p.links, err = net.Independent()
	if err != nil {
		p.proveNothing("intervals are not proved here: " + err.Error())
		return p, nil
	}
	if d.Verdict != Stable {
		p.proveNothing(fmt.Sprintf("the network is %s, and intervals are proved only for a stable one", d.Verdict))
		return p, nil
	}
	if err := net.Regulated(); err != nil {
		p.proveNothing(err.Error())
		return p, nil
	}
	var spectra []*lyapunov.Spectrum
	for i, loop := range d.Loops {
		spectra, p.silent = append(spectra, loop.Spectrum.exact), append(p.silent, p.links.Best(i) == 0)
	}

	p.unbounded = "the bound on ages falls too slowly to bound this mean: the network is very crowded, or very near its critical links"
	if p.tail, err = tail.New(ctx, net, spectra, 1e-3*s.Tolerance); errors.Is(err, tail.ErrTooVaried) {
		p.unbounded = err.Error()
	} else if err != nil {
		return nil, err
	}
	return p, p.encloseWithoutChain(ctx)
}

// encloseWithoutChain gives each quantity its first interval.
func (p *prover) encloseWithoutChain(ctx context.Context) error {
	for _, q := range p.quantities {
		v := Interval{0, math.Inf(1), p.unbounded}
		if q.deadline {
			v = Interval{Upper: 1}
		}
		v.narrow(Interval{Lower: p.unhindered(q, p.links.Best(q.loop)), Upper: p.fromTail(q)})
		p.intervals = append(p.intervals, v)
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

func (p *prover) proveNothing(reason string) {
	p.intervals = slices.Repeat([]Interval{{math.Inf(-1), math.Inf(1), reason}}, len(p.quantities))
}

func (s *ProofSettings) fill(loops int) error {
	if !(s.Tolerance >= 0 && s.Tolerance < 1) || s.Budget.States < 0 || s.Budget.Bytes < 0 {
		return errors.New("the tolerance must lie between 0 and 1, and a budget cannot be negative")
	}
	for _, d := range s.Deadlines {
		if d.Loop < 0 || d.Loop >= loops || d.Age < 0 || d.Age >= model.MaxAge {
			return fmt.Errorf("a deadline names loop %d and age %d; loops run from 0 to %d, and ages to %d", d.Loop, d.Age, loops-1, model.MaxAge-1)
		}
	}
	s.Tolerance = cmp.Or(s.Tolerance, 1e-6)
	s.Budget = chain.Budget{States: min(cmp.Or(s.Budget.States, chain.DefaultStates), 1<<30), Bytes: cmp.Or(s.Budget.Bytes, chain.DefaultBytes)}
	if s.Progress == nil {
		s.Progress = func(float64) {}
	}
	return nil
}

func (p *prover) total() Interval {
	sum := sumOf(p.intervals[:len(p.net.Loops)])
	sum.Lower = min(sum.Lower, math.MaxFloat64)
	if math.IsInf(sum.Upper, 1) {
		sum.Reason = cmp.Or(sum.Reason, "the bound is too large for a float64")
	}
	return sum
}

// raiseTotal takes the relaxed bound for the lower end of the total cost, where that is wide. It holds for every policy.
func (p *prover) raiseTotal(ctx context.Context) error {
	if math.IsInf(p.proof.Cost.Lower, -1) || p.proof.Cost.Width() <= p.Tolerance {
		return nil
	}
	relaxed, err := optimal.RelaxedBound(ctx, p.net)
	if errors.Is(err, optimal.ErrNoBound) {
		return nil
	} else if err != nil {
		return err
	}
	p.proof.Cost.Lower = max(p.proof.Cost.Lower, min(relaxed.Lower, math.MaxFloat64))
	return nil
}

// unhindered bounds a quantity from below by its mean for a loop that always has its best link.
func (p *prover) unhindered(q quantity, link float64) float64 {
	logLoss := math.Log(max(0, 1-link-0x1p-52))
	switch {
	case p.silent[q.loop] && (q.deadline || p.tail != nil && p.tail.Bounded(q.loop)):
		return p.value(q, 0)
	case q.deadline:
		return math.Exp(float64(q.age+1) * logLoss)
	}
	plant := p.net.Loops[q.loop].Plant
	if !q.figure.Of(plant).NeverFalls() {
		return p.unhinderedLeast(q, logLoss)
	}
	sum, reach := 0.0, 0.0
	for t := range 4096 {
		// reach is ln P(age ≥ t); whatever is left at the last age counts in full.
		term := math.Exp(q.figure.Log(plant, t) + reach)
		if t == 4095 || term <= 1e-13*sum {
			p.oldest[q.loop] = max(p.oldest[q.loop], t)
			return sum + term
		}
		sum, reach = sum-term*math.Expm1(logLoss), reach+logLoss
	}
	return sum
}

// fromTail bounds a quantity from above by the tail alone.
func (p *prover) fromTail(q quantity) float64 {
	switch {
	case p.tail == nil:
		return math.Inf(1)
	case q.deadline:
		return above(p.tail.Log(q.loop, q.age+1))
	}
	q.loop = p.tail.First(q.loop)
	if _, ok := p.uppers[q]; !ok {
		p.uppers[q] = above(q.figure.Log(p.net.Loops[q.loop].Plant, 0)) + above(p.tail.LogExcess(q.loop, q.figure, 0))
	}
	return p.uppers[q]
}
