package stabcheck

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/internal/timebase"
)

const (
	// A loop is rarely served if it waits rareWaitFactor times as long as it would
	// by taking turns, and at least rareWaitSlots, below which no wait is a surprise.
	rareWaitFactor = 10
	rareWaitSlots  = 50
	// mostRareLoops is how many such loops get a warning each. The rest are counted.
	mostRareLoops = 3
)

// addCaveats says what is true of the figures, and yet likely to mislead.
func (c *checker) addCaveats(context.Context) error {
	c.warnOfRareService()
	c.addMeasuredCaveats()
	if c.net.Schedule != nil && !c.Kind.Is(access.Schedule()) {
		c.warn(fmt.Sprintf("the case's schedule is not used: this is about the %s policy", c.Policy))
	}
	c.warnOfConditioning()
	if warning := timebase.Mismatch(c.net); warning != "" {
		c.warn(warning)
		c.withdrawFigureRequirements("the plants have different sample times, so this figure is of no real network; give them all the same sample_time")
	}
	return nil
}

// withdrawFigureRequirements leaves undecided every requirement but the margins, which rest on a loop's own plant and link.
func (c *checker) withdrawFigureRequirements(reason string) {
	for k := range c.res.Requirements {
		if r := &c.res.Requirements[k]; r.Name != "margin" {
			r.Result, r.Reason = bounds.Inconclusive, reason
		}
	}
}

// rareLoop is a loop with the mean number of slots between its deliveries.
type rareLoop struct {
	name string
	wait float64
}

func (c *checker) warnOfRareService() {
	rare := c.rareLoops()
	slices.SortStableFunc(rare, func(a, b rareLoop) int { return cmp.Compare(b.wait, a.wait) })
	cause, remedy := "the others outbid it", "raise its priority, or add a channel"
	if !c.traits.RanksByCoIL {
		cause, remedy = "the policy passes it over", "choose one that serves it sooner"
	}
	for _, loop := range rare[:min(len(rare), mostRareLoops)] {
		c.warn(fmt.Sprintf("loop %s is served only rarely, because %s: %s; %s", loop.name, cause, c.describeWait(loop.wait), remedy))
	}
	if len(rare) > mostRareLoops {
		c.warn(fmt.Sprintf("%d more loops are served only rarely", len(rare)-mostRareLoops))
	}
}

func (c *checker) rareLoops() []rareLoop {
	if c.frame != nil {
		return nil // its waits are what its author chose
	}
	if c.Cap > 0 || !c.finite() {
		return nil // the ages shown are not those of a steady, untruncated network
	}
	turn := max(1, float64(len(c.net.Loops))/float64(c.net.Channels()))
	var rare []rareLoop
	for _, loop := range c.res.Loops {
		if len(loop.Age) == 0 || loop.BestLink == 0 {
			continue
		}
		// The age is 0 in just the slots that bring a delivery.
		wait := 1 / loop.Age[0]
		if wait >= max(rareWaitSlots, rareWaitFactor*turn/float64(loop.BestLink)) {
			rare = append(rare, rareLoop{loop.Name, wait})
		}
	}
	return rare
}

func (c *checker) describeWait(slots float64) string {
	if math.IsInf(slots, 1) {
		return "no packet of its was seen to arrive"
	}
	text := fmt.Sprintf("it typically waits about %s slots", twoDigits(slots))
	if length, known := timebase.Slot(c.net); known {
		text += fmt.Sprintf(" (%s s)", twoDigits(slots*length))
	}
	return text + " for a packet"
}

// twoDigits rounds a positive number to two significant digits.
func twoDigits(x float64) string {
	unit := math.Pow(10, math.Floor(math.Log10(x))-1)
	return fmt.Sprintf("%.6g", math.Round(x/unit)*unit)
}
