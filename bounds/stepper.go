package bounds

import (
	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/model"
)

// stateKey is the place of a state in the box of a cut.
type stateKey uint64

// stepper finds the moves of the true chain between the states under a cut.
type stepper struct {
	cut
	timers         *access.Timers
	delivery, loss [][]float64
	slot           access.Slot
	channel        []int
	// to and chance are the moves that were last found.
	to     []stateKey
	chance []float64
}

func newStepper(net *model.Network, links model.IndependentLinks, c cut) *stepper {
	loops := len(net.Loops)
	s := &stepper{cut: c, timers: access.NewTimers(net), slot: access.Slot{Age: make([]int, loops)}, channel: make([]int, loops)}
	s.delivery, s.loss = make([][]float64, loops), make([][]float64, loops)
	for i := range loops {
		for j := range net.Channels() {
			s.delivery[i], s.loss[i] = append(s.delivery[i], links.Delivery(i, j)), append(s.loss[i], links.Loss(i, j))
		}
	}
	return s
}

func (s *stepper) decode(key stateKey, ages []int) {
	for i, limit := range s.caps {
		key, ages[i] = key/stateKey(limit+1), int(key%stateKey(limit+1))
	}
}

// assign runs the timers in a state. It reports false on the edge, where the cut does not say how the chain moves.
func (s *stepper) assign(key stateKey) bool {
	s.decode(key, s.slot.Age)
	if s.onEdge(s.slot.Age) {
		return false
	}
	s.timers.Assign(&s.slot, s.channel)
	return true
}

// lossless returns the move in which every packet arrives, from the state that was last assigned.
func (s *stepper) lossless() (to stateKey, chance float64) {
	stride, chance := stateKey(1), 1.0
	for i, j := range s.channel {
		if j == access.Idle {
			to += stride * stateKey(min(s.slot.Age[i]+1, s.caps[i]))
		} else {
			chance *= s.delivery[i][j]
		}
		stride *= stateKey(s.caps[i] + 1)
	}
	return to, chance
}

// findMoves lists every move from the state that was last assigned, the lossless one first.
func (s *stepper) findMoves() {
	first, _ := s.lossless()
	s.to, s.chance = append(s.to[:0], first), append(s.chance[:0], 1)
	stride := stateKey(1)
	for i, j := range s.channel {
		if j != access.Idle && s.loss[i][j] > 0 {
			older := stride * stateKey(min(s.slot.Age[i]+1, s.caps[i]))
			for m := range len(s.to) {
				s.to, s.chance = append(s.to, s.to[m]+older), append(s.chance, s.chance[m]*s.loss[i][j])
				s.chance[m] *= s.delivery[i][j]
			}
		}
		stride *= stateKey(s.caps[i] + 1)
	}
}
