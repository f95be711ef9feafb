package oracle

import "math"

// withOwnController may give a plant a gain that is not optimal, and another way for its noise to enter.
func (r source) withOwnController(p Plant) Plant {
	n := len(p.A)
	if r.IntN(3) == 0 {
		p.G = fill(n, n, func(i, j int) float64 { return r.short(-0.2, 0.2) + math.Max(0, 1-math.Abs(float64(i-j))) }).typed()
	}
	if p.SampleTime != "" {
		p.Noise = pick(r, "continuous", "continuous", "per-sample")
	}
	if r.IntN(4) == 0 {
		return p
	}
	// The optimal gain for other weights stabilises, unless its rounding matters.
	other := p
	other.Q = diagonal(n, func(int) float64 { return r.decade(-2, 2) }).typed()
	other.R = diagonal(len(p.R), func(int) float64 { return r.decade(-2, 2) }).typed()
	d, err := newDesign(other, 0)
	if err == nil {
		p.Gain = fill(len(d.gain), n, func(i, j int) float64 { return rounded(d.gain[i][j]) }).typed()
	}
	return p
}

// delay draws a delay in slots, which is often none.
func (r source) delay() int { return pick(r, 0, 0, 1, 2, 7) }

// addControllers gives the plants of a case their own controllers, and its loops a delay.
func (d *draft) addControllers() {
	delays := map[string]int{} // loops that share a plant stay alike, as their closed form needs
	for i, loop := range d.Loops {
		if _, done := delays[loop.Plant]; !done {
			d.Plants[loop.Plant], delays[loop.Plant] = d.withOwnController(d.Plants[loop.Plant]), d.delay()
		}
		d.Loops[i].Delay = delays[loop.Plant]
	}
	d.kinds = append(d.kinds, "own controllers")
}
