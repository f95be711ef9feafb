// Package binomial gives exact (Clopper–Pearson) confidence bounds on a probability.
package binomial

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// exactUpTo is the number of trials up to which the incomplete beta function keeps
// its accuracy. Past it, Chernoff's bound stands in: it is wider, and always valid.
const exactUpTo = 1e7

// Lower returns a value that the true probability falls below with chance at most alpha,
// after k successes in n trials. It is rounded down to twelve decimals.
func Lower(k, n, alpha float64) float64 {
	if k <= 0 {
		return 0
	}
	lo, hi := 0.0, k/n
	for range 44 {
		if p := (lo + hi) / 2; atLeast(k, n, p) <= alpha {
			lo = p
		} else {
			hi = p
		}
	}
	return math.Floor(lo*1e12) / 1e12
}

// Upper is the mirror image of Lower.
func Upper(k, n, alpha float64) float64 {
	return math.Round((1-Lower(n-k, n, alpha))*1e12) / 1e12
}

// atLeast returns P(Binomial(n, p) ≥ k), or a bound above it, for p ≤ k/n.
func atLeast(k, n, p float64) float64 {
	if n <= exactUpTo {
		return mathext.RegIncBeta(k, n-k+1, p) * (1 + 1e-6)
	}
	rate := k / n
	divergence := rate * math.Log1p((rate-p)/p)
	if k < n {
		divergence += (1 - rate) * math.Log1p((p-rate)/(1-p))
	}
	return math.Exp(-n*divergence) * (1 + 1e-3)
}

// Needed returns about how many trials, at the observed rate of success, would put
// critical outside the bounds. It is +Inf if the rate is too near for any number to do.
func Needed(rate, critical, alpha float64) float64 {
	decided := func(n float64) bool {
		if rate > critical {
			return Lower(rate*n, n, alpha) > critical
		}
		return Upper(rate*n, n, alpha) < critical
	}
	n := 1.0
	for ; !decided(n); n *= 2 {
		if n > 1e15 {
			return math.Inf(1)
		}
	}
	lo := n / 2
	for range 10 {
		if mid := (lo + n) / 2; decided(mid) {
			n = mid
		} else {
			lo = mid
		}
	}
	return math.Ceil(n)
}
