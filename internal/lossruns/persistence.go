package lossruns

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"github.com/stabcheck/stabcheck/internal/binomial"
)

// The constants of the upper bound were set on simulated sources, and docs/packet-logs.md judges them on others.
const (
	// tailLosses·√n losses are left in the tail of a log of n packets, so that a longer
	// log is read both deeper and more precisely.
	tailLosses = 0.35
	// longRiseLevel is the significance at which a deeper tail counts as heavier.
	// Each false alarm leaves a sound link undecided.
	longRiseLevel = 0.02
	// shortLog is the length below which a log may hold only a handful of a link's slow
	// bursts. There almost any rise counts (shortRiseLevel), single losses are no
	// evidence, and an upper bound takes leastRepeats bursts of two or more.
	shortLog       = 5000
	shortRiseLevel = 0.46
	leastRepeats   = 16
	// Below a persistence of briefBursts, the bursts run out before the chance of a loss has
	// levelled off. Up to there, the bound allows for it to rise as much again as it was seen to.
	briefBursts = 0.65
	// lowerShare is the part of the error probability that the lower bound spends on
	// each of the depths 1, 2 and 4. It halves at 8, 16 and so on, for a sum of 1.
	lowerShare = 0.25
	// spareTrials allows for a second log being less lucky than the one that advice is based on.
	spareTrials = 1.5
)

// Bounds is what a log shows of the persistence ℓ: a run of t losses has a chance of about ℓᵗ.
//
// Lower and Upper each have the error probability that was asked for. Both take the
// link to be a reversible hidden chain with no negative eigenvalue. Upper also assumes
// what no log can prove: either that the chance of a loss rises no further after Memory losses
// in a row, or that the link has two states of which the slow one is not too rare.
type Bounds struct {
	Estimate, Lower, Upper float64
	// Memory is 0 if the log is too short, or has too few losses, to show how bursts end. Upper is then 1.
	Memory int64
}

// tail counts the packets that came after at least depth losses in a row.
type tail struct {
	depth         int64
	lost, arrived float64
}

func (t tail) trials() float64 { return t.lost + t.arrived }
func (t tail) rate() float64   { return t.lost / t.trials() }

func (s Summary) tailAt(depth int64) tail {
	t := tail{depth: depth}
	for _, run := range s.Losses {
		if run.Length < depth {
			continue
		}
		t.lost += float64(run.Count * (run.Length - depth))
		if !run.CutEnd {
			t.arrived += float64(run.Count)
		}
	}
	return t
}

// tails returns the tails at depth 1 and just past each length of burst. At any other
// depth the same bursts are in the tail with fewer losses, so its rate is lower.
func (s Summary) tails() []tail {
	tails := []tail{s.tailAt(1)}
	for _, run := range s.Losses {
		if run.Length >= tails[len(tails)-1].depth {
			tails = append(tails, s.tailAt(run.Length+1))
		}
	}
	return slices.DeleteFunc(tails, func(t tail) bool { return t.trials() == 0 })
}

// plateau returns the first tail, from start on, that no deeper one significantly rises above.
func plateau(tails []tail, start int, level float64) int {
	for k := start; ; k++ {
		rate := tails[k].rate()
		rises := func(t tail) bool {
			return t.rate() > rate && mathext.RegIncBeta(t.lost, t.arrived+1, rate) < level
		}
		if !slices.ContainsFunc(tails[k+1:], rises) {
			return k
		}
	}
}

// depths returns the indices of the tails that give the estimate and the upper bound.
func depths(tails []tail, sent float64) (estimate, upper int) {
	estimate = plateau(tails, 0, longRiseLevel)
	upper = estimate
	level := longRiseLevel
	if sent < shortLog {
		level, upper = shortRiseLevel, max(upper, min(1, len(tails)-1))
	}
	for upper+1 < len(tails) && tails[upper+1].lost >= tailLosses*math.Sqrt(sent) {
		upper++
	}
	return estimate, plateau(tails, upper, level)
}

// Persistence bounds ℓ, with the error probability alpha on each side. A loop is
// stable if g·Upper < 1 and unstable if g·Lower > 1; otherwise see PacketsNeeded.
//
// A log with no loss says nothing of how long a loss lasts, so its bounds are 0 and 1.
func (s Summary) Persistence(alpha float64) Bounds {
	b := s.tailBounds(alpha)
	if b.Upper < 1 {
		b.Upper = max(b.Upper, s.slowStateBound(alpha))
	}
	b.Lower = min(s.lowerBound(alpha), b.Estimate)
	return b
}

