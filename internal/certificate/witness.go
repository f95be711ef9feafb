package certificate

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"slices"
)

// Side is where loss·ρ² lies.
type Side bool

// The two sides. Exactly 1 counts as above.
const (
	Below Side = false
	Above Side = true
)

// Witness puts loss·ρ(B)² on one side of 1, for a diagonal block B of a plant.
//
// Let D = X − loss·BXBᵀ be positive semidefinite. If loss·ρ² < 1 then
// X = Σ lossᵏ BᵏDBᵏᵀ is too, so a row F with FXFᵀ < 0 proves [Above].
// If D and X are both definite, a left eigenvector w of B gives
// (1 − loss·|λ|²)·w*Xw = w*Dw > 0, which proves [Below].
//
// For a continuous block D = rate·X − BX − XBᵀ, and the same two arguments put 2α
// below the rate or not: X = ∫ e^(−rate·t)·e^(Bt)·D·e^(Bᵀt) dt, and (rate − 2·Re λ)·w*Xw = w*Dw.
type Witness struct {
	Block int    `json:"block"`
	X     Matrix `json:"X"`
	F     Matrix `json:"F"`           // FXFᵀ is dominant, or else F is a row and FXFᵀ < 0
	G     Matrix `json:"G,omitempty"` // GDGᵀ is dominant; without G, D = 0
}

// Block is a square rational matrix, as integers over one denominator.
type Block struct {
	Num        Matrix
	Den        *big.Int
	Continuous bool
}

// check proves both bounds of p. The eigenvalues of a block triangular matrix
// are those of its diagonal blocks.
func (p *Plant) check(ctx context.Context) error {
	blocks, err := p.Diagonal()
	if err != nil {
		return err
	}
	if p.Below != nil && len(p.Below.Witnesses) != len(blocks) || p.Above != nil && len(p.Above.Witnesses) != 1 {
		return errors.New(`"below" needs a witness for every block, and "above" needs one`)
	}
	for k, bound := range []*Bound{p.Below, p.Above} {
		if bound == nil {
			continue
		}
		side := Side(k == 1)
		level, err := p.level(side, bound)
		if err != nil {
			return err
		}
		for b, w := range bound.Witnesses {
			if w.Block < 0 || w.Block >= len(blocks) || side == Below && w.Block != b {
				return fmt.Errorf("the witness for block %d is out of place", w.Block)
			}
			if err := w.Check(ctx, blocks[w.Block], level, side); err != nil {
				return fmt.Errorf("block %d: %w", w.Block, err)
			}
		}
	}
	return nil
}

// level returns what the witnesses of a bound must be about: its loss, or a rate that proves as much.
func (p *Plant) level(side Side, bound *Bound) (*big.Rat, error) {
	loss, rate := bound.Loss.Big(), bound.Rate.Big()
	switch {
	case loss == nil || loss.Sign() < 0:
		return nil, errors.New("a bound needs a loss of 0 or more")
	case (rate == nil) != (p.SampleTime == nil):
		return nil, errors.New("a bound on a continuous plant needs a rate, and other bounds have none")
	case rate == nil:
		return loss, nil
	case !p.RateProves(side, rate, loss):
		return nil, errors.New("the rate of a bound does not prove its loss at this sample time")
	}
	return rate, nil
}

