package model

import (
	"math/big"
	"strconv"
)

// Exact holds, by row and column, the entries of a table that their float64
// does not spell out: long decimals, and ratios such as 1/3. Every other entry
// counts as the shortest decimal that rounds to it, which is what was typed.
type Exact map[[2]int]*big.Rat

// at returns the rational that the finite entry v stands for. A stored value
// that no longer rounds to v is out of date, and is ignored.
func (e Exact) at(i, j int, v float64) *big.Rat {
	if r, ok := e[[2]int{i, j}]; ok {
		if f, _ := r.Float64(); f == v {
			return new(big.Rat).Set(r)
		}
	}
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

// RationalLink returns q_ij exactly.
func (n *Network) RationalLink(i, j int) *big.Rat {
	return n.ExactLinks.at(i, j, n.Links[i][j])
}

// Loss returns 1 − q_ij, to full relative accuracy even where q_ij is nearly 1.
func (n *Network) Loss(i, j int) float64 {
	if q := n.Links[i][j]; q < 0.99 {
		return 1 - q
	}
	q := n.RationalLink(i, j)
	loss, _ := q.Sub(big.NewRat(1, 1), q).Float64()
	return loss
}
