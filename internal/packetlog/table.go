package packetlog

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/stabcheck/stabcheck/internal/datafile"
)

const (
	// mostLinks bounds the memory of a table, at a few kilobytes a link.
	mostLinks = 100_000
	// mostLabels is how many spellings of senders and channels are remembered.
	mostLabels = 10_000
	// mostExamples of what the rows have are given if none is wanted.
	mostExamples = 20
)

// table reads rows, and hands each to the link that it belongs to.
type table struct {
	*columns
	options Options
	oneLink bool
	clock   clock
	// oneIsLoss says that the column of outcomes marks the packets that were lost.
	oneIsLoss bool

	links   []*link
	byKey   map[string]*link
	labels  map[string]string
	counter sharedCounter
	seen    []outcome // in each column
	cells   [][]byte
	linkKey []byte

	lastLine           int64
	filtered, unwanted int64 // rows left out by Where, and by Keep
	short              error // of a row with cells missing, which is borne as the last
	timeFault          error // the first of the cells that are no time, where times only give the period
	timeFaults         int64
	examples           []string
}

func readTable(in *input, o Options, oneLink bool) ([]Log, error) {
	c, err := chooseColumns(findLayout(in.head, o), o)
	if err != nil {
		return nil, err
	}
	t := &table{columns: c, options: o, oneLink: oneLink, byKey: map[string]*link{}, labels: map[string]string{}, seen: make([]outcome, len(c.names))}
	t.oneIsLoss = c.received != absent && namesLoss(c.names[c.received])
	if c.timestamp != absent {
		t.clock.heading = c.names[c.timestamp]
	}
	if err := in.eachLine(t.readLine); err != nil {
		return nil, t.explain(err)
	}
	if len(t.links) == 0 && t.unwanted > 0 {
		return nil, fmt.Errorf("no row is of a loop of the case; give each loop its sender, from rows that have %s", datafile.List(t.examples))
	}
	if len(t.links) == 0 && t.filtered > 0 {
		return nil, fmt.Errorf("no row matches where; the rows have %s", datafile.List(t.examples))
	}
	if len(t.links) == 0 {
		return nil, errors.New("it has no rows of packets; give a log")
	}
	var logs []Log
	for _, l := range t.links {
		log, err := t.finish(l)
		if err != nil && len(t.links) > 1 {
			return nil, fmt.Errorf("%w (in the rows with %s)", err, t.selector(l))
		}
		if err != nil {
			return nil, err
		}
		logs = append(logs, log)
	}
	return logs, nil
}

// explain prefers the cause of an error to its symptom, where the cause is a mix of links.
func (t *table) explain(err error) error {
	for _, l := range t.links {
		if mixed := t.checkUnmixed(l); mixed != nil {
			return mixed
		}
	}
	return err
}

func (t *table) readLine(line int64, text []byte) error {
	if line <= int64(t.start) {
		return nil
	}
	t.cells = splitCells(t.cells[:0], text, t.separator)
	if bytes.HasPrefix(text, []byte("#")) && !isFailedFormula(t.cells[0]) {
		return nil
	}
	filled := len(t.cells)
	for filled > 0 && len(t.cells[filled-1]) == 0 {
		filled--
	}
	switch {
	case filled == 0, t.isHeader():
		return nil
	case t.short != nil:
		return t.short
	case isSummary(t.cells[0]):
		return fmt.Errorf("%s starts a row that sums up the others, and is no packet; remove it", quote(t.cells[0]))
	case filled > len(t.names):
		return fmt.Errorf("there are %d cells under %d headings; mend the row, and put quotes around a cell that holds the separator", filled, len(t.names))
	case len(t.cells) < len(t.names) && slices.ContainsFunc(t.names[len(t.cells):], func(name string) bool { return name != "" }):
		t.short = atLine(line, fmt.Errorf("there are %d cells under %d headings; mend or remove the row", len(t.cells), len(t.names)))
		return nil
	}
	for len(t.cells) < len(t.names) {
		t.cells = append(t.cells, nil)
	}
	t.lastLine = line
	return t.readRow(line)
}

// isFailedFormula tells a spreadsheet's #N/A or #DIV/0! from the start of a comment.
func isFailedFormula(cell []byte) bool {
	return !bytes.Contains(cell, []byte(" ")) && datafile.Cell{Text: string(cell)}.Failed()
}

// isSummary reports whether a row's first cell is what spreadsheets put beside a total.
func isSummary(cell []byte) bool {
	cell = bytes.TrimSuffix(cell, []byte(":"))
	if len(cell) < len("sum") || isDigit(cell[0]) {
		return false
	}
	return slices.ContainsFunc(summaryWords, func(word string) bool { return bytes.EqualFold(cell, []byte(word)) })
}

var summaryWords = []string{"total", "totals", "grand total", "sum", "summe", "gesamt", "mean", "average"}

