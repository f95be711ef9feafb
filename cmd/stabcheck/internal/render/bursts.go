package render

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/bounds"
)

// This file words what a verdict assumes of the losses, and why a loop is at fault.

func underFrame(r *stabcheck.Result) bool {
	return policyKind(r).Traits().Criterion == access.FixedFrame
}

// showsBursts reports whether the table of loops needs a column for their bursts. Under a frame, they are part of the link.
func showsBursts(r *stabcheck.Result) bool {
	return !underFrame(r) && slices.ContainsFunc(r.Loops, func(l stabcheck.LoopResult) bool { return l.Bursty })
}

func hasCriticalBursts(r *stabcheck.Result) bool {
	return slices.ContainsFunc(r.Loops, func(l stabcheck.LoopResult) bool { return l.CriticalBurst.Finite() })
}

func leastCriticalBurst(r *stabcheck.Result) stabcheck.Number {
	least := stabcheck.Number(math.Inf(1))
	for _, loop := range r.Loops {
		if loop.CriticalBurst < least {
			least = loop.CriticalBurst
		}
	}
	return least
}

// burst is the mean burst of the two-state link whose runs of losses persist as the loop's do.
func burst(loop stabcheck.LoopResult) stabcheck.Number { return 1 / (1 - loop.Persistence) }

func burstText(loop stabcheck.LoopResult) string {
	if !burst(loop).Finite() {
		return missing
	}
	return digits(burst(loop), burstDigits(loop, 4))
}

func criticalBurstText(loop stabcheck.LoopResult) string {
	if !loop.CriticalBurst.Finite() {
		return "any"
	}
	return rounded(loop.CriticalBurst, burstDigits(loop, 4), -1)
}

// burstDigits tells a bursty loop's burst from its limit.
func burstDigits(loop stabcheck.LoopResult, least int) int {
	if !loop.Bursty || !loop.CriticalBurst.Finite() {
		return least
	}
	return apart(burst(loop), loop.CriticalBurst, least)
}

// lossesText says what the verdict takes the losses to be.
func lossesText(r *stabcheck.Result) string {
	switch {
	case underFrame(r):
		return "the links as given, in the frame's slots alone; a frame link is the independent one that would do as well in every slot"
	case r.Fitted:
		return "losses as logged; the bounds, the margin and the growth count such a link as 1/burst, not by its mean"
	case showsBursts(r):
		return "losses in the bursts given; the margin and the growth count such a link as 1/burst, not by its mean"
	case hasCriticalBursts(r) && r.Verdict != bounds.Unstable:
		return fmt.Sprintf("independent losses; if they come in runs, those must average under %s slots, however good the links", rounded(leastCriticalBurst(r), 4, -1))
	}
	return "independent losses"
}

func faultText(r *stabcheck.Result, loop stabcheck.LoopResult) string {
	n := apart(loop.BestLink, loop.CriticalLink, 6)
	link, needed := digits(loop.BestLink, n), rounded(loop.CriticalLink, n, +1)
	switch {
	case loop.Gain != nil && loop.Gain.Verdict == bounds.Unstable:
		return fmt.Sprintf("Loop %s is at fault: %s.", loop.Name, loop.Reason)
	case underFrame(r):
		return fmt.Sprintf("Loop %s is at fault: its slots are worth a link of %s, and it needs more than %s; give it more slots, or better channels.", loop.Name, link, needed)
	case loop.Bursty && loop.CriticalBurst.Finite():
		n = burstDigits(loop, 6)
		return fmt.Sprintf("Loop %s is at fault: its %s delivers %s, but its losses persist as in bursts of %s slots, and it bears only bursts below %s.%s",
			loop.Name, decidingLink(r), link, digits(burst(loop), n), rounded(loop.CriticalBurst, n, -1), remedyText(loop))
	}
	return fmt.Sprintf("Loop %s is at fault: its %s is %s, and it needs more than %s.%s", loop.Name, decidingLink(r), link, needed, remedyText(loop))
}

// remedyText is a loop's remedy as a sentence that follows another, if it has one.
func remedyText(loop stabcheck.LoopResult) string {
	if loop.Remedy == "" {
		return ""
	}
	return " " + strings.ToUpper(loop.Remedy[:1]) + loop.Remedy[1:] + "."
}
