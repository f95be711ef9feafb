package timebase

import (
	"fmt"
	"slices"

	"github.com/stabcheck/stabcheck/model"
)

// ResamplingCaveats says what does not follow the sample time, where that of the chosen plants is varied.
func ResamplingCaveats(net *model.Network, chosen func(*model.Plant) bool) (caveats []string) {
	resampled := func(l model.Loop) bool { return l.Plant.Continuous != nil && chosen(l.Plant) }
	warn := func(applies func(*model.Plant) bool, format string) {
		i := slices.IndexFunc(net.Loops, func(l model.Loop) bool { return resampled(l) && applies(l.Plant) })
		if i >= 0 {
			caveats = append(caveats, fmt.Sprintf(format, net.Loops[i].Plant.Name))
		}
	}
	warn(func(p *model.Plant) bool { return !p.ContinuousNoise },
		`plant %s gets the same noise in a sample of any length, so its costs and RMS at two sample times are no fair comparison; give W as a spectral density, with "noise: continuous"`)
	warn(func(p *model.Plant) bool { return p.Gain != nil },
		"the gain of plant %s is not redesigned for another sample time, and may fail at one that the link would bear")
	warn(func(p *model.Plant) bool { return p.Delay() > 0 },
		"the delay on plant %s keeps its number of slots, and so changes its length with the sample time")
	if net.Bursty() && slices.ContainsFunc(net.Loops, resampled) {
		caveats = append(caveats, "each burst keeps its number of slots at another sample time; a burst that lasts a fixed time has more of them at a shorter one")
	}
	return caveats
}
