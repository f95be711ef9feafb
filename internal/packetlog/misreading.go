package packetlog

import (
	"fmt"
	"slices"

	"github.com/stabcheck/stabcheck/internal/datafile"
)

// The checks in this file catch a table that reads without fault, but as something that it is not.

const (
	// sampledRows of each of the first sampledLinks are kept, to look for other links among them.
	sampledRows  = 1000
	sampledLinks = 8
	// mostSenders is how many values a column may have and still be suspected of naming senders.
	mostSenders = 64
	// nearlyAll is the share of a pattern that has to hold despite losses.
	nearlyAll = 0.9
)

// checkUnmixed refuses a link whose rows are those of several, told apart by a column that was not recognised.
func (t *table) checkUnmixed(l *link) error {
	for j, r := range t.roles {
		if t.counts(j) || r == signalRole || r == delayRole || r.countsPackets() || slices.Contains(t.pooled, j) {
			continue
		}
		values := map[string]bool{}
		for _, row := range l.sample {
			values[row[j]] = true
		}
		const leastRowsEach = 4
		if len(values) < 2 || len(values) > min(mostSenders, len(l.sample)/leastRowsEach) {
			continue
		}
		if t.ordersRows(l.sample, j) || t.sequence == absent && takesTurns(l.sample, j) {
			return atLine(l.firstLine, fmt.Errorf(`column %s seems to tell several senders or channels apart; pick one with where: {%[1]s: %s}, or add where: {%[1]s: "*"} if it does not`,
				t.key(j), datafile.Quote(l.sample[0][j])))
		}
	}
	return nil
}

// ordersRows reports whether the numbers or times often fail to rise, but hardly ever among rows that agree in column j.
func (t *table) ordersRows(rows [][]string, j int) bool {
	ordered := t.sequence
	if ordered == absent {
		ordered = t.timestamp
	}
	if ordered == absent {
		return false
	}
	var times clock
	var together, apart, changes, previous float64
	last := map[string]float64{}
	for k, row := range rows {
		x, err := times.read([]byte(row[ordered]))
		if err != nil {
			continue
		}
		if k > 0 && row[j] != rows[k-1][j] {
			changes++
		}
		if k > 0 && x <= previous {
			together++
		}
		if before, seen := last[row[j]]; seen && x <= before {
			apart++
		}
		previous, last[row[j]] = x, x
	}
	// A reading that changes from row to row also parts most duplicates, but it changes far more often than they come.
	return together >= leastDisorder && together > mostDisorder*changes*2 && apart < (1-nearlyAll)*together
}

// takesTurns reports whether column j goes round its values, each mostly followed by the same other one.
func takesTurns(rows [][]string, j int) bool {
	const leastShare = 0.7
	pairs := map[[2]string]int{}
	commonest := map[string]int{}
	for k := 1; k < len(rows); k++ {
		from, to := rows[k-1][j], rows[k][j]
		if from != to {
			pairs[[2]string{from, to}]++
			commonest[from] = max(commonest[from], pairs[[2]string{from, to}])
		}
	}
	regular := 0
	for _, n := range commonest {
		regular += n
	}
	return float64(regular) > leastShare*float64(len(rows))
}

// sharedCounter watches whether sequence numbers run on from one link's row to another's.
type sharedCounter struct {
	previous numbered
	bySender map[[2]string]numbered
	// Of the changes of link between rows, and of channel between one sender's rows:
	links, channels switches
}

type numbered struct {
	link   [3]string
	number int64
}

type switches struct{ all, runOn int64 }

func (s *switches) add(runsOn bool) {
	s.all++
	if runsOn {
		s.runOn++
	}
}

func (s switches) shared() bool {
	return s.all >= leastDisorder && float64(s.runOn) > nearlyAll*float64(s.all)
}

func (c *sharedCounter) add(link [3]string, number int64) {
	if c.bySender == nil {
		c.bySender = map[[2]string]numbered{}
	} else if link != c.previous.link {
		c.links.add(number == c.previous.number+1)
	}
	c.previous = numbered{link, number}
	if link[2] == "" {
		return
	}
	sender := [2]string{link[0], link[1]}
	before, seen := c.bySender[sender]
	if seen && before.link != link {
		c.channels.add(number > before.number && number-before.number <= nearby)
	}
	if seen || len(c.bySender) < mostLinks {
		c.bySender[sender] = c.previous
	}
}

