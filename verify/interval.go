package verify

import (
	"encoding/json"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// Interval is a simulated figure with its confidence interval, at 99% unless [Settings] say otherwise. It is no proof.
// An infinite figure is +Inf, and null in JSON. No field is ever NaN.
type Interval struct {
	Estimate, Low, High float64
	// Doubt, if not empty, says why the interval cannot be trusted.
	Doubt string
}

// The doubts that an interval may carry.
const (
	doubtUnstable = "the mean is infinite: the network is mean-square unstable under this policy"
	doubtDragged  = "another loop is unstable, and may make this mean infinite"
	doubtDiverged = "a run diverged"
	doubtOverflow = "the figure is too large for a float64"
	doubtVariance = "the variance may be infinite, so the true mean may lie well above the interval"
	doubtSkewed   = "a few runs carry most of the estimate" + runLonger
	doubtUnseen   = "the event was seen in too few runs, or never" + runLonger
	doubtTail     = "ages that no run reached may carry much of the mean" + runLonger
	doubtShort    = "the runs are too short for ages this great" + runLonger
	doubtTooOld   = "a loop waits longer than the simulator can count"
	doubtThinned  = "splitting ran out of its budget"

	runLonger = "; simulate for longer, with --effort (or --steps, in the simulate command)"
)

// defaultConfidence is the probability that an interval holds its figure.
const defaultConfidence = 0.99

// intervalJSON is an Interval with null for an infinite number.
type intervalJSON struct {
	Estimate *float64 `json:"estimate"`
	Low      *float64 `json:"ci_low"`
	High     *float64 `json:"ci_high"`
	Doubt    string   `json:"doubt,omitempty"`
}

// MarshalJSON implements [json.Marshaler].
func (v Interval) MarshalJSON() ([]byte, error) {
	return json.Marshal(intervalJSON{finite(v.Estimate), finite(v.Low), finite(v.High), v.Doubt})
}

// UnmarshalJSON reads null as +Inf, or as −Inf where it is the lower end of a finite estimate.
func (v *Interval) UnmarshalJSON(data []byte) error {
	var stored *intervalJSON
	if err := json.Unmarshal(data, &stored); err != nil || stored == nil {
		return err
	}
	*v = infinite(stored.Doubt)
	if stored.Estimate != nil {
		v.Estimate, v.Low = *stored.Estimate, math.Inf(-1)
	}
	if stored.Low != nil {
		v.Low = *stored.Low
	}
	if stored.High != nil {
		v.High = *stored.High
	}
	return nil
}

func finite(x float64) *float64 {
	if math.IsInf(x, 0) || math.IsNaN(x) {
		return nil
	}
	return &x
}

// Contradicts reports whether x is too far from a trusted estimate to be chance:
// three times as far as the end of the interval, and off by a fifth at least.
func (v Interval) Contradicts(x float64) bool {
	return v.Doubt == "" && math.Abs(x-v.Estimate) > max(3*(v.High-v.Estimate), 3*(v.Estimate-v.Low), math.Abs(x)/5)
}

// doubting returns v with the first of its own doubt and the given ones.
func (v Interval) doubting(doubts ...string) Interval {
	for _, doubt := range doubts {
		if v.Doubt == "" {
			v.Doubt = doubt
		}
	}
	return v
}

// within clips the interval to what the figure can be.
func (v Interval) within(least, most float64) Interval {
	return Interval{min(max(v.Estimate, least), most), min(max(v.Low, least), most), min(max(v.High, least), most), v.Doubt}
}

func when(condition bool, doubt string) string {
	if condition {
		return doubt
	}
	return ""
}

func infinite(doubt string) Interval { return Interval{math.Inf(1), math.Inf(1), math.Inf(1), doubt} }

// student is the two-sided quantile of Student's law for a number of runs.
type student float64

func studentFor(runs int, confidence float64) student {
	return student(distuv.StudentsT{Sigma: 1, Nu: float64(runs - 1)}.Quantile((1 + confidence) / 2))
}

// ratio estimates E y / E x from a pair for each run. A nil x is all ones.
// Skewness lengthens one side, by the first term of the Cornish–Fisher expansion.
func (t student) ratio(y, x []float64) Interval {
	n := float64(len(y))
	total := n
	if x != nil {
		total = floats.Sum(x)
	}
	estimate := floats.Sum(y) / total
	if finite(estimate) == nil {
		return infinite(doubtOverflow)
	}
	scale := floats.Norm(y, math.Inf(1)) // the cubes must not overflow or vanish
	var squares, cubes float64
	for k, v := range y {
		if x == nil {
			v -= estimate
		} else {
			v -= estimate * x[k]
		}
		v /= scale
		squares += v * v
		cubes += v * v * v
	}
	if !(squares > 1e-26) {
		rounding := 1e-12 * math.Abs(estimate)
		return Interval{estimate, estimate - rounding, estimate + rounding, ""}
	}
	se := math.Sqrt(squares*n/(n-1)) * (scale / total)
	skew := cubes / (squares * math.Sqrt(squares)) // of the mean; near ±1 if one run carries all
	q := float64(t)
	shift := skew * (2*q*q + 1) / 6
	return Interval{estimate, estimate - (q-min(shift, 0))*se, estimate + (q+max(shift, 0))*se,
		when(math.Abs(skew) > 0.6 && se > 1e-3*math.Abs(estimate), doubtSkewed)}
}

// positive is ratio for a figure that cannot be negative.
func (t student) positive(y, x []float64) Interval {
	v := t.ratio(y, x)
	return v.doubting(when(v.Estimate-v.Low > v.Estimate/2, doubtSkewed)).within(0, math.Inf(1))
}
