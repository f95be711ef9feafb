package bounds

import (
	"context"
	"slices"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/internal/certificate"
	"github.com/stabcheck/stabcheck/internal/persistence"
	"github.com/stabcheck/stabcheck/model"
)

// witnessCycles adds a witness for each hidden state that a loop meets in the frame, unless only one of its values loses packets.
func witnessCycles(ctx context.Context, proof *certificate.Certificate) error {
	if len(proof.Bursts.Processes) == 0 {
		return nil
	}
	plan := proof.Plan()
	for i := range proof.Loops {
		cycles, _ := plan.Cycles(i)
		for _, cycle := range cycles {
			if err := ctx.Err(); err != nil {
				return err
			}
			lossy := slices.DeleteFunc(cycle.Lossy(), func(lossy bool) bool { return !lossy })
			if len(lossy) > 1 {
				below, above := persistence.MatrixVectors(cycle.Matrix())
				proof.Frame.Witnesses = append(proof.Frame.Witnesses, certificate.CycleWitness{Link: cycle.Link, Below: storedRow(below), Above: storedRow(above)})
			}
		}
	}
	return nil
}

// frameDifference is empty if stored is no frame, or one that net can play: its own schedule, or round robin.
func frameDifference(stored *certificate.Frame, net *model.Network) string {
	if stored == nil || slices.EqualFunc(stored.Slots, net.Schedule, slices.Equal) {
		return ""
	}
	policy, err := access.RoundRobin().New(net, access.Settings{})
	if err == nil {
		turns, err := access.FrameOf(policy)
		if err == nil && slices.EqualFunc(stored.Slots, turns, slices.Equal) {
			return ""
		}
	}
	return "its frame is neither the case's schedule nor round robin"
}
