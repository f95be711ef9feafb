package stabcheck

import (
	"fmt"

	"github.com/stabcheck/stabcheck/internal/timebase"
	"github.com/stabcheck/stabcheck/model"
)

// checkDeadlineTimes refuses a deadline whose time is not its age, as in a network that
// was built or edited by hand. It would be judged at the age, and reported as the time.
func checkDeadlineTimes(net *model.Network) error {
	if timebase.Mismatch(net) != "" {
		return nil // no deadline is decided then
	}
	slot, known := timebase.Slot(net)
	for _, d := range deadlinesOf(net) {
		uncounted := !known && d.Age == 0
		miscounted := known && d.Age != model.SlotsWithin(d.Time, slot)
		if d.Time != 0 && (uncounted || miscounted) {
			return &model.FieldError{Field: "deadline", Reason: fmt.Sprintf("its time of %v s was not counted in this network's slots, and its age is %d; call SetSlot, or clear the time", d.Time, d.Age)}
		}
	}
	return nil
}