// checkOwnCounter refuses sequence numbers whose gaps are the packets of other links.
func (t *table) checkOwnCounter() error {
	column := t.key(t.sequence)
	switch {
	case t.counter.channels.shared():
		return fmt.Errorf(`the numbers in column %s run on from channel to channel, so a lost packet's channel is unknown; read the channels as one link with where: {%s: "*"}`, column, t.key(t.link[2]))
	case t.counter.links.shared():
		return fmt.Errorf("column %s counts the rows of all links, not one sender's packets; name another column with sequence, or add sequence: none", column)
	}
	return nil
}

// checkUnmarked refuses a log whose rows were all taken for deliveries, though a column seems to mark some as lost.
// Blanks and flags have many other uses, so they count only in a delay, or if no packet would be lost otherwise.
func (t *table) checkUnmarked(lossless bool) error {
	if t.received != absent || t.options.Received == none {
		return nil
	}
	for j, seen := range t.seen {
		flags := seen&other == 0 && seen&(yes|arrived) != 0 && seen&(no|lost) != 0
		lacks := seen&(blank|lost) != 0 && seen&^(blank|lost) != 0
		plain := lacks && (seen&lost != 0 || t.roles[j] == delayRole)
		if (plain || lossless && (flags || lacks)) && !slices.Contains(t.link[:], j) {
			return fmt.Errorf("column %s may mark rows of packets that were lost; add received: %[1]s, or received: none if it does not", t.key(j))
		}
	}
	return nil
}

// mayBeReversed reports whether the outcomes are ones and zeros under a heading that does not say which is a loss.
func (t *table) mayBeReversed() bool {
	vague := t.roles[t.received] == unknownRole || slices.Contains([]string{"status", "outcome", "result"}, datafile.Fold(t.names[t.received]))
	return vague && !t.oneIsLoss && !t.byPresence && t.seen[t.received]&(arrived|lost) == 0
}

// checkLossless refuses a log that shows no loss only because the wrong column was read.
func (t *table) checkLossless(l *link) error {
	if t.received != absent || t.sequence == absent {
		return nil
	}
	if t.options.Sequence == "" && t.roles[t.sequence] != sequenceRole && l.sequence.duplicates+l.sequence.late+l.sequence.wraps+l.sequence.restarts == 0 {
		return fmt.Errorf("column %s never skips a number, so it may only count the rows; add sequence: %[1]s if the sender wrote it, or else sequence: none", t.key(t.sequence))
	}
	if t.options.Sequence == "" && t.timesShowLosses(l) {
		return fmt.Errorf("column %s never skips a number, yet the times have gaps; add sequence: none to count those as losses, or sequence: %[1]s if the sender paused", t.key(t.sequence))
	}
	return nil
}

// timesShowLosses reports whether a link's first rows keep to a period and skip some, or its later ones pause.
func (t *table) timesShowLosses(l *link) bool {
	if t.timestamp == absent || l.sequence.pace.pauses > 0 {
		return t.timestamp != absent
	}
	var clock clock
	var times timestamps
	for _, row := range l.sample {
		time, err := clock.read([]byte(row[t.timestamp]))
		if err != nil || times.add(stamp{time: time}) != nil {
			return false
		}
	}
	log, _, err := times.finish()
	return err == nil && log.Runs.Longest() > 0
}

// silence names a link that has no rows for a long stretch at either end of a table, while those of other links go on.
func (t *table) silence(l *link, longest int64) (doubts []Doubt) {
	const interleaved = 1.25 // lines for each of its rows
	spacing := float64(l.lastLine-l.firstLine) / float64(max(l.rows-1, 1))
	if t.hasAllRows() || t.batch != absent || spacing < interleaved {
		return nil
	}
	limit := spacing * float64(max(leastOddGap, 2*longest))
	const remedy = "while other links go on, and nothing was counted as lost there; check that its sender was off"
	if float64(l.firstLine-int64(t.start)) > limit {
		doubts = append(doubts, Doubt{Flatters: true, Text: fmt.Sprintf("the link is silent until line %d %s", l.firstLine, remedy)})
	}
	if float64(t.lastLine-l.lastLine) > limit {
		doubts = append(doubts, Doubt{Flatters: true, Text: fmt.Sprintf("the link is silent after line %d %s", l.lastLine, remedy)})
	}
	return doubts
}
