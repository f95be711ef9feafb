package optimal

import (
	"context"
	"math"

	"github.com/stabcheck/stabcheck/model"
)

const (
	// DefaultWork is about ten seconds of value iteration, in multiplications.
	DefaultWork = 2e9
	// mostStates keeps the values of a box within about 100 MB.
	mostStates = 4_000_000
	// maxLogCost keeps the values at the caps within float64.
	maxLogCost = 650
	// Each box leaves out this share of what the one before it did, starting from firstShare of a loop's cost.
	firstShare, shrinking = 0.1, 0.05
	// roughest is the relative error past which an estimate says too little to be given.
	roughest = 3e-3
)

// Settings tune [BestCost].
type Settings struct {
	// Tolerance is the relative accuracy wanted.
	Tolerance float64
	// Work is the most multiplications to spend.
	Work float64
	// Progress, if set, is called with the share of Work that is spent.
	Progress func(done float64)
}

// Best is the least long-run cost of any policy that does not see the plants.
type Best struct {
	// Lower is a proved lower bound, which is 0 where not even a small box fits.
	Lower float64
	// Estimate is the cost, and Error an estimate of its absolute error. Both are NaN where the network is too large.
	Estimate, Error float64
}

// BestCost runs relative value iteration on ever deeper boxes of ages, for a valid and stable network.
func BestCost(ctx context.Context, net *model.Network, s Settings) (Best, error) {
	best := Best{Estimate: math.NaN(), Error: math.NaN()}
	loops, err := loopsOf(net)
	if err != nil {
		return best, err
	}
	budget := &workBudget{Settings: s}
	var last *box
	var gains []float64
	for share := firstShare; share > 1e-30; share *= shrinking {
		b := newBox(loops, capsFor(loops, share, last), budget)
		if b == nil {
			break
		}
		b.startFrom(last)
		lower, upper := b.iterate(ctx, budget)
		if err := ctx.Err(); err != nil {
			return best, err
		}
		best.Lower = max(best.Lower, lower)
		if best.Estimate+best.Error < lower {
			best.Estimate, best.Error = math.NaN(), math.NaN()
		}
		if !(upper-lower <= roughest*lower) {
			break
		}
		last, gains = b, append(gains, (lower+upper)/2)
		missing := remainingRise(gains, upper-lower) + b.hiddenByNeglect()
		if b.whole() {
			missing = 0
		}
		gain, doubt := gains[len(gains)-1], missing+upper-lower
		if doubt <= roughest*gain && !(doubt > best.Error) {
			best.Estimate, best.Error = gain, doubt
		}
		if doubt <= s.Tolerance*gain || b.whole() {
			break
		}
	}
	return best, nil
}

// remainingRise estimates what deeper boxes would add to the last of their gains,
// from the rate at which the rises fall. It is never less than the last rise.
func remainingRise(gains []float64, noise float64) float64 {
	n := len(gains)
	if n < 3 {
		return math.Inf(1)
	}
	before, last := gains[n-2]-gains[n-3], math.Abs(gains[n-1]-gains[n-2])
	if last <= 2*noise {
		return last
	}
	if last >= before {
		return math.Inf(1)
	}
	ratio := last / before
	return last * max(1, 2*ratio/(1-ratio))
}

// capsFor caps each loop where, with its best link to itself after a fair wait for its turn,
// the greater ages would carry the given share of its cost. Each cap exceeds that of the last box, if it can.
func capsFor(loops []loop, share float64, last *box) []int {
	turn := 0.0
	for _, l := range loops {
		if l.leastLoss < 1 {
			turn += 1 / (1 - l.leastLoss) / float64(len(l.loss))
		}
	}
	caps := make([]int, len(loops))
	for i, l := range loops {
		logLoss, age := math.Log(l.leastLoss), 1
		for age < model.MaxAge && !l.plant.Ages.Settled(age) && l.cost.Log(age)+float64(age)*logLoss > l.cost.Log(1)+math.Log(share) {
			age++
		}
		age += int(min(turn, model.MaxAge))
		if last != nil {
			age = max(age, last.caps[i]+1+last.caps[i]/8)
			if last.neglects(i) {
				age = max(age, 2*last.caps[i])
			}
		}
		caps[i] = l.settledBy(min(age, model.MaxAge))
	}
	return caps
}

// workBudget counts multiplications.
type workBudget struct {
	Settings
	spent float64
}

func (w *workBudget) allows(work float64) bool { return w.spent+work <= w.Work }

func (w *workBudget) spend(work float64) {
	w.spent += work
	if w.Progress != nil {
		w.Progress(min(1, w.spent/w.Work))
	}
}
