package verify

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Control variates explain common events so well that the runs may agree to many digits, and
// yet all lack an event that is too rare to have come up. So a part of the plain interval always stays.
const (
	// mostGain is the most that the variates may narrow an interval.
	mostGain = 30
	// Where a figure rests on n events, they may narrow it by √n/surpriseRoot at most, which leaves the effect of
	// about twenty. n is the packets that went against the odds, or the count that would be as uncertain as the figure.
	surpriseRoot = 8
	// leastGain is what they must narrow it by to be used at all.
	leastGain = 1.25
)

// control is what a sample's control variates come to.
type control struct {
	targets
	// corrections is as from the function of that name. It is nil if the sample has no variates.
	corrections *mat.Dense
	gain        float64 // the most that is allowed
}

func newControl(t targets, byFold *[folds]products, runs []histogram) control {
	surprises := 0.0
	for _, p := range byFold {
		surprises += p.surprised
	}
	c := control{targets: t, gain: min(mostGain, math.Sqrt(surprises)/surpriseRoot)}
	if c.gain > leastGain {
		c.corrections = corrections(byFold, runs)
	}
	return c
}

// corrected returns each run's sum of a target, less its variates, or nil if there are none.
func (c control) corrected(target int, runs []float64) []float64 {
	if c.corrections == nil {
		return nil
	}
	correction := mat.Col(nil, target, c.corrections)
	return floats.SubTo(correction, runs, correction)
}

// controlled returns the interval from the corrected sums, which may be nil, if that is sound and narrower
// than the plain one by the factor wanted. Otherwise it returns the plain one.
func (p sample) controlled(plain Interval, corrected []float64, wanted float64) (v Interval, used bool) {
	if corrected == nil || !(plain.Low < plain.High) {
		return plain, false
	}
	rootOfCount := 2 * float64(p.student) * plain.Estimate / (plain.High - plain.Low)
	gain := max(1, min(p.control.gain, rootOfCount/surpriseRoot))
	v = p.positive(corrected, p.totals())
	below := math.Hypot(v.Estimate-v.Low, (plain.Estimate-plain.Low)/gain)
	above := math.Hypot(v.High-v.Estimate, (plain.High-plain.Estimate)/gain)
	v.Low, v.High = max(0, v.Estimate-below), v.Estimate+above

	narrower := wanted*(below+above) < plain.High-plain.Low
	// The two differ by the plain one's noise, and hardly ever by the whole width of its interval.
	plausible := math.Abs(v.Estimate-plain.Estimate) < plain.High-plain.Low
	if v.Doubt != "" || !narrower || !plausible {
		return plain, false
	}
	return v.doubting(plain.Doubt), true
}
