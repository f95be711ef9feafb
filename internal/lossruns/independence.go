package lossruns

import (
	"math"

	"gonum.org/v1/gonum/stat/combin"
)

// Independence returns a p-value for independent losses against clustered ones.
// Under independence every order of the log's outcomes is as likely as any other.
// It asks how seldom an order has so few bursts, or so long a one, and doubles the
// lesser chance for having asked twice.
func (s Summary) Independence() float64 {
	lost, delivered := float64(packets(s.Losses)), float64(s.Delivered())
	if lost == 0 || delivered == 0 {
		return 1
	}
	few := chanceOfFewBursts(lost, delivered, float64(s.Bursts(1)))
	long := chanceOfLongBurst(lost, delivered, float64(s.Longest()))
	return min(1, 2*min(few, long))
}

// chanceOfFewBursts sums the exact law of the number of bursts: r of them split the
// losses in C(lost−1, r−1) ways, and go into the delivered+1 gaps in C(delivered+1, r).
func chanceOfFewBursts(lost, delivered, bursts float64) float64 {
	const negligible = 1e-17
	if bursts > lost*(delivered+1)/(lost+delivered) { // above the mean
		return 1
	}
	choose := combin.LogGeneralizedBinomial
	term := math.Exp(choose(lost-1, bursts-1) + choose(delivered+1, bursts) - choose(lost+delivered, lost))
	sum := 0.0
	for r := bursts; term > negligible*sum; r-- {
		sum += term
		term *= r * (r - 1) / ((lost - r + 1) * (delivered - r + 2))
	}
	return sum
}

// chanceOfLongBurst is the union bound over the gaps between deliveries.
func chanceOfLongBurst(lost, delivered, length float64) float64 {
	choose := combin.LogGeneralizedBinomial
	return (delivered + 1) * math.Exp(choose(lost+delivered-length, delivered)-choose(lost+delivered, delivered))
}
