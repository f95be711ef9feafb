package verify

import (
	"encoding/json"
	"math"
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
	doubtUnstable   = "the mean is infinite: the network is mean-square unstable under this policy"
	doubtDragged    = "another loop is unstable, and may make this mean infinite"
	doubtUndecided  = "the mean may be infinite: the simulator cannot judge this policy on these links; the check command judges coil, coil-burst and fixed frames"
	doubtDiverged   = "a run diverged"
	doubtOverflow   = "the figure is too large for a float64"
	doubtVariance   = "the variance may be infinite, so the true mean may lie well above the interval"
	doubtSkewed     = "a few runs carry most of the estimate" + runLonger
	doubtUnseen     = "the event was seen in too few runs, or never" + runLonger
	doubtTail       = "ages that no run reached may carry much of the mean" + runLonger
	doubtShort      = "the runs are too short for ages this great" + runLonger
	doubtSlowFading = "a link has a lasting hidden state that the runs seldom visit" + runLonger
	doubtFrame      = "the runs are shorter than the frame" + runLonger
	doubtTooOld     = "a loop waits longer than the simulator can count"
	doubtTables     = "the error of the plant's tables is not known at the ages that came up"
	doubtThinned    = "splitting ran out of its budget"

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
	const intervals, leastShare = 3, 0.2
	longSide := max(v.High-v.Estimate, v.Estimate-v.Low)
	return v.Doubt == "" && math.Abs(x-v.Estimate) > max(intervals*longSide, leastShare*math.Abs(x))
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

// widened allows for a relative error in the tables that the figure was taken from, which is +Inf if it is unknown.
func (v Interval) widened(relative float64) Interval {
	wide := v.widenedBy(relative * v.Estimate)
	wide.Low = max(wide.Low, 0)
	return wide
}

// widenedBy is widened for an absolute error, and a figure of either sign.
func (v Interval) widenedBy(slack float64) Interval {
	if finite(slack) == nil {
		return v.doubting(doubtTables)
	}
	return Interval{v.Estimate, v.Low - slack, v.High + slack, v.Doubt}
}

func when(condition bool, doubt string) string {
	if condition {
		return doubt
	}
	return ""
}

func infinite(doubt string) Interval { return Interval{math.Inf(1), math.Inf(1), math.Inf(1), doubt} }
