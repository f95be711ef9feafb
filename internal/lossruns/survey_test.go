package lossruns

import (
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
)

var calibrate = flag.Bool("calibrate", false, "print the tables of docs/packet-logs.md")

// drawBursts is draw without the order of the packets, which the bounds on ℓ do not need. It is far faster.
func (s source) drawBursts(rng *rand.Rand, packets int64) Summary {
	var counts []int64 // by length
	var burst, lost int64
	deliver := func() {
		if burst > 0 {
			counts = append(counts, make([]int64, max(0, int(burst)+1-len(counts)))...)
			counts[burst]++
		}
		burst = 0
	}
	bad := rng.Float64() < s.enter/(s.enter+1-s.stay)
	stay, scale := [2]float64{1 - s.enter, s.stay}, [2]float64{-1 / math.Log1p(-s.lossGood), -1 / math.Log1p(-s.lossBad)}
	for left := packets; left > 0; bad = !bad {
		state := 0
		if bad {
			state = 1
		}
		visit := min(left, 1+geometric(rng, stay[state]))
		left -= visit
		for visit > 0 {
			delivered := int64(min(rng.ExpFloat64()*math.Abs(scale[state]), float64(visit)))
			if delivered > 0 {
				deliver()
			}
			if delivered < visit {
				burst, lost = burst+1, lost+1
			}
			visit -= delivered + 1
		}
	}
	log := Summary{Deliveries: []Run{{Length: 1, Count: packets - lost}}}
	for length := 1; length < max(len(counts), int(burst)+1); length++ {
		if length < len(counts) && counts[length] > 0 {
			log.Losses = append(log.Losses, Run{Length: int64(length), Count: counts[length]})
		}
		if int64(length) == burst {
			log.Losses = append(log.Losses, Run{Length: burst, Count: 1, CutEnd: true})
		}
	}
	return log
}

func logUniform(rng *rand.Rand, low, high float64) float64 {
	return low * math.Pow(high/low, rng.Float64())
}

// randomSource draws a plant's g and a two-state source with the given growth. A fifth are plain.
func randomSource(rng *rand.Rand, growth float64) (s source, g float64) {
	for {
		g = logUniform(rng, 1.05, 4)
		persistence := growth / g
		enter := logUniform(rng, 0.0005, 0.1)
		lossGood, lossBad := min(0.4, persistence)*math.Pow(rng.Float64(), 2), min(1, persistence+1.25*(1-persistence)*rng.Float64())
		if rng.IntN(5) == 0 {
			lossGood, lossBad = 0, 1
		}
		s, possible := hidden(enter, lossGood, lossBad, persistence)
		if possible {
			return s, g
		}
	}
}

// slowBursts returns how many bursts of the slow kind start for each packet, and their share of all bursts.
// The chance of t losses in a row is a·ℓᵗ⁻¹ + b·λᵗ⁻¹, where ℓ and λ are the eigenvalues of T·D.
func (s source) slowBursts() (rate, share float64) {
	slow := s.persistenceEvery(1)
	fast := (1-s.enter)*s.lossGood + s.stay*s.lossBad - slow
	chances := s.lossRuns(2)
	rate = (chances[1] - fast*chances[0]) / (slow - fast) * (1 - slow)
	return rate, rate / (chances[0] - chances[1])
}

// isCovered reports whether a source's slow state is twice as common as the bound's floors,
// and is entered five times or more in a log.
func (s source) isCovered(packets int64) bool {
	rate, share := s.slowBursts()
	visits := float64(packets) / (1/s.enter + 1/(1-s.stay))
	return rate >= 2.0/slowSpacing && share >= 2*leastSlowShare && visits >= 5
}

func TestRandomSourcesAreSeldomCalledStable(t *testing.T) {
	rng := rand.New(rand.NewPCG(21, 22))
	for range 60 {
		s, g := randomSource(rng, 1.05)
		if !s.isCovered(2000) {
			continue
		}
		// At a true rate of 1%, more than 5 of 100 has a chance of 0.05%.
		if stable, _ := verdicts(s, g, 2000, 100); stable > 5 {
			t.Errorf("%v, g = %v: %v%% are stable at a growth of 1.05", s, g, stable)
		}
	}
}

func TestUnseenSpacingHoldsOnRareSlowStates(t *testing.T) {
	rng := rand.New(rand.NewPCG(23, 24))
	const logs = 1000
	wrong := 0
	for range logs {
		s, _ := randomSource(rng, 1)
		rate, _ := s.slowBursts()
		if s.drawBursts(rng, 6000).UnseenSpacing(s.persistenceEvery(1), 0.01)*rate > 1 {
			wrong++
		}
	}
	t.Logf("wrong in %d of %d", wrong, logs)
	if wrong > logs/50 {
		t.Errorf("the slow bursts are more common than was said in %d of %d logs", wrong, logs)
	}
	// With none past 1 among n packets, (1 − rate·critical)ⁿ = alpha/2.
	single := Summary{Losses: []Run{{Length: 1, Count: 100}}, Deliveries: []Run{{Length: 99, Count: 100}}}
	if got, want := single.UnseenSpacing(0.75, 0.01), 0.75/(1-math.Pow(0.005, 1e-4)); math.Abs(got/want-1) > 1e-6 {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestCalibrationOnNamedSources(t *testing.T) {
	if !*calibrate {
		t.Skip("give -calibrate to print the table")
	}
	for _, f := range append(families, maskedFamilies...) {
		failing, _ := f.at(1.05 / robot)
		sound, _ := f.at(0.7 / robot)
		short, _ := verdicts(failing, robot, 2000, 1000)
		long, _ := verdicts(failing, robot, 20000, 1000)
		power, _ := verdicts(sound, robot, 20000, 1000)
		t.Logf("%v | %.1f | %.1f | %.1f", f, short, long, power)
		if max(short, long) > 2 || power < 90 {
			t.Errorf("%v is past 2%% wrong, or under 90%% right", f)
		}
	}
}

// No constant was set on these seeds.
func TestCalibrationOnRandomSources(t *testing.T) {
	if !*calibrate {
		t.Skip("give -calibrate to print the table")
	}
	const sources = 300
	for _, c := range []struct {
		growth  float64
		packets int64
		logs    int
	}{{1.05, 2000, 300}, {1.05, 6000, 300}, {1.05, 20000, 300}, {0.7, 20000, 20}, {0.4, 20000, 20}} {
		rng := rand.New(rand.NewPCG(31, 32))
		groups := map[string][]float64{}
		for range sources {
			s, g := randomSource(rng, c.growth)
			group := "rare"
			if s.isCovered(c.packets) {
				group = "common"
			}
			if g < 1.5 {
				group += ", g < 1.5"
			}
			stable, _ := verdicts(s, g, c.packets, c.logs)
			groups[group] = append(groups[group], stable)
		}
		for _, group := range []string{"common, g < 1.5", "common", "rare, g < 1.5", "rare"} {
			rates := slices.Sorted(slices.Values(groups[group]))
			t.Logf("%+v, %s: %d sources; least %.1f, mean %.1f, most %.1f", c, group, len(rates), rates[0], stat.Mean(rates, nil), rates[max(0, len(rates)-3):])
		}
	}
}
