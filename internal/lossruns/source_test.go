package lossruns

import (
	"math"
	"math/rand/v2"
)

// source is a two-state link: the chances of entering and of staying in the bad state, and of a loss in each.
type source struct{ enter, stay, lossGood, lossBad float64 }

// plain always delivers in one state and never in the other.
func plain(quality, persistence float64) source {
	return source{enter: (1 - quality) / quality * (1 - persistence), stay: persistence, lossBad: 1}
}

// hidden solves det(T·D − ℓ) = 0, which is linear in the chance of staying. It fails if no such link clusters its losses.
func hidden(enter, lossGood, lossBad, persistence float64) (source, bool) {
	good := (1-enter)*lossGood - persistence
	cross := enter * lossBad * lossGood
	stay := (good*persistence + cross) / (good*lossBad + cross)
	return source{enter, stay, lossGood, lossBad}, good < 0 && enter <= stay && stay < 1
}

// geometric counts the trials before one fails, each going on with the given chance.
func geometric(rng *rand.Rand, chance float64) int64 {
	if chance >= 1 {
		return math.MaxInt32
	}
	return int64(rng.ExpFloat64() / -math.Log(chance))
}

// draw starts the source in its steady state.
func (s source) draw(rng *rand.Rand, packets int64) Summary {
	var r Recorder
	bad := rng.Float64() < s.enter/(s.enter+1-s.stay)
	for ; packets > 0; bad = !bad {
		stay, loss := 1-s.enter, s.lossGood
		if bad {
			stay, loss = s.stay, s.lossBad
		}
		visit := min(packets, 1+geometric(rng, stay))
		packets -= visit
		for visit > 0 {
			delivered := min(visit, geometric(rng, 1-loss))
			r.Add(true, delivered)
			r.Add(false, min(1, visit-delivered))
			visit -= delivered + 1
		}
	}
	return r.Summary()
}
