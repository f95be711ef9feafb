package solver

import "math"

const (
	// roundingChange is the relative change that rounding alone can keep up.
	roundingChange = 1e-14
	// rateWindow is the number of sweeps over which the rate of convergence is measured.
	rateWindow = 4
	// An iteration whose changes shrink by no more than slowRate, after slowSweeps, is slow.
	// It is then guarded against periodicity, and rebalanced every rebalanceEvery sweeps.
	slowRate, slowSweeps, rebalanceEvery = 0.8, 3 * rateWindow, 25
	// balanceSlack is how many times the tolerance rebalancing may move an iterate that is accepted.
	balanceSlack = 10
)

// convergence follows the changes that an iteration makes.
//
// A small change does not show convergence where the chain has nearly closed
// blocks, which trade mass too slowly to notice. So an iterate is accepted only
// once an exact solve between the blocks leaves it alone: see rebalance.
type convergence struct {
	tolerance float64
	progress  func(float64)

	changes []float64
	slow    bool
	still   bool // the changes to come add up to less than the tolerance
}

// wantsRebalance takes in the greatest relative change of a sweep, and reports whether to rebalance the iterate.
func (c *convergence) wantsRebalance(sweep int, change float64) bool {
	c.changes = append(c.changes, change)
	if c.progress != nil {
		c.progress(min(1, math.Log(change)/math.Log(c.tolerance)))
	}
	rate, last := 1.0, len(c.changes)-1
	if last >= rateWindow {
		rate = max(math.Pow(change/c.changes[last-rateWindow], 1.0/rateWindow), change/c.changes[last-1])
		c.slow = c.slow || sweep >= slowSweeps && rate > slowRate
	}
	c.still = change <= roundingChange || change <= c.tolerance*(1-rate)
	return c.still || c.slow && sweep%rebalanceEvery == 0
}

// accepts takes in how far rebalancing has moved the iterate, and reports whether that is the answer.
func (c *convergence) accepts(moved float64) bool {
	if moved > 0 {
		c.changes = c.changes[:0]
	}
	return c.still && moved <= balanceSlack*max(c.tolerance, balanceSlack*roundingChange)
}

// relativeChange returns the largest difference, relative to the mean, of the entries that count.
func relativeChange(a, b []float64) float64 {
	worst := 0.0
	for v, x := range a {
		// Written so that the one branch is nearly never taken.
		gap, size := math.Abs(x-b[v]), x+b[v]
		if gap > worst*size && size > audible {
			worst = gap / size
		}
	}
	return min(2*worst, 1)
}
