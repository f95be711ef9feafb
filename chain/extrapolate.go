package chain

import (
	"context"
	"math"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/model"
)

const (
	// leastTail is the fewest ages from which three depths can be fitted.
	leastTail = 12
	// mostRatios bounds the work: only so many of the slowest ratios are tried.
	mostRatios = 6
	// mostPowers is the number of powers of t whose sums are known, and the most terms that a fit has.
	mostPowers = 3
	// worstFit is the relative error past which a fit is wrong in kind, and its error means nothing.
	worstFit = 1e-2
)

// fitDepths are the shares of a law after which its tail is replaced by a fit.
var fitDepths = [3]float64{0.85, 0.7, 0.55}

// tailKey names the moments of a plant against a ratio.
type tailKey struct {
	plant *model.Plant
	ratio float64
}

// tailTerm is the sequence ratioᵗ times 1, t or t(t − 1), with the sum of its products with a figure.
type tailTerm struct {
	logRatio float64
	power    int
	sum      float64
	rounding float64 // relative, of sum
	// beyond is the part of sum from the ages past each depth, with the term scaled as in logScale.
	beyond [len(fitDepths)]float64
}

// logScale returns the logarithm of the factor that makes the term about as large as the last entry of a law.
func (b tailTerm) logScale(mu []float64) float64 {
	last := float64(len(mu) - 1)
	return math.Log(mu[len(mu)-1]) - last*b.logRatio - float64(b.power)*math.Log(last)
}

// setBeyond finds what the terms of one ratio add past the end of mu, which is cut at a depth.
// The closed form covers every age, so those where the law is known are taken out again.
func setBeyond(terms *[mostPowers]tailTerm, depth int, mu []float64, logF []float64) {
	var known [mostPowers]float64
	logScale := terms[0].logScale(mu)
	for t := range mu {
		x, product := float64(t), terms[0].at(t, logScale+logF[t])
		known[0], known[1], known[2] = known[0]+product, known[1]+x*product, known[2]+x*(x-1)*product
	}
	for power := range terms {
		b := &terms[power]
		b.beyond[depth] = (b.sum*math.Exp(logScale) - known[power]) / math.Pow(float64(len(mu)-1), float64(power))
	}
}

// at returns the term at age t, times exp(logScale).
func (b tailTerm) at(t int, logScale float64) float64 {
	x := float64(t)
	return [mostPowers]float64{1, x, x * (x - 1)}[b.power] * math.Exp(x*b.logRatio+logScale)
}

// extrapolate returns the mean over a law that was cut while its terms still matter, as happens near the critical link.
//
// Under the timers, the law's tail is a sum of terms tᵏ·sᵗ, for a few known ratios s. Against each, the
// plant's figures have a sum in closed form, however close its modes lie. Every small set of terms is
// fitted at three depths, and the set whose three means agree best is taken. The error is +Inf if none fits.
func (r *refinement) extrapolate(ctx context.Context, i int, mu []float64, figure int) Figure {
	plant, ratios := r.net.Loops[i].Plant, r.tailRatios(i)
	if len(ratios) == 0 {
		return noFit()
	}
	var terms [][mostPowers]tailTerm
	for _, ratio := range ratios {
		all := r.momentsAt(ctx, plant, ratio)
		if figure >= len(all) {
			return noFit()
		}
		terms = append(terms, termsOf(ratio, all[figure]))
	}
	return bestFit(mu, plant.Figures()[figure].Log, terms, ratios[0]*r.Rho[i]*r.Rho[i])
}

func noFit() Figure { return Figure{1, math.Inf(1)} }

