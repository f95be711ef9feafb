package stabcheck

import (
	"context"
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/chain"
	"github.com/stabcheck/stabcheck/internal/tune"
	"github.com/stabcheck/stabcheck/model"
)

// findSchedule takes the best of the frames that the search offers, and of the network's own.
func (o *optimizer) findSchedule(ctx context.Context) error {
	o.res.Schedule = FixedSchedule{Design{Verdict: bounds.Undecided, Outcome: bounds.Inconclusive, Cost: noFigure(), Saving: unknown()}, [][]string{}, unknown()}
	if o.noFrameCanDo() {
		return nil
	}
	if slices.Contains(o.res.Loops, "idle") {
		o.warn("no schedule was sought, since a loop is called idle, which in a schedule means no loop; rename it")
		return nil
	}
	frames, err := tune.Frames(ctx, o.fitted, o.Seed, o.Effort, o.stage("searching for a schedule"))
	if err != nil {
		return err
	}
	if o.given.Schedule != nil {
		frames = slices.Insert(frames, 0, o.given.Schedule)
	}
	best, err := o.cheapest(ctx, frames)
	if best == nil || err != nil {
		return err
	}
	scheduled := o.net.Clone()
	scheduled.Schedule = best
	r, err := o.check(ctx, "the schedule", scheduled, access.Schedule())
	if err != nil || r.Verdict == bounds.Unstable {
		return err
	}
	o.res.Schedule.Design = o.design(r)
	for _, row := range best {
		names := slices.Repeat([]string{"idle"}, len(row))
		for j, i := range row {
			if i != model.NoLoop {
				names[j] = o.net.Loops[i].Name
			}
		}
		o.res.Schedule.Frame = append(o.res.Schedule.Frame, names)
	}
	return nil
}

// noFrameCanDo reports whether a search is hopeless. On independent links
// no policy is stable where the timers are not, and a frame may need more slots than there are.
func (o *optimizer) noFrameCanDo() bool {
	if slices.ContainsFunc(o.net.Loops, func(l model.Loop) bool { return !l.Plant.Regulated() }) {
		return true // its gain fails it on any link
	}
	links, err := o.fitted.Independent()
	if err != nil || !o.finite {
		return err == nil
	}
	needed := tune.ChannelsNeeded(o.fitted, links)
	o.res.Schedule.ChannelsNeeded = Number(needed)
	return needed > float64(o.net.Channels())
}

// cheapest returns the stable frame of least cost, or nil. A later frame must earn its place, since it is longer.
func (o *optimizer) cheapest(ctx context.Context, frames []model.Frame) (model.Frame, error) {
	const worthLonger = 0.999
	costs := slices.Repeat([]float64{math.Inf(1)}, len(frames))
	err := o.each(ctx, "comparing schedules", len(frames), func(ctx context.Context, k int) error {
		if !tune.SeemsStable(o.fitted, frames[k]) {
			return nil
		}
		sol, err := chain.SolveFrame(ctx, o.fitted, frames[k], chain.Settings{CostOnly: true, LawsOnly: true})
		if err == nil {
			costs[k] = sol.Cost.Value + sol.Cost.Error
		}
		return err
	})
	var best model.Frame
	least := math.Inf(1)
	for k, cost := range costs {
		if cost < worthLonger*least {
			best, least = frames[k], cost
		}
	}
	return best, err
}
