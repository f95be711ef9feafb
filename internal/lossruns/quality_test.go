package lossruns

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

// lossRuns returns the chances that 1, 2, … n packets in a row are all lost, in the steady state.
func (s source) lossRuns(n int) (chances []float64) {
	bad := s.enter / (s.enter + 1 - s.stay)
	good := 1 - bad
	for range n {
		good, bad = good*s.lossGood, bad*s.lossBad
		chances = append(chances, good+bad)
		good, bad = good*(1-s.enter)+bad*(1-s.stay), good*s.enter+bad*s.stay
	}
	return chances
}

// asSource returns a fit of two states, or of one, as a source.
func (f Fit) asSource() source {
	return source{enter: f.entry, stay: f.kinds[0].stay, lossBad: 1}
}

func TestExtremesHoldTheTrueWaits(t *testing.T) {
	const logs, depth = 40, 30
	rng := rand.New(rand.NewPCG(11, 12))
	tooGood, tooBad := 0, 0
	for _, f := range families {
		s, _ := f.at(0.7 / robot)
		truth := s.lossRuns(depth)
		for range logs {
			log := s.draw(rng, 10000)
			best, worst := log.Extremes(0.01)
			// Past its memory, the worst link rests on an assumption that only the plain sources meet.
			claimed := depth
			if f.quality == 0 {
				claimed = int(log.Persistence(0.005).Memory) + 1
			}
			least, most := best.asSource().lossRuns(depth), worst.asSource().lossRuns(depth)
			good, bad := 0, 0
			for k, chance := range truth {
				if k < claimed && worst.kinds[0].stay < 1 && most[k] < chance {
					good = 1
				}
				if least[k] > chance {
					bad = 1
				}
			}
			tooGood, tooBad = tooGood+good, tooBad+bad
		}
	}
	// At a true rate of 1%, more than 10 of 400 has a chance of 0.3%.
	if tooGood > 10 || tooBad > 10 {
		t.Errorf("of %d logs, %d have a worst link that is too good, and %d a best link that is too bad", logs*len(families), tooGood, tooBad)
	}
}

func TestSlowChangesWidenTheQualityBounds(t *testing.T) {
	steady := summarise(strings.Repeat("1111111110", 2000))
	changing := summarise(strings.Repeat("1", 10000) + strings.Repeat("11110", 2000))
	steadyLower, _ := steady.QualityBounds(0.01)
	changingLower, _ := changing.QualityBounds(0.01)
	// The binomial bound is 0.9 − 2.33·√(0.09/20000) = 0.895.
	if steadyLower < 0.894 || steadyLower > 0.896 || changingLower > 0.87 {
		t.Errorf("the lower bounds are %v and %v", steadyLower, changingLower)
	}
}

func TestOpeningKeepsTheOrder(t *testing.T) {
	outcomes := strings.Repeat("1101000", 30)
	opening := summarise(outcomes).Opening
	if opening.Len() != len(outcomes) {
		t.Fatalf("%d packets are kept", opening.Len())
	}
	for k, c := range outcomes {
		if opening.Delivered(k) != (c == '1') {
			t.Errorf("packet %d is wrong", k)
		}
	}
	var r Recorder
	r.Add(false, 1e12)
	if kept := r.Summary().Opening.Len(); kept != MostKept {
		t.Errorf("%d packets of a long log are kept", kept)
	}
}

func TestClusteredKeepsTheBursts(t *testing.T) {
	transition, delivery, differs := twoStates(0.9, 0.5).Clustered()
	s := source{transition[0][1], transition[1][1], 1 - delivery[0], 1 - delivery[1]}
	for k, chance := range s.lossRuns(5) {
		if want := 0.1 * math.Pow(0.5, float64(k)); !differs || math.Abs(chance/want-1) > 1e-8 {
			t.Errorf("%d losses in a row have the chance %v, want %v", k+1, chance, want)
		}
	}
	if got := s.persistenceEvery(10); got < 0.49 {
		t.Errorf("every tenth packet has the persistence %v, want nearly 0.5", got)
	}
	for _, f := range []Fit{twoStates(0.9, 0.05), twoStates(0.9, 1), twoStates(0, 1), twoStates(1, 0)} {
		if _, _, differs := f.Clustered(); differs {
			t.Errorf("%v has a clustered form", f)
		}
	}
}
