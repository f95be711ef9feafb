package lyapunov

import (
	"context"
	"math"
	"math/big"

	"github.com/stabcheck/stabcheck/internal/certificate"
)

// ProveGain gives g the witnesses that put ρ(A − BK) on one side of 1, if it finds any.
// It returns an estimate of that radius, or NaN. Only the A and the sample time of p are used.
func ProveGain(ctx context.Context, g *certificate.Gain, p *certificate.Plant) (radius float64) {
	if p.SampleTime != nil {
		return proveSampledGain(ctx, g, p)
	}
	f, err := g.ClosedLoop(ctx, p)
	if err != nil {
		return math.NaN()
	}
	s, err := New(ctx, f)
	if err != nil {
		return math.NaN()
	}
	one := big.NewRat(1, 1)
	if s.Prove(ctx, certificate.Below, one) || s.Prove(ctx, certificate.Above, one) {
		g.Closed = &s.Plant
	}
	return s.Radius
}

func proveSampledGain(ctx context.Context, g *certificate.Gain, p *certificate.Plant) (radius float64) {
	radius = math.NaN()
	for bits := certificate.LeastSampledBits; bits <= certificate.MostSampledBits && g.Verdict() == certificate.Undecided; bits *= 2 {
		f, err := g.Enclose(ctx, p, bits)
		if err != nil {
			continue // the radius of an enclosure may outgrow the limits at a low precision alone
		}
		g.Sampled, radius = witnessEnclosure(ctx, f)
		for j := 0; j < len(p.A) && g.Verdict() == certificate.Undecided; j++ {
			if g.LeavesUnmoved(p, j) {
				g.Unmoved = new(j)
			}
		}
	}
	return radius
}

// witnessEnclosure returns a witness that holds for all of f, or nil, and the radius of its centre.
func witnessEnclosure(ctx context.Context, f certificate.Enclosure) (*certificate.SampledWitness, float64) {
	b, dense := newBlock(0, certificate.Block{Num: f.Mid, Den: unit(f.Bits)})
	b.estimateRadius(ctx, dense)
	// Balancing helps where the units differ. Where some entries are mere rounding, it magnifies their error.
	for _, shift := range [][]int{b.shift, make([]int, len(f.Mid))} {
		b.shift = shift
		found := b.search(ctx, big.NewRat(1, 1))
		if found == nil {
			continue
		}
		w := &certificate.SampledWitness{Stabilises: found.side == certificate.Below, Bits: f.Bits, Loss: (*certificate.Rat)(found.level), Witness: found.Witness}
		if w.Check(ctx, f) == nil {
			return w, b.radius
		}
	}
	return nil, b.radius
}
