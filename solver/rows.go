package solver

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/james-bowman/sparse"

	"github.com/stabcheck/stabcheck/internal/huge"
)

// Rows is a square matrix in compressed rows, at 12 bytes an entry where a [sparse.CSR] takes 16.
// Row v has the entries P[k] in the columns To[k], for k from First[v] to First[v+1] − 1.
// They may come in any order, and a column may come more than once.
type Rows struct {
	First []int
	To    []int32
	P     []float64
}

// rowSumSlack is how far from 1 a row of a stochastic matrix may sum.
const rowSumSlack = 1e-9

var errArrays = errors.New("the arrays of the sparse matrix do not match its size")

func (m Rows) size() int { return len(m.First) - 1 }

func (m Rows) row(v int) ([]int32, []float64) {
	to := m.To[m.First[v]:m.First[v+1]]
	return to, m.P[m.First[v]:][:len(to)]
}

// rowsOf returns p as Rows, which share its entries.
func rowsOf(p *sparse.CSR) (Rows, error) {
	if p == nil {
		return Rows{}, errors.New("there is no matrix")
	}
	raw := p.RawMatrix()
	switch {
	case raw.I != raw.J:
		return Rows{}, fmt.Errorf("the matrix is %d×%d; it must be square", raw.I, raw.J)
	case len(raw.Indptr) != raw.I+1:
		return Rows{}, errArrays
	}
	m := Rows{raw.Indptr, huge.Zeros[int32](len(raw.Ind)), raw.Data}
	for k, w := range raw.Ind {
		m.To[k] = int32(min(max(w, math.MinInt32), math.MaxInt32))
	}
	return m, nil
}

// validate checks that m is stochastic.
func (m Rows) validate(ctx context.Context) error {
	n := m.size()
	if n > math.MaxInt32 {
		return ErrTooLarge
	}
	if len(m.To) != len(m.P) {
		return errArrays
	}
	for v := range n {
		if v%checkEvery == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		lo, hi := m.First[v], m.First[v+1]
		if lo < 0 || hi < lo || hi > len(m.To) {
			return fmt.Errorf("row %d lies outside the arrays of the sparse matrix", v)
		}
		total := 0.0
		to, p := m.row(v)
		for k, w := range to {
			if uint(w) >= uint(n) || !(p[k] >= 0) {
				return fmt.Errorf("entry (%d, %d) is %v; a stochastic matrix has probabilities inside its square", v, w, p[k])
			}
			total += p[k]
		}
		if math.Abs(total-1) > rowSumSlack {
			return fmt.Errorf("row %d sums to %v; the rows of a stochastic matrix sum to 1", v, total)
		}
	}
	return nil
}

// predecessors counts the ways into each state, up to 2.
func (m Rows) predecessors() []uint8 {
	count := huge.Zeros[uint8](m.size())
	for k := m.First[0]; k < m.First[m.size()]; k++ {
		w := m.To[k]
		if m.P[k] > 0 {
			count[w] = min(count[w]+1, watched)
		}
	}
	return count
}
