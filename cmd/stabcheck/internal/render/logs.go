package render

import (
	"fmt"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/bounds"
)

// This file words what a result takes from packet logs.

// memoryText ends a stable verdict with what it assumes of the logs.
func memoryText(r *stabcheck.Result) string {
	var least, most int64
	for _, loop := range r.Loops {
		memory := loop.Measured.Memory
		if memory == 0 || loop.CriticalLink <= 0 {
			continue
		}
		most = max(most, memory)
		if least == 0 || memory < least {
			least = memory
		}
	}
	if r.Verdict != bounds.Stable || most == 0 {
		return ""
	}
	memory := count(int(most), "packet")
	if least < most {
		memory = fmt.Sprintf("%d to %s", least, memory)
	}
	return fmt.Sprintf(", assuming a memory of %s: after so many losses in a row, another grows no likelier", memory) + unseenText(r)
}

// unseenText says how rare a kind of burst must be to overturn a stable verdict.
func unseenText(r *stabcheck.Result) string {
	var least int64
	for _, loop := range r.Loops {
		if spacing := loop.Measured.UnseenSpacing; spacing > 0 && (least == 0 || spacing < least) {
			least = spacing
		}
	}
	if least == 0 {
		return ""
	}
	return fmt.Sprintf(". Bursts too long to bear could go unseen if they start less than once in %s", count(int(least), "packet"))
}

func replayText(r *stabcheck.Replay) string {
	return fmt.Sprintf("the logs' own losses cost %s a slot, over %s; the longest wait is %s",
		digits(r.Cost, 4), count(int(r.Slots), "slot"), count(int(r.LongestWait), "slot"))
}
