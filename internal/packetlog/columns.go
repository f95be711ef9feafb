package packetlog

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/stabcheck/stabcheck/internal/datafile"
)

// absent is the index of a column that a table lacks.
const absent = -1

// columns says which column of a table holds what.
type columns struct {
	layout
	roles                         []role
	sequence, timestamp, received int
	batch, window                 int
	link                          [3]int // the sender, the receiver and the channel
	filters                       []filter
	pooled                        []int
	// byPresence says that the received column holds a measurement, which a lost packet lacks.
	byPresence bool
}

type filter struct {
	column int
	value  string // as from Label
}

// Label returns the form in which a cell is compared: 11.0 and 1.1e+01 are 11, and letter case is ignored.
func Label(cell string) string {
	cell = datafile.Fold(strings.Trim(cell, "[]")) // a K7 trace may write a channel as a list of one
	if n, ok := parseDecimal([]byte(cell)); ok && strings.Contains(cell, "e+") {
		cell = strconv.FormatFloat(n, 'f', -1, 64)
	}
	whole, fraction, found := strings.Cut(strings.Replace(cell, ",", ".", 1), ".")
	if found && strings.Trim(fraction, "0") == "" && whole != "" && strings.Trim(whole, "0123456789") == "" {
		return whole
	}
	return cell
}

// key returns a column's name as it is written in a case file.
func (c *columns) key(j int) string {
	if c.names[j] == "" || !c.headed {
		return strconv.Itoa(j + 1)
	}
	return datafile.Quote(c.names[j])
}

func (c *columns) named(key, name string) (int, error) {
	same := func(heading string) bool { return datafile.Fold(heading) == datafile.Fold(name) }
	j := slices.IndexFunc(c.names, same)
	if j >= 0 && slices.ContainsFunc(c.names[j+1:], same) {
		return absent, fmt.Errorf("line %d: several columns are called %s; give %s the number of one", c.start, datafile.Quote(name), key)
	}
	if j >= 0 {
		return j, nil
	}
	if n, err := strconv.Atoi(name); err == nil && 1 <= n && n <= len(c.names) {
		return n - 1, nil
	}
	return absent, fmt.Errorf("there is no column %s for %s; choose from %s", datafile.Quote(name), key, datafile.List(c.names))
}

// withRole returns the columns that have one of some roles, and no other use.
func (c *columns) withRole(roles ...role) (found []int) {
	for j, r := range c.roles {
		if slices.Contains(roles, r) && !slices.Contains(c.pooled, j) && !c.counts(j) && !slices.Contains(c.link[:], j) {
			found = append(found, j)
		}
	}
	return found
}

func (c *columns) counts(j int) bool { return j == c.sequence || j == c.timestamp || j == c.received }

func firstOr(columns []int) int {
	if len(columns) == 0 {
		return absent
	}
	return columns[0]
}

func chooseColumns(l layout, o Options) (*columns, error) {
	c := &columns{layout: l, sequence: absent, timestamp: absent, received: absent, link: [3]int{absent, absent, absent}}
	for _, name := range l.names {
		c.roles = append(c.roles, roleOf(name))
	}
	if len(l.sample) == 0 {
		return nil, errors.New("it has no rows of packets; give ones and zeros, sequence numbers, timestamps or the output of ping in English")
	}
	if err := c.takeOptions(o); err != nil {
		return nil, err
	}
	if c.received != absent {
		seen := c.outcomesIn(c.received)
		c.byPresence = seen&other != 0 && (seen&(blank|lost) != 0 || c.roles[c.received] == delayRole)
	}
	if err := c.takeHeadings(o); err != nil {
		return nil, err
	}
	if c.sequence != absent || c.timestamp != absent || c.received != absent {
		return c, nil
	}
	if !c.takeContents() {
		return nil, fmt.Errorf("line %d: it is not plain which column shows the packets; add sequence, timestamp or received, with one of %s", max(c.start, 1), datafile.List(c.names))
	}
	return c, nil
}

func (c *columns) takeOptions(o Options) (err error) {
	for _, option := range []struct {
		key, name string
		column    *int
	}{
		{"sequence", o.Sequence, &c.sequence}, {"timestamp", o.Timestamp, &c.timestamp}, {"received", o.Received, &c.received},
		{"sender", o.Sender, &c.link[0]}, {"receiver", o.Receiver, &c.link[1]}, {"channel", o.Channel, &c.link[2]},
	} {
		if option.name == "" || option.name == none {
			continue
		}
		if *option.column, err = c.named(option.key, option.name); err != nil {
			return err
		}
	}
	for _, name := range slices.Sorted(maps.Keys(o.Where)) {
		j, err := c.named("where", name)
		switch {
		case err != nil:
			return err
		case o.Where[name] == every:
			c.pooled = append(c.pooled, j)
		default:
			c.filters = append(c.filters, filter{j, Label(o.Where[name])})
		}
	}
	return nil
}

