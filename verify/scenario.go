package verify

import (
	"math"
	"sync/atomic"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/model"
)

// scenario is a network under a policy: all that the runs of an experiment have in common. Runs may share it.
type scenario struct {
	net      *model.Network
	believed *model.Network // whose links the policy goes by
	links    *linkTable

	kind   access.Kind
	tuning access.Settings
	// specimen is the policy that package access is asked about, while no run is under way. If it is
	// repeatable, it is lent to the first run too, since a large network's is slow to make.
	specimen access.Policy
	lent     *atomic.Bool
	traits   access.Traits

	// frame, if not nil, is played in the policy's stead, from a random place that a retrial can go back to.
	frame model.Frame
	// commonStates says that a run's hidden states are the same under every policy. All are then drawn in each slot.
	commonStates bool
}

// newScenario returns a scenario for the long run.
func newScenario(net, believed *model.Network, kind access.Kind, tuning access.Settings) (*scenario, error) {
	s, err := scenario{net: net, believed: believed, links: newLinkTable(net), tuning: tuning}.under(kind)
	if err != nil {
		return nil, err
	}
	return s.inTheLongRun()
}

// under returns the same scenario with another policy.
func (s scenario) under(kind access.Kind) (*scenario, error) {
	specimen, err := kind.New(s.believed, s.tuning)
	if err != nil {
		return nil, err
	}
	s.kind, s.specimen, s.traits = kind, specimen, access.TraitsOf(specimen)
	s.lent = new(atomic.Bool)
	return &s, nil
}

// repeatable reports whether the policy is known, and not merely declared, to be a function of the ages.
// One instance then serves for many runs, and its choices can be cached.
func (s *scenario) repeatable() bool {
	return s.traits.Memory == access.AgesAlone && s.traits.RanksByCoIL
}

// settled reports whether neither loop i's figures nor the policy can tell this age from any greater one.
func (s *scenario) settled(i, age int) bool {
	return (s.traits.RanksByCoIL || s.frame != nil) && s.net.Loops[i].Plant.Ages.Settled(age)
}

// slotWork is about the nanoseconds that a slot of contention takes, by a fit to benchmarks.
// Budgets are counted in it, and not on a clock, so that results repeat.
func slotWork(net *model.Network, traits access.Traits) float64 {
	n, m := float64(len(net.Loops)), float64(net.Channels())
	fading := 0.0
	if net.Bursty() {
		fading = 2*n + 25*min(n, m)
	}
	switch {
	case m == 1:
		return fading + 15 + 12*n
	case traits.Optimises:
		return fading + 40*n + n*m*(30+10*math.Log2(min(n, m)))
	}
	return fading + n*(25*math.Log2(n+1)+m/2)
}

func (s *scenario) slotWork() float64 { return slotWork(s.net, s.kind.Traits()) }
