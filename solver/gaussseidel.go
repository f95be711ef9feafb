package solver

// gaussSeidel passes each state's flow on as soon as the sweep reaches it, so
// that one sweep carries mass down a whole run of ascending states.
type gaussSeidel struct {
	g       *graph
	pending []float64 // flow that has moved to an earlier state, and waits for the next sweep
	held    []float64
}

func newGaussSeidel(g *graph, flow []float64) sweeper {
	s := &gaussSeidel{g: g, pending: make([]float64, g.size())}
	some := false
	for v, y := range flow {
		to, p := g.row(v)
		for k, w := range to {
			if int(w) < v && y > 0 {
				s.pending[w] += y * p[k]
				some = true
			}
		}
	}
	if !some {
		copy(s.pending, flow)
	}
	normalise(s.pending)
	return s
}

func (s *gaussSeidel) sweep(_, next []float64, slow bool) {
	// Holding a share back breaks any period that the order of the states has.
	const hold = 0.25
	pending := s.pending
	if slow {
		s.held = append(s.held[:0], pending...)
	}
	for v := range next {
		y := pending[v]
		if pending[v] = 0; y < tiny {
			next[v] = 0
			continue
		}
		next[v] = y
		to, p := s.g.row(v)
		p = p[:len(to)]
		for k, w := range to {
			pending[w] += y * p[k]
		}
	}
	if slow {
		for v, y := range s.held {
			pending[v] = hold*y + (1-hold)*pending[v]
		}
	}
}
