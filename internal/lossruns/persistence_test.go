package lossruns

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

const robot = 1.3318 // its g

// family is a source whose persistence is still to be chosen. It is plain if it has a quality.
type family struct {
	quality                  float64
	enter, lossGood, lossBad float64
}

func (f family) at(persistence float64) (source, bool) {
	if f.quality > 0 {
		return plain(f.quality, persistence), persistence >= 1-f.quality
	}
	return hidden(f.enter, f.lossGood, f.lossBad, persistence)
}

var (
	families = []family{
		{quality: 0.8}, {quality: 0.95}, {quality: 0.99},
		{0, 0.02, 0.02, 0.9}, {0, 0.01, 0.05, 0.98}, {0, 0.005, 0.05, 0.9}, {0, 0.002, 0.02, 0.9},
		{0, 0.005, 0.1, 0.82}, {0, 0.02, 0.2, 0.85}, {0, 0.03, 0.3, 0.9},
	}
	// In these, a few slow bursts hide among many others.
	maskedFamilies = []family{{0, 0.005, 0.2, 1}, {0, 0.002, 0.1, 0.9}}
)

// verdicts returns the percentages of logs that are called stable and unstable at 99%.
func verdicts(s source, g float64, packets int64, logs int) (stable, unstable float64) {
	rng := rand.New(rand.NewPCG(math.Float64bits(s.stay), uint64(packets)))
	for range logs {
		log := s.drawBursts(rng, packets)
		b := log.tailBounds(0.01) // which settles most logs, at a small part of the cost
		if g*b.Upper < 1 && g*log.Persistence(0.01).Upper < 1 {
			stable++
		}
		if g*b.Estimate > 1 && g*log.lowerBound(0.01) > 1 {
			unstable++
		}
	}
	return 100 * stable / float64(logs), 100 * unstable / float64(logs)
}

func TestErrorRates(t *testing.T) {
	var powers []float64
	for _, f := range append(families, maskedFamilies...) {
		failing, _ := f.at(1.05 / robot)
		sound, _ := f.at(0.7 / robot)
		barely, _ := f.at(0.99 / robot)
		for _, packets := range []int64{2000, 20000} {
			if stable, _ := verdicts(failing, robot, packets, 300); stable > 2 {
				t.Errorf("%v, %d packets: %v%% are stable at a growth of 1.05", f, packets, stable)
			}
		}
		stable, _ := verdicts(sound, robot, 20000, 60)
		powers = append(powers, stable)
		if _, unstable := verdicts(barely, robot, 2000, 100); unstable > 2 {
			t.Errorf("%v: %v%% are unstable at a growth of 0.99", f, unstable)
		}
	}
	// One source is so near 90% that it takes the calibration's 1,000 logs to hold each to that.
	if stat.Mean(powers, nil) < 90 {
		t.Errorf("at a growth of 0.7, the percentages that are stable are %.0f", powers)
	}
	if _, unstable := verdicts(plain(0.9, 1.15/robot), robot, 20000, 50); unstable < 90 {
		t.Errorf("only %v%% are unstable at a growth of 1.15", unstable)
	}
}

func spectralRadius(m *mat.Dense) (radius float64) {
	var eigen mat.Eigen
	eigen.Factorize(m, mat.EigenNone)
	for _, v := range eigen.Values(nil) {
		radius = max(radius, math.Hypot(real(v), imag(v)))
	}
	return radius
}

// persistenceEvery returns ρ(Tᵏ·D).
func (s source) persistenceEvery(k int) float64 {
	var m mat.Dense
	m.Pow(mat.NewDense(2, 2, []float64{1 - s.enter, s.enter, 1 - s.stay, s.stay}), k)
	m.Mul(&m, mat.NewDiagDense(2, []float64{s.lossGood, s.lossBad}))
	return spectralRadius(&m)
}

func TestPerSlotHoldsBothWays(t *testing.T) {
	for _, f := range families {
		s, _ := f.at(0.7)
		fast := s.persistenceEvery(1)
		if math.Abs(fast-0.7) > 1e-12 {
			t.Fatalf("%v has the persistence %v, want 0.7", f, fast)
		}
		for _, k := range []int{2, 5, 50} {
			slow := s.persistenceEvery(k)
			toSlow := Bounds{fast, fast, fast, 1}.PerSlot(float64(k))
			toFast := Bounds{slow, slow, slow, 1}.PerSlot(1 / float64(k))
			if slow < toSlow.Lower || slow > toSlow.Upper || fast < toFast.Lower || fast > toFast.Upper {
				t.Errorf("%v, every %d: %v is not in %v, or %v not in %v", f, k, slow, toSlow, fast, toFast)
			}
		}
	}
}

func TestLogsWithOneOutcome(t *testing.T) {
	perfect, dead := summarise(strings.Repeat("1", 9000)), summarise(strings.Repeat("0", 1000))
	for _, s := range []Summary{perfect, {}} {
		if b := s.Persistence(0.01); b.Lower != 0 || b.Upper != 1 || b.Memory != 0 || !math.IsInf(s.PacketsNeeded(0.5, 0.01), 1) {
			t.Errorf("a log with no loss gives %v", b)
		}
	}
	if b := dead.Persistence(0.01); b.Estimate != 1 || b.Upper != 1 || b.Lower < 0.99 {
		t.Errorf("a log with no delivery gives %v", b)
	}
}

func TestAnOutageAtTheEndCounts(t *testing.T) {
	sound := strings.Repeat("1111110111111001111011111000", 300)
	if b := summarise(sound).Persistence(0.01); robot*b.Upper >= 1 {
		t.Errorf("short bursts give %v", b)
	}
	if b := summarise(sound + strings.Repeat("0", 100)).Persistence(0.01); robot*b.Lower <= 1 {
		t.Errorf("a last run of 100 losses gives %v", b)
	}
}

func TestPacketsNeededWouldDo(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, persistence := range []float64{0.1, 0.6, 0.68, 0.82} {
		s := plain(0.95, persistence)
		undecided, mended := 0, 0
		for range 40 {
			log := s.draw(rng, 1000)
			needed := log.PacketsNeeded(1/robot, 0.01)
			if needed == 1000 || needed > 2e5 {
				continue
			}
			undecided++
			asInTheLog := plain(log.Quality(), log.Persistence(0.01).Estimate)
			if b := asInTheLog.draw(rng, int64(needed)).Persistence(0.01); robot*b.Upper < 1 || robot*b.Lower > 1 {
				mended++
			}
		}
		if undecided == 0 || 2*mended < undecided {
			t.Errorf("ℓ = %v: the advice decides %d of %d logs", persistence, mended, undecided)
		}
	}
}

func TestPacketsNeededOnIndependentLosses(t *testing.T) {
	const g, logs = 2, 20
	rng := rand.New(rand.NewPCG(13, 14))
	s, mended := plain(0.9, 0.1), 0
	for range logs {
		needed := s.draw(rng, 2000).PacketsNeeded(1.0/g, 0.01)
		if needed < 1e6 && g*s.drawBursts(rng, int64(needed)).Persistence(0.01).Upper < 1 {
			mended++
		}
	}
	if 2*mended < logs {
		t.Errorf("the advice decides %d of %d logs", mended, logs)
	}
}
