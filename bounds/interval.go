package bounds

import "math"

const (
	// sumRounding is the relative allowance for rounding in sums of positive terms.
	sumRounding = 1e-10
	// linkRounding is the relative error of q or 1 − q in a chain.
	linkRounding = 1e-13
)

// Interval holds a long-run mean for certain. A side that could not be proved
// is −Inf or +Inf, and Reason then says why.
type Interval struct {
	Lower, Upper float64
	Reason       string
}

// Width returns (Upper − Lower)/Lower, which is +Inf where a side is missing.
func (v Interval) Width() float64 {
	if v.Lower == v.Upper {
		return 0
	}
	return (v.Upper - v.Lower) / max(v.Lower, 0)
}

// narrow takes from w each side that is better, after allowing for rounding. A NaN is never better.
func (v *Interval) narrow(w Interval) {
	if lower := w.Lower * (1 - sumRounding); lower > v.Lower && lower < math.Inf(1) {
		v.Lower = lower
	}
	if upper := w.Upper * (1 + sumRounding); upper < v.Upper {
		v.Upper, v.Reason = upper, ""
	}
}

func sumOf(intervals []Interval) (sum Interval) {
	for _, v := range intervals {
		sum.Lower, sum.Upper = sum.Lower+v.Lower, sum.Upper+v.Upper
		if v.Reason != "" {
			sum.Reason = v.Reason
		}
	}
	return sum
}

// above returns eˣ, and never lets it underflow to 0.
func above(x float64) float64 {
	if math.IsInf(x, -1) {
		return 0
	}
	return max(math.Exp(x), 1e-300)
}
