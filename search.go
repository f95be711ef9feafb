package stabcheck

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/model"
)

// searchGrid is the number of steps in [0, 1]. Each is a short decimal, so a threshold can be typed back exactly.
const searchGrid = 1_000_000_000

// Search says at which qualities of some links the network passes: it is stable, and every requirement holds.
type Search struct {
	Parameter string `json:"parameter"`
	Scan      int    `json:"scan"`
	// PassesAtOne reports that it passes with those links perfect. With no crossings, that is so at every quality scanned.
	PassesAtOne bool `json:"passes_at_one"`
	// Threshold is the least quality from which it passes all the way up to 1, or NaN.
	Threshold Number     `json:"threshold"`
	Crossings []Crossing `json:"crossings"` // ascending
}

// Crossing is a place where the network starts or stops passing.
type Crossing struct {
	// Quality passes, and the quality 1e-9 to its other side does not.
	Quality     Number `json:"quality"`
	PassesAbove bool   `json:"passes_above"`
	// Requirement is what gives way there: "stability", "margin", "cost" or "deadline".
	Requirement string `json:"requirement"`
	Loop        string `json:"loop,omitempty"`
	// Value is that requirement's at Quality, and Beyond its value on the other side.
	Value  Number `json:"value"`
	Beyond Number `json:"beyond"`
	Limit  Number `json:"limit"`
	// Jump reports that the value leaps over the limit, as it does where priorities switch.
	Jump bool   `json:"jump"`
	Cost Figure `json:"cost"` // at Quality
}

// probe is the result of Check at the quality step/searchGrid.
type probe struct {
	step int
	*Result
}

// search scans before it bisects, since a cost need not be monotone in a link.
func (o Options) search(ctx context.Context, net *model.Network, name string, scan int, res *ThresholdResult) error {
	p, err := parseParameter(net, name)
	switch {
	case err != nil:
		return err
	case p.kind != linkQuality:
		return fmt.Errorf("a threshold is a link quality, so it cannot vary %q; choose link:LOOP:CHANNEL, loop:LOOP, channel:CHANNEL or links, or sweep it", name)
	case scan < 1 || scan > 100_000:
		return fmt.Errorf("a scan of %d steps is out of range; give 1 to 100000", scan)
	}
	o.VerdictOnly = o.VerdictOnly || !needsFigures(net)
	o.Prove = o.Prove && !o.VerdictOnly
	at := func(ctx context.Context, step int) (probe, error) {
		r, err := o.checkPoint(ctx, p.setLinks(net, float64(step)/searchGrid))
		if r != nil {
			r.Certificate = nil // many results are held at once
		}
		return probe{step, r}, err
	}

	probes := make([]probe, scan+1)
	err = o.each(ctx, "scanning", len(probes), func(ctx context.Context, k int) (err error) {
		probes[k], err = at(ctx, int(int64(k)*searchGrid/int64(scan)))
		return err
	})
	if err != nil {
		return err
	}
	var brackets [][2]probe
	for k := range scan {
		if probes[k].Passed != probes[k+1].Passed {
			brackets = append(brackets, [2]probe{probes[k], probes[k+1]})
		}
	}
	s := &Search{Parameter: name, Scan: scan, PassesAtOne: probes[scan].Passed, Threshold: unknown(), Crossings: make([]Crossing, len(brackets))}
	err = o.each(ctx, "bisecting", len(brackets), func(ctx context.Context, k int) error {
		good, bad := brackets[k][0], brackets[k][1]
		if bad.Passed {
			good, bad = bad, good
		}
		for max(good.step-bad.step, bad.step-good.step) > 1 {
			mid, err := at(ctx, (good.step+bad.step)/2)
			if err != nil {
				return err
			} else if mid.Passed {
				good = mid
			} else {
				bad = mid
			}
		}
		s.Crossings[k] = crossingBetween(good, bad)
		return nil
	})
	if s.PassesAtOne {
		if s.Threshold = 0; len(brackets) > 0 {
			s.Threshold = s.Crossings[len(brackets)-1].Quality
		}
	}
	if res.Search = s; len(brackets) > 1 {
		res.Warnings = append(res.Warnings, fmt.Sprintf("there are %d crossings, so a better link is not always a better network", len(brackets)))
	}
	if k := slices.IndexFunc(probes, func(p probe) bool { return p.Outcome == bounds.Inconclusive }); k >= 0 {
		res.Warnings = append(res.Warnings, fmt.Sprintf("some qualities, such as %v, are undecided, and count as not passing", float64(probes[k].step)/searchGrid))
	}
	return err
}

func crossingBetween(good, bad probe) Crossing {
	c := Crossing{
		Quality: Number(good.step) / searchGrid, PassesAbove: good.step > bad.step, Cost: good.Cost,
		Requirement: "stability", Value: unknown(), Beyond: unknown(), Limit: unknown(),
	}
	k := slices.IndexFunc(bad.Requirements, func(r Requirement) bool { return r.Result != bounds.Pass })
	if bad.Verdict == bounds.Stable && k >= 0 {
		r := bad.Requirements[k]
		c.Requirement, c.Loop, c.Limit = r.Name, r.Loop, r.Limit
		c.Value, c.Beyond = good.Requirements[k].Value, r.Value
		c.Jump = r.Result == bounds.Fail && math.Abs(float64(c.Beyond-c.Value)) > float64(1e-5*c.Limit+1e-8+r.To-r.From)
	} else if i := slices.IndexFunc(bad.Loops, func(l LoopResult) bool { return l.AtFault }); i >= 0 {
		c.Loop = bad.Loops[i].Name
	}
	return c
}
