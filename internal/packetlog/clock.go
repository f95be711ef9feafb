package packetlog

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

const secondsADay = 24 * 60 * 60

// clock reads the timestamps of one column, all numbers or all dates, as times since its first.
type clock struct {
	heading string
	started bool
	dated   bool
	origin  float64
	whole   bool // whether every number so far is whole
	grouped bool // whether every one is whole or has three digits after its mark, as 12,300 has

	date      string    // the text before the last time of day
	readings  []float64 // that date in seconds, in each order of day and month that the file allows
	midnight  float64   // seconds from the first date to it
	lastOfDay float64
}

func parseDecimal(cell []byte) (float64, bool) {
	if len(cell) == 0 || len(cell) > longestWord || !isDigit(cell[len(cell)-1]) {
		return 0, false
	}
	if k := bytes.IndexByte(cell, ','); k >= 0 {
		cell = bytes.Clone(cell)
		cell[k] = '.'
	}
	x, err := strconv.ParseFloat(string(cell), 64)
	return x, err == nil && math.Abs(x) < 1e20
}

func (c *clock) read(cell []byte) (float64, error) {
	if !c.started {
		_, isNumber := parseDecimal(cell)
		c.dated, c.whole, c.grouped = !isNumber, true, true
	}
	var t float64
	var ok bool
	if c.dated {
		t, ok = c.readDate(cell)
	} else {
		t, ok = parseDecimal(cell)
		c.whole = c.whole && t == math.Trunc(t)
		c.grouped = c.grouped && (t == math.Trunc(t) || len(cell) > len(",300") && !isDigit(cell[len(cell)-len(",300")]))
	}
	if !ok {
		return 0, fmt.Errorf("%s is not a time that follows from those before it; write numbers, or dates such as 2024-11-20 06:45:50.125", quote(cell))
	}
	if !c.started {
		c.started, c.origin = true, t
	}
	return t - c.origin, nil
}

// readDate reads a time of day, with any date before it and any zone after it.
func (c *clock) readDate(cell []byte) (float64, bool) {
	mark := bytes.IndexByte(cell, ':')
	if mark < 0 { // as in a file name: 2014-11-06_01.31.43
		mark = bytes.IndexByte(cell, '_') + len("_01")
	}
	if mark < 1 || mark+len(":31:43") > len(cell) {
		return 0, false
	}
	start := mark - 1
	if start > 0 && isDigit(cell[start-1]) {
		start--
	}
	ofDay, ok := parseTimeOfDay(cell[start:])
	date := bytes.TrimRight(cell[:start], " T_,")
	switch {
	case !ok:
		return 0, false
	case string(date) != c.date:
		ok = c.turnDate(string(date))
	case len(date) == 0 && c.started:
		c.midnight -= secondsADay * math.Round((ofDay-c.lastOfDay)/secondsADay)
	}
	c.lastOfDay = ofDay
	return c.midnight + ofDay, ok
}

func parseTimeOfDay(text []byte) (float64, bool) {
	var parts [3]int64
	for k := range parts {
		n, digits := leadingNumber(text)
		if digits == 0 || digits > 2 || n > 60 || k < 2 && digits == len(text) {
			return 0, false
		}
		parts[k], text = n, text[digits:]
		if k < 2 {
			text = text[1:]
		}
	}
	seconds := float64(parts[0]*3600 + parts[1]*60 + parts[2])
	if len(text) > 0 && (text[0] == '.' || text[0] == ',') {
		n, digits := leadingNumber(text[1:])
		seconds, text = seconds+float64(n)/math.Pow10(digits), text[1+digits:]
	}
	text = bytes.TrimSpace(text)
	const halfDay = secondsADay / 2
	switch {
	case len(text) == 0, string(text) == "Z", string(text) == "UTC", string(text) == "GMT":
		return seconds, true
	case bytes.EqualFold(text, []byte("am")):
		return math.Mod(seconds, halfDay), true
	case bytes.EqualFold(text, []byte("pm")):
		return math.Mod(seconds, halfDay) + halfDay, true
	}
	offset, ok := parseOffset(text)
	return seconds - offset, ok
}

