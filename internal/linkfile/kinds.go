package linkfile

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/stabcheck/stabcheck/internal/datafile"
)

// A column may sort the rows into kinds: measured and planned, uplink and downlink, before
// and after. Which kind holds the links is for the user to say, with "where" or "ignore".

const measuredWords = " measured measurement actual observed gemessen ist mesuré medido "

var timestamp = regexp.MustCompile(`^[0-9]+[-/.:][0-9]+[-/.:][0-9TZ :.+-]+$|^[0-9]+:[0-9]+$`)

// selectRows keeps the rows that the user asks for, and removes the columns named for that or to be ignored.
func (t *layout) selectRows() error {
	for _, name := range slices.Sorted(maps.Keys(t.given.Where)) {
		c, err := t.findColumn(t.columns(), name)
		if err != nil {
			return err
		}
		want := t.given.Where[name]
		var kept [][]datafile.Cell
		for k, row := range t.body {
			if t.kind(c.cells[k]) == t.kind(datafile.Cell{Text: want}) {
				kept = append(kept, row)
			}
		}
		if len(kept) == 0 {
			return t.Errorf(c.top(), "no row has %s under %s; choose from %s", datafile.Quote(want), c.label(), datafile.List(t.kinds(c.cells)))
		}
		t.leaveOut(count(len(t.body)-len(kept), "row"), c.label()+" is not "+datafile.Quote(want))
		t.body, t.remarks = kept, append(t.remarks, kept[0][c.index])
		if err := t.removeColumn(c); err != nil {
			return err
		}
	}
	for _, name := range t.given.Ignore {
		c, err := t.findColumn(t.columns(), name)
		if err != nil {
			return err
		}
		t.leaveOut(c.label(), "ignored")
		if err := t.removeColumn(c); err != nil {
			return err
		}
	}
	return nil
}

func (t *layout) removeColumn(c column) error {
	for _, rows := range [][][]datafile.Cell{t.header, t.body} {
		for k, row := range rows {
			rows[k] = slices.Concat(row[:c.index], row[c.index+1:])
		}
	}
	if len(t.body[0]) == 0 {
		return fmt.Errorf("without %s there is no column left; remove it from where and ignore", c.label())
	}
	return nil
}

// kind returns what a cell shows, in a form that can be compared.
func (t *layout) kind(c datafile.Cell) string {
	shown, _ := t.Shown(c)
	return nodeName(datafile.Fold(shown.Text))
}

// kinds returns the different texts of some cells, in order.
func (t *layout) kinds(cells []datafile.Cell) []string {
	var texts []string
	seen := map[string]bool{}
	for _, c := range cells {
		if key := t.kind(c); !seen[key] {
			shown, _ := t.Shown(c)
			seen[key], texts = true, append(texts, shown.Text)
		}
	}
	return texts
}

// checkRemarks looks at a column that gives no link. What it says of every row is said of the
// table. If it calls only some rows measured, deliveries or per cent, the others are something else.
func (t *layout) checkRemarks(c column) error {
	if c.hasNumbers() {
		return nil
	}
	describes := func(cell datafile.Cell) bool {
		shown, _ := t.Shown(cell)
		return !t.loops.has(shown) && (shown.Text == "%" || heads(shown, measuredWords+qualityWords))
	}
	described := datafile.CountCells(c.cells, describes)
	switch {
	case described > 0 && described < datafile.Filled(c.cells):
		return t.askForKind(c, c.cells)
	case described > 0, datafile.CountCells(c.cells, meansLoss) == len(c.cells), datafile.CountCells(c.cells, meansOtherMeasure) == len(c.cells):
		t.remarks = append(t.remarks, datafile.First(c.cells))
	}
	return nil
}

