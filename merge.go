package stabcheck

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/chain"
	"github.com/stabcheck/stabcheck/model"
	"github.com/stabcheck/stabcheck/solver"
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
		switch err := validateAxes(shard.Axes); {
		case shard.Schema != schema:
			return nil, fmt.Errorf("part %d has the format version %d, and this release reads %d; use the release that wrote it", k+1, shard.Schema, schema)
		case err != nil:
			return nil, fmt.Errorf("part %d is not the result of a sweep: %w", k+1, err)
		case shard.Fingerprint != whole.Fingerprint || !slices.EqualFunc(shard.Axes, whole.Axes, sameAxis):
			return nil, fmt.Errorf("part %d is from another sweep than part 1; every shard needs the same case and flags", k+1)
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

// fingerprint hashes what a sweep's points depend on. Stored sweeps carry it, so
// what it covers, and in which order, must not change for existing inputs.
func fingerprint(net *model.Network, axes []Axis, o Options) string {
	h := sha256.New()
	// A default counts as 0, so that a new default does not strand a journal.
	if o.Budget.States == chain.DefaultStates {
		o.Budget.States = 0
	}
	if o.Budget.Bytes == pointBytes {
		o.Budget.Bytes = 0
	}
	if o.Solver == solver.Auto {
		o.Solver = ""
	}
	fmt.Fprintf(h, "%q %q %v %v %v %q %d %d %v %v %v %d\n", net.Name, o.Policy, o.VerdictOnly, o.Cap, o.Tolerance,
		o.Solver, o.Budget.States, o.Budget.Bytes, o.NoSim, o.Prove, o.Confidence, o.Seed)
	for _, axis := range axes {
		fmt.Fprintf(h, "%q %v\n", axis.Parameter, axis.Values)
	}
	require := func(r model.Requirements) {
		for _, limit := range []*float64{r.Margin, r.Cost} {
			if fmt.Fprint(h, ";"); limit != nil {
				fmt.Fprint(h, *limit)
			}
		}
		if d := r.Deadline; d != nil {
			fmt.Fprint(h, ";", d.Age, d.Probability)
		}
	}
	require(net.Require)
	numbers := map[*model.Plant]int{}
	for i, loop := range net.Loops {
		if p := loop.Plant; numbers[p] == 0 {
			numbers[p] = len(numbers) + 1
			a, b := p.A, p.B
			// The sampled matrices may differ in their last bits from one machine to another.
			if c := p.Continuous; c != nil {
				a, b = c.A, c.B
				fmt.Fprint(h, "sampled ", c.SampleTime)
			}
			fmt.Fprintf(h, "%q %v", p.Name, p.ExactA)
			for _, m := range []*mat.Dense{a, b, p.C, p.W, p.V, p.Q, p.R} {
				for row := range m.RawMatrix().Rows {
					fmt.Fprint(h, m.RawRowView(row))
				}
				fmt.Fprintln(h)
			}
		}
		fmt.Fprintf(h, "%q %d %v", loop.Name, numbers[loop.Plant], net.Links[i])
		if net.Counts != nil {
			fmt.Fprint(h, net.Counts[i])
		}
		require(loop.Require)
	}
	fmt.Fprint(h, net.ExactLinks)
	return hex.EncodeToString(h.Sum(nil)[:16])
}
