package linkfile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/stabcheck/stabcheck/internal/datafile"
)

// A long table has a row for each link. It is turned into one with a row for each
// loop, so that its channels and its values pass the same checks as any other's.

const (
	receiverWords  = " receiver dst dest destination gateway to sink parent neighbor neighbour "
	deliveredWords = " delivered received acked "
	sentWords      = " sent transmitted "
	countWords     = " packets pkts count n num "
)

// roles are the columns of a long table. Any may be nil.
type roles struct{ sender, receiver, channel, quality, delivered, sent *column }

func (t *layout) headsChannels(c column) bool {
	return len(c.headings) > 0 && headsChannels(c.top()) && !slices.ContainsFunc(c.cells, t.loops.has)
}

func (t *layout) headsQuality(c column) bool { return c.style == quality && !t.loops.has(c.top()) }

func headsReceivers(c column) bool { return c.says(receiverWords, indexWords+"node ") }

// A bare tx or rx is no count: it may as well be a node.
func headsDelivered(c column) bool {
	return c.says(deliveredWords, countWords) || c.says(" rx ", countWords) && mentions(c.top(), countWords)
}

func headsSent(c column) bool {
	return c.says(sentWords, countWords) || c.says(" tx ", countWords) && mentions(c.top(), countWords)
}

// says reports whether the heading of c has a key word, and besides only words from a second list.
func (c column) says(key, others string) bool {
	heading := datafile.Cell{Text: c.heading()}
	return heads(heading, key+others) && mentions(heading, key)
}

// isLong reports whether the user or the headings say that the table has a row for each link.
func (t *layout) isLong() bool {
	if g := t.given; g.Channel+g.Quality+g.Delivered+g.Sent != "" {
		return true
	}
	columns := t.columns()
	has := func(is func(column) bool) bool { return slices.ContainsFunc(columns, is) }
	if has(func(c column) bool {
		isLoop := slices.ContainsFunc(c.headings, t.loops.has) && slices.ContainsFunc(c.cells, isFraction)
		return isLoop || c.namesOne()
	}) {
		return false
	}
	namesLoops := has(func(c column) bool { return slices.ContainsFunc(c.cells, t.loops.has) })
	return has(headsDelivered) && has(headsSent) || has(t.headsChannels) && (has(t.headsQuality) || namesLoops)
}

// findRoles takes each column from the user, or else from the headings.
func (t *layout) findRoles(columns []column) (r roles, err error) {
	find := func(key, name string, is func(column) bool) *column {
		if name != "" {
			c, fault := t.findColumn(columns, name)
			err = cmp.Or(err, fault)
			return &c
		}
		found := slices.DeleteFunc(slices.Clone(columns), func(c column) bool { return !is(c) })
		if len(found) == 0 {
			return nil
		}
		if len(found) > 1 && err == nil {
			err = t.askFor(key, columns, found)
		}
		return &found[0]
	}
	g := t.given
	r.channel = find("channel", g.Channel, t.headsChannels)
	if g.Quality == "" {
		r.delivered, r.sent = find("delivered", g.Delivered, headsDelivered), find("sent", g.Sent, headsSent)
	}
	if g.Delivered+g.Sent == "" {
		r.quality = find("quality", g.Quality, t.headsQuality)
	}
	labels := t.labelCandidates(slices.DeleteFunc(slices.Clone(columns), headsReceivers))
	r.sender = find("sender", g.Sender, func(c column) bool {
		return slices.ContainsFunc(labels, func(label column) bool { return label.index == c.index })
	})
	if k := slices.IndexFunc(columns, headsReceivers); k >= 0 {
		r.receiver = &columns[k]
	}
	if err != nil {
		return r, err
	}
	if r.delivered == nil || r.sent == nil {
		if g.Delivered+g.Sent != "" {
			return r, errors.New("counts need two columns; name both delivered and sent under links")
		}
		r.delivered, r.sent = nil, nil
	}
	return r, t.checkRoles(columns, r)
}

func (r roles) all() []*column {
	return []*column{r.sender, r.channel, r.quality, r.delivered, r.sent}
}

func (r roles) uses(c column) int {
	n := 0
	for _, role := range r.all() {
		if role != nil && role.index == c.index {
			n++
		}
	}
	return n
}

