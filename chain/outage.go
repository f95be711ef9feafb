package chain

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/model"
)

// longestOutage is how many slots ahead an outage is looked for.
const longestOutage = 4096

// outage is a run of further losses, with the logarithm of its chance from the worst hidden state. The zero value is no run at all.
type outage struct {
	slots     int
	logChance float64
}

// costliestOutage returns the run that does most harm to a loop whose figures grow by the factor
// exp(logGrowth) in a slot. The persistence tells only of very long runs: a link that goes down
// rarely, and then through thirty states in a row, has a small one.
func costliestOutage(link model.Link, logGrowth float64) outage {
	p := link.Process()
	var worst outage
	if len(p.Loss) <= 2 { // runs are then geometric from the start
		return worst
	}
	// chances[s]·exp(logScale) is the chance that, after state s, the next slots all lose.
	chances, lost := slices.Repeat([]float64{1}, len(p.Loss)), make([]float64, len(p.Loss))
	var logScale, logWorst float64
	for slots := 1; slots <= longestOutage; slots++ {
		floats.MulTo(lost, p.Loss, chances)
		for s, row := range p.Transition {
			chances[s] = floats.Dot(row, lost)
		}
		most := floats.Max(chances)
		if most < underflow {
			break
		}
		floats.Scale(1/most, chances)
		logScale += math.Log(most)
		// Even where ρ = 1, the figures grow with the age.
		logHarm := logScale + float64(slots)*logGrowth + math.Log1p(float64(slots))
		if logHarm > logWorst {
			worst, logWorst = outage{slots, logScale}, logHarm
		}
	}
	return worst
}

// firstLink returns the link that loop i gets once it outranks the rest or, if that is not known, its steadiest.
func (s service) firstLink(net *model.Network, i int) model.Link {
	if s.first != nil && s.first[i] != access.Idle {
		return net.Link(i, s.first[i])
	}
	steadiest := net.Link(i, 0)
	for j := range net.Channels() {
		if net.Link(i, j).Persistence() < steadiest.Persistence() {
			steadiest = net.Link(i, j)
		}
	}
	return steadiest
}
