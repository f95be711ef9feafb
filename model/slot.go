package model

import "math"

// SlotsWithin returns how many whole slots fit in a time, up to [MaxAge]. An age is above that just when it is longer than the time.
func SlotsWithin(seconds, slot float64) int {
	const rounding = 1e-9 // so that 0.3 s holds three slots of 0.1 s
	return int(min(seconds/slot*(1+rounding), MaxAge))
}

// SetSlot makes a slot last the given time, and counts anew the slots of each deadline that was given as a time.
// It does not sample the plants again.
func (n *Network) SetSlot(seconds float64) {
	n.Slot = seconds
	n.Require.countSlots(seconds)
	for i := range n.Loops {
		n.Loops[i].Require.countSlots(seconds)
	}
}

func (r *Requirements) countSlots(slot float64) {
	if r.Deadline == nil || r.Deadline.Time == 0 || !(slot > 0 && slot < math.Inf(1)) {
		return
	}
	// Copies of the network share the deadline, so it is replaced and not changed.
	d := *r.Deadline
	d.Age = SlotsWithin(d.Time, slot)
	r.Deadline = &d
}
