package solver

// power multiplies by the jump chain, made lazy so that it has no period.
// Leaving out the self-loops is what lets it solve stiff chains.
type power struct{ g *graph }

func newPower(g *graph, _ []float64) sweeper { return power{g} }

func (s power) sweep(flow, next []float64, _ bool) {
	const stay = 0.2
	for v, y := range flow {
		next[v] = stay * y
	}
	for v, y := range flow {
		if y < tiny {
			continue
		}
		y *= 1 - stay
		to, p := s.g.row(v)
		for k, w := range to {
			next[w] += y * p[k]
		}
	}
}
