package lossruns

import (
	"math"
	"math/big"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

func decimal(x float64) *big.Rat {
	r, _ := new(big.Rat).SetString(strconv.FormatFloat(x, 'e', -1, 64))
	return r
}

// checkChain holds a chain to the theorem's hypothesis in exact arithmetic, and returns its quality and persistence.
func checkChain(t *testing.T, f Fit) (quality, persistence float64) {
	t.Helper()
	transition, delivery := f.Chain()
	n := len(delivery)
	if n == 1 {
		return delivery[0], 1 - delivery[0]
	}
	m := make([][]*big.Rat, n)
	weight := 0.0
	for i, row := range transition {
		sum := new(big.Rat)
		for j, p := range row {
			if p < 0 || (p == 0) != (i != j && i > 0 && j > 0) {
				t.Fatalf("%v is no star, so it may not be reversible", transition)
			}
			m[i] = append(m[i], decimal(p))
			sum.Add(sum, m[i][j])
		}
		if sum.Cmp(big.NewRat(1, 1)) != 0 {
			t.Fatalf("row %d of %v sums to %v", i, transition, sum)
		}
		weight += transition[0][i] / row[0]
		persistence = max(persistence, row[i]*(1-delivery[i]))
	}
	// A reversible matrix has positive eigenvalues just if elimination has positive pivots.
	for k := range n {
		if m[k][k].Sign() <= 0 {
			t.Fatalf("%v has an eigenvalue that is not positive", transition)
		}
		for i := k + 1; i < n; i++ {
			factor := new(big.Rat).Quo(m[i][k], m[k][k])
			for j := k; j < n; j++ {
				m[i][j].Sub(m[i][j], new(big.Rat).Mul(factor, m[k][j]))
			}
		}
	}
	return 1 / weight, persistence
}

func TestFitMeetsTheHypothesis(t *testing.T) {
	logs := []Summary{
		summarise("1"), summarise("0"), summarise("10"), summarise("1100"), summarise("0001"),
		summarise(strings.Repeat("10", 500)), summarise(strings.Repeat("100", 500)),
		summarise(strings.Repeat("10", 500) + strings.Repeat("0", 60)),
		summarise(strings.Repeat("1", 500) + strings.Repeat("0", 60)),
	}
	rng := rand.New(rand.NewPCG(3, 4))
	for range 100 {
		s := source{math.Pow(rng.Float64(), 3), rng.Float64(), math.Pow(rng.Float64(), 3), rng.Float64()}
		logs = append(logs, s.draw(rng, 10<<rng.IntN(10)))
	}
	for _, s := range logs {
		f, b := s.Fit(), s.Persistence(0.01)
		quality, persistence := checkChain(t, f)
		tolerance := 1e-9
		if b.Estimate == 1 {
			tolerance = 1 / float64(s.Sent())
		}
		if math.Abs(quality-s.Quality()) > 1e-7 || math.Abs(persistence-b.Estimate) > tolerance {
			t.Errorf("%v: the fit has %v and %v, want %v and %v", s, quality, persistence, s.Quality(), b.Estimate)
		}
		best, worst := s.Extremes(0.01)
		bestQuality, least := checkChain(t, best)
		worstQuality, most := checkChain(t, worst)
		if !(worstQuality <= quality+1e-7 && quality <= bestQuality+1e-7 && least <= persistence+tolerance && persistence <= most+1e-9) {
			t.Errorf("%v: the fit (%v, %v) is not between (%v, %v) and (%v, %v)", s.Losses, quality, persistence, bestQuality, least, worstQuality, most)
		}
	}
}

func TestFitFollowsTheBursts(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for _, family := range families {
		s, _ := family.at(0.75)
		log := s.draw(rng, 500_000)
		f := log.Fit()
		for length := int64(1); log.Bursts(length) >= 200; length++ {
			seen := float64(log.Bursts(length)) / float64(log.Bursts(1))
			if math.Abs(f.survival(length)/seen-1) > 0.2 {
				t.Errorf("%v: %v of the bursts reach %d, and %v in the fit", family, seen, length, f.survival(length))
			}
		}
		if _, delivery := f.Chain(); family.quality > 0 && len(delivery) != 2 {
			t.Errorf("%v is fitted with %d states", family, len(delivery))
		}
	}
}
