package lossruns

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/stabcheck/stabcheck/internal/binomial"
)

// mostBatches is twice the fewest equal parts that a long log is cut into, to see how its quality varies.
const mostBatches = 64

// batches counts the losses in equal parts of a log. The parts double in size as it grows.
type batches struct {
	lost      [mostBatches]float64
	doublings int
	packets   int64
}

func (b *batches) add(delivered bool, n int64) {
	for n > 0 {
		if b.packets>>b.doublings == mostBatches {
			b.double()
		}
		k := b.packets >> b.doublings
		taken := min(n, (k+1)<<b.doublings-b.packets)
		if !delivered {
			b.lost[k] += float64(taken)
		}
		b.packets, n = b.packets+taken, n-taken
	}
}

func (b *batches) double() {
	for k := range mostBatches / 2 {
		b.lost[k] = b.lost[2*k] + b.lost[2*k+1]
	}
	clear(b.lost[mostBatches/2:])
	b.doublings++
}

// varianceRatio returns how many times more the share of losses varies than it would if they were
// independent. It takes the greater of what neighbouring packets show, and what the parts of the log do.
func (s Summary) varianceRatio() float64 {
	quality := s.Quality()
	if quality == 0 || quality == 1 {
		return 1
	}
	lost := float64(packets(s.Losses))
	correlation := 1 - float64(s.Bursts(1))/lost/quality
	whole := s.batches.lost[:s.batches.packets>>s.batches.doublings]
	size := float64(int64(1) << s.batches.doublings)
	return max(1, (1+correlation)/(1-correlation), stat.Variance(whole, nil)/(size*quality*(1-quality)))
}

// QualityBounds bounds the share of packets that the link delivers in the long run, with an error
// probability of about alpha on each side. Packets that are lost together count as fewer packets.
func (s Summary) QualityBounds(alpha float64) (lower, upper float64) {
	ratio := s.varianceRatio()
	delivered, sent := float64(s.Delivered())/ratio, float64(s.Sent())/ratio
	return binomial.Lower(delivered, sent, alpha), binomial.Upper(delivered, sent, alpha)
}

// Extremes returns two links of two states, between which the waits of the true link lie.
// Each is wrong with a probability of about alpha, under the assumptions of [Bounds].
//
// P(age > t)/P(age ≥ t) starts at the share of losses, and then rises with t from
// the chance of a loss after a loss to the persistence. The best link keeps to the lower
// bounds of the first two, and the worst to the upper bounds of the first and the last.
func (s Summary) Extremes(alpha float64) (best, worst Fit) {
	lower, upper := s.QualityBounds(alpha / 2)
	first := s.tailAt(1)
	repeats := 0.0
	if first.trials() > 0 {
		repeats = binomial.Lower(first.lost, first.trials(), alpha/2)
	}
	return twoStates(upper, repeats), twoStates(lower, s.Persistence(alpha/2).Upper)
}

// twoStates returns the link with a quality and a persistence, which is independent if that is the greater.
func twoStates(quality, persistence float64) Fit {
	if persistence <= 1-quality {
		return Fit{1 - quality, mixture{{1, 1 - quality}}}
	}
	return Fit{(1 - quality) / quality * (1 - persistence), mixture{{1, persistence}}}
}

// spellStay is the chance that a clustered link stays in its bad state. A spell of 500 packets outlasts
// the waits that figures depend on, and a simulation still meets many.
const spellStay = 0.998

// Clustered returns a link with the quality and the persistence of a fit of two states, whose losses all
// come in long spells. Its bursts are as long, but a sender that pauses does not outwait them, so n tries
// at any spacing fail with nearly the greatest chance that those two figures allow.
// It reports false if the fit is independent, or its bursts already last as long as a spell.
func (f Fit) Clustered() (transition [][]float64, delivery []float64, differs bool) {
	persistence, odds := f.kinds[0].stay, f.entry*f.kinds.meanLength()
	lossInSpell := persistence / spellStay
	inSpell := odds / (1 + odds) / lossInSpell
	if !(lossInSpell < 1 && inSpell < spellStay*(1-roundingRoom)) {
		return nil, nil, false
	}
	enter, stay := math.Ceil(inSpell/(1-inSpell)*(1-spellStay)*unit), spellStay*unit
	transition = [][]float64{{(unit - enter) / unit, enter / unit}, {(unit - stay) / unit, stay / unit}}
	return transition, []float64{1, math.Floor((1-lossInSpell)*unit) / unit}, true
}
