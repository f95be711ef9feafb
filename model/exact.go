package model

import (
	"math/big"
	"strconv"

	"gonum.org/v1/gonum/mat"
)

// Exact holds, by row and column, the entries of a table that their float64
// does not spell out: long decimals, and ratios such as 1/3. Every other entry
// counts as the shortest decimal that rounds to it, which is what was typed.
type Exact map[[2]int]*big.Rat

// at returns the rational that the finite entry v stands for.
func (e Exact) at(i, j int, v float64) *big.Rat {
	if r := e.stored(i, j, v); r != nil {
		return new(big.Rat).Set(r)
	}
	return shortestDecimal(v)
}

// stored returns the entry, or nil. One that no longer rounds to v is out of date, and is ignored.
func (e Exact) stored(i, j int, v float64) *big.Rat {
	r := e[[2]int{i, j}]
	if r == nil {
		return nil
	}
	if rounded, _ := r.Float64(); rounded != v {
		return nil
	}
	return r
}

// shortestDecimal returns the decimal with fewest digits that rounds to a finite v.
func shortestDecimal(v float64) *big.Rat {
	r, _ := new(big.Rat).SetString(strconv.FormatFloat(v, 'e', -1, 64))
	return r
}

// rational returns m exactly, row by row.
func (e Exact) rational(m *mat.Dense) [][]*big.Rat {
	rows, _ := m.Dims()
	exact := make([][]*big.Rat, rows)
	for i := range exact {
		for j, v := range m.RawRowView(i) {
			exact[i] = append(exact[i], e.at(i, j, v))
		}
	}
	return exact
}

// RationalA returns A exactly, row by row. For a continuous plant that is
// the rounded outcome of sampling: see [Plant.RationalDynamics].
func (p *Plant) RationalA() [][]*big.Rat { return p.ExactA.rational(p.A) }

// LongBurst is [Link.ExactBurst] where a float64 may not spell the burst out, and otherwise nil.
func (l Link) LongBurst() *big.Rat {
	if l.exactBurst == nil {
		return nil
	}
	return new(big.Rat).Set(l.exactBurst)
}
