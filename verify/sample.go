package verify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/stabcheck/stabcheck/model"
)

// sample is a set of independent runs with splitting.
type sample struct {
	*splitting
	schedule
	student
	histograms []histogram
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
func (p sample) trusted() int { return min(p.burnIn, p.oldest(p.schedule)) }

// whyTooOld is the doubt on ages past the trusted ones. Longer runs help only while there is room to count.
func (p sample) whyTooOld() string {
	if p.oldest(p.schedule) <= p.burnIn {
		return doubtTooOld
	}
	return doubtShort
}

// wellSeen returns the greatest age that loop i reached in enough runs for Student's interval.
func (p sample) wellSeen(i int) int { return p.frontier(i, max(8, p.runs/4)) }

// doubt returns what casts doubt on every figure of the sample.
func (p sample) doubt() string {
	for i, loop := range p.net.Loops {
		law := p.law(i)
		if age := p.trusted() / 2; age < len(law) && floats.Sum(law[age:]) > 0.01 && !loop.Plant.Ages.Settled(age) && p.net.BestLink(i) > 0 {
			return p.whyTooOld()
		}
	}
	thinned := 0
	for _, h := range p.histograms {
		if h.thinned {
			thinned++
		}
	}
	return when(thinned > p.runs/8, doubtThinned)
}

// played returns the slots simulated, retrials included.
func (p sample) played() (slots int64) {
	for _, h := range p.histograms {
		slots += h.slots
	}
	return slots
}

// tableSum is each run's weighted sum of a table by age, with the least that the mean may lack from ages out of reach.
type tableSum struct {
	runs    []float64
	lacking float64
}

func (p sample) sum(i int, logValue func(*model.AgeTable, int) float64) tableSum {
	law, loop := p.law(i), p.net.Loops[i]
	logs := make([]float64, len(law))
	for t := range logs {
		logs[t] = logValue(loop.Plant.Ages, t)
	}
	term := func(weight float64, t int) float64 {
		if weight == 0 {
			return 0
		}
		return math.Exp(math.Log(weight) + logs[t])
	}
	sum := tableSum{runs: p.perRun(func(h *histogram) (sum float64) {
		for t, weight := range h.weight[i] {
			sum += term(weight, t)
		}
		return sum
	})}
	last := len(law) - 1
	if !loop.Plant.Ages.Settled(min(last, p.trusted())) {
		g := min(max(p.outlooks[i].growth(), p.outlooks[i].miss), 1-1e-9)
		sum.lacking = term(law[last], last) * g / (1 - g)
		for t := p.trusted(); t <= last; t++ {
			sum.lacking += term(law[t], t)
		}
	}
	return sum
}

// mean turns a sum into a long-run mean. What it may lack is added to the upper end.
func (p sample) mean(sum tableSum, doubt string) Interval {
	v := p.positive(sum.runs, p.totals())
	tail := when(sum.lacking > max(v.High-v.Estimate, 1e-3*v.Estimate), doubtTail)
	v.High += sum.lacking
	return v.doubting(doubt, tail)
}

// cost returns the sum of each loop's cost, and their total.
func (p sample) cost() (loops []tableSum, total tableSum) {
	total.runs = make([]float64, p.runs)
	for i := range p.net.Loops {
		sum := p.sum(i, (*model.AgeTable).LogCost)
		floats.Add(total.runs, sum.runs)
		total.lacking = math.Hypot(total.lacking, sum.lacking) // ages that one loop missed, another saw
		loops = append(loops, sum)
	}
	return loops, total
}

// probability returns P(first ≤ age < end) for loop i.
func (p sample) probability(i, first, end int) Interval {
	return p.positive(p.perRun(func(h *histogram) float64 {
		w := h.weight[i]
		return floats.Sum(w[min(first, len(w)):min(end, len(w))])
	}), p.totals()).within(0, 1)
}
