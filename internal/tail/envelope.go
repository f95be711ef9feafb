package tail

import (
	"context"
	"math"
	"math/big"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/certificate"
	"github.com/stabcheck/stabcheck/internal/lyapunov"
	"github.com/stabcheck/stabcheck/internal/riccati"
	"github.com/stabcheck/stabcheck/model"
)

// Figure is a place in [model.Plant.Figures].
type Figure int

// The figures that every plant has.
const (
	Cost  Figure = model.CostFigure
	Trace Figure = model.TraceFigure
)

// Of returns the figure of plant p.
func (f Figure) Of(p *model.Plant) *model.AgeFunction { return p.Figures()[f] }

// Log returns the logarithm of the figure for plant p at age t.
func (f Figure) Log(p *model.Plant, t int) float64 { return f.Of(p).Log(t) }

// LogCeiling returns the logarithm of its greatest value up to age t. A bound on
// the ages bounds the mean only of a function that never falls, so this stands in.
func (f Figure) LogCeiling(p *model.Plant, t int) float64 { return f.Of(p).LogCeiling(t) }

// line is the logarithm of a geometric sequence.
type line struct{ start, slope float64 }

func (l line) at(t float64) float64 { return l.start + t*l.slope }

// envelope says how a plant's figures behave at ages past any table.
type envelope struct {
	*model.Plant
	spectrum *lyapunov.Spectrum
	bounded  bool // ρ < 1 is proved, and the table has its limits
	// Unless it is bounded, aboveTrace is above tr P(t + 1), and aboveCoIL is above cost(0) + CoIL(t).
	aboveTrace, aboveCoIL line
	logCoIL               []float64
}

// newEnvelope gives away a factor of e^slack a slot, which makes room for Jordan blocks.
func newEnvelope(ctx context.Context, p *model.Plant, s *lyapunov.Spectrum, slack float64) *envelope {
	e := &envelope{Plant: p, spectrum: s}
	e.bounded = p.Ages.LogTrace(model.Forever) < math.Inf(1) && s.Prove(ctx, certificate.Below, big.NewRat(1, 1))
	if e.bounded {
		e.aboveCoIL = line{max(Cost.Log(p, model.Forever), e.limit()), 0}
		return e
	}
	slope := 2*math.Log(max(s.Radius, 1)) + slack
	// Σ_{c≤t} tr AᶜΔAᶜᵀ ≤ K·tr P(1)·γᵗ/(1 − 1/γ), where γ = e^slope.
	sum := s.LogPowerBound(ctx, certificate.Decimal(math.Exp(-slope)*(1+1e-13))) + Trace.Log(p, 1) - math.Log(-math.Expm1(-slope))
	e.aboveCoIL = line{logAdd(Cost.Log(p, 0), sum+math.Log(mat.Trace(p.Gamma))), slope}
	e.aboveTrace = line{logAdd(Trace.Log(p, 0), sum), slope}
	if math.IsInf(sum, 1) {
		e.boundBySums(ctx, slope)
	}
	return e
}

// boundBySums serves a plant whose powers have no exact bound, as a sampled one.
//
// With s = e^−slope, a figure that never falls has f(t)·sᵗ/(1 − s) ≤ Σ sᶜ·f(c). CoIL(t) is at most
// cost(t + 1) − cost(0) under the optimal gain, and tr Γ·tr P(t + 1) under any.
func (e *envelope) boundBySums(ctx context.Context, slope float64) {
	ratio := math.Exp(-slope) * (1 + 1e-13)
	sums := e.GeometricSums(ctx, new(big.Rat).SetFloat64(ratio), 1)
	if sums == nil {
		return
	}
	start := func(sum model.GeometricSum) float64 {
		if math.IsInf(sum.RelativeError, 1) {
			return math.Inf(1)
		}
		return math.Log((1 - ratio) * sum.Moments[0] * (1 + sum.RelativeError))
	}
	e.aboveCoIL.start, e.aboveTrace.start = start(sums[Cost])+slope, start(sums[Trace])+slope
	if !Cost.Of(e.Plant).NeverFalls() {
		e.aboveCoIL.start = logAdd(Cost.Log(e.Plant, 0), e.aboveTrace.start+math.Log(mat.Trace(e.Gamma)))
	}
}

