package access

import "github.com/stabcheck/stabcheck/model"

// hungarian takes the assignment with the greatest Σ CoIL_i·q_ij in each slot.
type hungarian struct {
	unlearning
	losses
	*assignment
}

func newHungarian(net *model.Network, _ Settings) Policy {
	if net.Channels() == 1 {
		return NewTimers(net) // which are then optimal
	}
	return &hungarian{losses: newLosses(net), assignment: newAssignment(net.Links)}
}

func (h *hungarian) Assign(slot *Slot, channel []int) { h.solve(h.logCoIL(slot), channel) }
