package stabcheck

import (
	"math"
	"strings"
	"testing"

	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/chain"
	"github.com/stabcheck/stabcheck/verify"
)

func bareChecker() *checker {
	return &checker{Options: Options{Tolerance: 1e-6}, res: new(Result)}
}

func TestEachFigureEarnsItsOwnLabel(t *testing.T) {
	c := bareChecker()
	sol := &chain.Solution{Cost: chain.Figure{Value: 100, Error: 1e-5}, Loops: []chain.Marginal{
		{Cost: chain.Figure{Value: 99, Error: 1e-5}, Trace: chain.Figure{Value: 341, Error: 70}},
		{Cost: chain.Figure{Value: 1, Error: 1e-5}, Trace: chain.Figure{Value: 2, Error: math.Inf(1)}},
	}}
	f := c.chainFigures(sol)
	got := [...]Evidence{f.cost.Evidence, f.loopCost[0].Evidence, f.trace[0].Evidence, f.loopCost[1].Evidence, f.trace[1].Evidence}
	if got != [...]Evidence{Converged, Converged, Truncated, Truncated, NoEvidence} || f.trace[1].Doubt == "" || f.trace[0].Doubt != "" {
		t.Errorf("labels %v, doubt %q", got, f.trace[1].Doubt)
	}
}

func TestWeakEvidenceDecidesNothing(t *testing.T) {
	c := bareChecker()
	fromChain := func(value, err float64) Figure { return c.chainFigure(chain.Figure{Value: value, Error: err}) }
	simulated := func(doubt string) Figure {
		return simulatedFigure(verify.Interval{Estimate: 10, Low: 9, High: 11, Doubt: doubt})
	}
	for name, test := range map[string]struct {
		cost   Figure
		limit  Number
		want   bounds.Outcome
		reason string
	}{
		"a trusted interval":           {simulated(""), 12, bounds.Pass, ""},
		"a limit inside it":            {simulated(""), 10.5, bounds.Inconclusive, "--effort"},
		"a doubted one, below":         {simulated("too few"), 1e9, bounds.Inconclusive, "too few"},
		"a doubted one, above":         {simulated("too few"), 1, bounds.Inconclusive, "too few"},
		"a rough cost, above":          {fromChain(12776, 2555), 7000, bounds.Inconclusive, "--max-states"},
		"a rough cost, far below":      {fromChain(12776, 2555), 1e9, bounds.Inconclusive, "--max-states"},
		"a fair cost, near":            {fromChain(100, 0.1), 100.2, bounds.Inconclusive, "--max-states"},
		"a fair cost, clear":           {fromChain(100, 0.1), 102, bounds.Pass, ""},
		"a converged cost, near":       {fromChain(100, 1e-5), 100.00002, bounds.Pass, ""},
		"a converged cost, too near":   {fromChain(100, 1e-5), 100, bounds.Inconclusive, "--tol"},
		"a cost at its finest":         {fromChain(100, 1e-8), 100, bounds.Inconclusive, "rounding"},
		"a cost whose error is a blur": {fromChain(100, math.Inf(1)), 1e9, bounds.Inconclusive, "could not be estimated"},
	} {
		c.figures = figures{cost: test.cost}
		g := c.costGate("", float64(test.limit), bounds.Stable, func(f figures) Figure { return f.cost })
		c.judgeOpen([]*gate{g}, nil)
		if g.Result != test.want || !strings.Contains(g.Reason, test.reason) {
			t.Errorf("%s: %+v", name, g.Requirement)
		}
	}
}

func TestAChainOutsideTheProofIsAContradiction(t *testing.T) {
	for value, want := range map[float64]bool{98: true, 99.5: false, 100.00001: false, 101: true} {
		c := bareChecker()
		c.figures = noFigures(1, 0)
		c.figures.trace[0] = c.chainFigure(chain.Figure{Value: value, Error: 1e-5})
		c.figures.trace[0].enclose(bounds.Interval{Lower: 99, Upper: 100})
		c.compareWithProof()
		if c.res.Contradiction != want || (len(c.res.Warnings) > 0) != want {
			t.Errorf("%v: contradiction %v, warnings %q", value, c.res.Contradiction, c.res.Warnings)
		}
	}
}
