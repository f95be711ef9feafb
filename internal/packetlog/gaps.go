package packetlog

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

const (
	// mostNamedGaps is how many gaps a log names.
	mostNamedGaps = 4
	// A gap may be the logger's if it has leastOddGap packets, and is oddGapRatio times the longest that is not named.
	leastOddGap = 20
	oddGapRatio = 5
	// longestGap is more packets than any link that is still in use has lost in a row.
	longestGap = 10_000_000
	// leastSteps are needed before the pace is known well enough to tell a pause.
	leastSteps = 16
)

// gap is a stretch of packets that have no row, before the given line.
type gap struct{ line, packets int64 }

// gaps keeps the longest gaps of a log, longest first.
type gaps [mostNamedGaps + 1]gap

func (g *gaps) add(line, packets int64) {
	if packets > g[mostNamedGaps].packets {
		g[mostNamedGaps] = gap{line, packets}
		slices.SortStableFunc(g[:], func(a, b gap) int { return cmp.Compare(b.packets, a.packets) })
	}
}

func (g *gaps) doubts() (doubts []Doubt) {
	named := mostNamedGaps
	for named > 0 && g[named-1].packets < max(leastOddGap, oddGapRatio*g[named].packets) {
		named--
	}
	for _, odd := range g[:named] {
		doubts = append(doubts, Doubt{Text: fmt.Sprintf("a gap of %d packets before line %d is far longer than the rest, and was counted as lost; "+
			"if the logger or the sender was off, keep only the rows on one side of it", odd.packets, odd.line)})
	}
	return doubts
}

// pace follows the times of a log whose packets are counted by other means. A time that is NaN is unknown.
type pace struct {
	elapsed, packets float64 // over the ordinary steps
	longest          float64 // of those steps, which for a coarse clock is its tick
	steps            int64
	pauses           int64
	firstPause       gap
}

func (p *pace) period() float64 {
	if p.elapsed <= 0 || p.steps == 0 {
		return 0
	}
	return p.elapsed / p.packets
}

// known reports whether the period can be relied on.
func (p *pace) known() bool { return p.steps >= leastSteps && p.elapsed > 0 }

// step notes that some packets took the time elapsed, and reports whether that is a pause.
func (p *pace) step(line, packets int64, elapsed float64) (paused bool) {
	if math.IsNaN(elapsed) {
		return false
	}
	n := float64(packets)
	if p.known() && math.Abs(elapsed) > max((n+leastOddGap)*p.period()+n*p.period()/10, 2*p.longest) {
		if elapsed < 0 { // the clock was set back
			return false
		}
		p.pauses++
		if p.pauses == 1 {
			p.firstPause = gap{line, int64(min(elapsed/p.period()-n, largestNumber))}
		}
		return true
	}
	p.elapsed, p.packets, p.steps = p.elapsed+elapsed, p.packets+n, p.steps+1
	p.longest = max(p.longest, elapsed/n)
	return false
}

func (p *pace) doubts() []Doubt {
	if p.pauses == 0 {
		return nil
	}
	return []Doubt{{Flatters: true, Text: fmt.Sprintf("the log pauses for the time of about %d packets before line %d (pauses in all: %d), and none was counted as lost; "+
		"check that the sender or the logger was off, and not the link", p.firstPause.packets, p.firstPause.line, p.pauses)}}
}
