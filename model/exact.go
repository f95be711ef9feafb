package model

import (
	"math/big"
	"strconv"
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

// RationalA returns A exactly, row by row.
func (p *Plant) RationalA() [][]*big.Rat {
	n, _ := p.A.Dims()
	a := make([][]*big.Rat, n)
	for i := range a {
		a[i] = make([]*big.Rat, n)
		for j := range a[i] {
			a[i][j] = p.ExactA.at(i, j, p.A.At(i, j))
		}
	}
	return a
}
