package verify

import (
	"testing"

	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

// outageLink is down for a number of stages, each of which it leaves for the next with the chance onward.
func outageLink(t *testing.T, stages int, entry, onward float64) model.Link {
	n := stages + 1
	rows, delivery := make([][]float64, n), make([]float64, n)
	for s := range rows {
		rows[s] = make([]float64, n)
		if s > 0 {
			rows[s][s], rows[s][(s+1)%n] = 1-onward, onward
		}
	}
	rows[0][0], rows[0][1], delivery[0] = 1-entry, entry, 0.95
	return testnet.Hidden(t, testnet.Fading(t, rows...), delivery...)
}

// No state of such an outage lasts long, yet one that no run meets may carry much of the cost.
func TestAnOutageOfManyBriefStatesIsNotOverlooked(t *testing.T) {
	for name, c := range map[string]struct {
		link    model.Link
		a       float64
		trusted bool
	}{
		"rare, of thirty slots":   {outageLink(t, 30, 2e-10, 1), 1.4, false},
		"rare, of twenty stages":  {outageLink(t, 20, 1e-9, 0.125), 1.015, false},
		"frequent, of five slots": {outageLink(t, 5, 0.01, 1), 1.1, true},
	} {
		net := lone(testnet.Scalar(t, c.a), c.link)
		cost, want := estimate(t, net, Settings{Effort: 0.1}).Cost, costOf(net, loneLaw(900, c.link))
		if cost.Doubt == "" && !holds(cost, want) || c.trusted && cost.Doubt != "" {
			t.Errorf("%s: the cost is %+v, want %v", name, cost, want)
		}
	}
}
