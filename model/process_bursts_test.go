package model_test

import (
	"math"
	"testing"

	"github.com/stabcheck/stabcheck/model"
)

func TestBurstsOfTwoStatesAreGeometric(t *testing.T) {
	bursty, _ := model.KnownLink(0.95).WithBurst(4)
	for goesOn, link := range map[float64]model.Link{0.75: bursty, 0.2: model.KnownLink(0.8)} {
		p := link.Process()
		if math.Abs(p.MeanBurst()*(1-goesOn)-1) > 1e-12 {
			t.Errorf("the mean burst is %v, want %v", p.MeanBurst(), 1/(1-goesOn))
		}
		for k, share := range p.BurstShares(5) {
			if want := math.Pow(goesOn, float64(k)); math.Abs(share-want) > 1e-12 {
				t.Errorf("%v of the bursts reach %d, want %v", share, k+1, want)
			}
		}
	}
}