// tailBounds returns the estimate, and the upper bound that holds if the link has no longer memory than the log shows.
func (s Summary) tailBounds(alpha float64) Bounds {
	tails := s.tails()
	meanLoss := 1 - s.Quality() // ℓ is never below it
	if len(tails) == 0 {
		return Bounds{Estimate: meanLoss, Upper: 1}
	}
	estimate, upper := depths(tails, float64(s.Sent()))
	b := Bounds{Estimate: max(tails[estimate].rate(), meanLoss), Memory: tails[upper].depth}
	// A link whose bursts end more surely as they last is outside the hypothesis, and gets no credit for it.
	b.Upper = b.Estimate
	for _, t := range tails[:upper+1] {
		b.Upper = max(b.Upper, binomial.Upper(t.lost, t.trials(), alpha))
	}
	b.Upper = max(b.Upper, min(b.Upper+rise(tails[0], tails[upper]), briefBursts))
	if s.tooShort() {
		b.Upper, b.Memory = 1, 0
	}
	return b
}

// rise returns how far the rate of a deep tail is above that of a shallow one, less a standard error.
func rise(shallow, deep tail) float64 {
	rate := shallow.rate()
	return deep.rate() - rate - math.Sqrt(rate*(1-rate)/deep.trials())
}

// tooShort reports whether a short log has too few bursts of two or more to show how they end.
func (s Summary) tooShort() bool { return s.Sent() < shortLog && s.Bursts(2) < leastRepeats }

// lowerBound needs no assumed memory, since the rate at every depth is at most ℓ.
// Its depths are fixed beforehand: choosing one from the log would favour lucky tails.
func (s Summary) lowerBound(alpha float64) (lower float64) {
	var deciding int64
	for depth := int64(1); depth < s.Longest(); depth *= 2 {
		t := s.tailAt(depth)
		share := lowerShare * min(1, 4/float64(depth))
		bound := binomial.Lower(t.lost, t.trials(), alpha*share)
		if bound > lower {
			lower, deciding = bound, depth
		}
	}
	// Bursts that end more surely as they last, such as those of a fixed length, refute that premise.
	for _, run := range s.Losses {
		t := s.tailAt(run.Length)
		if t.depth > deciding && t.trials() > 0 && binomial.Upper(t.lost, t.trials(), refutationLevel) < lower {
			return 0
		}
	}
	return lower
}

// PacketsNeeded returns about how many packets in all would put critical, which is 1/g,
// outside the bounds, if the link went on as in the log. For a log that does not do so yet,
// it is at least twice the log's length. It is +Inf if the log has no burst to go by, or
// if the estimate is too near critical.
func (s Summary) PacketsNeeded(critical, alpha float64) float64 {
	b, tails, sent := s.Persistence(alpha), s.tails(), float64(s.Sent())
	if critical > b.Upper || critical < b.Lower {
		return sent
	}
	if len(tails) == 0 {
		return math.Inf(1)
	}
	estimate, upper := depths(tails, sent)
	if b.Estimate > critical {
		trials := binomial.Needed(b.Estimate, critical, alpha*lowerShare/2)
		return math.Ceil(sent * max(2, trials/tails[estimate].trials()))
	}
	least := 2 * sent
	if s.tooShort() {
		least = max(least, min(shortLog, sent*2*leastRepeats/float64(s.Bursts(2))))
	}
	// A longer log is read deeper, so the losses in its tail grow only as the root of its length.
	trials := spareTrials * binomial.Needed(b.Estimate, critical, alpha)
	root := trials * b.Estimate / tailLosses
	return s.packetsToExcludeSlowState(math.Ceil(max(least, sent*trials/tails[min(estimate+1, upper)].trials(), root*root)), critical, alpha)
}

// packetsToExcludeSlowState doubles a number of packets until a typical log of the fit, of that length, excludes a critical slow state.
func (s Summary) packetsToExcludeSlowState(packets, critical, alpha float64) float64 {
	const mostPackets = 1e10
	const longBursts = 0.99 // past this a typical log has thousands of lengths, and the tail decides
	const unremarkable = 0.01
	fit := s.Fit()
	if s.Independence() > unremarkable {
		// A slow state hides best among independent losses, and what clustering the fit has may be chance.
		fit = twoStates(s.Quality(), 0)
	}
	for ; packets < mostPackets; packets *= 2 {
		if fit.kinds[0].stay > longBursts || fit.typicalLog(packets/spareTrials).slowStateBound(alpha) < critical {
			return packets
		}
	}
	return math.Inf(1)
}

// PerSlot converts bounds for a log's packets into bounds for slots, where ratio, which must
// be positive, is the slot divided by the log's period. Memory stays in the log's packets.
//
// The persistence of slots lies between ℓ and ℓ^ratio: it is ℓ where losses are
// independent, and near ℓ^ratio where they are outages of a given duration. So the bounds
// widen whichever is the shorter, and Estimate is the worse of the two. This takes
// the link's states not to depend on how often it is used, which congestion breaks.
func (b Bounds) PerSlot(ratio float64) Bounds {
	b.Lower = min(b.Lower, math.Pow(b.Lower, ratio))
	b.Estimate = max(b.Estimate, math.Pow(b.Estimate, ratio))
	b.Upper = max(b.Upper, math.Pow(b.Upper, ratio))
	return b
}
