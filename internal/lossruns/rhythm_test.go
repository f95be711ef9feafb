package lossruns

import (
	"math/rand/v2"
	"strings"
	"testing"
)

func TestStrideCountsAgainstALoop(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	var text strings.Builder
	for range 300 {
		text.WriteString(strings.Repeat(string("00001111|"[rng.IntN(9)]), 1+rng.IntN(2<<rng.IntN(10))))
	}
	var want strideCounts
	for stretch := range strings.SplitSeq(text.String(), "|") {
		for at := range stretch {
			for k := 1; k <= mostStride && stretch[at] == '0'; k++ {
				for d := 1; d <= strideDepth && at >= k*d && stretch[at-k*d] == '0'; d++ {
					want[k-1][d-1]++
				}
			}
		}
	}
	if got := *summarise(text.String()).strides; got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestRhythm(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 10))
	for _, period := range []int{2, 10, 50} {
		var r Recorder
		for k := range 20000 {
			r.Add(k%period != 0 && rng.Float64() > 0.2, 1)
		}
		s := r.Summary()
		if got := s.Rhythm(s.Persistence(0.01).Upper); got == 0 || got%period != 0 {
			t.Errorf("a loss every %d packets gives the rhythm %d", period, got)
		}
	}
	for _, f := range families {
		source, _ := f.at(0.7 / robot)
		for range 20 {
			s := source.draw(rng, 20000)
			if got := s.Rhythm(s.Persistence(0.01).Upper); got != 0 {
				t.Errorf("%v has the rhythm %d", f, got)
			}
		}
	}
}

func TestBurstsOfAFixedLengthAreNotCalledPersistent(t *testing.T) {
	if b := summarise(strings.Repeat("1111111111000000", 1000)).Persistence(0.01); b.Lower != 0 {
		t.Errorf("bursts that never pass 6 give %v", b)
	}
}
