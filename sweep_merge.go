package stabcheck

import (
	"errors"
	"fmt"
	"slices"

	"github.com/stabcheck/stabcheck/bounds"
)

// MergeSweeps joins the shards of one sweep, in any order, into what the whole
// sweep would have returned. It is an error if any point is missing.
func MergeSweeps(shards ...*SweepResult) (*SweepResult, error) {
	if len(shards) == 0 {
		return nil, errors.New("there is nothing to merge")
	}
	whole := *shards[0]
	points := map[int]Point{}
	for k, shard := range shards {
		sameAxis := func(a, b Axis) bool { return a.Parameter == b.Parameter && slices.Equal(a.Values, b.Values) }
		err := validateAxes(shard.Axes)
		switch {
		case shard.Schema != schema:
			return nil, fmt.Errorf("part %d has the format version %d, and this release reads %d; use the release that wrote it", k+1, shard.Schema, schema)
		case err != nil:
			return nil, fmt.Errorf("part %d is not the result of a sweep: %w", k+1, err)
		case shard.Fingerprint != whole.Fingerprint || !slices.EqualFunc(shard.Axes, whole.Axes, sameAxis):
			return nil, fmt.Errorf("part %d is from another sweep than part 1; every shard needs the same case and flags", k+1)
		}
		if shard.MethodVersion != whole.MethodVersion {
			whole.MethodVersion = 0
		}
		for _, p := range shard.Points {
			if err := whole.validatePoint(p); err != nil {
				return nil, fmt.Errorf("part %d: %w", k+1, err)
			}
			earlier, seen := points[p.Index]
			if seen && (earlier.Verdict != p.Verdict || earlier.Outcome != p.Outcome) {
				return nil, fmt.Errorf("part %d and an earlier one disagree on the point %d; sweep both again with one release", k+1, p.Index)
			}
			points[p.Index] = p
		}
	}
	whole.Points = make([]Point, whole.Size())
	for index := range whole.Points {
		p, ok := points[index]
		if !ok {
			return nil, fmt.Errorf("%d of %d points are missing, the first at index %d; give every shard", whole.Size()-len(points), whole.Size(), index)
		}
		whole.Points[index] = p
	}
	return &whole, nil
}

func (r *SweepResult) validatePoint(p Point) error {
	if p.Index < 0 || p.Index >= r.Size() || !slices.Equal(p.Values, r.valuesAt(p.Index)) ||
		!slices.Contains([]bounds.Verdict{bounds.Stable, bounds.Unstable, bounds.Undecided}, p.Verdict) ||
		!slices.Contains([]bounds.Outcome{bounds.Pass, bounds.Fail, bounds.Inconclusive}, p.Outcome) {
		return fmt.Errorf("the stored point %d is damaged, or is not on this grid", p.Index)
	}
	return nil
}
