package solver

import "github.com/stabcheck/stabcheck/internal/huge"

// gaussSeidel passes each state's flow on as soon as the sweep reaches it, so
// that one sweep carries mass down a whole run of ascending states.
type gaussSeidel struct {
	g       *graph
	pending []float64    // flow that has moved to an earlier state, and waits for the next sweep
	past    [2][]float64 // pending as it was one and two sweeps ago
	sweeps  int          // since the start or the last leap
}

func newGaussSeidel(g *graph, flow []float64) sweeper {
	s := &gaussSeidel{g: g, pending: huge.Zeros[float64](g.size())}
	s.past = [2][]float64{huge.Zeros[float64](g.size()), huge.Zeros[float64](g.size())}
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
	pending := s.pending
	if s.sweeps >= 2 && leap(pending, s.past[0], s.past[1]) {
		s.sweeps = 0
	}
	s.sweeps++
	s.past[0], s.past[1] = s.past[1], s.past[0]
	copy(s.past[0], pending)
	for v := range next {
		y := pending[v]
		pending[v] = 0
		if y < tiny {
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
		for v, y := range s.past[0] {
			pending[v] = heldShare*y + (1-heldShare)*pending[v]
		}
	}
}
