package stabcheck

import (
	"context"
	"fmt"

	"github.com/stabcheck/stabcheck/model"
)

const (
	// Counts up to everyCount are all tried, since one loop or channel more may then change much.
	everyCount = 16
	// climbShare is the share by which a value rises from one probe to the next: a quarter.
	climbShare = 4
	// The searches for a burst and for a number of loops end here, unless the case has more loops.
	greatestBurst = 10_000
	greatestLoops = 1000
)

func (s *searcher) longestBurst(ctx context.Context) error {
	err := s.climbWhilePassing(ctx, greatestBurst*s.perUnit)
	threshold := s.res.Search.Threshold
	if err != nil || !threshold.Finite() {
		return err
	}
	weak := 0
	err = s.parameter.eachLink(s.net, func(_, _ int, link model.Link) error {
		if isWeakForBurst(link, float64(threshold)) {
			weak++
		}
		return nil
	})
	if weak > 0 {
		s.warn(fmt.Sprintf("links of quality %.4g or less, here %d, were left independent, since their losses then run for longer still", 1/threshold, weak))
	}
	return err
}

func (s *searcher) mostLoops(ctx context.Context) error {
	most := min(max(greatestLoops, len(s.net.Loops)), model.MaxLinks/s.net.Channels())
	return s.climbWhilePassing(ctx, int64(most))
}

// fewestChannels stops where every loop could have a copy of its best channel to itself.
func (s *searcher) fewestChannels(ctx context.Context) error {
	loops := len(s.net.Loops)
	most := min(loops*s.net.Channels(), model.MaxChannels, model.MaxLinks/loops)
	err := s.climb(ctx, int64(most), func(p probe) bool { return p.Passed })
	if s.res.Search.PassesAtOne {
		s.res.Search.Threshold = 1
	}
	return err
}

func (s *searcher) climbWhilePassing(ctx context.Context, last int64) error {
	return s.climb(ctx, last, func(p probe) bool { return !p.Passed })
}

// climb probes from the value 1 up to the step last, and stops at the first probe that is
// far enough. If that is not the very first, the crossing before it is the threshold.
func (s *searcher) climb(ctx context.Context, last int64, farEnough func(probe) bool) error {
	found := s.res.Search
	ladder := s.ladder(last)
	var probes []probe
	for k, step := range ladder {
		s.Progress("searching", float64(k)/float64(len(ladder)))
		p, err := s.probe(ctx, step)
		if err != nil {
			return err
		}
		probes = append(probes, p)
		if farEnough(p) {
			break
		}
	}
	s.warnOfUndecided(probes)
	top := len(probes) - 1
	found.Scan, found.Greatest, found.PassesAtOne = top, Number(s.value(probes[top].step)), probes[0].Passed
	if top == 0 || !farEnough(probes[top]) {
		return nil
	}
	crossing, err := s.bisect(ctx, probes[top-1], probes[top])
	found.Threshold, found.Crossings = crossing.At, []Crossing{crossing}
	return err
}

// ladder returns the steps that climb tries, from that of the value 1 to last.
func (s *searcher) ladder(last int64) []int64 {
	var steps []int64
	for step := s.perUnit; step < last; {
		steps = append(steps, step)
		if step < everyCount {
			step++
		} else {
			step += step / climbShare
		}
	}
	return append(steps, last)
}
