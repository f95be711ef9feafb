package certificate

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"slices"
)

// Gain is a control law u = −K·x̂ that was given, and what is proved of its closed loop F = A − BK.
// A loop is unstable on any link unless ρ(F) < 1.
type Gain struct {
	Plant int      `json:"plant"`
	B     [][]*Rat `json:"B"` // continuous if the plant is
	K     [][]*Rat `json:"gain"`

	// Closed is F itself with its bounds, for a discrete plant.
	Closed *Plant `json:"closed_loop,omitempty"`
	// Sampled is the witness for a continuous plant, whose F is irrational.
	Sampled *SampledWitness `json:"sampled,omitempty"`
	// Unmoved is a state of a continuous plant whose columns of A and K are 0. F then has the eigenvalue 1.
	Unmoved *int `json:"unmoved_state,omitempty"`
}

// Verdict says on which side of 1 the witnesses of g put ρ(F).
func (g *Gain) Verdict() string {
	one := big.NewRat(1, 1)
	switch {
	case g.Unmoved != nil, g.Closed != nil && g.Closed.Implies(Above, one), g.Sampled != nil && !g.Sampled.Stabilises:
		return Unstable
	case g.Sampled != nil, g.Closed != nil && g.Closed.Implies(Below, one):
		return Stable
	}
	return Undecided
}

// Joint returns the verdict on two things that must both be stable.
func Joint(a, b string) string {
	if a == Unstable || b == Stable {
		return a
	}
	return b
}

// GainVerdict returns that of loop i's gain. The optimal regulator is stable by its definition.
func (c *Certificate) GainVerdict(i int) string {
	if c.Loops[i].Gain == nil {
		return Stable
	}
	return c.Gains[*c.Loops[i].Gain].Verdict()
}

func (c *Certificate) checkGains(ctx context.Context) error {
	for _, loop := range c.Loops {
		if k := loop.Gain; k != nil && (*k < 0 || *k >= len(c.Gains) || c.Gains[*k].Plant != loop.Plant) {
			return fmt.Errorf("loop %q names gain %d, which is not one of its plant", loop.Name, *k)
		}
	}
	for k, g := range c.Gains {
		if g.Plant < 0 || g.Plant >= len(c.Plants) {
			return fmt.Errorf("gain %d names plant %d, which is not there", k, g.Plant)
		}
		if err := g.Check(ctx, &c.Plants[g.Plant]); err != nil {
			return fmt.Errorf("gain %d: %w", k, err)
		}
	}
	return nil
}

// Check returns nil only if the witnesses of g hold for a plant that has been checked.
func (g *Gain) Check(ctx context.Context, p *Plant) error {
	n, m := len(p.A), len(g.K)
	continuous := p.SampleTime != nil
	switch {
	case m == 0 || m > maxStates || !shaped(g.K, m, n) || !shaped(g.B, n, m):
		return errors.New("the gain and B do not fit A")
	case continuous && g.Closed != nil, !continuous && (g.Sampled != nil || g.Unmoved != nil), g.Sampled != nil && g.Unmoved != nil:
		return errors.New("its witness is not of the kind that its plant needs")
	case g.Unmoved != nil && !g.LeavesUnmoved(p, *g.Unmoved):
		return errors.New("its unmoved state has an entry in A or in the gain")
	case g.Sampled != nil:
		return g.Sampled.check(ctx, g, p)
	case g.Closed == nil:
		return nil
	}
	if err := g.Closed.check(ctx); err != nil {
		return err
	}
	f, err := g.ClosedLoop(ctx, p)
	if err != nil {
		return err
	}
	same := func(a []*big.Rat, b []*Rat) bool {
		return slices.EqualFunc(a, b, func(x *big.Rat, y *Rat) bool { return x.Cmp(y.Big()) == 0 })
	}
	if g.Closed.SampleTime != nil || !slices.EqualFunc(f, g.Closed.A, same) {
		return errors.New("its closed loop is not A − B·gain")
	}
	return nil
}

// LeavesUnmoved reports whether column j is 0 in both A and K.
func (g *Gain) LeavesUnmoved(p *Plant, j int) bool {
	return j >= 0 && j < len(p.A) && !slices.ContainsFunc(slices.Concat(p.A, g.K), func(row []*Rat) bool { return row[j].Big().Sign() != 0 })
}

// ClosedLoop returns A − BK for a discrete plant.
func (g *Gain) ClosedLoop(ctx context.Context, p *Plant) ([][]*big.Rat, error) {
	b, bDen, err := overOneDenominator(g.B)
	if err != nil {
		return nil, err
	}
	k, kDen, err := overOneDenominator(g.K)
	if err != nil {
		return nil, err
	}
	if Work(len(b)*len(b)*len(k), b.Bits(), k.Bits()) > maxWork {
		return nil, fmt.Errorf("a matrix product is %w", ErrTooLarge)
	}
	product, den := MulT(ctx, b, k.transposed()), new(big.Int).Mul(bDen, kDen)
	f := make([][]*big.Rat, len(b))
	for i, row := range product {
		for j, v := range row {
			entry := new(big.Rat).SetFrac(v, den)
			f[i] = append(f[i], entry.Sub(p.A[i][j].Big(), entry))
		}
	}
	return f, ctx.Err()
}

// overOneDenominator returns a rational matrix as integers over a common denominator.
func overOneDenominator(m [][]*Rat) (Matrix, *big.Int, error) {
	den := big.NewInt(1)
	for _, v := range slices.Concat(m...) {
		if !extend(den, v.Big().Denom()) {
			return nil, nil, fmt.Errorf("a common denominator is %w", ErrTooLarge)
		}
	}
	return NewMatrix(len(m), len(m[0]), func(z *big.Int, i, j int) {
		z.Mul(z.Quo(den, m[i][j].Big().Denom()), m[i][j].Big().Num())
	}), den, nil
}

func (m Matrix) transposed() Matrix {
	return NewMatrix(len(m[0]), len(m), func(z *big.Int, i, j int) { z.Set(m[j][i]) })
}
