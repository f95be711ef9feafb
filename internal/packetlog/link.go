package packetlog

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/stabcheck/stabcheck/internal/lossruns"
)

// link gathers the rows of one sender, receiver and channel. Where there are both outcomes
// and sequence numbers it counts in both ways, since only the whole table shows which is right.
type link struct {
	names                     [3]string
	firstLine, lastLine, rows int64
	sampled                   bool
	sample                    [][]string

	sequence      *sequence
	sequenceFault error // why numbers that stand beside outcomes were given up
	times         timestamps

	// For a log with a row for each packet sent:
	outcomes                  lossruns.Recorder
	pace                      pace
	lastTime                  float64
	failed                    int64
	backwards, ties, skips    int64 // steps of the time: below 0, of 0, and of several periods
	firstBackwards, firstSkip int64
	firstFall                 int64 // the line at which the time first goes back by many periods
}

// hasAllRows reports whether the table has a row for each packet that was sent.
func (t *table) hasAllRows() bool {
	return t.received != absent && t.roles[t.received] != checksumRole
}

func (t *table) addRow(l *link, line int64) error {
	l.rows, l.lastLine = l.rows+1, line
	if l.sampled && len(l.sample) < sampledRows {
		row := make([]string, len(t.names))
		for j := range row {
			row[j] = string(t.cells[j])
		}
		l.sample = append(l.sample, row)
	}
	delivered, err := t.readOutcome()
	if err != nil {
		return err
	}
	if !delivered {
		l.failed++
	}
	time, err := t.readTime(line, delivered)
	if err != nil {
		return err
	}
	if t.hasAllRows() || t.sequence == absent && t.timestamp == absent {
		l.addOutcome(line, delivered, time)
	}
	switch {
	case t.sequence != absent:
		return t.addNumber(l, packet{line: line, time: time, delivered: delivered, garbled: !delivered && !t.hasAllRows()})
	case t.byTimes() && delivered:
		return l.times.add(stamp{time, line})
	}
	return nil
}

// byTimes reports whether the timestamps are all that shows a loss.
func (t *table) byTimes() bool {
	return t.sequence == absent && t.timestamp != absent && !t.hasAllRows()
}

func (t *table) readOutcome() (delivered bool, err error) {
	if t.received == absent {
		return true, nil
	}
	cell := t.cells[t.received]
	o := parseOutcomeOrNumber(cell)
	if t.byPresence {
		if t.outcomeIn(t.received, cell) == lost {
			return false, nil
		}
		if o == no {
			return false, fmt.Errorf("column %s has %s among its measurements, which may or may not be a loss; write 1 for a delivery and 0 for a loss", t.key(t.received), quote(cell))
		}
		return o != blank, nil
	}
	if !o.definite() {
		return false, fmt.Errorf("column %s has %s, which is not an outcome; write 1 for a delivery and 0 for a loss, or name another column with received, or add received: none", t.key(t.received), quote(cell))
	}
	if t.oneIsLoss {
		return o == no || o == arrived, nil
	}
	return o == yes || o == arrived, nil
}

// mostTimeFaults cells may fail to be times before a column that only gives the period is no longer read.
const mostTimeFaults = 1000

// readTime returns NaN for a time that is unknown and can be done without.
func (t *table) readTime(line int64, delivered bool) (float64, error) {
	if t.timestamp == absent || t.timeFaults > mostTimeFaults || !delivered && len(t.cells[t.timestamp]) == 0 {
		return math.NaN(), nil
	}
	time, err := t.clock.read(t.cells[t.timestamp])
	if err == nil {
		return time, nil
	}
	if t.byTimes() || t.options.Timestamp != "" {
		return 0, err
	}
	if t.timeFault == nil {
		t.timeFault = fmt.Errorf("%s on line %d is not a time", quote(t.cells[t.timestamp]), line)
	}
	t.timeFaults++
	return math.NaN(), nil
}

func (t *table) addNumber(l *link, p packet) (err error) {
	var ok bool
	p.number, ok = parseSequence(t.cells[t.sequence])
	switch {
	case l.sequenceFault != nil, !ok && p.garbled:
	case !ok:
		err = fmt.Errorf("column %s has %s, which is not a sequence number; give whole numbers from 0, or name another column with sequence", t.key(t.sequence), quote(t.cells[t.sequence]))
	default:
		err = l.sequence.add(p)
	}
	if err != nil && t.hasAllRows() {
		l.sequenceFault, err = atLine(p.line, err), nil
	}
	return err
}

func (l *link) addOutcome(line int64, delivered bool, time float64) {
	const skipPeriods = 1.75
	elapsed := time - l.lastTime
	l.lastTime = time
	switch {
	case elapsed < 0:
		l.backwards, l.firstBackwards = l.backwards+1, cmp.Or(l.firstBackwards, line)
		if l.pace.known() && -elapsed > leastOddGap*l.pace.period() {
			l.firstFall = cmp.Or(l.firstFall, line)
		}
	case elapsed == 0:
		l.ties++
	case l.pace.known() && elapsed > skipPeriods*l.pace.period():
		l.skips, l.firstSkip = l.skips+1, cmp.Or(l.firstSkip, line)
	}
	if l.pace.step(line, 1, elapsed) {
		l.outcomes.Break()
	}
	l.outcomes.Add(delivered, 1)
}