func (c *columns) takeHeadings(o Options) (err error) {
	if o.Received == "" {
		// Such a heading may also stand over a time or a count, which is then no concern of ours.
		found := slices.DeleteFunc(c.withRole(receivedRole, lostRole, checksumRole), func(j int) bool {
			return c.outcomesIn(j)&^(other|blank) == 0 && (c.roles[j] == checksumRole || c.rises(j))
		})
		if c.received, err = c.onlyOne("received", found); err != nil {
			return err
		}
	}
	// Beside a named column of times, a mere counter is likelier to count the rows.
	if o.Sequence == "" && (o.Timestamp == "" || o.Timestamp == none || c.received != absent || len(c.withRole(sequenceRole)) > 0) {
		found := c.withRole(sequenceRole)
		if len(found) == 0 {
			found = c.withRole(counterRole)
		}
		if c.sequence, err = c.onlyOne("sequence", found); err != nil {
			return err
		}
	}
	if o.Timestamp == "" {
		c.timestamp = firstOr(c.withRole(timestampRole))
	}
	for k, option := range []struct {
		name string
		role role
	}{{o.Sender, senderRole}, {o.Receiver, receiverRole}, {o.Channel, channelRole}} {
		if option.name == "" {
			c.link[k] = firstOr(c.withRole(option.role))
		}
		if option.name == "" && c.link[k] == absent && option.role != channelRole {
			c.link[k] = firstOr(c.withRole(addressRole))
		}
	}
	c.batch, c.window = firstOr(c.withRole(batchRole)), firstOr(c.withRole(windowRole))
	return nil
}

func (c *columns) onlyOne(key string, found []int) (int, error) {
	if len(found) > 1 {
		return absent, fmt.Errorf("line %d: both %s and %s could be the column for %s; add %[4]s: %[2]s, or the other", c.start, c.key(found[0]), c.key(found[1]), key)
	}
	return firstOr(found), nil
}

// takeContents chooses columns by what is in them, where there are no headings or only one column.
// It reports whether that leaves no doubt.
func (c *columns) takeContents() bool {
	if c.headed && len(c.names) > 1 {
		return false
	}
	var outcomes, counters, times []int
	for j := range c.names {
		seen, counting := c.outcomesIn(j), c.shareOfSteps(j, func(step float64) bool { return step == 1 })
		switch {
		case len(c.names) == 1 && c.shareOfCells(j, isOutcome) > mostly, seen == yes|no, seen == arrived|lost:
			outcomes = append(outcomes, j)
		case counting > leastCounting && c.rises(j) && c.shareOfCells(j, isWhole) > mostly:
			counters = append(counters, j)
		case c.rises(j):
			times = append(times, j)
		case counting > 0 && c.shareOfSteps(j, func(step float64) bool { return step < 0 }) == 0:
			return false // the whole seconds of times with a decimal comma, or a counter of several senders
		}
	}
	c.received, c.sequence, c.timestamp = firstOr(outcomes), firstOr(counters), firstOr(times)
	return len(outcomes) <= 1 && len(counters) <= 1 && len(outcomes)+len(counters)+len(times) > 0 &&
		(len(times) <= 1 || len(outcomes)+len(counters) > 0)
}

const (
	// mostly is the share of a column's first cells that tells what it holds. The others are then refused by line.
	mostly = 0.6
	// leastCounting is the share of a counter's steps that are 1, even on a poor link.
	leastCounting = 0.1
)

func isOutcome(cell string) bool { return parseOutcomeOrNumber([]byte(cell)).definite() }

func isWhole(cell string) bool {
	_, ok := parseSequence([]byte(cell))
	return ok
}

func (c *columns) outcomesIn(j int) (seen outcome) {
	for _, row := range c.sample {
		seen |= parseOutcomeOrNumber([]byte(row[j]))
	}
	return seen
}

func (c *columns) shareOfCells(j int, is func(string) bool) float64 {
	n := 0.0
	for _, row := range c.sample {
		if is(row[j]) {
			n++
		}
	}
	return n / float64(len(c.sample))
}

// shareOfSteps returns the share of the steps between a column's numbers or times that pass a test.
func (c *columns) shareOfSteps(j int, is func(float64) bool) float64 {
	var times clock
	var n, last float64
	for k, row := range c.sample {
		t, err := times.read([]byte(row[j]))
		if err == nil && k > 0 && is(t-last) {
			n++
		}
		last = t
	}
	return n / float64(max(len(c.sample)-1, 1))
}

// rises reports whether a column goes up far more often than down, which noise does not.
func (c *columns) rises(j int) bool {
	const leastUp, upPerDown = 0.4, 3
	up := c.shareOfSteps(j, func(step float64) bool { return step > 0 })
	down := c.shareOfSteps(j, func(step float64) bool { return step < 0 })
	return up > leastUp && up > upPerDown*down
}