// checkRoles refuses a long table in which another column could hold the links.
func (t *layout) checkRoles(columns []column, r roles) error {
	var others, rivals []column
	percent := r.quality != nil && t.inPercent(*r.quality)
	for _, c := range columns {
		switch n := r.uses(c); {
		case n > 1:
			return fmt.Errorf("%s is given two jobs; name a column of its own for each of sender, channel and quality", c.label())
		case n == 1 || c.isBlank():
		case c.hasNumbers() && !t.isIndex(c) && !headsReceivers(c) && !headsSent(c) && !headsDelivered(c) && couldBeLinks(c.cells, percent || t.inPercent(c)):
			rivals = append(rivals, c)
			fallthrough
		default:
			others = append(others, c)
		}
	}
	isGiven := t.given.Quality+t.given.Delivered+t.given.Sent != ""
	switch {
	case r.sender == nil && len(t.loops.names) == 1 && t.routes[0].Sender != "" && slices.ContainsFunc(others, t.hasSender):
		return t.askFor("sender", columns, slices.DeleteFunc(others, func(c column) bool { return !t.hasSender(c) }))
	case r.sender == nil && len(t.loops.names) > 1 && len(others) == 0:
		return fmt.Errorf("it has a row for each link of one loop, and the case has %d; add a column that names each row's loop", len(t.loops.names))
	case r.sender == nil && len(t.loops.names) > 1:
		return t.askFor("sender", columns, others)
	case r.quality == nil && r.sent == nil:
		return cmp.Or[error](t.checkHeadings(rivals), t.askFor("quality", columns, rivals))
	case isGiven:
	case r.sent != nil && (r.quality != nil || len(rivals) > 0):
		if r.quality != nil {
			rivals = slices.Insert(rivals, 0, *r.quality)
		}
		a, refer := t.askFor("quality", columns, rivals), referrer(columns)
		a.Reason = fmt.Sprintf("the links could be the counts %s and %s, or %s", r.delivered.label(), r.sent.label(), rivals[0].label())
		a.Choices = slices.Insert(a.Choices, 0, "delivered: "+refer(*r.delivered)+", sent: "+refer(*r.sent))
		return a
	case len(rivals) > 0:
		a := t.askFor("quality", columns, slices.Insert(rivals, 0, *r.quality))
		a.Choices = a.Choices[:1]
		return a
	}
	for _, c := range others {
		t.leaveOut(c.label(), "not needed")
	}
	return nil
}

// hasSender reports whether c holds the first loop's sender.
func (t *layout) hasSender(c column) bool {
	return slices.ContainsFunc(c.cells, func(cell datafile.Cell) bool { return nodeName(cell.Text) == nodeName(t.routes[0].Sender) })
}

// askFor asks which of some columns is the one for a key.
func (t *layout) askFor(key string, columns, candidates []column) *Ambiguity {
	const mostChoices = 4
	refer := referrer(columns)
	a := &Ambiguity{Request: fmt.Sprintf("name it with %q", key)}
	var labels []string
	for _, c := range candidates {
		labels = append(labels, c.label())
		if len(a.Choices) < mostChoices {
			a.Choices = append(a.Choices, key+": "+refer(c))
		}
	}
	a.Reason = fmt.Sprintf("it has a row for each link, and it is unclear which column is the %s", key)
	if len(labels) > 0 {
		a.Reason += ": " + abridge(labels)
	}
	return a
}

// pivot replaces a long table by one with the loops' labels, and then a column for each channel.
func (t *layout) pivot(routes []Route) error {
	if err := t.checkNoneApart(nil, 2); err != nil {
		return err
	}
	r, err := t.findRoles(t.columns())
	if err != nil {
		return err
	}
	for _, c := range []*column{r.quality, r.delivered, r.sent} {
		if c != nil {
			t.titles, t.measures = append(t.titles, c.headings), append(t.measures, c.label())
		}
	}
	groups, err := t.rowsBySender(r, routes)
	if err != nil {
		return err
	}
	header, places := t.channelHeader(r, groups)
	if err := t.checkOneKind(groups, r, places); err != nil {
		return err
	}
	if len(groups)*len(header) > datafile.MaxCells {
		return datafile.ErrCells
	}
	body := make([][]datafile.Cell, len(groups))
	for i, g := range groups {
		body[i] = make([]datafile.Cell, len(header))
		body[i][0] = g.label
		for _, k := range g.rows {
			if err := t.put(body[i], places[k], r.value(k)); err != nil {
				return err
			}
		}
		t.fillMissing(body[i])
	}
	if t.given.Columns == nil {
		for _, channel := range t.given.Channels {
			t.given.Columns = append(t.given.Columns, strconv.Itoa(channel))
		}
	}
	t.header, t.body, t.long = [][]datafile.Cell{header}, body, true
	t.listsFrequencies = r.channel != nil
	return nil
}

func (t *layout) put(row []datafile.Cell, j int, value datafile.Cell) error {
	if row[0].Text == "" {
		return t.Errorf(row[0], "the cell is empty; name the loop on every row")
	}
	if row[j].Row != 0 {
		return t.Errorf(value, "this link of %s is also at %s; keep one row for each link, or name the channel's column or the receiver under links", datafile.Quote(row[0].Text), t.Place(row[j]))
	}
	row[j] = value
	return nil
}

func (t *layout) fillMissing(row []datafile.Cell) {
	for j, c := range row {
		if c.Row == 0 && t.given.MissingIsLost {
			row[j] = datafile.Cell{Text: "0%", Row: row[0].Row, Col: row[0].Col}
			t.absent++
		}
	}
}

// value returns the link in row k of a long table.
func (r roles) value(k int) datafile.Cell {
	if r.sent == nil {
		return r.quality.cells[k]
	}
	c := r.delivered.cells[k]
	c.Text = strings.TrimSuffix(c.Pointed(), ".0") + "/" + strings.TrimSuffix(r.sent.cells[k].Pointed(), ".0")
	return c
}

