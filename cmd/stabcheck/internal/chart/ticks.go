package chart

import (
	"math"
	"strconv"

	"gonum.org/v1/plot"
)

// linearTicks marks multiples of 1, 2 or 5 times a power of ten.
type linearTicks struct{ leastStep float64 }

func (t linearTicks) Ticks(lo, hi float64) []plot.Tick {
	step := max(roundStep((hi-lo)/7), t.leastStep)
	var ticks []plot.Tick
	for k := math.Ceil(lo/step - 1e-9); k*step <= hi+1e-9*step && len(ticks) < 20; k++ {
		v := k*step + 0 // adding 0 turns −0 into 0
		ticks = append(ticks, plot.Tick{Value: min(max(v, lo), hi), Label: number(v)})
	}
	return ticks
}

// powerTicks label an axis that holds logarithms to base 10.
type powerTicks struct{}

func (powerTicks) Ticks(lo, hi float64) []plot.Tick {
	if hi-lo < 1.5 && math.Abs(lo) < 300 {
		ticks := linearTicks{}.Ticks(math.Pow(10, lo), math.Pow(10, hi))
		for k := range ticks {
			ticks[k].Value = math.Log10(ticks[k].Value)
		}
		return ticks
	}
	ticks := linearTicks{leastStep: 1}.Ticks(lo, hi)
	for k, tick := range ticks {
		if ticks[k].Label = "1e" + tick.Label; math.Abs(tick.Value) < 3.5 {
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
	if a := math.Abs(v); a >= 1e6 {
		return strconv.FormatFloat(v, 'g', 4, 64)
	}
	return strconv.FormatFloat(v, 'g', 9, 64)
}