// isHeader reports whether the row repeats the header, as where files were joined.
func (t *table) isHeader() bool {
	return t.headed && slices.EqualFunc(t.cells, t.names, func(cell []byte, name string) bool { return string(cell) == name })
}

func (t *table) label(j int) string {
	if j == absent {
		return ""
	}
	text, known := t.labels[string(t.cells[j])]
	if !known {
		text = Label(string(t.cells[j]))
	}
	if !known && len(t.labels) < mostLabels {
		t.labels[string(t.cells[j])] = text
	}
	return text
}

func (t *table) readRow(line int64) error {
	var names [3]string
	t.linkKey = t.linkKey[:0]
	for k, j := range t.link {
		names[k] = t.label(j)
		t.linkKey = append(append(t.linkKey, names[k]...), 0)
	}
	if t.sequence != absent && t.link != [3]int{absent, absent, absent} {
		if number, ok := parseSequence(t.cells[t.sequence]); ok {
			t.counter.add(names, number)
		}
	}
	if !t.matches() {
		return nil
	}
	if t.options.Keep != nil && !t.options.Keep(names[0], names[1], names[2]) {
		t.noteUnwanted(names)
		return nil
	}
	if t.window != absent && t.received != absent && parseOutcomeOrNumber(t.cells[t.window])&(yes|blank) == 0 {
		return fmt.Errorf("%s is %s, so the row is a window and not one packet; give the trace as the file of links instead", t.names[t.window], quote(t.cells[t.window]))
	}
	l := t.byKey[string(t.linkKey)]
	if l == nil {
		var err error
		if l, err = t.newLink(names, line); err != nil {
			return err
		}
	}
	for j, cell := range t.cells[:len(t.names)] {
		t.seen[j] |= t.outcomeIn(j, cell)
	}
	return t.addRow(l, line)
}

// outcomeIn is parseOutcome, but also knows the numbers that stand for a delay that never ended.
func (t *table) outcomeIn(j int, cell []byte) outcome {
	isNegative := len(cell) > 1 && cell[0] == '-' && isDigit(cell[1])
	if t.roles[j] == delayRole && (isNegative || bytes.EqualFold(cell, []byte("inf"))) {
		return lost
	}
	return parseOutcome(cell)
}

// noteUnwanted keeps a few of the links that Options.Keep refused, for the error if it refuses all.
func (t *table) noteUnwanted(names [3]string) {
	t.unwanted++
	if len(t.links) > 0 || len(t.examples) == mostExamples || t.unwanted > mostLabels {
		return
	}
	example := strings.ReplaceAll(t.selector(&link{names: names}), `"`, "")
	if !slices.Contains(t.examples, example) {
		t.examples = append(t.examples, example)
	}
}

func (t *table) matches() bool {
	for _, f := range t.filters {
		if t.label(f.column) == f.value {
			continue
		}
		t.filtered++
		if len(t.links) == 0 && len(t.examples) < mostExamples && t.filtered < mostLabels {
			example := t.names[f.column] + " " + t.label(f.column)
			if !slices.Contains(t.examples, example) {
				t.examples = append(t.examples, example)
			}
		}
		return false
	}
	return true
}

func (t *table) newLink(names [3]string, line int64) (*link, error) {
	if t.oneLink && len(t.links) > 0 {
		first, k := t.links[0].names, 0
		for names[k] == first[k] {
			k++
		}
		column := t.key(t.link[k])
		return nil, fmt.Errorf(`column %s has both %s and %s, so the table holds several links; pick one with where: {%[1]s: %[2]s}, or pool them with where: {%[1]s: "*"}`,
			column, datafile.Quote(first[k]), datafile.Quote(names[k]))
	}
	if len(t.links) == mostLinks {
		return nil, fmt.Errorf("the table is past the limit of %d links; keep only what the case needs", mostLinks)
	}
	l := &link{names: names, firstLine: line, lastTime: math.NaN(), sampled: len(t.links) < sampledLinks}
	if t.sequence != absent {
		l.sequence = &sequence{modulus: t.options.Modulus, stated: t.options.Modulus > 0}
	}
	if t.sequence != absent && t.batch != absent {
		size, ok := parseSequence(t.cells[t.batch])
		if !ok || size < 1 || size > longestGap {
			return nil, fmt.Errorf("%s is %s; give the number of packets sent", t.names[t.batch], quote(t.cells[t.batch]))
		}
		l.sequence.modulus, l.sequence.stated, l.sequence.batches = size, true, true
	}
	t.links, t.byKey[string(t.linkKey)] = append(t.links, l), l
	return l, nil
}

// selector names a link by its columns.
func (t *table) selector(l *link) string {
	var parts []string
	for k, j := range t.link {
		if j != absent {
			parts = append(parts, t.names[j]+" "+datafile.Quote(l.names[k]))
		}
	}
	return strings.Join(parts, ", ")
}