func (t *table) finish(l *link) (Log, error) {
	if err := t.checkUnmixed(l); err != nil {
		return Log{}, err
	}
	log, source, clauses, err := t.count(l)
	if err != nil {
		return Log{}, err
	}
	if log.Runs.Sent() == 0 {
		return Log{}, errors.New("no row passed its checksum, so it is not known how many packets were sent")
	}
	if err := t.checkUnmarked(log.Runs.Longest() == 0); err != nil {
		return Log{}, err
	}
	if log.Runs.Longest() == 0 {
		if err := t.checkLossless(l); err != nil {
			return Log{}, err
		}
	}
	if t.hasAllRows() && t.mayBeReversed() {
		log.Doubts = append(log.Doubts, mostlyLost(log.Runs)...)
	}
	log.Sender, log.Receiver, log.Channel = l.names[0], l.names[1], l.names[2]
	log.Where = map[string]string{}
	for k, j := range t.link {
		if j != absent {
			log.Where[cmp.Or(t.names[j], strconv.Itoa(j+1))] = l.names[k]
		}
	}
	log.Doubts = append(log.Doubts, t.silence(l, log.Runs.Longest())...)
	if t.timeFault != nil {
		clauses = append(clauses, t.timeFault.Error())
	}
	var remark account
	log.Period, remark = t.clock.seconds(log.Period)
	log.CountedByPeriod = t.byTimes() && remark == nil
	clauses = append(clauses, remark...)
	if !t.hasAllRows() {
		clauses.count(l.failed, "row(s) with a bad checksum counted as lost")
	}
	clauses.count(t.filtered, "row(s) left out by where")
	clauses.count(t.unwanted, "row(s) of other links left out")
	if t.short != nil {
		clauses = append(clauses, "the last row is cut short, and left out")
	}
	log.describe(source, clauses)
	return log, nil
}

// manyDuplicates is a share of rows that retransmissions seldom reach, and two senders that count alike do.
const manyDuplicates = 0.25

// count chooses among the ways of counting a link's packets, and names the one that it took.
func (t *table) count(l *link) (log Log, source string, clauses account, err error) {
	if t.byTimes() {
		log, clauses, err = l.times.finish()
		return log, "the times in column " + t.key(t.timestamp), clauses, err
	}
	if t.sequence == absent {
		return t.countOutcomes(l)
	}
	fault := l.sequenceFault
	if fault == nil {
		fault = l.sequence.drain()
	}
	if fault == nil {
		fault = l.sequence.check()
	}
	shared := t.checkOwnCounter()
	switch {
	case t.hasAllRows() && (shared != nil || l.sequence.retries > 0 || l.sequence.stride > 1):
		// The numbers count other links' packets too, or each row is one attempt of several.
		return t.countOutcomes(l)
	case t.hasAllRows() && fault != nil:
		return Log{}, "", nil, fmt.Errorf("%w; or add sequence: none to take the rows as they come", fault)
	case shared != nil || fault != nil:
		return Log{}, "", nil, cmp.Or(shared, fault)
	}
	log, clauses = l.sequence.finish()
	source = "the sequence numbers in column " + t.key(t.sequence)
	if copies := l.sequence.duplicates; copies >= leastDisorder && float64(copies) > manyDuplicates*float64(l.rows) {
		log.Doubts = append(log.Doubts, Doubt{Flatters: true, Text: fmt.Sprintf("%d of %d rows repeat a sequence number; "+
			"if they are of several senders or receivers, the link is worse than it was read, so keep only one's rows", copies, l.rows)})
	}
	if t.hasAllRows() {
		source = t.outcomeSource() + " and " + source
		clauses.count(log.Runs.Sent()-log.Runs.Delivered()-l.failed, "number(s) with no row counted as lost")
	}
	return log, source, clauses, nil
}

func (t *table) outcomeSource() string {
	source := "the outcomes in column " + t.key(t.received)
	switch {
	case t.byPresence:
		return source + " (blank for a loss)"
	case t.oneIsLoss:
		return source + " (1 for a loss)"
	}
	return source
}

func (t *table) countOutcomes(l *link) (Log, string, account, error) {
	if !t.hasAllRows() {
		return Log{}, "", nil, errors.New("a checksum does not show the packets that never arrived; name a column with sequence or timestamp")
	}
	rows := float64(l.rows)
	if float64(l.backwards) > 5*mostDisorder*rows {
		return Log{}, "", nil, atLine(l.firstBackwards, fmt.Errorf("the time goes back in %d of %d rows; sort them by time, or pick one sender's with where", l.backwards, l.rows))
	}
	if l.firstFall > 0 {
		// Rows that were sorted by another column have their bursts taken apart.
		return Log{}, "", nil, atLine(l.firstFall, errors.New("the time goes far back; sort the rows by time, or add timestamp: none if they are in the order of sending"))
	}
	log := Log{Runs: l.outcomes.Summary(), Period: l.pace.period(), Doubts: l.pace.doubts()}
	skipped := l.ties == 0 && l.skips > l.pace.pauses
	if skipped && l.failed == 0 {
		return Log{}, "", nil, atLine(l.firstSkip, errors.New("every row is a delivery, yet the times have gaps; add received: none to count those as losses, or timestamp: none to ignore them"))
	}
	if skipped {
		log.Doubts = append(log.Doubts, Doubt{Flatters: true, Text: fmt.Sprintf("the rows are not evenly spaced in time, first at line %d (long steps in all: %d); "+
			"check that every packet sent has a row", l.firstSkip, l.skips)})
	}
	return log, t.outcomeSource(), nil, nil
}
