package linkfile

import (
	"fmt"
	"slices"

	"github.com/stabcheck/stabcheck/internal/datafile"
)

// labelColumn returns the column that says which loop a row belongs to, or −1.
func (t *layout) labelColumn() (int, error) {
	columns := t.columns()
	if t.given.Sender != "" {
		c, err := t.findColumn(columns, t.given.Sender)
		return c.index, err
	}
	if candidates := t.labelCandidates(columns); len(candidates) > 0 {
		return candidates[0].index, t.checkLabelsAgree(candidates)
	}
	left := columns[slices.Index(t.body[0], datafile.First(t.body[0]))]
	isText := !slices.ContainsFunc(left.cells, datafile.Cell.Numeric) && !left.cells[0].Failed()
	isChannel := slices.ContainsFunc(left.headings, func(c datafile.Cell) bool { return namesChannel(c) || c.Numeric() })
	if datafile.Filled(t.body[0]) > 1 && !isChannel && (isText || t.isIndex(left)) {
		return left.index, nil
	}
	return -1, nil
}

// labelCandidates returns the columns with the most names of loops, or else those headed like "Loop".
func (t *layout) labelCandidates(columns []column) []column {
	var named, headed []column
	most := 1
	for _, c := range columns {
		n := datafile.CountCells(c.cells, t.loops.has)
		if n > most {
			named, most = nil, n
		}
		if n == most {
			named = append(named, c)
		}
		if c.headsLoops() && !slices.ContainsFunc(c.cells, isFraction) {
			headed = append(headed, c)
		}
	}
	if len(named) == 0 {
		return headed
	}
	if slices.ContainsFunc(named, column.headsLoops) {
		return slices.DeleteFunc(named, func(c column) bool { return !c.headsLoops() })
	}
	return named
}

// checkLabelsAgree refuses two columns that would give the rows to different loops.
func (t *layout) checkLabelsAgree(candidates []column) error {
	first, err := t.match(candidates[0].index)
	if err != nil {
		return err
	}
	for _, c := range candidates[1:] {
		other, err := t.match(c.index)
		if err == nil && !slices.EqualFunc(first, other, slices.Equal) {
			reason := t.Errorf(c.top(), "both %s and %s could say which loop a row is for", candidates[0].label(), c.label())
			refer := referrer(t.columns())
			return &Ambiguity{reason.Error(), "name the column of the loops", []string{"sender: " + refer(candidates[0]), "sender: " + refer(c)}}
		}
	}
	return nil
}

// isIndex reports whether a column numbers the rows, and cannot be a channel.
func (t *layout) isIndex(c column) bool {
	seen, largest := map[int]bool{}, 0
	for _, cell := range c.cells {
		n, whole := cell.Whole()
		if !whole || seen[n] {
			return false
		}
		seen[n], largest = true, max(largest, n)
	}
	if len(t.header) == 0 {
		return largest > 1 && (largest <= len(t.body) || t.loops.find(c.cells[0]) >= 0)
	}
	last := t.header[len(t.header)-1]
	heading := last[c.index]
	return len(c.headings) == 0 && datafile.First(last).Col > heading.Col ||
		heading.Text == "#" || mentions(heading, indexWords) && !namesChannel(heading)
}

// match returns the body in the order of the loops: by name, else by number, else as it stands.
func (t *layout) match(label int) ([][]datafile.Cell, error) {
	n := len(t.loops.names)
	if label < 0 {
		if len(t.body) != n {
			return nil, fmt.Errorf("it has %d rows of links for %d loops; give a row for each loop, or label the rows as channels", len(t.body), n)
		}
		return t.body, nil
	}
	labels := datafile.Column(t.body, label)
	find := t.loops.find
	if t.isByNumber(labels) {
		base := min(1, number(slices.MinFunc(labels, func(a, b datafile.Cell) int { return number(a) - number(b) })))
		find = func(c datafile.Cell) int { return number(c) - base }
		if err := t.checkNotSenders(label, find); err != nil {
			return nil, err
		}
	}
	ordered := make([][]datafile.Cell, n)
	for k, c := range labels {
		i := find(c)
		if i < 0 || i >= n {
			return nil, t.Errorf(c, "%s is not one of the case's loops (%s); %s", datafile.Quote(c.Text), datafile.List(t.loops.names), t.labelRemedy())
		}
		if ordered[i] != nil {
			return nil, t.Errorf(c, "loop %s is also at %s; give each loop one row, or name the columns of a table with a row for each link by sender, channel and quality under links",
				datafile.Quote(t.loops.names[i]), t.Place(ordered[i][label]))
		}
		ordered[i] = t.body[k]
	}
	if i := slices.IndexFunc(ordered, func(row []datafile.Cell) bool { return row == nil }); i >= 0 {
		return nil, fmt.Errorf("it has no links for the loop %s; add them", datafile.Quote(t.loops.names[i]))
	}
	return ordered, nil
}

// isByNumber reports whether some labels give the loops' places in the case.
func (t *layout) isByNumber(labels []datafile.Cell) bool {
	return datafile.CountCells(labels, numbersLoop) == len(labels) && !slices.ContainsFunc(labels, t.loops.has) && !t.namesAreNumbered()
}

// checkNotSenders refuses a number that is one loop's place and another's sender.
func (t *layout) checkNotSenders(label int, place func(datafile.Cell) int) error {
	saysLoop := func(c datafile.Cell) bool { return mentions(c, " loop loops subsystem subsystems ") }
	if slices.ContainsFunc(datafile.Column(t.header, label), saysLoop) {
		return nil
	}
	sends := map[int]int{}
	for i, route := range t.routes {
		sends[number(datafile.Cell{Text: route.Sender})] = i
	}
	for _, c := range datafile.Column(t.body, label) {
		if i, isSender := sends[number(c)]; isSender && i != place(c) && !saysLoop(c) {
			return t.Errorf(c, "%s could be a place among the loops, or the sender of loop %s; label each row with a loop's name", datafile.Quote(c.Text), datafile.Quote(t.loops.names[i]))
		}
	}
	return nil
}

func (t *layout) labelRemedy() string {
	if t.long {
		return "label each row with a loop's name, or give each loop its sender in the case, which leaves the other senders out"
	}
	return "label each row with a loop's name, or as a channel"
}

// namesAreNumbered reports whether a loop's name has a number that is not its place, so that "2" is unclear.
func (t *layout) namesAreNumbered() bool {
	for i, name := range t.loops.names {
		if n := number(datafile.Cell{Text: name}); n >= 0 && n != i+1 {
			return true
		}
	}
	return false
}
