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
	// With n packets that go against the odds, they may narrow it by √n/surpriseRoot at most.
	// What stays is then the effect of about twenty such packets.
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
		surprises += floats.Sum(p.surprises) / 2 // each is in its group's block, and in the first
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

// controlled returns the interval from the corrected sums, which may be nil, and whether it is better than the plain one.
func (p sample) controlled(plain Interval, corrected []float64) (v Interval, better bool) {
	if corrected == nil {
		return plain, false
	}
	v = p.positive(corrected, p.totals())
	below := math.Hypot(v.Estimate-v.Low, (plain.Estimate-plain.Low)/p.control.gain)
	above := math.Hypot(v.High-v.Estimate, (plain.High-plain.Estimate)/p.control.gain)
	v.Low, v.High = max(0, v.Estimate-below), v.Estimate+above
	return v.doubting(plain.Doubt), v.Doubt == "" && leastGain*(below+above) < plain.High-plain.Low
}
