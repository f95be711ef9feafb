package access

import (
	"math"

	"github.com/stabcheck/stabcheck/model"
)

// Waits says how long a policy keeps each loop waiting, on independent links.
type Waits struct {
	// Miss has for each loop a rate r such that it waits t slots with a probability of about rᵗ
	// at least. Its mean cost is then infinite if ρ²r ≥ 1, and the variance of its cost if ρ⁴r ≥ 1.
	Miss []float64
	// MayBeLonger says that the policy might neglect a loop, whose waits would then be far longer.
	MayBeLonger bool
}

// WaitsUnder returns what is known of the waits under a policy that was made for net.
func WaitsUnder(p Policy, net *model.Network) (Waits, error) {
	links, err := net.Independent()
	if err != nil {
		return Waits{}, err
	}
	w := Waits{Miss: make([]float64, len(net.Loops)), MayBeLonger: mayNeglect(p, net)}
	for i := range w.Miss {
		w.Miss[i] = missRate(p, net, links, i)
	}
	return w, nil
}

func missRate(p Policy, net *model.Network, links model.IndependentLinks, i int) float64 {
	channels := net.Channels()
	switch p := p.(type) {
	case *lottery:
		sum := 0.0
		for j := range channels {
			sum += links.Loss(i, j)
		}
		return sum / float64(channels)
	case *throughput:
		if p.channel[i] == Idle {
			return 1
		}
		return links.Loss(i, p.channel[i])
	case *roundRobin:
		logLoss := 0.0
		for j := range channels {
			logLoss += math.Log(links.Loss(i, j))
		}
		return math.Exp(logLoss / float64(max(len(net.Loops), channels)))
	}
	return links.LeastLoss(i) // no policy does better
}

func mayNeglect(p Policy, net *model.Network) bool {
	switch p := p.(type) {
	case *Timers, *hungarian, *lookahead, *lottery, *throughput, *roundRobin, *bayes:
		return false
	case *learner:
		return p.unweighted && len(net.Loops) > net.Channels()
	}
	return true
}

// MostThroughput returns the greatest mean number of packets that a fixed assignment delivers in a slot.
func MostThroughput(net *model.Network) (packets float64) {
	for i, j := range bestFixedAssignment(net) {
		if j != Idle {
			packets += net.Link(i, j).Quality()
		}
	}
	return packets
}
