package verify

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

// claimWithVariances is the truth about a plant that is alone on a link of 0.6.
func claimWithVariances(p *model.Plant) Claim {
	table := func(figure int) (values []float64) {
		for age := range 40 {
			values = append(values, math.Exp(p.Figures()[figure].Log(age)))
		}
		return values
	}
	claim := LoopClaim{Trace: table(model.TraceFigure), Cost: table(model.CostFigure)}
	for age := range 40 {
		claim.Age = append(claim.Age, 0.6*math.Pow(0.4, float64(age)))
	}
	for _, signal := range p.Signals() {
		claim.Variances = append(claim.Variances, table(signal.Figure))
	}
	return Claim{Loops: []LoopClaim{claim}}
}

func TestTheCrossCheckCatchesAWrongVariance(t *testing.T) {
	s := testnet.Robot(t).System
	s.Gain = mat.NewDense(1, 4, []float64{-1.879, -66.843, -1.62, -7.624})
	prompt := testnet.Design(t, "own gain", s)
	delayed, err := prompt.WithDelay(t.Context(), 3)
	if err != nil {
		t.Fatal(err)
	}
	for want, spoil := range map[string]func(*LoopClaim){
		"":                   func(*LoopClaim) {},
		"the variance of x2": func(c *LoopClaim) { c.Variances[1][0] *= 1.5 },
		"the variance of u1": func(c *LoopClaim) { c.Variances[4][2] *= 0.2 },
		"the cost":           func(c *LoopClaim) { c.Cost[0] *= 0.7 },
		"the variance of":    func(c *LoopClaim) { c.Variances = claimWithVariances(prompt).Loops[0].Variances },
	} {
		claim := claimWithVariances(delayed)
		spoil(&claim.Loops[0])
		a, err := CrossCheck(t.Context(), testnet.Network([][]float64{{0.6}}, delayed), claim, Settings{Seed: 1, Effort: 0.5})
		if err != nil {
			t.Fatal(err)
		}
		if a.Agrees != (want == "") || !strings.HasPrefix(a.Worst.Statistic, want) || a.VarianceStatistics == 0 {
			t.Errorf("want an alarm on %q, got %+v, p = %g", want, a.Worst, a.PValue)
		}
	}
}
