package verify

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/stabcheck/stabcheck/model"
)

// sample is a set of independent runs with splitting.
type sample struct {
	*splitting
	samplePlan
	student
	histograms []histogram
	mixing     mixing

	unseenDelay float64
	control     control
}

// perRun returns a figure of each run.
func (p sample) perRun(figure func(*histogram) float64) []float64 {
	y := make([]float64, len(p.histograms))
	for k := range y {
		y[k] = figure(&p.histograms[k])
	}
	return y
}

func (p sample) totals() []float64 { return p.perRun(func(h *histogram) float64 { return h.total }) }

// law returns the pooled age law of loop i.
func (p sample) law(i int) []float64 {
	law := make([]float64, p.frontier(i, 1)+1)
	for _, h := range p.histograms {
		floats.Add(law[:len(h.weight[i])], h.weight[i])
	}
	floats.Scale(1/floats.Sum(law), law)
	return law
}

// frontier returns the greatest age that loop i reached in the given number of runs.
func (p sample) frontier(i, runs int) int {
	ages := p.perRun(func(h *histogram) float64 { return float64(len(h.weight[i]) - 1) })
	slices.Sort(ages)
	return int(ages[max(0, len(ages)-runs)])
}

// trusted is the age below which the runs have had the time and the room to count.
func (p sample) trusted() int { return min(p.burnIn, p.oldest(p.samplePlan)) }

// whyTooOld is the doubt on ages past the trusted ones. Longer runs help only while there is room to count.
func (p sample) whyTooOld() string {
	if p.oldest(p.samplePlan) <= p.burnIn {
		return doubtTooOld
	}
	return doubtShort
}

// enoughRuns is how many runs must see an event for Student's interval: a quarter of them, and at least 8.
func (p sample) enoughRuns() int { return max(8, p.runs/4) }

// wellSeen returns the greatest age that loop i reached in enough runs.
func (p sample) wellSeen(i int) int { return p.frontier(i, p.enoughRuns()) }

const (
	// mostOldShare is the share of its time that a loop may spend past half of the trusted ages.
	mostOldShare = 0.01
	// mostThinnedShare is the share of the runs in which splitting may run out of its budget.
	mostThinnedShare = 0.125
	// mostHeavyError is the relative error past which a mean of infinite variance rests on too few long waits.
	mostHeavyError = 0.15
)

// doubt returns what casts doubt on every figure of the sample.
func (p sample) doubt() string {
	if len(p.frame) > p.slots {
		return doubtFrame
	}
	old := p.trusted() / 2
	for i := range p.net.Loops {
		law := p.law(i)
		oftenOld := old < len(law) && floats.Sum(law[old:]) > mostOldShare
		if oftenOld && !p.settled(i, old) && slices.Max(p.links.quality[i]) > 0 {
			return p.whyTooOld()
		}
	}
	thinned := floats.Sum(p.perRun(func(h *histogram) float64 { return float64(bit(h.thinned)) }))
	cutShort := slices.ContainsFunc(p.histograms, func(h histogram) bool { return h.cutShort })
	return cmp.Or(p.mixing.doubt(), when(cutShort || thinned > mostThinnedShare*float64(p.runs), doubtThinned))
}

// played returns the slots simulated, retrials included.
func (p sample) played() (slots int64) {
	for _, h := range p.histograms {
		slots += h.slots
	}
	return slots
}

// figureSum is each run's weighted sum of a function of the age.
type figureSum struct {
	runs []float64
	// corrected is runs less their control variates, or nil.
	corrected []float64
	// lacking is the least that the mean may lack from ages out of reach.
	lacking float64
	// tableError bounds the relative error of the function's values.
	tableError float64
}

// sum returns the sums of loop i's figure, by its place in [model.Plant.Figures].
func (p sample) sum(i, figure int) figureSum {
	law, f := p.law(i), p.net.Loops[i].Plant.Figures()[figure]
	logs := make([]float64, len(law))
	for t := range logs {
		logs[t] = f.Log(t)
	}
	runs := p.perRun(func(h *histogram) (sum float64) {
		for t, weight := range h.weight[i] {
			sum += weighted(weight, logs[t])
		}
		return sum
	})
	corrected := p.control.corrected(p.control.firstFigure[i]+figure, runs)
	return figureSum{runs: runs, corrected: corrected, lacking: p.lacking(i, law, f), tableError: f.RelativeError(len(law) - 1)}
}

