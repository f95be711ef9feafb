package access

import "github.com/stabcheck/stabcheck/model"

// throughput keeps to the assignment that delivers the most packets, whatever they are worth.
type throughput struct {
	unlearning
	channel []int
}

func newThroughput(net *model.Network, _ Settings) Policy {
	return &throughput{channel: bestFixedAssignment(net)}
}

func (t *throughput) Assign(_ *Slot, channel []int) { copy(channel, t.channel) }

// bestFixedAssignment maximises the sum of the qualities, by weighing every loop alike.
func bestFixedAssignment(net *model.Network) []int {
	channel := make([]int, len(net.Loops))
	newAssignment(qualities(net)).solve(make([]float64, len(net.Loops)), channel)
	return channel
}
