package stabcheck

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/internal/tune"
	"github.com/stabcheck/stabcheck/model"
)

// rankLinks halves the losses of one link at a time, as many as the budget allows.
func (o *optimizer) rankLinks(ctx context.Context) error {
	if !o.finite {
		return o.rankLinksForStability(ctx)
	}
	stakes := make([]float64, len(o.net.Loops))
	for i, loop := range o.timers.Loops {
		stakes[i] = float64(loop.Cost.Estimate) - math.Exp(o.net.Loops[i].Plant.Figures()[model.CostFigure].Log(0))
	}
	places := tune.LinksToMend(o.fitted, stakes)
	o.res.LinksUntried = len(places)
	if o.trials == nil {
		return nil
	}
	t, err := o.linkTrials(ctx, len(places))
	if err != nil {
		return err
	}
	places = places[:min(len(places), max(1, int(1/t.start.Work)))]
	after := make([]tune.Trial, len(places))
	err = o.each(ctx, "trying each link", len(places), func(ctx context.Context, k int) (err error) {
		after[k], err = t.tryMended(ctx, o.fitted, places[k])
		return err
	})
	if err != nil {
		return err
	}
	for k, at := range places {
		if math.IsInf(after[k].Cost, 1) {
			continue
		}
		link := o.mended(at)
		link.Saving, link.Noise = Number(t.start.Cost-after[k].Cost), Number(max(t.start.Noise, after[k].Noise))
		o.res.Links = append(o.res.Links, link)
	}
	o.res.LinksUntried -= len(o.res.Links)
	sortBySaving(o.res.Links)
	return nil
}

// sortBySaving puts the best first, and withdraws the savings that are within their noise.
func sortBySaving(links []MendedLink) {
	bySaving := func(a, b MendedLink) int { return cmp.Compare(b.Saving, a.Saving) }
	slices.SortStableFunc(links, bySaving)
	for k, link := range links {
		if max(link.Saving, -link.Saving) <= link.Noise {
			links[k].Saving = 0
		}
	}
	slices.SortStableFunc(links, bySaving)
}

func (o *optimizer) mended(at tune.Place) MendedLink {
	return MendedLink{
		Loop: o.net.Loops[at.Loop].Name, Channel: o.net.ChannelName(at.Channel),
		Quality: Number(o.net.Link(at.Loop, at.Channel).Quality()), Saving: unknown(), Noise: unknown(),
	}
}

// linkTrials returns trials for one core each. They are as accurate as a check, if the budget allows that for every link.
func (o *optimizer) linkTrials(ctx context.Context, links int) (_ *trials, err error) {
	t := *o.trials
	t.Jobs = 1
	t.Budget.Bytes = cmp.Or(t.Budget.Bytes, pointBytes)
	if t.simulated || o.timers.Chain == nil || float64(links)*float64(o.timers.Chain.Transitions+chainOverhead) > o.Effort*searchMoves {
		return &t, nil
	}
	finer := t
	finer.tolerance = min(o.Tolerance, t.tolerance)
	finer.start, err = finer.try(ctx, o.fitted)
	if finer.start.Noise > t.start.Noise || finer.start.Work*float64(links) > 1 || math.IsInf(finer.start.Cost, 1) {
		return &t, err
	}
	return &finer, err
}

func (t *trials) tryMended(ctx context.Context, net *model.Network, at tune.Place) (tune.Trial, error) {
	mended, err := tune.WithHalfTheLosses(net, at)
	if err != nil {
		return tune.Trial{}, err
	}
	if mended.Bursty() {
		// A better mean can tempt a loop on to a link whose bursts are too long for it.
		stable, err := isStableAsGiven(ctx, mended)
		if !stable || err != nil {
			return tune.Trial{Cost: math.Inf(1)}, err
		}
	}
	return t.try(ctx, mended)
}

// rankLinksForStability lists the links of the loops that grow, and says which would be enough to mend.
func (o *optimizer) rankLinksForStability(ctx context.Context) error {
	const mostTried = 64
	growths := make([]float64, len(o.net.Loops))
	for i := range growths {
		growths[i] = o.fitted.Growth(i)
	}
	places := slices.DeleteFunc(tune.LinksToMend(o.fitted, growths), func(at tune.Place) bool { return growths[at.Loop] < 1 })
	tried := places[:min(len(places), mostTried)]
	links := make([]MendedLink, len(tried))
	err := o.each(ctx, "trying each link", len(tried), func(ctx context.Context, k int) error {
		mended, err := tune.WithHalfTheLosses(o.fitted, tried[k])
		if err != nil {
			return err
		}
		links[k] = o.mended(tried[k])
		links[k].Stabilises, err = isStableAsGiven(ctx, mended)
		return err
	})
	for _, stabilises := range []bool{true, false} {
		for _, link := range links {
			if link.Stabilises == stabilises {
				o.res.Links = append(o.res.Links, link)
			}
		}
	}
	o.res.LinksUntried = len(places) - len(tried)
	return err
}
