package stabcheck

import (
	"context"
	"fmt"
	"math"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/internal/lossruns"
	"github.com/stabcheck/stabcheck/model"
)

// Replay is what the logs' own losses would have done to the loops, with a packet as a slot. It rests
// on no model of the links. It is one sample, and a longer log may hold a longer burst.
type Replay struct {
	// Cost is the mean over the slots of what each loop's age costs, summed over the loops.
	Cost Number `json:"cost"`
	// LongestWait is the most slots that a loop went without a packet.
	LongestWait int64        `json:"longest_wait"`
	Slots       int64        `json:"slots"`
	Loops       []LoopReplay `json:"loops"`
}

// LoopReplay is the part of a [Replay] about one loop.
type LoopReplay struct {
	Name        string `json:"name"`
	Cost        Number `json:"cost"`
	LongestWait int64  `json:"longest_wait"`
}

// mostReplayWork bounds the slots of a replay times its links, to about a second.
const mostReplayWork = 1 << 25

// replay plays the logs through the loops' ages, where the links that are used all have logs.
func (c *checker) replay(ctx context.Context) error {
	if c.net.Known() == nil || c.net.Regulated() != nil || c.figuresOnly && !needsFigures(c.net) {
		return nil
	}
	waits, err := c.replayedWaits(ctx)
	if waits == nil {
		return err
	}
	r := &Replay{Slots: waits[0].Sent()}
	for i, loop := range c.net.Loops {
		cost := Number(math.Exp(waits[i].LogMean(loop.Plant.Ages.LogCost)))
		r.Loops = append(r.Loops, LoopReplay{loop.Name, cost, waits[i].Longest()})
		r.Cost, r.LongestWait = r.Cost+cost, max(r.LongestWait, waits[i].Longest())
	}
	c.res.Replay = r
	c.holdAgainstReplay(waits)
	return nil
}

// replayedWaits returns the slots in which each loop got a packet, or nil if there can be no replay.
func (c *checker) replayedWaits(ctx context.Context) ([]lossruns.Summary, error) {
	policy, err := c.Kind.New(c.net, access.Settings{})
	if err != nil {
		return nil, err
	}
	traits := access.TraitsOf(policy)
	_, isTimers := policy.(*access.Timers)
	switch {
	case traits.ReadsPlants:
		return nil, nil
	case isTimers && len(c.net.Loops) == 1:
		// A lone loop sends every packet on one channel, so its whole log can be played, however long.
		log := c.net.Link(0, c.nominal.Loops[0].Channel).Log()
		if log == nil {
			return nil, nil
		}
		return []lossruns.Summary{log.Runs}, nil
	}
	return playSideBySide(ctx, c.net, policy)
}

// playSideBySide starts all the logs together, and stops with the shortest. It returns
// nil if the policy uses a link that has no log, and is neither perfect nor dead.
func playSideBySide(ctx context.Context, net *model.Network, policy access.Policy) ([]lossruns.Summary, error) {
	const slotsPerLook = 1024 // at the context
	n := len(net.Loops)
	slot, channel, delivered := &access.Slot{Age: make([]int, n)}, make([]int, n), make([]bool, n)
	recorders := make([]lossruns.Recorder, n)
	for k := range replayLength(net) {
		if k%slotsPerLook == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		policy.Assign(slot, channel)
		for i, j := range channel {
			var link model.Link // an idle loop's delivers nothing
			if j != access.Idle {
				link = net.Link(i, j)
			}
			switch {
			case link.Log() != nil:
				delivered[i] = link.Log().Runs.Opening.Delivered(k)
			case link.Quality() == 0 || link.Quality() == 1:
				delivered[i] = link.Quality() == 1
			default:
				return nil, nil
			}
			recorders[i].Add(delivered[i], 1)
			slot.Age[i]++
			if delivered[i] {
				slot.Age[i] = 0
			}
		}
		policy.Observe(channel, delivered)
	}
	waits := make([]lossruns.Summary, n)
	for i := range waits {
		waits[i] = recorders[i].Summary()
	}
	return waits, nil
}

func replayLength(net *model.Network) int {
	slots := max(1, mostReplayWork/(len(net.Loops)*net.Channels()))
	for i := range net.Loops {
		for j := range net.Channels() {
			if log := net.Link(i, j).Log(); log != nil {
				slots = min(slots, log.Runs.Opening.Len())
			}
		}
	}
	return slots
}

// holdAgainstReplay withdraws the pass of a cost, an RMS or a deadline that the logs themselves would have broken.
func (c *checker) holdAgainstReplay(waits []lossruns.Summary) {
	byName := map[string]int{}
	for i, loop := range c.net.Loops {
		byName[loop.Name] = i
	}
	for k := range c.res.Requirements {
		r, replayed := &c.res.Requirements[k], unknown()
		switch {
		case r.Name == "cost" && r.Loop == "":
			replayed = c.res.Replay.Cost
		case r.Name == "cost":
			replayed = c.res.Replay.Loops[byName[r.Loop]].Cost
		case r.Name == "rms":
			plant := c.net.Loops[byName[r.Loop]].Plant
			signal, _ := plant.Signal(r.Signal)
			replayed = Number(math.Exp(waits[byName[r.Loop]].LogMean(plant.Figures()[signal.Figure].Log) / 2))
		case r.Name == "deadline":
			replayed = lateShare(waits[byName[r.Loop]], *r.Age)
		}
		if r.Result == bounds.Pass && replayed > r.Limit {
			r.Result = bounds.Inconclusive
			r.Reason = fmt.Sprintf("the fitted links keep to the limit, but the logs' own losses give %.4g; log more packets", replayed)
		}
	}
}

// lateShare returns the share of slots in which the age was past a deadline.
func lateShare(waits lossruns.Summary, deadline int) Number {
	return Number(math.Exp(waits.LogMean(func(age int) float64 {
		if age > deadline {
			return 0
		}
		return math.Inf(-1)
	})))
}