// bestFit is extrapolate for given terms, of which the slowest makes the mean's own terms fall by growth in a slot.
func bestFit(mu []float64, logF func(int) float64, terms [][mostPowers]tailTerm, growth float64) Figure {
	// A fit that is wrong in kind drifts on as it does between the depths, for as long as the slowest term lives.
	best, life := noFit(), 1/(1-growth)
	drift := 1 + life/((fitDepths[0]-fitDepths[2])*float64(len(mu)))
	logs := make([]float64, len(mu))
	for t := range logs {
		logs[t] = logF(t)
	}
	var laws [len(fitDepths)][]float64
	var means [len(fitDepths)]float64
	for depth, share := range fitDepths {
		laws[depth] = mu[:int(share*float64(len(mu)-1))+1]
		means[depth] = mean(laws[depth], func(t int) float64 { return logs[t] })
		for k := range terms {
			setBeyond(&terms[k], depth, laws[depth], logs)
		}
	}
	for _, set := range termSets(terms, mostPowers) {
		var fits [len(fitDepths)]Figure
		spread := 0.0
		for k, law := range laws {
			fits[k] = fittedTail(law, k, set)
			fits[k].Value += means[k]
			spread = max(spread, math.Abs(fits[k].Value-fits[0].Value))
		}
		f := Figure{fits[0].Value, fits[0].Error + tailSafety*drift*spread}
		if f.Value > 0 && f.Error/f.Value < min(worstFit, best.Error/best.Value) {
			best = f
		}
	}
	return best
}

func termsOf(ratio float64, m model.GeometricSum) (terms [mostPowers]tailTerm) {
	// The ratio is the complement of a rounded link, unless that is nearly perfect. Its error counts once for every age.
	const nearlyPerfect = 0.01
	ratioError, meanAge := epsilon/max(ratio, nearlyPerfect), m.Moments[1]/m.Moments[0]
	for power, sum := range m.Moments {
		terms[power] = tailTerm{logRatio: math.Log(ratio), power: power, sum: sum, rounding: m.RelativeError + float64(power+1)*ratioError*meanAge}
	}
	return terms
}

// termSets lists the sets of 1 to most terms in which each ratio has its lowest powers.
func termSets(terms [][mostPowers]tailTerm, most int) (sets [][]tailTerm) {
	for k := range terms {
		for powers := 1; powers <= most; powers++ {
			sets = append(sets, terms[k][:powers])
			for _, rest := range termSets(terms[k+1:], most-powers) {
				sets = append(sets, slices.Concat(terms[k][:powers], rest))
			}
		}
	}
	return sets
}

// fittedTail returns what a mean gains if mu, which is cut at a depth, is continued by the
// sum of terms that passes through its last entries. The error is that of rounding alone.
func fittedTail(mu []float64, depth int, terms []tailTerm) Figure {
	last, n := len(mu)-1, len(terms)
	step := max(1, last/8)
	// Each equation is divided by μ(t), and each term by its size at the last age, so that all entries are near 1.
	system := mat.NewDense(n, n, nil)
	logScales := make([]float64, n)
	for k, b := range terms {
		logScales[k] = b.logScale(mu)
		for row := range n {
			t := last - row*step
			system.Set(row, k, b.at(t, logScales[k]-math.Log(mu[t])))
		}
	}
	var weights mat.VecDense
	if err := weights.SolveVec(system, mat.NewVecDense(n, slices.Repeat([]float64{1}, n))); err != nil {
		return notComputed()
	}
	var f Figure
	for k, b := range terms {
		f.Value += weights.AtVec(k) * b.beyond[depth]
		f.Error += math.Abs(weights.AtVec(k)*b.sum*math.Exp(logScales[k])) * b.rounding
	}
	return f
}

// momentsAt remembers the moments from round to round. They are nil where they cannot be had.
func (r *refinement) momentsAt(ctx context.Context, plant *model.Plant, ratio float64) []model.GeometricSum {
	key := tailKey{plant, ratio}
	all, known := r.moments[key]
	if known {
		return all
	}
	all = plant.GeometricSums(ctx, new(big.Rat).SetFloat64(ratio), mostPowers)
	r.moments[key] = all
	return all
}

// tailRatios lists the ratios by which loop i's law can decay, slowest first: it waits
// while a loop at least as fast loses packets, or while a slower one ages up to its score.
func (r *refinement) tailRatios(i int) []float64 {
	var ratios []float64
	squared := r.Rho[i] * r.Rho[i]
	for j, rho := range r.Rho {
		ratio := r.known.loss[j]
		if rho < r.Rho[i] {
			ratio = math.Pow(ratio, math.Log(r.Rho[i])/math.Log(rho))
		}
		if r.caps[j] > 0 && ratio > 0 && ratio < 1 && ratio*squared < 1 && !slices.Contains(ratios, ratio) {
			ratios = append(ratios, ratio)
		}
	}
	slices.Sort(ratios)
	slices.Reverse(ratios)
	return ratios[:min(len(ratios), mostRatios)]
}
