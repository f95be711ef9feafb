package verify

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/model"
)

// missRates returns, for each loop, a rate r such that it waits t slots with a
// probability of about rᵗ at least. The loop's mean cost is then infinite if
// ρ²r ≥ 1, and the variance of its cost if ρ⁴r ≥ 1.
func missRates(net *model.Network, kind access.Kind) []float64 {
	n := len(net.Loops)
	miss, fixed := make([]float64, n), make([]int, n)
	if kind.Name == "throughput" {
		policy, _ := access.New(kind.Name, net, access.Settings{}) // which cannot fail
		policy.Assign(&access.Slot{}, fixed)
	}
	for i, row := range net.Links {
		switch kind.Name {
		case "blind", "voi":
			miss[i] = 1 - stat.Mean(row, nil)
		case "throughput":
			if miss[i] = 1; fixed[i] != access.Idle {
				miss[i] -= row[fixed[i]]
			}
		case "round-robin":
			for _, q := range row {
				miss[i] += math.Log1p(-q)
			}
			miss[i] = math.Exp(miss[i] / float64(max(n, len(row))))
		default:
			miss[i] = 1 - net.BestLink(i)
		}
	}
	return miss
}

func growth(loop model.Loop, miss float64) float64 { return loop.Plant.Rho * loop.Plant.Rho * miss }

func unstable(net *model.Network, miss []float64) bool {
	for i, loop := range net.Loops {
		if growth(loop, miss[i]) >= 1 {
			return true
		}
	}
	return false
}

// heavyTailed reports whether the stage cost may have infinite variance.
func heavyTailed(net *model.Network, kind access.Kind) bool {
	for i, miss := range missRates(net, kind) {
		switch loop := net.Loops[i]; {
		case kind.Name == "throughput-ucb" && len(net.Loops) > net.Channels() && loop.Plant.Rho >= 1: // it may starve any loop
			return true
		case growth(loop, growth(loop, miss)) >= 1:
			return true
		}
	}
	return false
}
