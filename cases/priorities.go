package cases

import (
	"slices"

	"github.com/stabcheck/stabcheck/model"
)

// priorities reads the list that gives every loop a priority at once, as stabcheck optimize prints it.
func (r *reader) priorities(net *model.Network, v value) error {
	if v.node == nil {
		return nil
	}
	items, err := v.items("a list with a priority for each loop, such as [4, 1]")
	if err != nil {
		return err
	}
	if len(items) != len(net.Loops) {
		return v.errorf("has %d entries for %d loops; give one for each loop, after count is expanded", len(items), len(net.Loops))
	}
	if slices.ContainsFunc(net.Loops, func(l model.Loop) bool { return l.Priority != 0 }) {
		r.warn("the list under priorities replaces the priority that a loop gives for itself; remove one of the two")
	}
	for i, item := range items {
		net.Loops[i].Priority, err = priority(item)
		if err != nil {
			return err
		}
	}
	return nil
}