// weighted multiplies a weight by a value that may be beyond a float64.
func weighted(weight, logValue float64) float64 {
	if weight == 0 {
		return 0
	}
	return math.Exp(math.Log(weight) + logValue)
}

// lacking continues loop i's pooled law as a geometric series, and adds the ages that cannot be trusted.
func (p sample) lacking(i int, law []float64, f *model.AgeFunction) float64 {
	const mostRatio = 1 - 1e-9 // keeps the sum of the series finite
	last, o := len(law)-1, p.observed(i, law)
	if p.net.Loops[i].Plant.Ages.Settled(min(last, p.trusted())) {
		return 0
	}
	ratio := min(max(o.growth(), o.miss), mostRatio)
	sum := weighted(law[last], f.LogCeiling(last)) * (ratio/(1-ratio) + max(1, o.rho*o.rho)*p.unseenDelay)
	for t := p.trusted(); t <= last; t++ {
		sum += weighted(law[t], f.LogCeiling(t))
	}
	return sum
}

// unseenDelay returns the chance that a wait is lengthened by a loss on a link so good that the runs
// may have seen none. Where such links are many, their losses cannot all have been missed.
func (s *splitting) unseenDelay(plan samplePlan) (chance float64) {
	turns := float64(plan.runs) * float64(plan.slots) / float64(turnOf(s.net))
	for _, o := range s.outlooks {
		if o.miss*turns < unseenEvents {
			chance += o.miss
		}
	}
	return min(chance, unseenEvents/turns)
}

// observed returns loop i's outlook. Where no theorem gives the rate of its waits, that is raised to the
// factor by which P(age ≥ t) falls in a slot, over the upper half of the ages that were seen well.
func (p sample) observed(i int, law []float64) outlook {
	o, last := p.outlooks[i], p.wellSeen(i)
	first := last / 2
	if o.mayWaitLonger && first < last {
		o.miss = max(o.miss, math.Pow(floats.Sum(law[last:])/floats.Sum(law[first:]), 1/float64(last-first)))
	}
	return o
}

// mean turns a sum into a long-run mean. What it may lack is added to the upper end.
// It uses the control variates if they give the gain that is wanted, and reports whether it did.
func (p sample) mean(sum figureSum, doubt string, wanted float64) (v Interval, controlled bool) {
	v = p.share(sum.runs)
	skewed := when(p.heavyTailed && v.High-v.Estimate > mostHeavyError*v.Estimate, doubtSkewed)
	tail := when(sum.lacking > max(v.High-v.Estimate, negligible*v.Estimate), doubtTail)
	v, controlled = p.controlled(v, sum.corrected, wanted)
	v.High += sum.lacking
	return v.doubting(doubt, tail, skewed).widened(sum.tableError), controlled
}

// totalCost returns the sums of the cost of all loops.
func (p sample) totalCost() figureSum {
	total := figureSum{runs: make([]float64, p.runs)}
	if p.control.corrections != nil {
		total.corrected = make([]float64, p.runs)
	}
	for i := range p.net.Loops {
		sum := p.sum(i, model.CostFigure)
		floats.Add(total.runs, sum.runs)
		floats.Add(total.corrected, sum.corrected)
		total.lacking = math.Hypot(total.lacking, sum.lacking) // ages that one loop missed, another saw
		total.tableError = max(total.tableError, sum.tableError)
	}
	return total
}

// weightBetween returns each run's weight at the ages of loop i from first up to end.
func (p sample) weightBetween(i, first, end int) []float64 {
	return p.perRun(func(h *histogram) float64 {
		w := h.weight[i]
		return floats.Sum(w[min(first, len(w)):min(end, len(w))])
	})
}

// probability returns P(first ≤ age < end) for loop i.
func (p sample) probability(i, first, end int) Interval {
	return p.share(p.weightBetween(i, first, end)).within(0, 1)
}