// channelHeader returns the header of the pivoted table, and the column there of each row of the long one.
func (t *layout) channelHeader(r roles, groups []senderRows) (header []datafile.Cell, places map[int]int) {
	header, places = []datafile.Cell{{}}, map[int]int{}
	index := map[string]int{}
	for _, g := range groups {
		for _, k := range g.rows {
			heading := r.value(k)
			heading.Text = "link"
			if r.channel != nil {
				heading, _ = t.Shown(r.channel.cells[k])
			}
			key := withPlainNumbers(datafile.Fold(nodeName(heading.Text)))
			if index[key] == 0 {
				index[key], header = len(header), append(header, heading)
			}
			places[k] = index[key]
		}
	}
	return header, places
}

// senderRows are the rows of a long table that belong to one loop.
type senderRows struct {
	label datafile.Cell
	rows  []int
}

// rowsBySender groups the rows by their labels or, where the case gives senders, by loop.
func (t *layout) rowsBySender(r roles, routes []Route) ([]senderRows, error) {
	var groups []senderRows
	index := map[string]int{}
	for k, row := range t.body {
		label := datafile.Cell{Text: routes[0].Loop, Row: row[0].Row, Col: row[0].Col}
		if r.sender != nil {
			label, _ = t.Shown(r.sender.cells[k])
		}
		key := label.Text
		if i := t.loops.find(label); i >= 0 {
			key = t.loops.names[i]
		}
		if _, known := index[key]; !known {
			index[key], groups = len(groups), append(groups, senderRows{label: label})
		}
		groups[index[key]].rows = append(groups[index[key]].rows, k)
	}
	if r.sender != nil && slices.ContainsFunc(routes, func(route Route) bool { return route.Sender != "" }) {
		var err error
		if groups, err = routed(groups, routes); err != nil {
			return nil, err
		}
	}
	if err := t.keepReceivers(groups, r.receiver, routes); err != nil {
		return nil, err
	}
	return groups, t.checkOneReceiver(groups, r)
}

// checkOneReceiver refuses a loop whose rows go to several receivers, since
// a good link to a neighbour would pass for a channel to its controller.
func (t *layout) checkOneReceiver(groups []senderRows, r roles) error {
	if r.receiver == nil || r.uses(*r.receiver) > 0 {
		return nil
	}
	for _, g := range groups {
		first, _ := t.Shown(r.receiver.cells[g.rows[0]])
		for _, k := range g.rows {
			c, _ := t.Shown(r.receiver.cells[k])
			if nodeName(c.Text) != nodeName(first.Text) {
				return t.Errorf(c, "%s sends to both %s and %s; name the receiver under links, or remove this column if each of them serves the loop",
					datafile.Quote(g.label.Text), datafile.Quote(first.Text), datafile.Quote(c.Text))
			}
		}
	}
	return nil
}

// routed returns the rows of each loop's sender, under the loop's name.
func routed(groups []senderRows, routes []Route) ([]senderRows, error) {
	var senders []string
	for _, g := range groups {
		senders = append(senders, nodeName(g.label.Text))
	}
	known := newRoster(senders)
	own := make([]senderRows, len(routes))
	for i, route := range routes {
		sender := cmp.Or(route.Sender, route.Loop)
		k := known.find(datafile.Cell{Text: nodeName(sender)})
		if k < 0 {
			return nil, fmt.Errorf("it has no sender %s, which loop %s names; choose from %s", datafile.Quote(sender), datafile.Quote(route.Loop), datafile.List(senders))
		}
		own[i] = groups[k]
		own[i].label.Text = route.Loop
	}
	return own, nil
}

// keepReceivers drops the rows that go to another receiver than the case gives.
func (t *layout) keepReceivers(groups []senderRows, receivers *column, routes []Route) error {
	used := map[int]bool{}
	for i, g := range groups {
		loop := t.loops.find(g.label)
		if loop < 0 && slices.ContainsFunc(routes, func(route Route) bool { return route.Receiver != routes[0].Receiver }) {
			return t.Errorf(g.label, "%s is no loop's name, so its receiver is unclear; give each loop its sender", datafile.Quote(g.label.Text))
		}
		if want := nodeName(routes[max(loop, 0)].Receiver); want != "" {
			if receivers == nil {
				return errors.New(`the case gives a receiver, but no column is headed "receiver" or "dst"; rename the column, or remove the key`)
			}
			groups[i].rows = slices.DeleteFunc(slices.Clone(g.rows), func(k int) bool {
				c, _ := t.Shown(receivers.cells[k])
				return nodeName(c.Text) != want
			})
			if len(groups[i].rows) == 0 {
				return t.Errorf(g.label, "no row of %s has the receiver %s; check the receiver in the case", datafile.Quote(g.label.Text), datafile.Quote(want))
			}
		}
		for _, k := range groups[i].rows {
			used[k] = true
		}
	}
	if others := len(t.body) - len(used); others > 0 {
		t.leaveOut(count(others, "row"), "other senders or receivers")
	}
	return nil
}
