package stabcheck_test

import (
	"encoding/json"
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

func axis(parameter string, values ...float64) stabcheck.Axis {
	return stabcheck.Axis{Parameter: parameter, Values: values}
}

func sweep(t *testing.T, net *model.Network, opts stabcheck.SweepOptions, axes ...stabcheck.Axis) *stabcheck.SweepResult {
	t.Helper()
	res, err := stabcheck.Sweep(t.Context(), net, axes, opts)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

func encoded(t *testing.T, res *stabcheck.SweepResult) string {
	data, err := json.Marshal(res)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestSweepParameters(t *testing.T) {
	robots := load(t, "two-robots")
	for _, c := range []struct {
		axes []stabcheck.Axis
		cost float64
	}{
		{[]stabcheck.Axis{axis("link:left:1", 0.7), axis("loop:2", 0.8)}, 1899.1035982349567}, // deep-tail
		{[]stabcheck.Axis{axis("loop:right", 0.8), axis("channel:1", 0.7)}, 1899.1035982349567},
		{[]stabcheck.Axis{axis("links", 1), axis("loops", 3)}, 2753.5975640219513}, // perfect-links
		{[]stabcheck.Axis{axis("scale", 5), axis("loops", 3)}, 2753.5975640219513},
		{[]stabcheck.Axis{axis("W", 3), axis("V:robot", 3)}, 3 * twoRobotsCost},
		{[]stabcheck.Axis{axis("channels", 2), axis("links", 1)}, 2 * math.Exp(robots.Loops[0].Plant.Ages.LogCost(0))},
	} {
		near(t, c.axes[0].Parameter, sweep(t, robots, stabcheck.SweepOptions{}, c.axes...).Points[0].Cost.Estimate, c.cost, 1e-6)
	}
	near(t, "the case itself, afterwards", check(t, robots, stabcheck.Options{NoSim: true}).Cost.Estimate, twoRobotsCost, 1e-6)

	net := testnet.Network([][]float64{{0.75}}, sampled(t, 5, 0.01))
	points := sweep(t, net, stabcheck.SweepOptions{}, axis("sample-time", 0.1, 0.2, 1e6)).Points
	near(t, "growth", points[0].Growth, math.E/4, 1e-9)
	if points[0].Verdict != bounds.Stable || points[1].Verdict != bounds.Unstable || points[2].Verdict != bounds.Undecided || points[2].Error == "" {
		t.Errorf("%+v", points)
	}
}

func TestSweepRefusesBadAxes(t *testing.T) {
	for cause, axes := range map[string][]stabcheck.Axis{
		"one or two":     nil,
		"choose from":    {axis("q", 0.5)},
		`no loop "3"`:    {axis("loop:3", 0.5)},
		`no channel "2"`: {axis("link:1:2", 0.5)},
		"continuous":     {axis("sample-time", 0.5)},
		"[0, 1]":         {axis("links", 0.5, 1.5)},
		"whole number":   {axis("loops", 2.5)},
		"in order":       {axis("links", 0.5, 0.7, 0.6)},
		"both axes":      {axis("loop:1", 0.5), axis("loop:left", 0.6)},
	} {
		if _, err := stabcheck.Sweep(t.Context(), load(t, "two-robots"), axes, stabcheck.SweepOptions{}); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}

func TestSweepIsTheSameHoweverItRuns(t *testing.T) {
	net, axes := load(t, "two-robots"), []stabcheck.Axis{axis("loop:1", 0.2, 0.4, 0.6, 0.8), axis("loop:2", 0.9, 0.44)}
	whole := encoded(t, sweep(t, net, stabcheck.SweepOptions{Options: stabcheck.Options{Jobs: 1}}, axes...))

	var shards []*stabcheck.SweepResult
	for _, i := range []int{3, 1, 2} {
		shards = append(shards, sweep(t, net, stabcheck.SweepOptions{Shard: i, Shards: 3}, axes...))
	}
	if merged, err := stabcheck.MergeSweeps(shards...); err != nil || encoded(t, merged) != whole {
		t.Errorf("merged: %v", err)
	}
	if _, err := stabcheck.MergeSweeps(shards[:2]...); err == nil || !strings.Contains(err.Error(), "3 of 8 points are missing") {
		t.Errorf("a shard short: %v", err)
	}
	shards[2] = sweep(t, net, stabcheck.SweepOptions{Options: stabcheck.Options{Tolerance: 1e-3}, Shard: 2, Shards: 3}, axes...)
	if _, err := stabcheck.MergeSweeps(shards...); err == nil || !strings.Contains(err.Error(), "another sweep") {
		t.Errorf("a foreign shard: %v", err)
	}

	var kept []stabcheck.Point
	full, stop := errors.New("the disk is full"), 3
	opts := stabcheck.SweepOptions{
		Resume: func(string) ([]stabcheck.Point, error) { return kept, nil },
		Finished: func(p stabcheck.Point) error {
			if len(kept) == stop {
				return full
			}
			kept = append(kept, p)
			return nil
		},
	}
	if _, err := stabcheck.Sweep(t.Context(), net, axes, opts); !errors.Is(err, full) {
		t.Fatalf("got %v", err)
	}
	stop = -1
	if resumed := encoded(t, sweep(t, net, opts, axes...)); resumed != whole || len(kept) != 8 {
		t.Errorf("the resumed sweep differs, or did %d points for 8", len(kept))
	}
}
