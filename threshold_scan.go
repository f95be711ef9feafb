package stabcheck

import (
	"context"
	"fmt"
)

// mostScanSteps bounds the results that a scan holds at once.
const mostScanSteps = 100_000

// scanQualities tries all of [0, 1] before it bisects, since a cost need not be monotone in a link.
func (s *searcher) scanQualities(ctx context.Context, scan int) error {
	probes := make([]probe, scan+1)
	err := s.each(ctx, "scanning", len(probes), func(ctx context.Context, k int) (err error) {
		probes[k], err = s.probe(ctx, int64(k)*s.perUnit/int64(scan))
		return err
	})
	if err != nil {
		return err
	}
	var changes []int
	for k := range scan {
		if probes[k].Passed != probes[k+1].Passed {
			changes = append(changes, k)
		}
	}
	found := s.res.Search
	found.Scan, found.Greatest, found.PassesAtOne, found.Crossings = scan, 1, probes[scan].Passed, make([]Crossing, len(changes))
	err = s.each(ctx, "bisecting", len(changes), func(ctx context.Context, k int) (err error) {
		found.Crossings[k], err = s.bisect(ctx, probes[changes[k]], probes[changes[k]+1])
		return err
	})
	if err != nil {
		return err
	}
	switch {
	case found.PassesAtOne && len(changes) > 0:
		found.Threshold = found.Crossings[len(changes)-1].At
	case found.PassesAtOne:
		found.Threshold = 0
	}
	if len(changes) > 1 {
		s.warn(fmt.Sprintf("there are %d crossings, so a better link is not always a better network", len(changes)))
	}
	s.warnOfUndecided(probes)
	return nil
}
