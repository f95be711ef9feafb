package chain

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// branchByHiddenState is branch on bursty links, where an outcome has a probability in each hidden state.
// A loss is kept or dropped in all of them alike, so the ages that follow never tell the hidden state apart.
func (s *stepper) branchByHiddenState(ctx context.Context) error {
	c, out := s.chain, s.out
	for range c.width {
		out.p = append(out.p, 1)
	}
	for n := range s.sent {
		if err := s.checkOutcomes(ctx); err != nil {
			return err
		}
		for k, end := s.base, len(out.codes); k < end; k++ {
			s.split(k, &s.sent[n])
		}
	}
	s.removeImpossible()
	return nil
}

// split adds the outcome that differs from move k by the loss of one packet, if that is possible and matters.
func (s *stepper) split(k int, sent *packet) {
	c, out := s.chain, s.out
	out.p = append(out.p, c.vector(out.p, k)...)
	arrives, lost := c.vector(out.p, k), c.vector(out.p, len(out.codes))
	sent.scaleByLoss(lost)
	if isPossible(lost) && (s.filter == nil || s.filter.keeps(lost, sent)) {
		sent.scaleByDelivery(arrives)
		s.addTargetWithLoss(k, sent)
		return
	}
	out.p = out.p[:len(out.p)-c.width]
}

func (l link) scaleByLoss(x []float64) {
	if l.byState == nil {
		floats.Scale(l.loss, x)
		return
	}
	floats.Mul(x, l.byState.loss)
}

func (l link) scaleByDelivery(x []float64) {
	if l.byState == nil {
		floats.Scale(l.q, x)
		return
	}
	floats.Mul(x, l.byState.q)
}

func isPossible(chances []float64) bool {
	return slices.ContainsFunc(chances, func(p float64) bool { return p > 0 })
}

// removeImpossible takes out the outcomes that no hidden state allows, as where links that share one fail together.
func (s *stepper) removeImpossible() {
	c, out, words := s.chain, s.out, len(s.key)
	kept := s.base
	for k := s.base; k < len(out.codes); k++ {
		if !isPossible(c.vector(out.p, k)) {
			continue
		}
		if kept < k {
			copy(c.vector(out.p, kept), c.vector(out.p, k))
			copy(out.keys[kept*words:], out.keys[k*words:][:words])
			out.codes[kept] = out.codes[k]
		}
		kept++
	}
	out.keys, out.codes, out.p = out.keys[:kept*words], out.codes[:kept], out.p[:kept*c.width]
}