// above returns a line above a figure's ceiling.
func (e *envelope) above(f Figure) line {
	switch function := f.Of(e.Plant); {
	case e.bounded:
		return line{function.LogCeiling(model.Forever), 0}
	case !function.NeverFalls():
		return line{e.aboveTrace.start + math.Log(function.TraceFactor()), e.aboveTrace.slope}
	case f == Cost:
		return e.aboveCoIL
	}
	return e.aboveTrace
}

// limit returns a bound on ln CoIL at every age.
func (e *envelope) limit() float64 {
	if e.bounded {
		return e.Ages.LogCoIL(model.Forever)
	}
	return math.Inf(1)
}

// below returns a line under ln CoIL(from + m), for all m ≥ 0.
//
// The filter's loop is stable, so powers of A cannot grow unless the error does;
// the regulator's is too, so the error cannot grow unless CoIL does:
//
//	ρ²ᵗ ≤ ‖Aᵗ‖² ≤ 2·b₁ + 4·b₂·t·(b₃·tr P(1) + b₄·CoIL(t)).
func (e *envelope) below(ctx context.Context, from int, slack float64) line {
	flat := line{e.logCoIL[from], 0}
	slope := 2*math.Log(e.spectrum.Radius) - slack
	if !(slope > slack) || !e.spectrum.Prove(ctx, certificate.Above, certificate.Decimal(math.Exp(-slope)*(1-1e-13))) {
		return flat
	}
	var ca, filter, regulator, seen, moved mat.Dense
	ca.Mul(e.C, e.A)
	filter.Mul(e.K, &ca)
	filter.Sub(e.A, &filter)
	regulator.Mul(e.B, e.L)
	regulator.Add(e.A, &regulator)
	identity := riccati.Identity(e.A.RawMatrix().Rows)
	y, okY := riccati.Stein(mat.DenseCopyOf(filter.T()), identity)
	z, okZ := riccati.Stein(&regulator, identity)
	if !okY || !okZ || roundingMatters(y, e.A, e.K, &ca) || roundingMatters(z, e.A, e.B, e.L) {
		return flat
	}
	seen.Product(&ca, y, ca.T())
	moved.Product(e.B.T(), z, e.B)
	b1, b2, b3, b4 := mat.Trace(y), traceOver(&seen, e.V), mat.Trace(z), traceOver(&moved, e.R)

	// t ≤ e^(slack·t)/slack, and the last factor of 4 is for rounding in the b's.
	constant := math.Log(2*b1 + 4*b2*b3*math.Exp(Trace.Log(e.Plant, 1)))
	start := math.Log(slack) - logAdd(constant-flat.start, math.Log(4*b2*b4)) - math.Log(4)
	if math.IsNaN(start) {
		return flat
	}
	return line{start + float64(from)*(slope-slack), slope - slack}
}

// roundingMatters reports whether rounding the closed loop A ± left·right could move its Gramian by more than a few percent.
func roundingMatters(gramian, a, left, right *mat.Dense) bool {
	const most = 1e-2
	rounding := 0x1p-52 * (mat.Norm(a, 2) + mat.Norm(left, 2)*mat.Norm(right, 2))
	return !(rounding*mat.Norm(gramian, 2) < most)
}

// traceOver returns tr W⁻¹M for a positive definite W, or NaN.
func traceOver(m, w *mat.Dense) float64 {
	var factor mat.Cholesky
	var x mat.Dense
	if !factor.Factorize(mat.NewSymDense(w.RawMatrix().Rows, mat.DenseCopyOf(w).RawMatrix().Data)) || factor.SolveTo(&x, m) != nil {
		return math.NaN()
	}
	return mat.Trace(&x)
}

// logAdd returns ln(eᵃ + eᵇ), never less than rounding allows.
func logAdd(a, b float64) float64 {
	a, b = max(a, b), min(a, b)
	if math.IsInf(a, 0) || b < a-40 {
		return a
	}
	return a + math.Log1p(math.Exp(b-a))
}
