package lossruns

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/stabcheck/stabcheck/internal/binomial"
)

// No log can exclude a slow state that is rare enough. The bound is over those that make
// leastSlowShare of the bursts, and start one at least once in slowSpacing packets. Lower
// floors leave more sound links undecided: docs/packet-logs.md has the rates at these.
const (
	leastSlowShare = 0.02
	slowSpacing    = 400
)

// slowShareFloor returns the least share of the bursts that the bound allows the slow kind.
func (s Summary) slowShareFloor() float64 {
	return min(1, max(leastSlowShare, float64(s.Sent())/slowSpacing/float64(s.Bursts(1))))
}

// UnseenSpacing returns a number of packets such that bursts that go on with the chance critical, or more,
// start less often than once in so many, with an error probability of about alpha. It assumes no memory and
// no number of states: at least critical^(k−1) of such bursts would reach k losses, and the log shows how many did.
func (s Summary) UnseenSpacing(critical, alpha float64) (spacing float64) {
	sent, reaching := float64(s.Sent()), s.Bursts(1)
	alpha /= float64(len(s.Losses) + 1)
	spacing = 1 / binomial.Upper(float64(reaching), sent, alpha)
	for k, run := range s.Losses {
		reaching -= run.Count
		if k+1 == len(s.Losses) || s.Losses[k+1].Length > run.Length {
			spacing = max(spacing, math.Pow(critical, float64(run.Length))/binomial.Upper(float64(reaching), sent, alpha))
		}
	}
	return spacing
}

// twoKinds is the likelihood of a log's bursts on a link with two hidden states, which may both lose packets.
// Such a link's bursts are of two geometric kinds. The slow kind goes on with the chance ℓ, and the fast
// kind with at most the good state's chance of a loss, which is at most that of a loss after a delivery.
type twoKinds struct {
	runs                 []Run
	leastShare, mostFast float64
	ratios               []float64 // for each run, its chance if fast over its chance if slow
}

// slowStateBound returns the greatest ℓ of a two-state link that the bursts do not reject, by profile likelihood.
func (s Summary) slowStateBound(alpha float64) float64 {
	const scanned, bisections = 24, 14
	const leastPersistence = 1e-9 // keeps the logarithms finite
	starts := float64(s.Bursts(1))
	m := twoKinds{s.Losses, s.slowShareFloor(), (starts + math.Sqrt(starts)) / float64(s.Delivered()+1), make([]float64, len(s.Losses))}
	// The profile may have a peak for each kind, so it is scanned. The slow kind is no faster than the two together.
	first := max(s.tailAt(1).rate(), leastPersistence)
	if first == 1 {
		return 1
	}
	at := func(k float64) float64 { return first + (1-first)*(k/scanned)*(k/scanned) }
	var profile [scanned]float64
	peak := math.Inf(-1)
	for k := range profile {
		profile[k] = m.profile(at(float64(k)))
		peak = max(peak, profile[k])
	}
	z := distuv.UnitNormal.Quantile(min(alpha, 0.5))
	least := peak - z*z/2
	last := scanned - 1
	for last > 0 && profile[last] < least {
		last--
	}
	low, high := at(float64(last)), at(float64(last+1))
	for range bisections {
		middle := (low + high) / 2
		if m.profile(middle) < least {
			high = middle
		} else {
			low = middle
		}
	}
	return high
}

// profile returns the greatest log-likelihood at a persistence, by golden sections of the fast kind's chance.
func (m twoKinds) profile(slow float64) float64 {
	const sections = 10
	low, high := 0.0, min(m.mostFast, slow)
	atEnd := m.atBestShare(slow, high)
	left, right := high-high/math.Phi, high/math.Phi
	atLeft, atRight := m.atBestShare(slow, left), m.atBestShare(slow, right)
	for range sections {
		if atLeft < atRight {
			low, left, atLeft = left, right, atRight
			right = low + (high-low)/math.Phi
			atRight = m.atBestShare(slow, right)
		} else {
			high, right, atRight = right, left, atLeft
			left = high - (high-low)/math.Phi
			atLeft = m.atBestShare(slow, left)
		}
	}
	return max(atLeft, atRight, atEnd)
}

// atBestShare returns the greatest log-likelihood over the slow kind's share, in which it is concave.
func (m twoKinds) atBestShare(slow, fast float64) (logLikelihood float64) {
	logSlow, logEnd, logRatio := math.Log(slow), math.Log1p(-slow), math.Log(fast/slow)
	for i, run := range m.runs {
		went, count := float64(run.Length-1), float64(run.Count)
		m.ratios[i] = math.Exp(went * logRatio)
		logLikelihood += count * went * logSlow
		if !run.CutEnd {
			m.ratios[i] *= (1 - fast) / (1 - slow)
			logLikelihood += count * logEnd
		}
	}
	share := m.bestShare()
	for i, run := range m.runs {
		logLikelihood += float64(run.Count) * math.Log(share+(1-share)*m.ratios[i])
	}
	return logLikelihood
}

// bestShare takes Newton's steps, and bisects where one would leave the bracket.
func (m twoKinds) bestShare() float64 {
	const mostSteps, negligibleGain = 40, 1e-6
	low, high := m.leastShare, 1.0
	share := low
	for range mostSteps {
		var slope, curvature float64
		for i, run := range m.runs {
			term := (1 - m.ratios[i]) / (share + (1-share)*m.ratios[i])
			slope += float64(run.Count) * term
			curvature += float64(run.Count) * term * term
		}
		if slope > 0 {
			low = share
		} else {
			high = share
		}
		if low == high || slope*slope <= negligibleGain*curvature {
			break
		}
		share += slope / curvature
		switch {
		case share >= 1 && high == 1:
			share = 1
		case share <= low || share >= high:
			share = (low + high) / 2
		}
	}
	return share
}
