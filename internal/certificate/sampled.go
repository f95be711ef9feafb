package certificate

import (
	"context"
	"errors"
	"fmt"
	"math/big"
)

// SampledWitness is a [Witness] for the closed loop F of a sampled plant. The checker encloses F
// in fixed point, and the witness must hold for every matrix of that enclosure.
type SampledWitness struct {
	Stabilises bool `json:"stabilises"`
	Bits       int  `json:"bits"` // after the point
	// Loss is 1, or else at most 1 if the witness shows that Loss·ρ(F)² is above 1.
	Loss    *Rat    `json:"loss"`
	Witness Witness `json:"witness"`
}

// The precisions of an enclosure.
const (
	LeastSampledBits = 128
	MostSampledBits  = 1024
)

// Enclosure is the matrices that lie within Radius of Mid, entry by entry, in units of 2^−Bits.
type Enclosure struct {
	Mid, Radius Matrix
	Bits        int
}

func (w *SampledWitness) check(ctx context.Context, g *Gain, p *Plant) error {
	f, err := g.Enclose(ctx, p, w.Bits)
	if err != nil {
		return err
	}
	return w.Check(ctx, f)
}

// Check returns nil only if w holds for every matrix of f.
func (w *SampledWitness) Check(ctx context.Context, f Enclosure) error {
	loss, side := w.Loss.Big(), Side(!w.Stabilises)
	if loss == nil || !isProbability(loss) || side == Below && loss.Cmp(big.NewRat(1, 1)) != 0 || w.Witness.G == nil {
		return errors.New("a sampled witness needs a matrix G, and a loss of 1, or from 0 to 1 if the gain does not stabilise")
	}
	mid := Block{Num: f.Mid, Den: new(big.Int).Lsh(big.NewInt(1), uint(f.Bits))}
	if err := w.Witness.Check(ctx, mid, loss, side); err != nil {
		return err
	}

	// Over the enclosure, FXFᵀ moves by at most (|F| + R)|X|(|F| + R)ᵀ − |F||X||F|ᵀ.
	var failure error
	congruence := func(f, s Matrix) Matrix {
		product, err := Congruence(ctx, f, s)
		if err != nil {
			failure, product = err, s
		}
		return product
	}
	size, x := f.Mid.sizes(), w.Witness.X.sizes()
	moved := congruence(size.combined((*big.Int).Add, f.Radius), x).combined((*big.Int).Sub, congruence(size, x))
	d, err := mid.Decrease(ctx, w.Witness.X, loss)
	if err != nil {
		return err
	}
	s, slack := congruence(w.Witness.G, d), congruence(w.Witness.G.sizes(), moved)
	worst := NewMatrix(len(s), len(s), func(z *big.Int, i, j int) {
		z.Mul(slack[i][j], loss.Num())
		if i == j {
			z.Sub(s[i][j], z)
		} else {
			z.Add(z, new(big.Int).Abs(s[i][j]))
		}
	})
	if failure == nil && !dominant(worst) {
		return errors.New("the witness does not allow for the error of sampling")
	}
	return failure
}

// Enclose returns the closed loop of a continuous plant under a zero-order hold, at every sample time T
// within [sampleTimeSlack] of the stated one. It is the top of Z = exp(N)·[I; −K], where N = T·[A B; 0 0].
func (g *Gain) Enclose(ctx context.Context, p *Plant, bits int) (Enclosure, error) {
	if bits < LeastSampledBits || bits > MostSampledBits {
		return Enclosure{}, fmt.Errorf("an enclosure has %d to %d bits, not %d", LeastSampledBits, MostSampledBits, bits)
	}
	n, m, t := len(p.A), len(g.K), p.SampleTime.Big()
	generator := newFixed(n+m, n+m, bits, func(i, j int) *big.Rat {
		switch {
		case i >= n:
			return new(big.Rat)
		case j >= n:
			return new(big.Rat).Mul(t, g.B[i][j-n].Big())
		}
		return new(big.Rat).Mul(t, p.A[i][j].Big())
	})
	law := newFixed(n+m, n, bits, func(i, j int) *big.Rat {
		switch {
		case i >= n:
			return new(big.Rat).Neg(g.K[i-n][j].Big())
		case i == j:
			return big.NewRat(1, 1)
		}
		return new(big.Rat)
	})
	// A change of T by the share σ turns Z into (I + σN + R)·Z, where ‖R‖ ≤ ‖σN‖² as long as that is at most 1.
	slack := func(x *big.Int) *big.Int {
		y := new(big.Int).Mul(x, sampleTimeSlack.Num())
		return y.Add(y.Quo(y, sampleTimeSlack.Denom()), big.NewInt(1))
	}
	step := slack(generator.greatestNorm())
	if step.BitLen() > bits || law.mid.Bits() > maxFixedBits {
		return Enclosure{}, fmt.Errorf("the sampled plant is %w", ErrTooLarge)
	}
	e, err := generator.exp(ctx)
	if err != nil {
		return Enclosure{}, err
	}
	z := e.times(ctx, law)
	slope := generator.times(ctx, z)
	rest := productAbove(productAbove(step, step, bits), z.greatestNorm(), bits)
	rest.Add(rest, z.radius).Add(rest, slack(slope.radius))
	radius := NewMatrix(n, n, func(r *big.Int, i, j int) { r.Add(rest, slack(r.Abs(slope.mid[i][j]))) })
	return Enclosure{z.mid[:n], radius, bits}, ctx.Err()
}

func (m Matrix) sizes() Matrix {
	return NewMatrix(len(m), len(m[0]), func(z *big.Int, i, j int) { z.Abs(m[i][j]) })
}

func (m Matrix) combined(operation func(z, x, y *big.Int) *big.Int, other Matrix) Matrix {
	return NewMatrix(len(m), len(m[0]), func(z *big.Int, i, j int) { operation(z, m[i][j], other[i][j]) })
}
