package model

import "math/big"

func rounded(r *big.Rat) float64 {
	v, _ := r.Float64()
	return v
}

func roundedAll(row []*big.Rat) []float64 {
	values := make([]float64, len(row))
	for k, r := range row {
		values[k] = rounded(r)
	}
	return values
}

// complement returns 1 − p.
func complement(p *big.Rat) *big.Rat { return new(big.Rat).Sub(big.NewRat(1, 1), p) }

func sum(row []*big.Rat) *big.Rat {
	total := new(big.Rat)
	for _, r := range row {
		total.Add(total, r)
	}
	return total
}

func equalRats(a, b *big.Rat) bool { return a.Cmp(b) == 0 }

func cloneRats(row []*big.Rat) []*big.Rat {
	clone := make([]*big.Rat, len(row))
	for k, r := range row {
		clone[k] = new(big.Rat).Set(r)
	}
	return clone
}

func cloneRatTable(table [][]*big.Rat) [][]*big.Rat {
	clone := make([][]*big.Rat, len(table))
	for k, row := range table {
		clone[k] = cloneRats(row)
	}
	return clone
}
