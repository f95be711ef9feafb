package chain

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/stabcheck/stabcheck/model"
)

// harmTable estimates what the loss of a packet adds to all later costs, by the
// loop and its age. Refinement calibrates it, so it need only be right in shape.
type harmTable struct {
	net     *model.Network
	bounded []bool // the plant is stable
	// tilt is 1 where the cost is finite. Otherwise CoIL is raised to this power,
	// which slows its growth enough to leave a finite chain with a long tail.
	tilt float64
	// persistence is 1/(1 − growth) for the worst loop: the slots over which a loss keeps costing.
	persistence float64
	// boost is the logarithm of a factor on each loop's prices: see level.
	boost []float64
	rows  [][]float64
}

func newHarmTable(net *model.Network, rho []float64, starved []bool, agesOnly bool) *harmTable {
	h := &harmTable{net: net, tilt: 1, boost: make([]float64, len(rho)), rows: make([][]float64, len(rho))}
	for i, loop := range net.Loops {
		h.bounded = append(h.bounded, !math.IsInf(loop.Plant.Ages.LogCost(model.Forever), 1))
		if agesOnly && !starved[i] && rho[i] > 1 {
			h.tilt = min(h.tilt, -0.5*math.Log1p(-net.BestLink(i))/(2*math.Log(rho[i])))
		}
	}
	worst := 0.0
	for i := range net.Loops {
		if !starved[i] {
			worst = max(worst, math.Pow(rho[i], 2*h.tilt)*(1-net.BestLink(i)))
		}
	}
	h.persistence = 1 / max(1-worst, 1e-15)
	return h
}

func (h *harmTable) at(loop, age int) float64 {
	if age >= len(h.rows[loop]) {
		h.extend(loop, age)
	}
	return h.rows[loop][age]
}

// extend looks a few slots ahead, since CoIL may be small at first and then jump.
func (h *harmTable) extend(loop, age int) {
	const ahead = 6
	logLoss := math.Log1p(-h.net.BestLink(loop))
	for t := len(h.rows[loop]); t <= age; t++ {
		log := h.logPrice(loop, t)
		for k := 1; k <= ahead; k++ {
			log = max(log, h.logPrice(loop, t+k)+float64(k)*logLoss)
		}
		h.rows[loop] = append(h.rows[loop], min(math.Exp(log)*h.persistence, 1e300))
	}
}

// logPrice is the logarithm of the tilted and boosted CoIL.
func (h *harmTable) logPrice(loop, age int) float64 {
	return h.tilt*h.net.Loops[loop].Plant.Ages.LogCoIL(age) + h.boost[loop]
}

// meanPrices returns each loop's mean price under its law, or 0 if it is never served.
func (h *harmTable) meanPrices(laws []Marginal) []float64 {
	prices := make([]float64, len(laws))
	for i, m := range laws {
		if len(m.Age) > 0 {
			prices[i] = mean(m.Age, func(t int) float64 { return h.logPrice(i, t) })
		}
	}
	return prices
}

// level raises the prices of any loop that is far cheaper than the rest. The total
// cost could ignore its losses, but its own figures are wanted too.
func (h *harmTable) level(laws []Marginal) {
	prices := h.meanPrices(laws)
	least := floats.Sum(prices) / float64(len(prices)) / 5
	for i, price := range prices {
		if price > 0 && price < least {
			h.boost[i], h.rows[i] = math.Log(least/price), nil
		}
	}
}