// Diagonal checks that A is block upper triangular, and returns its diagonal blocks.
func (p *Plant) Diagonal() ([]Block, error) {
	n := len(p.A)
	if n == 0 || n > maxStates || !shaped(p.A, n, n) {
		return nil, fmt.Errorf("the matrix A must be a square matrix of 1 to %d rows", maxStates)
	}
	if p.SampleTime != nil && p.SampleTime.Big().Sign() <= 0 {
		return nil, errors.New("the sample time must be positive")
	}
	order := slices.Concat(p.Blocks...)
	for k, state := range slices.Sorted(slices.Values(order)) {
		if state != k {
			order = nil
		}
	}
	if len(order) != n || slices.ContainsFunc(p.Blocks, func(b []int) bool { return len(b) == 0 }) {
		return nil, errors.New("the blocks must hold every state once")
	}
	blocks, done := make([]Block, len(p.Blocks)), 0
	for k, states := range p.Blocks {
		den := big.NewInt(1)
		for _, i := range states {
			if slices.ContainsFunc(order[:done], func(j int) bool { return p.A[i][j].Big().Sign() != 0 }) {
				return nil, errors.New("the matrix A is not block triangular in the order of its blocks")
			}
			for _, j := range states {
				if !extend(den, p.A[i][j].Big().Denom()) {
					return nil, fmt.Errorf("the common denominator of A is %w", ErrTooLarge)
				}
			}
		}
		blocks[k] = Block{NewMatrix(len(states), len(states), func(z *big.Int, i, j int) {
			entry := p.A[states[i]][states[j]].Big()
			z.Mul(z.Quo(den, entry.Denom()), entry.Num())
		}), den, p.SampleTime != nil}
		done += len(states)
	}
	return blocks, nil
}

// extend makes den a multiple of d, and reports whether it is still of a lawful size.
func extend(den, d *big.Int) bool {
	gcd := new(big.Int).GCD(nil, nil, den, d)
	return den.Mul(den, gcd.Quo(d, gcd)).BitLen() <= maxBits
}

// Check returns nil only if w proves that loss·ρ(b)² lies on the given side of 1.
// The level is that loss, or the rate for a continuous block.
func (w Witness) Check(ctx context.Context, b Block, level *big.Rat, side Side) error {
	n := len(b.Num)
	rows, boundary := n, side == Above && w.G == nil
	if side == Above {
		rows = 1
	}
	if !shaped(w.X, n, n) || !shaped(w.F, rows, n) || !boundary && !shaped(w.G, n, n) {
		return errors.New("the witness has the wrong shape")
	}
	if !w.X.all(func(v *big.Int, i, j int) bool { return v.Cmp(w.X[j][i]) == 0 }) {
		return errors.New("the matrix X is not symmetric")
	}
	fxf, err := Congruence(ctx, w.F, w.X)
	switch {
	case err != nil:
		return err
	case side == Below && !dominant(fxf):
		return errors.New("the matrix F does not show that X is positive definite")
	case side == Above && fxf[0][0].Sign() >= 0:
		return errors.New("the row F is not a negative direction of X")
	}
	d, err := b.Decrease(ctx, w.X, level)
	if err == nil && !boundary {
		d, err = Congruence(ctx, w.G, d)
	}
	switch {
	case err != nil:
		return err
	case boundary && !d.all(func(v *big.Int, _, _ int) bool { return v.Sign() == 0 }):
		return errors.New("the decrease D of X is not zero")
	case !boundary && !dominant(d):
		return errors.New("the matrix G does not show that the decrease D of X is positive definite")
	}
	return nil
}

// Decrease returns the D of a [Witness], times a positive factor that does not depend on X.
func (b Block) Decrease(ctx context.Context, x Matrix, level *big.Rat) (Matrix, error) {
	if b.Continuous {
		return b.continuousDecrease(ctx, x, level)
	}
	bxb, err := Congruence(ctx, b.Num, x)
	if err != nil {
		return nil, err
	}
	scale, t := new(big.Int).Mul(b.Den, b.Den), new(big.Int)
	scale.Mul(scale, level.Denom())
	return NewMatrix(len(x), len(x), func(z *big.Int, i, j int) {
		z.Sub(z.Mul(scale, x[i][j]), t.Mul(level.Num(), bxb[i][j]))
	}), nil
}

// dominant reports whether s_ii > 0 and n²·s_ij² < s_ii·s_jj throughout. Scaled
// to a unit diagonal, s is then diagonally dominant, and so positive definite.
func dominant(s Matrix) bool {
	n, off, on := big.NewInt(int64(len(s))), new(big.Int), new(big.Int)
	return s.all(func(v *big.Int, i, j int) bool {
		if i == j {
			return v.Sign() > 0
		}
		off.Mul(n, v)
		return off.Mul(off, off).Cmp(on.Mul(s[i][i], s[j][j])) < 0
	})
}
