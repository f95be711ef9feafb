package chart

import (
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
)

const (
	wantedTicks  = 7    // about as many as fit a panel
	mostTicks    = 20   // ends the loop where a step is lost to rounding
	tickSlack    = 1e-9 // of a step, so that rounding does not drop a tick at an end
	fewDecades   = 1.5  // a logarithmic axis this short would have one power of ten or none
	largestPower = 300  // of ten, safely within a float64
	spelledPower = 3    // 1000 and 0.001 are written out, and 1e4 is not
)

// linearTicks marks multiples of 1, 2 or 5 times a power of ten.
type linearTicks struct{ leastStep float64 }

func (t linearTicks) Ticks(lo, hi float64) []plot.Tick {
	step := max(roundStep((hi-lo)/wantedTicks), t.leastStep)
	var ticks []plot.Tick
	for k := math.Ceil(lo/step - tickSlack); k*step <= hi+tickSlack*step && len(ticks) < mostTicks; k++ {
		v := k*step + 0 // adding 0 turns −0 into 0
		ticks = append(ticks, plot.Tick{Value: min(max(v, lo), hi), Label: number(v)})
	}
	return ticks
}

// powerTicks label an axis that holds logarithms to base 10.
type powerTicks struct{}

func (powerTicks) Ticks(lo, hi float64) []plot.Tick {
	if hi-lo < fewDecades && math.Abs(lo) < largestPower {
		ticks := linearTicks{}.Ticks(math.Pow(10, lo), math.Pow(10, hi))
		for k := range ticks {
			ticks[k].Value = math.Log10(ticks[k].Value)
		}
		return ticks
	}
	ticks := linearTicks{leastStep: 1}.Ticks(lo, hi)
	for k, tick := range ticks {
		ticks[k].Label = "1e" + tick.Label
		if math.Abs(math.Round(tick.Value)) <= spelledPower {
			ticks[k].Label = number(math.Pow(10, math.Round(tick.Value)))
		}
	}
	return ticks
}

func roundStep(least float64) float64 {
	unit := math.Pow(10, math.Floor(math.Log10(least)))
	for _, m := range []float64{1, 2, 5} {
		if m*unit >= least {
			return m * unit
		}
	}
	return 10 * unit
}

func number(v float64) string {
	if math.Abs(v) >= 1e6 {
		return strconv.FormatFloat(v, 'g', 4, 64)
	}
	return strconv.FormatFloat(v, 'g', 9, 64)
}

// nameCategories puts a name at each whole place of an axis, slanted if they would not fit side by side.
func nameCategories(axis *plot.Axis, names []string) {
	const longestName, lettersAcross = 16, 56
	var ticks plot.ConstantTicks
	longest := 0
	for k, name := range names {
		label := short(name, longestName)
		ticks, longest = append(ticks, plot.Tick{Value: float64(k), Label: label}), max(longest, len([]rune(label)))
	}
	axis.Tick.Marker, axis.Min, axis.Max = ticks, -0.5, float64(len(names))-0.5
	if (longest+1)*len(names) > lettersAcross {
		axis.Tick.Label.Rotation, axis.Tick.Label.XAlign, axis.Tick.Label.YAlign = math.Pi/3, text.XRight, text.YCenter
	}
}
