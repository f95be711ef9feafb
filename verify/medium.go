package verify

import (
	"math"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/internal/random"
	"github.com/stabcheck/stabcheck/model"
)

// The purposes that have a random stream of their own in each run. What one of
// them draws does not shift another, so policies meet the same links and noise.
const (
	linkStream = iota
	noiseStream
	policyStream
	startStream
	splitStream
)

// runID names the random streams of one run of one experiment.
type runID struct {
	seed            uint64
	experiment, run int
}

func (id runID) stream(purpose uint64) random.Stream {
	return random.New(id.seed, uint64(id.experiment), uint64(id.run), purpose)
}

// medium is the network without its plants: contention, losses and ages.
type medium struct {
	net      *model.Network
	believed *model.Network // whose links the policy goes by
	kind     access.Kind
	settings access.Settings
	caps     []int // if not nil, the greatest age that the policy sees of each loop

	policy    access.Policy
	rng       random.Stream
	slot      access.Slot
	age       []int
	channel   []int
	delivered []bool
}

func newMedium(net *model.Network, kind access.Kind, caps []int) *medium {
	n := len(net.Loops)
	m := &medium{net: net, believed: net, kind: kind, caps: caps, age: make([]int, n), channel: make([]int, n), delivered: make([]bool, n)}
	if m.slot.Age = m.age; caps != nil {
		m.slot.Age = make([]int, n)
	}
	return m
}

// start begins a run, with every age at zero.
func (m *medium) start(id runID) (err error) {
	clear(m.age)
	m.rng = id.stream(linkStream)
	if m.policy == nil || !m.kind.Markov || m.kind.Random {
		seeds := id.stream(policyStream)
		m.settings.Seed = seeds.Uint64()
		m.policy, err = access.New(m.kind.Name, m.believed, m.settings)
	}
	return err
}

// step plays one slot.
func (m *medium) step() {
	for i, limit := range m.caps {
		m.slot.Age[i] = min(m.age[i], limit)
	}
	m.policy.Assign(&m.slot, m.channel)
	for i, j := range m.channel {
		luck := m.rng.Float64() // drawn for idle loops too, to keep policies in step
		q := 0.0
		if j != access.Idle {
			q = m.net.Links[i][j]
		}
		age, delivered := min(m.age[i], model.Forever-1)+1, luck < q
		if delivered {
			age = 0
		}
		m.age[i], m.delivered[i] = age, delivered
	}
	if !m.kind.Markov {
		m.policy.Observe(m.channel, m.delivered)
	}
}

// slotWork is about the nanoseconds that a slot of the medium takes. Budgets
// are counted in it, and not on a clock, so that results repeat.
func slotWork(net *model.Network, kind access.Kind) float64 {
	n, m := float64(len(net.Loops)), float64(net.Channels())
	switch {
	case m == 1:
		return 15 + 12*n
	case kind.Name == "hungarian":
		return 40*n + n*m*(30+10*math.Log2(min(n, m)))
	}
	return n * (25*math.Log2(n+1) + m/2)
}
