package access

import "github.com/stabcheck/stabcheck/model"

// Waits says how a policy treats a loop that has waited very long. With the links, that
// gives the rate at which long waits grow rare, and so the moments of the cost that are finite.
type Waits struct {
	Attempts Attempts
	// Channel has each loop's channel, or Idle, where Attempts is OnOneChannel.
	Channel []int
	// MayBeLonger says that the policy might neglect a loop, whose waits would then be far longer than its links explain.
	MayBeLonger bool
}

// Attempts says when and where a waiting loop transmits.
type Attempts int

const (
	// OnAnyChannel claims nothing: at best, the loop has its best link in every slot.
	OnAnyChannel Attempts = iota
	// OnOneChannel is in every slot, on a channel that never changes.
	OnOneChannel
	// OnRandomChannels is in every slot, on a channel drawn uniformly.
	OnRandomChannels
	// InRotation is on each channel once in every max(N, M) slots, on average.
	InRotation
	// InFrame is as [FrameOf] has it.
	InFrame
)

// WaitsUnder returns what is known of the waits under a policy that was made for net.
func WaitsUnder(p Policy, net *model.Network) Waits {
	switch p := p.(type) {
	case *Timers:
		return Waits{Attempts: OnOneChannel, Channel: FirstChoices(p)}
	case *throughput:
		return Waits{Attempts: OnOneChannel, Channel: p.channel}
	case *lottery:
		return Waits{Attempts: OnRandomChannels}
	case *roundRobin:
		return Waits{Attempts: InRotation}
	case *schedule:
		return Waits{Attempts: InFrame}
	case *hungarian, *lookahead, *bayes:
		return Waits{}
	case *learner:
		return Waits{MayBeLonger: p.unweighted && len(net.Loops) > net.Channels()}
	}
	return Waits{MayBeLonger: true}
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
