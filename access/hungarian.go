package access

import "github.com/stabcheck/stabcheck/model"

// hungarian takes the assignment with the greatest Σ CoIL_i·q_ij in each slot.
type hungarian struct {
	unlearning
	bidList
	*assignment
	net *model.Network
}

func newHungarian(net *model.Network, _ Settings) Policy {
	if min(len(net.Loops), net.Channels()) == 1 {
		return NewTimers(net) // the best assignment is then the best pair
	}
	return &hungarian{bidList: newBidList(net), assignment: newAssignment(qualities(net)), net: net}
}

func (h *hungarian) Assign(slot *Slot, channel []int) { h.solve(h.logBids(slot), channel) }
