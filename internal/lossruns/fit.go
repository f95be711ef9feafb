package lossruns

import (
	"math"
	"slices"
)

const (
	// mostKinds bounds the kinds of burst, since each multiplies the states of a network's chain.
	mostKinds = 3
	// fitSteps of expectation–maximisation settle a mixture this small.
	fitSteps = 300
	// unit is the denominator of a chain's entries. A float64 keeps twelve decimals exactly.
	unit = 1e12
	// roundingRoom keeps a chain's least eigenvalue clear of the rounding of its entries.
	roundingRoom = 1e-10
)

// Fit is a link with one state that always delivers, and up to three kinds of burst
// that never do. Each kind lasts a geometric time, and the slowest sets the persistence.
type Fit struct {
	entry float64 // the chance of a loss after a delivery
	kinds mixture
}

// kind has a share of the bursts, each of which goes on with the chance stay.
type kind struct{ share, stay float64 }

// mixture is the law of a burst's length. Its slowest kind is the first.
type mixture []kind

// Fit returns the chain with the log's quality and its estimated persistence whose bursts
// follow the log's best, by maximum likelihood and the Bayesian information criterion.
// Runs of deliveries are matched only in their mean, so bursts do not cluster in it.
func (s Summary) Fit() Fit {
	quality := s.Quality()
	persistence := s.tailBounds(0.5).Estimate // which is the same at every error probability
	if persistence <= 1-quality || persistence == 1 && quality == 0 {
		return Fit{1 - quality, mixture{{1, 1 - quality}}}
	}
	// A burst that was never seen to end would make the fit a dead link, whatever the log's quality.
	persistence = min(persistence, 1-1/float64(s.Sent()+1))
	odds := (1 - quality) / quality
	var best mixture
	bestScore := math.Inf(-1)
	for n := 1; n <= mostKinds; n++ {
		m := s.fitMixture(n, persistence, odds)
		score := m.logLikelihood(s.Losses) - float64(n-1)*math.Log(float64(s.Bursts(1)+1))
		if best == nil || score > bestScore {
			best, bestScore = m, score
		}
	}
	return Fit{odds / best.meanLength(), best}
}

// fitMixture runs expectation–maximisation on n kinds, with the slowest held at persistence.
func (s Summary) fitMixture(n int, persistence, odds float64) mixture {
	m := make(mixture, n)
	for i := range m {
		m[i] = kind{1 / float64(n), persistence * float64(n-i) / float64(n)}
	}
	for range fitSteps {
		var bursts, went, ended [mostKinds]float64
		for _, run := range s.Losses {
			all := m.logChance(run)
			for i, k := range m {
				weight := float64(run.Count) * math.Exp(k.logChance(run)-all)
				bursts[i] += weight
				went[i] += weight * float64(run.Length-1)
				if !run.CutEnd {
					ended[i] += weight
				}
			}
		}
		total := 0.0
		for i := range m {
			bursts[i] = max(bursts[i], 1) // no kind is rarer than the log could have shown
			total += bursts[i]
		}
		for i := range m {
			m[i].share = bursts[i] / total
			if i > 0 && went[i]+ended[i] > 0 {
				m[i].stay = min(went[i]/(went[i]+ended[i]), persistence)
			}
		}
		m.lengthenShortest(odds)
	}
	return m
}

// lengthenShortest raises the fastest kinds as little as avoids a negative eigenvalue, on a
// link with the given odds of a loss. Raising all to the slowest does, as ℓ ≥ 1 − quality.
func (m mixture) lengthenShortest(odds float64) {
	const bisections = 50
	fitted := slices.Clone(m)
	raise := func(least float64) {
		for i := range m {
			m[i].stay = max(fitted[i].stay, least)
		}
	}
	low, high := 0.0, m[0].stay
	for range bisections {
		middle := (low + high) / 2
		raise(middle)
		if odds/m.meanLength() <= m.mostEntry() {
			high = middle
		} else {
			low = middle
		}
	}
	raise(high)
}

// mostEntry returns the greatest chance of entering a burst at which no eigenvalue is
// negative. It is where the Schur complement of the bursts' diagonal block is 0.
func (m mixture) mostEntry() float64 {
	sum := 0.0
	for _, k := range m {
		sum += k.share / k.stay
	}
	return 1 / sum
}

func (m mixture) meanLength() (mean float64) {
	for _, k := range m {
		mean += k.share / (1 - k.stay)
	}
	return mean
}

func (k kind) logChance(run Run) float64 {
	chance := math.Log(k.share) + float64(run.Length-1)*math.Log(k.stay)
	if run.CutEnd {
		return chance
	}
	return chance + math.Log1p(-k.stay)
}

func (m mixture) logChance(run Run) float64 {
	sum := math.Inf(-1)
	for _, k := range m {
		sum = logAdd(sum, k.logChance(run))
	}
	return sum
}

func (m mixture) logLikelihood(runs []Run) (sum float64) {
	for _, run := range runs {
		sum += float64(run.Count) * m.logChance(run)
	}
	return sum
}

// survival returns the share of the fit's bursts that are at least length long.
func (f Fit) survival(length int64) (share float64) {
	for _, k := range f.kinds {
		share += k.share * math.Pow(k.stay, float64(length-1))
	}
	return share
}

// typicalLog returns a log of about so many packets with the expected number of bursts of each length, and at least one.
func (f Fit) typicalLog(packets float64) Summary {
	delivered := packets / (1 + f.entry*f.kinds.meanLength())
	bursts := max(1, delivered*f.entry)
	const seen = 0.25 // a length that is expected this often is taken to occur, so that the log is not a lucky one
	reaching := func(length int64) int64 { return int64(bursts*f.survival(length) + 1 - seen) }
	s := Summary{Deliveries: []Run{{Length: int64(delivered), Count: 1}}}
	for length := int64(1); reaching(length) > 0; length++ {
		s.Losses = append(s.Losses, Run{Length: length, Count: reaching(length) - reaching(length+1)})
	}
	return s
}

// Chain returns the transition matrix and each state's chance of delivery. An independent
// link has one state. Read as their shortest decimals, of at most twelve places, the rows sum
// to 1 and the chain is reversible with no negative eigenvalue, exactly: its graph is a star,
// and it is rounded to the safe side. Its quality is the fit's to about 1e-9.
func (f Fit) Chain() (transition [][]float64, delivery []float64) {
	slowest := f.kinds[0].stay
	if slowest == 1 || slowest <= f.entry*(1+roundingRoom) {
		return [][]float64{{1}}, []float64{math.Round((1-slowest)*unit) / unit}
	}
	n := len(f.kinds) + 1
	transition, delivery = make([][]float64, n), make([]float64, n)
	for i := range transition {
		transition[i] = make([]float64, n)
	}
	entry := min(f.entry, f.kinds.mostEntry()*(1-roundingRoom))
	remaining := unit
	for i, k := range f.kinds {
		enter := max(1, math.Floor(entry*k.share*unit))
		// Twice n units make up for an entry that was rounded up from nothing.
		stay := min(max(2*float64(n), math.Ceil(k.stay*unit)), unit-1)
		transition[0][i+1], transition[i+1][i+1], transition[i+1][0] = enter/unit, stay/unit, (unit-stay)/unit
		remaining -= enter
	}
	transition[0][0], delivery[0] = remaining/unit, 1
	return transition, delivery
}
