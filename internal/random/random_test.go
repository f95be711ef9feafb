package random

import (
	"math"
	"testing"
)

func TestSplitMixVector(t *testing.T) {
	s := Stream{1234567}
	for _, want := range []uint64{6457827717110365317, 3203168211198807973, 9817491932198370423} {
		if got := s.Uint64(); got != want {
			t.Errorf("got %d, want %d", got, want)
		}
	}
}

func TestNormalsFollowTheLaw(t *testing.T) {
	s, x := New(1), make([]float64, 4_000_000)
	s.Normals(x)
	n := float64(len(x))
	for _, cut := range []float64{-4, -3.7, -2, -0.1, 0, 0.2, 1, 3, 3.6, 4.2} {
		above, p := 0.0, math.Erfc(cut/math.Sqrt2)/2
		for _, v := range x {
			if v > cut {
				above++
			}
		}
		if z := (above - n*p) / math.Sqrt(n*p*(1-p)); math.Abs(z) > 4 {
			t.Errorf("P(x > %v) is off by %.1f standard errors", cut, z)
		}
	}
	var square, pair float64
	for k := 0; k < len(x); k += 2 {
		square += x[k]*x[k] + x[k+1]*x[k+1]
		pair += x[k] * x[k+1]
	}
	if math.Abs(square-n) > 4*math.Sqrt(2*n) || math.Abs(pair) > 4*math.Sqrt(n/2) {
		t.Errorf("variance %v, correlation within a draw %v", square/n, 2*pair/n)
	}
}
