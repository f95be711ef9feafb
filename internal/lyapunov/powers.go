package lyapunov

import (
	"context"
	"math"
	"math/big"
	"slices"

	"github.com/stabcheck/stabcheck/internal/certificate"
)

// LogPowerBound returns ln K such that loss^t·‖Aᵗ‖² ≤ K for every t, or +Inf if it can prove none.
// It proves none for a continuous plant.
//
// A witness for the whole of A has loss·AXAᵀ ⪯ X, so K = tr X·tr X⁻¹ serves.
// FXFᵀ is dominant, so it is at least 1/n times its diagonal, which bounds X⁻¹.
func (s *Spectrum) LogPowerBound(ctx context.Context, loss *big.Rat) float64 {
	whole := certificate.Plant{A: s.A, Blocks: [][]int{slices.Sorted(slices.Values(slices.Concat(s.Blocks...)))}}
	exact, err := whole.Diagonal()
	if err != nil || s.SampleTime != nil {
		return math.Inf(1)
	}
	b, _ := newBlock(0, exact[0])
	b.radius = s.Radius
	p := b.compare(ctx, certificate.Below, loss)
	if p == nil || p.side != certificate.Below {
		return math.Inf(1)
	}
	fxf, err := certificate.Congruence(ctx, p.F, p.X)
	if err != nil {
		return math.Inf(1)
	}
	inverseBits := math.MinInt
	for i, row := range p.F {
		inverseBits = max(inverseBits, 2*matrix{row}.Bits()-fxf[i][i].BitLen()+1)
	}
	return float64(p.X.Bits()+inverseBits)*math.Ln2 + 4*math.Log(float64(len(s.A)))
}
