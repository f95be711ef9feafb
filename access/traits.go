package access

import (
	"cmp"
	"math"

	"github.com/stabcheck/stabcheck/model"
)

// Traits are what is known to be true of a policy. Every analysis asks them before
// it relies on anything, and the zero value claims nothing.
type Traits struct {
	Memory Memory
	// RanksByCoIL says that an age matters to the policy only through its loop's CoIL,
	// and that a loop whose CoIL grows without bound comes to outrank the rest.
	RanksByCoIL bool
	Criterion   Criterion
	// ReadsPlants says that the policy looks at [Slot].Value, which must then be filled in.
	ReadsPlants bool
	// Optimises says that it solves an assignment problem in each slot, which takes far longer than the timers.
	Optimises bool
}

// Memory says what a policy's choice in a slot depends on.
type Memory int

const (
	// Undeclared is the memory of a policy that says nothing of itself.
	Undeclared Memory = iota
	// AgesAlone marks a choice that is a function of the present ages.
	AgesAlone
	// AgesAndChance marks a choice made from the present ages and fresh random numbers.
	AgesAndChance
	// History marks a choice that depends on earlier slots, or on the plants.
	History
)

// Markov reports whether the ages under such a policy are a Markov chain.
func (m Memory) Markov() bool { return m == AgesAlone || m == AgesAndChance }

// Criterion names the theorem that decides whether a network is stable under a policy.
type Criterion int

const (
	// NoCriterion leaves only what holds under every policy: a loop
	// whose links are all too weak is unstable, and a stable plant is stable.
	NoCriterion Criterion = iota
	// BestLink says that the loop of highest rank always gets its link of greatest mean quality.
	BestLink
	// MeanLink says that it gets a channel drawn uniformly at random.
	MeanLink
	// SteadiestLink says that it always gets its link of least persistence.
	SteadiestLink
	// FixedFrame says that the policy repeats one frame, whatever happens: see [FrameOf].
	FixedFrame
)

// Weight returns the factor that a link puts on a bid under such a policy. A loop
// that leads gets the first channel on which it is greatest, if the criterion names one.
func (c Criterion) Weight(link model.Link) float64 {
	if c == SteadiestLink && link.Bursty() {
		return withoutNoise(link.Recovery())
	}
	return link.Quality()
}

// withoutNoise rounds x in (0, 1] to 13 digits. A persistence is an eigenvalue, whose last
// digits would otherwise choose between links that are equally steady. [Resolution] is coarser.
func withoutNoise(x float64) float64 {
	const digits, mostDecimals = 13, 22 // greater powers of ten are not exact
	scale := math.Pow10(min(digits-int(math.Ceil(math.Log10(x))), mostDecimals))
	return cmp.Or(math.Round(x*scale)/scale, x)
}

// The traits of the built-in policies.
var (
	timersTraits      = Traits{Memory: AgesAlone, RanksByCoIL: true, Criterion: BestLink}
	burstTimersTraits = Traits{Memory: AgesAlone, RanksByCoIL: true, Criterion: SteadiestLink}
	blindTraits       = Traits{Memory: AgesAndChance, RanksByCoIL: true, Criterion: MeanLink}
	// An optimal assignment does not promise the leader its best channel, so there is no criterion.
	hungarianTraits = Traits{Memory: AgesAlone, RanksByCoIL: true, Optimises: true}
	voiTraits       = Traits{Memory: History, ReadsPlants: true}
	frameTraits     = Traits{Memory: History, Criterion: FixedFrame}
	forgetful       = Traits{Memory: AgesAlone}
	remembering     = Traits{Memory: History}
)

// TraitsOf returns what is known of a policy.
//
// It goes by the policy's concrete type, and not by a method. A type that embeds
// [Timers] and changes their choices would inherit a method, and with it a theorem.
func TraitsOf(p Policy) Traits {
	switch p := p.(type) {
	case *Timers:
		return p.traits
	case *hungarian:
		return hungarianTraits
	case *lottery:
		return p.traits
	case *lookahead, *throughput:
		return forgetful
	case *roundRobin, *schedule:
		return frameTraits
	case *learner, *bayes:
		return remembering
	case *defined:
		return p.traits
	case definedLearner:
		return p.traits
	}
	return Traits{}
}
