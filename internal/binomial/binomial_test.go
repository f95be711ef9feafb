package binomial

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

// tail sums the probabilities one by one.
func tail(k, n, p float64) float64 {
	sum, b := 0.0, distuv.Binomial{N: n, P: p}
	for ; k <= n && (sum == 0 || b.Prob(k) > 1e-18*sum); k++ {
		sum += b.Prob(k)
	}
	return sum
}

func TestLowerLeavesAlphaInTheTail(t *testing.T) {
	for _, c := range [][2]float64{{1, 1}, {1, 10}, {412, 500}, {500, 500}, {3, 1e6}, {2.5e6, 1e7}, {2.5e8, 1e9}} {
		for _, alpha := range []float64{0.25, 0.01, 1e-5} {
			k, n := c[0], c[1]
			got := tail(k, n, Lower(k, n, alpha))
			if got > alpha || n <= exactUpTo && got < 0.999*alpha || got < alpha/20 {
				t.Errorf("%v/%v: the tail at the bound is %v, want %v", k, n, got, alpha)
			}
		}
	}
}

func TestUpperAfterNoSuccess(t *testing.T) {
	if got, want := Upper(0, 30, 0.05), 1-math.Pow(0.05, 1.0/30); got < want || got > want+1e-6 {
		t.Errorf("got %v, want %v", got, want)
	}
}

// For large n the bound is the normal one, z·√(p(1 − p)/n).
func TestNeeded(t *testing.T) {
	want := math.Pow(2.326348/0.002, 2) * 0.25 * 0.75
	for _, rate := range []float64{0.252, 0.248} {
		if got := Needed(rate, 0.25, 0.01); math.Abs(got/want-1) > 0.02 {
			t.Errorf("rate %v: got %v, want about %.0f", rate, got, want)
		}
	}
	if got := Needed(0.25, 0.25, 0.01); !math.IsInf(got, 1) {
		t.Errorf("on the boundary: got %v", got)
	}
}
