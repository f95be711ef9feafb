package verify

import "math"

// moments sums independent observations that lie in [0, 1].
type moments struct{ n, sum, squares float64 }

func (m *moments) add(x float64) { m.merge(moments{1, x, x * x}) }

func (m *moments) merge(o moments) {
	m.n += o.n
	m.sum += o.sum
	m.squares += o.squares
}

func (m moments) mean() float64 { return m.sum / m.n }

func (m moments) standardError() float64 {
	return math.Sqrt(max(0, m.squares-m.sum*m.mean()) / (m.n * (m.n - 1)))
}

// stakes is the number of bets that evidence makes on each side.
const stakes = 12

// evidence returns the logarithm of an e-value against the hypothesis that each
// observation has its mean in [low, high]: if that is true, the result exceeds
// ln(1/α) with probability at most α, for any law and any number of observations.
//
// With ξ ≥ −1 of mean at most 0, and a stake λ in [0, 1), Π(1 + λξ) has mean at
// most 1. And ln(1 + λξ) ≥ λξ + (λ + ln(1 − λ))ξ² (Fan, Grama and Liu), which needs two sums only.
func (m moments) evidence(low, high float64) float64 {
	best := 0.0
	bet := func(at, room float64) { // ξ = (x − at)/room
		sum := (m.sum - m.n*at) / room
		squares := max(0, m.squares-2*at*m.sum+m.n*at*at) / (room * room)
		for k, odds := 0, 16.0; k < stakes && sum > 0; k, odds = k+1, odds/2.5 {
			stake := odds / (1 + odds)
			best = max(best, stake*sum+(stake+math.Log1p(-stake))*squares)
		}
	}
	if high < 1 {
		bet(high, high)
	}
	if low > 0 {
		bet(low, low-1)
	}
	return best - math.Log(2*stakes)
}
