package optimal

import (
	"errors"
	"fmt"
	"math"
	"sort"

	"github.com/stabcheck/stabcheck/model"
)

// rounding is the relative allowance for one step of a recursion, its chances of loss included.
const rounding = 1e-12

// logRounding is the relative error of a cost that is recovered from its logarithm, at any tabulated age.
const logRounding = 1e-10

// ErrNoBound is wrapped by an error which says that the bounds do not apply to a network.
var ErrNoBound = errors.New("no lower bound is proved")

// loop is what the bounds need to know of one control loop.
type loop struct {
	name           string
	plant          *model.Plant
	cost           *model.AgeFunction
	delivery, loss []float64 // by channel
	leastLoss      float64
}

// loopsOf refuses bursty links, and a stage cost that may fall with the age.
func loopsOf(net *model.Network) ([]loop, error) {
	links, err := net.Independent()
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrNoBound, err)
	}
	loops := make([]loop, len(net.Loops))
	for i, given := range net.Loops {
		l := loop{name: given.Name, plant: given.Plant, cost: given.Plant.Figures()[model.CostFigure], leastLoss: links.LeastLoss(i)}
		// Only if it never falls does it cost less to stop an age at a cap.
		if !l.cost.NeverFalls() || !l.plant.Regulated() {
			return nil, fmt.Errorf("%w: under its own gain, the cost of loop %s may fall as its age grows", ErrNoBound, l.name)
		}
		for j := range net.Channels() {
			l.delivery, l.loss = append(l.delivery, links.Delivery(i, j)), append(l.loss, links.Loss(i, j))
		}
		loops[i] = l
	}
	return loops, nil
}

// settledBy returns the age from which the loop's cost no longer changes, or limit if that is less.
func (l loop) settledBy(limit int) int {
	if !l.plant.Ages.Settled(limit) {
		return limit
	}
	return max(1, sort.Search(limit, l.plant.Ages.Settled))
}

// trustedShare returns the share of the tabulated cost that the true one is sure to reach, at the ages up to limit.
func (l loop) trustedShare(limit int) float64 {
	share := 1 - l.cost.RelativeError(limit) - logRounding
	if math.IsNaN(share) {
		return 0
	}
	return max(0, share)
}
