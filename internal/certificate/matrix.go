package certificate

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"slices"
)

// Limits that keep the reader and the checker bounded.
const (
	MaxBytes  = 256 << 20
	maxStates = 400
	maxDigits = 10_000 // characters of one number
	maxBits   = 33_000 // of a common denominator, and about as many as maxDigits hold
	maxWork   = 2e10   // of one matrix product, in the units of Work
)

// ErrTooLarge means that a certificate is past one of the limits.
var ErrTooLarge = errors.New("past the limits on size")

// Matrix is a matrix of integers, by rows.
type Matrix [][]*big.Int

// NewMatrix calls set on each entry of a matrix of zeros.
func NewMatrix(rows, cols int, set func(z *big.Int, i, j int)) Matrix {
	m, entries := make(Matrix, rows), make([]big.Int, rows*cols)
	for i := range m {
		m[i] = make([]*big.Int, cols)
		for j := range m[i] {
			m[i][j] = &entries[i*cols+j]
			set(m[i][j], i, j)
		}
	}
	return m
}

// Bits returns the length of the longest entry.
func (m Matrix) Bits() (bits int) {
	for _, row := range m {
		for _, v := range row {
			bits = max(bits, v.BitLen())
		}
	}
	return bits
}

func (m Matrix) all(holds func(v *big.Int, i, j int) bool) bool {
	for i, row := range m {
		for j, v := range row {
			if !holds(v, i, j) {
				return false
			}
		}
	}
	return true
}

func shaped[T any](m [][]*T, rows, cols int) bool {
	return len(m) == rows && !slices.ContainsFunc(m, func(row []*T) bool { return len(row) != cols || slices.Contains(row, nil) })
}

// Work is the cost of so many products of numbers of these lengths, in multiplications of words.
func Work(products, bitsA, bitsB int) float64 {
	return float64(products) * (24 + float64(1+bitsA/64)*float64(1+bitsB/64))
}

// Congruence returns FSFᵀ for a symmetric S.
func Congruence(ctx context.Context, f, s Matrix) (Matrix, error) {
	if Work(len(f)*len(s)*len(s), f.Bits()+s.Bits(), f.Bits()) > maxWork {
		return nil, fmt.Errorf("a matrix product is %w", ErrTooLarge)
	}
	fs := MulT(ctx, f, s)
	return MulT(ctx, fs, f), ctx.Err()
}

// MulT returns ABᵀ. The result is meaningless once ctx is done.
func MulT(ctx context.Context, a, b Matrix) Matrix {
	t, stopped := new(big.Int), false
	return NewMatrix(len(a), len(b), func(z *big.Int, i, j int) {
		stopped = stopped || j == 0 && ctx.Err() != nil
		if stopped {
			return
		}
		for k, v := range a[i] {
			if v.Sign() != 0 && b[j][k].Sign() != 0 {
				z.Add(z, t.Mul(v, b[j][k]))
			}
		}
	})
}