// parseOffset reads +01, +0100 or +01:00, in seconds.
func parseOffset(text []byte) (float64, bool) {
	n, digits := leadingNumber(text[1:])
	rest := text[1+digits:]
	hours, minutes := n, int64(0)
	if digits == 4 {
		hours, minutes = n/100, n%100
	} else if len(rest) == len(":00") && rest[0] == ':' {
		minutes, _ = leadingNumber(rest[1:])
		rest = nil
	}
	offset := float64(hours*3600 + minutes*60)
	if text[0] == '-' {
		offset = -offset
	}
	return offset, (text[0] == '+' || text[0] == '-') && digits > 0 && len(rest) == 0
}

var dateLayouts = []string{
	"2006-1-2", "2006/1/2", "2006.1.2", "2.1.2006", "2.1.06", "2/1/2006", "1/2/2006", "2/1/06", "1/2/06", "2-1-2006", "1-2-2006",
	"2-Jan-2006", "2-Jan-06", "2 Jan 2006", "Jan 2, 2006", "Jan 2 2006", "2 January 2006", "January 2, 2006",
}

// turnDate moves on to another date. Only the days between dates matter, so 01/02/2024 may be
// in either order as long as both agree on those, or one of them makes it the very next day.
func (c *clock) turnDate(date string) bool {
	readings := make([]float64, len(dateLayouts))
	nearest, agreed := math.Inf(1), true
	for k, layout := range dateLayouts {
		readings[k] = math.NaN()
		t, err := time.Parse(layout, date)
		if err != nil || c.readings != nil && math.IsNaN(c.readings[k]) {
			continue
		}
		readings[k] = float64(t.Unix())
		step := 0.0
		if c.readings != nil {
			step = readings[k] - c.readings[k]
		}
		agreed = agreed && (math.IsInf(nearest, 1) || step == nearest)
		if math.Abs(step) < math.Abs(nearest) {
			nearest = step
		}
	}
	if math.IsInf(nearest, 1) || !agreed && math.Abs(nearest) != secondsADay {
		return false
	}
	c.date, c.readings, c.midnight = date, readings, c.midnight+nearest
	return true
}

// seconds converts a period in the clock's units. It returns 0 if those are unknown,
// and a remark if they are unknown or taken on trust.
func (c *clock) seconds(period float64) (float64, account) {
	if c.dated || period == 0 {
		return period, nil
	}
	unit := unitOf(c.heading)
	if unit > 0 && unit < 1 && period < 1 && c.grouped && !c.whole {
		return 0, account{"the times give no period, since they may be written with a mark between the thousands"}
	}
	if unit > 0 {
		return period * unit, nil
	}
	// Unix time from 2001 to 2065 lies in a different range for each unit.
	for _, unit := range []float64{1, 1e-3, 1e-6, 1e-9} {
		if t := c.origin * unit; 1e9 <= t && t < 3e9 {
			return period * unit, nil
		}
	}
	const leastPeriod = 1e-4 // a smaller one is likelier a spreadsheet's fraction of a day
	// A spreadsheet counts the days from 1900, and these are the years 2000 to 2065, with up to a quarter of an hour between packets.
	mayBeDays := 36526 <= c.origin && c.origin < 60268 && period < 0.01
	if c.whole || period < leastPeriod || mayBeDays {
		return 0, account{fmt.Sprintf("one packet every %.4g in a unit of time that the heading does not name, as time_ms would", period)}
	}
	return period, account{"times taken to be in seconds"}
}

// unitOf returns the seconds in the unit that ends a heading, or 0.
func unitOf(heading string) float64 {
	words := headingWords(strings.NewReplacer("µ", "u", "μ", "u").Replace(heading))
	if len(words) == 0 {
		return 0
	}
	switch words[len(words)-1] {
	case "s", "sec", "secs", "seconds":
		return 1
	case "ms", "msec", "millis", "milliseconds":
		return 1e-3
	case "us", "usec", "micros", "microseconds":
		return 1e-6
	case "ns", "nsec", "nanos", "nanoseconds":
		return 1e-9
	}
	return 0
}
