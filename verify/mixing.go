package verify

import "math"

const (
	// leastVisits is how often the runs together must be expected to visit a hidden state, for Student's interval to allow for it.
	leastVisits = 40
	// briefSojourn is the longest visit that is like a plain run of losses, which the tail of the ages allows for.
	briefSojourn = 16
)

// mixing is how well some runs have explored the hidden states of the links that they used.
// Each run starts in their stationary law, so no mean is biased; but a state that no run visits leaves no trace in an interval.
type mixing struct {
	// memory is the longest sojourn in any state, in slots.
	memory int
	// slow says that some state, or some path through the states, is rarely taken and may then last long.
	slow bool
	// rareShare is the share of slots spent in rarely visited states, and rareRate the visits to them in a slot.
	rareShare, rareRate float64
	slots               float64 // in all runs
}

// mixingOf looks at the given fadings, for so many runs of so many slots.
func (t *linkTable) mixingOf(used []int, runs, slots int) mixing {
	m := mixing{slots: float64(runs) * float64(slots)}
	isUsed := make([]bool, len(t.fadings))
	for _, k := range used {
		isUsed[k] = true
	}
	var room lawRoom
	for k := range t.fadings {
		if !isUsed[k] {
			continue
		}
		rare := make([]bool, len(t.fadings[k].stationary(&room)))
		for state, share := range t.fadings[k].stationary(&room) {
			sojourn := t.fadings[k].sojourn(state, slots)
			m.memory = max(m.memory, int(math.Ceil(sojourn)))
			if m.slots*share/sojourn < leastVisits {
				m.rareShare, m.rareRate = m.rareShare+share, m.rareRate+share/sojourn
				m.slow, rare[state] = m.slow || sojourn > briefSojourn, true
			}
		}
		m.slow = m.slow || t.fadings[k].hasRarePath(rare, m.slots)
	}
	return m
}

// hasRarePath reports whether runs of so many slots may miss a long outage that passes through several states, each of
// them briefly. Where losses cluster, that takes a long stay among the rare states. Otherwise any rare move may begin one.
func (f *fading) hasRarePath(rare []bool, slots float64) bool {
	if f.powers == nil {
		return false
	}
	var rareShare, exits float64
	for from, share := range f.powers.stationary {
		if rare[from] {
			rareShare += share
		}
		for to, chance := range f.powers.transition[0][from] {
			if !f.clustered() && to != from && chance > 0 && slots*share*chance < leastVisits {
				return true
			}
			if rare[from] && !rare[to] {
				exits += share * chance
			}
		}
	}
	return rareShare > briefSojourn*exits
}

func (m mixing) doubt() string { return when(m.slow, doubtSlowFading) }

// unexplored bounds the share of slots that the runs may have missed, from lying in a rare state or within so many slots after one.
// Where such states are many, they cannot all have been missed.
func (m mixing) unexplored(aftermath int) float64 {
	return min(m.rareShare+m.rareRate*float64(aftermath), unseenEvents*float64(m.memory+aftermath)/m.slots)
}
