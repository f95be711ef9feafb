package stabcheck

import (
	"fmt"
	"math"

	"github.com/stabcheck/stabcheck/model"
)

// warnOfConditioning names the plant whose own figures are least certain, if that is why a figure misses the tolerance.
func (c *checker) warnOfConditioning() {
	if !c.finite() {
		return
	}
	var worst *model.Plant
	greatest := c.Tolerance / 2
	for i, loop := range c.res.Loops {
		if loop.Cost.Evidence == Converged && loop.ErrorTrace.Evidence == Converged {
			continue
		}
		plant := c.net.Loops[i].Plant
		if err := plant.Ages.RelativeError(min(len(loop.Age), model.MaxAge)); err > greatest {
			worst, greatest = plant, err
		}
	}
	if worst == nil {
		return
	}
	known := fmt.Sprintf("are certain only to a relative %.0e", greatest)
	if math.IsInf(greatest, 1) {
		known = "have no bound on their error"
	}
	c.warn(fmt.Sprintf("plant %s is so ill-conditioned that its cost and tr P %s; "+
		"look for modes that its inputs or outputs barely tell apart, and reduce the model or add an input or a sensor", worst.Name, known))
}