// checkOneKind refuses a long table in which a column that is not used sorts one loop's rows into kinds.
// The best of them would otherwise pass for the loop's best channel.
func (t *layout) checkOneKind(groups []senderRows, r roles, places map[int]int) error {
	repeats := slices.ContainsFunc(groups, func(g senderRows) bool {
		channels := map[int]bool{}
		for _, k := range g.rows {
			channels[places[k]] = true
		}
		return len(channels) < len(g.rows)
	})
	for _, c := range t.columns() {
		if r.uses(c) > 0 || c.isBlank() || r.receiver != nil && r.receiver.index == c.index {
			continue
		}
		var used []datafile.Cell
		varies := false
		for _, g := range groups {
			for _, k := range g.rows {
				used = append(used, c.cells[k])
				varies = varies || t.kind(c.cells[k]) != t.kind(c.cells[g.rows[0]])
			}
		}
		// Times are no kinds, unless a link has several rows to choose from.
		isTime := datafile.CountCells(used, isTimeOrBlank) == len(used)
		if varies && (isTime && repeats || !isTime && t.couldSortRows(c)) {
			return t.askForKind(c, used)
		}
		c.cells = used
		if err := t.checkRemarks(c); err != nil {
			return err
		}
	}
	return nil
}

func isTimeOrBlank(c datafile.Cell) bool {
	return c.Text == "" || c.Text == datafile.SpreadsheetDate || timestamp.MatchString(c.Text)
}

// couldSortRows is true of words, codes and what may be a receiver, and false of measurements and frequencies.
func (t *layout) couldSortRows(c column) bool {
	switch {
	case headsSent(c), headsDelivered(c), t.headsChannels(c), t.isIndex(c):
		return false
	case c.says(" rx ", indexWords+"node "):
		return true
	case slices.ContainsFunc(c.cells, datafile.Cell.Numeric):
		return t.couldBeCodes(c)
	}
	return slices.ContainsFunc(c.cells, func(cell datafile.Cell) bool {
		style := understand([]datafile.Cell{cell}).style
		return style != frequency && style != radio
	})
}

// couldBeCodes is true of flags, and of whole numbers that recur as those of nodes or of settings do.
func (t *layout) couldBeCodes(c column) bool {
	largest := 0
	for _, cell := range c.cells {
		n, whole := cell.Whole()
		if cell.Numeric() && !whole {
			return false
		}
		largest = max(largest, n)
	}
	isMeasurement := mentions(c.top(), otherMeasures+countWords+lossWords+frequencyWords+hertzWords+"samples ")
	return !isMeasurement && (largest <= 1 || 2*len(t.kinds(c.cells)) <= len(c.cells))
}

// askForKind offers to keep the rows of one kind, or to take no notice of column c.
func (t *layout) askForKind(c column, cells []datafile.Cell) error {
	const mostKinds = 3
	kinds := t.kinds(cells)
	name := referrer(t.columns())(c)
	reason := t.Errorf(c.top(), "%s sorts the rows into kinds (%s), and not all of them may be links", c.label(), datafile.List(kinds))
	a := &Ambiguity{Reason: reason.Error(), Request: "keep one kind, or ignore the column if they all are"}
	var where, ignore []string
	for _, key := range slices.Sorted(maps.Keys(t.given.Where)) {
		where = append(where, asYAML(key)+": "+asYAML(t.given.Where[key]))
	}
	for _, key := range t.given.Ignore {
		ignore = append(ignore, asYAML(key))
	}
	isMeasured := func(kind string) int {
		return datafile.CountCells([]datafile.Cell{{Text: kind}}, func(c datafile.Cell) bool { return heads(c, measuredWords+qualityWords) })
	}
	slices.SortStableFunc(kinds, func(a, b string) int { return cmp.Compare(isMeasured(b), isMeasured(a)) })
	for _, kind := range kinds[:min(len(kinds), mostKinds)] {
		if kind != datafile.SpreadsheetDate {
			a.Choices = append(a.Choices, "where: {"+strings.Join(append(where, name+": "+asYAML(kind)), ", ")+"}")
		}
	}
	a.Choices = append(a.Choices, "ignore: ["+strings.Join(append(ignore, name), ", ")+"]")
	return a
}
