package chain

import (
	"math"
	"sync"

	"github.com/stabcheck/stabcheck/model"
)

const (
	// leastPrice keeps the losses of a loop whose figures hardly depend on its age, for the sake of its law.
	leastPrice = 1e-4
	// nearAges is how many ages ahead are all looked at, since CoIL may be small at first and then jump.
	nearAges = 6
	// farAges bounds the look ahead, since the age table has to be extended that far.
	farAges = 1 << 14
	// leastDecay keeps the persistence finite at a growth of 1.
	leastDecay = 1e-15
	// greatestHarm keeps sums of harm finite.
	greatestHarm = 1e300
)

// priceTable estimates the harm of a loss: what it adds to all later values of its loop's
// figures, as a share of their means. Refinement calibrates it, so it need only be right in shape.
type priceTable struct {
	net     *model.Network
	loss    []float64
	outages []outage // the costliest of each loop's link
	bounded []bool   // the plant is stable
	// tilt is 1 where the cost is finite. Otherwise CoIL is raised to this power,
	// which slows its growth enough to leave a finite chain with a long tail.
	tilt     float64
	agesOnly bool
	// persistence is 1/(1 − growth) for the worst loop: the slots over which a loss keeps costing.
	persistence float64
	// logUnits holds the logarithm of the size of each loop's figures: see setUnits.
	logUnits [][]float64
	// logPrices and harms hold what has been worked out, by loop and age. An unknown price is NaN.
	logPrices [][]float64
	harms     [][]float64
	mu        sync.Mutex
}

func newPriceTable(net *model.Network, rho []float64, known service, agesOnly bool) *priceTable {
	h := &priceTable{
		net: net, loss: known.loss, tilt: 1, agesOnly: agesOnly,
		logPrices: make([][]float64, len(rho)), harms: make([][]float64, len(rho)),
	}
	for i, loop := range net.Loops {
		h.logUnits = append(h.logUnits, make([]float64, len(loop.Plant.Figures())))
		h.bounded = append(h.bounded, !math.IsInf(loop.Plant.Ages.LogCost(model.Forever), 1))
		if agesOnly && !known.starved[i] && rho[i] > 1 {
			h.tilt = min(h.tilt, -0.5*math.Log(known.loss[i])/(2*math.Log(rho[i])))
		}
	}
	worst := 0.0
	h.outages = make([]outage, len(net.Loops))
	for i := range net.Loops {
		if !known.starved[i] {
			worst = max(worst, math.Pow(rho[i], 2*h.tilt)*known.loss[i])
		}
		if !known.starved[i] && !agesOnly {
			h.outages[i] = costliestOutage(known.firstLink(net, i), 2*math.Log(max(rho[i], 1)))
		}
	}
	h.persistence = 1 / max(1-worst, leastDecay)
	return h
}

// harmsUpTo returns the harm of a loss by a loop at each age, up to a given one at least.
// It alone may be called from several goroutines.
func (h *priceTable) harmsUpTo(loop, age int) []float64 {
	h.mu.Lock()
	defer h.mu.Unlock()
	logPrice := func(t int) float64 { return h.logPrice(loop, t) }
	for t := len(h.harms[loop]); t <= age; t++ {
		h.harms[loop] = append(h.harms[loop], min(math.Exp(h.logPeak(loop, t, logPrice))*h.persistence, greatestHarm))
	}
	return h.harms[loop]
}

// logPeak returns the logarithm of the greatest of f(t + k)·lossᵏ, and of the same for an outage.
// Near the critical link that may lie far ahead, since a power of t outruns the decay for many lives.
func (h *priceTable) logPeak(loop, t int, logF func(int) float64) float64 {
	peak, logLoss := logF(t), math.Log(h.loss[loop])
	far := max(nearAges, int(min(nearAges*h.persistence, farAges)))
	for k := 1; k <= far; k += max(1, k-nearAges+1) {
		peak = max(peak, logF(min(t+k, model.MaxAge))+float64(k)*logLoss)
	}
	o := h.outages[loop]
	return max(peak, logF(min(t+o.slots, model.MaxAge))+o.logChance)
}

// logPrice is the logarithm of what one loss adds to a loop's figures in the next slot, each in its unit.
func (h *priceTable) logPrice(loop, age int) float64 {
	for len(h.logPrices[loop]) <= age {
		h.logPrices[loop] = append(h.logPrices[loop], math.NaN())
	}
	if math.IsNaN(h.logPrices[loop][age]) {
		h.logPrices[loop][age] = h.findLogPrice(loop, age)
	}
	return h.logPrices[loop][age]
}

func (h *priceTable) findLogPrice(loop, age int) float64 {
	plant, units := h.net.Loops[loop].Plant, h.logUnits[loop]
	price := max(h.tilt*plant.Ages.LogCoIL(age)-units[model.CostFigure], math.Log(leastPrice))
	if h.agesOnly {
		return price
	}
	for k, f := range plant.Figures() {
		if !h.steers(loop, k) {
			continue
		}
		fresh := f.Log(0)
		price = max(price, logExcess(f.LogCeiling(age+1), fresh)-units[k], logExcess(fresh, f.Log(age+1))-units[k])
	}
	return price
}

// logExcess returns the logarithm of what exp(a) exceeds exp(b) by, or of 0.
func logExcess(a, b float64) float64 {
	if a <= b {
		return math.Inf(-1)
	}
	return a + math.Log(-math.Expm1(b-a))
}

// steers reports whether a figure has a say in the prices. One that is mostly rounding would only mislead them.
func (h *priceTable) steers(loop, k int) bool {
	return isNamed(k) || h.net.Loops[loop].Plant.Figures()[k].RelativeError(0) < trustedError
}

// meanPrice returns a loop's mean price under its law, or 0 if it is never served.
func (h *priceTable) meanPrice(loop int, m Marginal) float64 {
	if len(m.Age) == 0 {
		return 0
	}
	return mean(m.Age, func(t int) float64 { return h.logPrice(loop, t) })
}

// setUnits measures each loop by its own figures in a first solution, so that one far cheaper than
// the rest is found as accurately as they are. An unstable network has only the tilted CoIL.
func (h *priceTable) setUnits(laws []Marginal) {
	for i, m := range laws {
		table := h.net.Loops[i].Plant.Ages
		for k, f := range m.Figures {
			unit := f.Value
			if h.agesOnly && k == model.CostFigure {
				unit = mean(m.Age, func(t int) float64 { return h.tilt * table.LogCoIL(t) })
			}
			if unit > 0 && unit < math.Inf(1) {
				h.logUnits[i][k] = math.Log(unit)
			}
		}
		h.logPrices[i], h.harms[i] = nil, nil
	}
}
