package stabcheck

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/model"
)

// Search says at which values of a parameter the network passes: it is stable, and every requirement holds.
type Search struct {
	Parameter string `json:"parameter"`
	// Unit is what the parameter's values are: "quality", "burst", "loops" or "channels".
	Unit string `json:"unit"`
	// Scan is the number of steps that were taken before any bisection.
	Scan int `json:"scan"`
	// PassesAtOne reports that it passes at the value 1. With no crossings, that is so at every value tried.
	PassesAtOne bool `json:"passes_at_one"`
	// Greatest is the greatest value that was tried.
	Greatest Number `json:"greatest"`
	// Threshold is the least quality from which it passes all the way up to 1; the fewest channels that
	// pass; or the burst or number of loops up to which it passes. It is NaN if there is no such value.
	Threshold Number     `json:"threshold"`
	Crossings []Crossing `json:"crossings"` // ascending
}

// Crossing is a place where the network starts or stops passing.
type Crossing struct {
	// At is a value that passes, and the next one to its other side does not. Qualities are 1e-9 apart, and bursts 1e-6.
	At Number `json:"at"`
	// Quality is At if the parameter is a quality, and else NaN.
	Quality     Number `json:"quality"`
	PassesAbove bool   `json:"passes_above"`
	// Requirement is what gives way there: "stability", or the name of a [Requirement].
	Requirement string `json:"requirement"`
	Loop        string `json:"loop,omitempty"`
	Signal      string `json:"signal,omitempty"` // of an RMS
	// Value is that requirement's at the crossing, and Beyond its value on the other side.
	Value  Number `json:"value"`
	Beyond Number `json:"beyond"`
	Limit  Number `json:"limit"`
	// Jump reports that the value leaps over the limit, as it does where priorities switch.
	Jump bool `json:"jump"`
	// Undecided reports that the other side does not fail either.
	Undecided bool   `json:"undecided"`
	Cost      Figure `json:"cost"` // at the crossing
}

// Values are searched on a grid of short decimals, so that a threshold can be typed back exactly.
const (
	stepsPerQuality = 1_000_000_000
	stepsPerSlot    = 1_000_000 // of a burst
)

// searcher is one search along one parameter.
type searcher struct {
	Options
	net       *model.Network
	parameter parameter
	// perUnit is the number of steps from one whole value to the next.
	perUnit int64
	res     *ThresholdResult
}

// probe is the result of Check at a step of the grid.
type probe struct {
	step int64
	*Result
}

func (o Options) search(ctx context.Context, net *model.Network, name string, scan int, res *ThresholdResult) error {
	p, err := parseParameter(net, name)
	if err != nil {
		return err
	}
	if scan < 1 || scan > mostScanSteps {
		return fmt.Errorf("a scan of %d steps is out of range; give 1 to %d", scan, mostScanSteps)
	}
	o.VerdictOnly = o.VerdictOnly || !needsFigures(net)
	o.Prove = o.Prove && !o.VerdictOnly
	p.sparesWeakLinks = true
	s := &searcher{Options: o, net: net, parameter: p, perUnit: 1, res: res}
	res.Search = &Search{Parameter: name, Threshold: unknown(), Crossings: []Crossing{}}
	switch p.kind {
	case linkQuality:
		res.Search.Unit, s.perUnit = "quality", stepsPerQuality
		return s.scanQualities(ctx, scan)
	case linkBurst:
		res.Search.Unit, s.perUnit = "burst", stepsPerSlot
		return s.longestBurst(ctx)
	case loopCount:
		res.Search.Unit = "loops"
		return s.mostLoops(ctx)
	case channelCount:
		res.Search.Unit = "channels"
		return s.fewestChannels(ctx)
	}
	return fmt.Errorf("there is no threshold of %q; choose link:LOOP:CHANNEL, loop:LOOP, channel:CHANNEL, links, burst[:LOOP[:CHANNEL]], loops or channels, or sweep it", name)
}

func (s *searcher) value(step int64) float64 { return float64(step) / float64(s.perUnit) }

func (s *searcher) warn(text string) { s.res.Warnings = append(s.res.Warnings, text) }

// probe checks the network at a step. A value at which there is no such network fails.
func (s *searcher) probe(ctx context.Context, step int64) (probe, error) {
	net, err := s.parameter.set(ctx, s.net, s.value(step))
	if isInvalidPoint(err) {
		return probe{step, &Result{Verdict: bounds.Undecided, Outcome: bounds.Fail, Warnings: []string{err.Error()}}}, nil
	}
	if err != nil {
		return probe{}, err
	}
	r, err := s.checkPoint(ctx, net)
	if err != nil {
		return probe{}, err
	}
	r.Certificate = nil // many results are held at once
	return probe{step, r}, nil
}

// bisect closes in on a crossing between two probes, of which just one passes.
func (s *searcher) bisect(ctx context.Context, good, bad probe) (Crossing, error) {
	if bad.Passed {
		good, bad = bad, good
	}
	for max(good.step-bad.step, bad.step-good.step) > 1 {
		mid, err := s.probe(ctx, (good.step+bad.step)/2)
		if err != nil {
			return Crossing{}, err
		}
		if mid.Passed {
			good = mid
		} else {
			bad = mid
		}
	}
	return s.crossingBetween(good, bad), nil
}

func (s *searcher) warnOfUndecided(probes []probe) {
	k := slices.IndexFunc(probes, func(p probe) bool { return p.Outcome == bounds.Inconclusive })
	if k < 0 {
		return
	}
	what := "values"
	if s.parameter.kind == linkQuality {
		what = "qualities"
	}
	s.warn(fmt.Sprintf("some %s, such as %v, are undecided, and count as not passing", what, s.value(probes[k].step)))
}

func (s *searcher) crossingBetween(good, bad probe) Crossing {
	c := Crossing{
		At: Number(s.value(good.step)), Quality: unknown(), PassesAbove: good.step > bad.step, Cost: good.Cost,
		Requirement: "stability", Value: unknown(), Beyond: unknown(), Limit: unknown(), Undecided: bad.Outcome == bounds.Inconclusive,
	}
	if s.parameter.kind == linkQuality {
		c.Quality = c.At
	}
	if len(bad.Loops) == 0 {
		c.Requirement = "the range of the parameter"
		return c
	}
	k := slices.IndexFunc(bad.Requirements, func(r Requirement) bool { return r.Result == bad.Outcome })
	if bad.Verdict != bounds.Stable || k < 0 {
		i := slices.IndexFunc(bad.Loops, func(l LoopResult) bool { return l.AtFault })
		if i >= 0 {
			c.Loop = bad.Loops[i].Name
		}
		return c
	}
	r := bad.Requirements[k]
	c.Requirement, c.Loop, c.Signal, c.Limit, c.Beyond = r.Name, r.Loop, r.Signal, r.Limit, r.Value
	// With a loop more or less, the two lists of requirements differ.
	k = slices.IndexFunc(good.Requirements, func(other Requirement) bool { return other.key() == r.key() })
	if k >= 0 {
		c.Value = good.Requirements[k].Value
	}
	c.Jump = s.perUnit > 1 && r.Result == bounds.Fail && isJump(c.Value, r)
	return c
}

// isJump reports whether a value is further from the one beyond it than one step and their errors explain.
func isJump(value Number, beyond Requirement) bool {
	const relativeStep, absoluteStep = 1e-5, 1e-8
	return math.Abs(float64(beyond.Value-value)) > float64(relativeStep*beyond.Limit+absoluteStep+beyond.To-beyond.From)
}
