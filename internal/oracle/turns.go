package oracle

import (
	"math/big"
	"slices"
)

// nearTie is the relative gap between two bids below which rounding, and not the model, might pick the winner.
const nearTie = 1e-9

// apart reports whether every loop has its best channel to itself.
func apart(loops []loop) bool {
	for i, l := range loops {
		if slices.ContainsFunc(loops[:i], func(other loop) bool { return other.best == l.best }) {
			return false
		}
	}
	return true
}

// alike reports whether the loops have one plant and one link, on a single channel.
func alike(loops []loop) bool {
	return !slices.ContainsFunc(loops, func(l loop) bool {
		return len(l.links) > 1 || l.design != loops[0].design || l.links[0].Cmp(loops[0].links[0]) != 0
	})
}

func solveApart(loops []loop, lateAge int) ([]LoopTruth, error) {
	var figures []LoopTruth
	for _, l := range loops {
		alone, err := solveInTurn(l, 1, lateAge)
		if err != nil {
			return nil, err
		}
		figures = append(figures, alone...)
	}
	return figures, nil
}

// solveInTurn is the closed form for n copies of a loop on one channel. The oldest is
// served until it is delivered, so k < n deliveries go to k different loops, and
//
//	P(age > s) = Σₖ (1 − k/n)·C(s+1, k)·qᵏ·pˢ⁺¹⁻ᵏ, over k < n, where p = 1 − q.
//
// The mean of P − P̄ is Σₛ P(age > s)·𝒜ˢ(rise), where 𝒜(X) = AXAᵀ. With ℛ = (1 − p𝒜)⁻¹,
// the sum over s is pℛ for k = 0, and qᵏ𝒜ᵏ⁻¹ℛᵏ⁺¹ for the others.
func solveInTurn(l loop, n, lateAge int) ([]LoopTruth, error) {
	if !l.bids() || n > 1 && !l.oldestWins() {
		return nil, ErrUnsure
	}
	q, p := l.bestLink(), complement(l.bestLink())
	term := stein(l.decay, l.rise)
	excess, late := term.scaled(p), power(p, lateAge+1)
	for k := 1; k < n; k++ {
		share := quotient(number(float64(n-k)), number(float64(n)))
		term = stein(l.decay, term).scaled(q)
		excess, term = excess.plus(term.scaled(share)), l.a.around(term)
		late.Add(late, product(share, binomial(lateAge+1, k, q)))
	}
	cost, trace := l.stage(excess)
	truth := LoopTruth{Cost: closedForm(cost), Trace: closedForm(trace), Late: closedForm(rounded(late))}
	for _, variance := range l.variances(excess) {
		truth.Variances = append(truth.Variances, closedForm(rounded(variance)))
	}
	return slices.Repeat([]LoopTruth{truth}, n), nil
}

// binomial returns the probability of k successes in n trials.
func binomial(n, k int, q *big.Float) *big.Float {
	ways := number(0).SetInt(new(big.Int).Binomial(int64(n), int64(k)))
	return product(ways, product(power(q, k), power(complement(q), n-k)))
}

// bids reports whether CoIL is plainly above 0. A loop whose CoIL is 0 never transmits.
func (d *design) bids() bool {
	return d.coil(0).Cmp(product(d.floor, number(1e-40))) > 0
}

// oldestWins reports whether CoIL rises clearly with the age, so that no two ages tie.
func (d *design) oldestWins() bool {
	const ages = 100 // past the transients of a drawn plant
	if _, bounded := d.a.vanishingPowers(); bounded {
		return false
	}
	before := logarithm(d.coil(0))
	for t := 1; t < ages; t++ {
		now := logarithm(d.coil(t))
		if now-before < nearTie {
			return false
		}
		before = now
	}
	return true
}
