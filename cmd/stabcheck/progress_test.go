package main

import (
	"math"
	"testing"

	"github.com/vbauerster/mpb/v8/decor"
)

func TestMeterShowsOnlyWhatIsKnown(t *testing.T) {
	m := newMeter()
	for _, c := range []struct {
		stage          string
		done           float64
		label, percent string
	}{
		{"solving", 0, "solving", ""},
		{"solving", math.NaN(), "solving", ""},
		{"simulating", 0.25, "simulating", "25% "},
		{"simulating", 0.9999, "simulating", "99% "},
		{"simulating", 1, "simulating", ""},
		{"simulating", 0, "simulating, pass 2", ""},
		{"simulating", 0.5, "simulating, pass 2", "50% "},
		{"sweeping", 0.1, "sweeping", "10% "},
		{"sweeping", 1, "sweeping", ""},
		{"solving", 0, "solving", ""},
		{"sweeping", 0.1, "sweeping, pass 2", "10% "},
		{"sweeping", 0.05, "sweeping, pass 2", "10% "},
		{"sweeping", 0, "sweeping, pass 3", ""},
	} {
		m.report(c.stage, c.done)
		label, steps := m.latest()
		percent := percentOrNothing(decor.Statistics{Current: steps})
		if label != c.label || percent != c.percent {
			t.Errorf("%s at %v shows %q and %q, want %q and %q", c.stage, c.done, label, percent, c.label, c.percent)
		}
	}
}
