package linkfile

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/stabcheck/stabcheck/internal/datafile"
)

// Ambiguity is the error for a table that leaves a choice to its user.
type Ambiguity struct {
	Reason string
	// Request says what to do, as in "name the channels".
	Request string
	// Choices are lines of keys for "links", any one of which settles the matter.
	Choices []string
}

func (a *Ambiguity) Error() string { return a.Reason + "; " + a.Request }

// channels returns the columns that hold links: those that the user picks, or else
// those that the file says are channels, provided that no other column could be one.
func (t *layout) channels(columns []column, labelled bool) ([]column, error) {
	columns = slices.DeleteFunc(columns, column.isBlank)
	if t.given.Columns != nil {
		return t.picked(columns)
	}
	var candidates []column
	percent := slices.ContainsFunc(columns, func(c column) bool { return c.style != noChannel && t.inPercent(c) })
	for _, c := range columns {
		if why := t.whyNoChannel(c, labelled, percent); why != "" && (len(columns) > 1 || !c.hasNumbers()) {
			t.leaveOut(c.label(), why)
		} else {
			candidates = append(candidates, c)
		}
	}
	if len(candidates) == 0 {
		first := datafile.First(t.body[0])
		return nil, t.Errorf(first, "there is no link quality beside %s; give a column of numbers in [0, 1] for each channel, or put %% in its heading", datafile.Quote(first.Text))
	}
	if c, doubt := t.doubt(candidates, labelled); doubt != "" {
		return nil, t.ambiguity(columns, candidates, c, doubt)
	}
	if !slices.ContainsFunc(candidates, func(c column) bool { return c.number() < 0 }) {
		slices.SortFunc(candidates, func(a, b column) int { return cmp.Compare(a.number(), b.number()) })
	}
	return candidates, nil
}

// number returns the number of the channel, or −1.
func (m meaning) number() int {
	n, err := strconv.Atoi(m.name)
	if err != nil {
		return -1
	}
	return n
}

// picked returns the columns that the user names.
func (t *layout) picked(columns []column) ([]column, error) {
	var channels []column
	taken := map[int]bool{}
	d := newDirectory(columns)
	for _, name := range t.given.Columns {
		c, err := d.only(columns, name)
		if err != nil {
			return nil, err
		}
		if taken[c.index] {
			return nil, fmt.Errorf("%s is picked twice; list each channel once", c.label())
		}
		channels, taken[c.index] = append(channels, c), true
	}
	for _, c := range columns {
		if !taken[c.index] {
			t.leaveOut(c.label(), "not picked")
		}
	}
	return channels, nil
}

// whyNoChannel says why a column is surely no channel, or returns "" if it may be one.
func (t *layout) whyNoChannel(c column, labelled, percent bool) string {
	switch {
	case c.namesOne():
		return ""
	case labelled && !t.long && t.isIndex(c):
		return "row numbers"
	case len(c.headings) == 0:
		return ""
	case !c.hasNumbers():
		return "no numbers"
	case isSummary(c.top()):
		return "a summary"
	case c.style != quality && !t.long && !couldBeLinks(c.cells, percent || t.inPercent(c)):
		return "out of range"
	}
	return ""
}

// couldBeLinks is false only for cells such as distances or signal strengths:
// one is no link quality, and none is a fraction, as it would be beside a slip of the hand.
func couldBeLinks(cells []datafile.Cell, percent bool) bool {
	return slices.ContainsFunc(cells, isFraction) || !slices.ContainsFunc(cells, func(c datafile.Cell) bool {
		_, err := datafile.ParseLink(linkText(c, percent))
		return c.Numeric() && err != nil
	})
}

// doubt returns a candidate that may be no channel and the reason, or "" if all are channels.
func (t *layout) doubt(candidates []column, labelled bool) (column, string) {
	if k := slices.IndexFunc(candidates, t.isHidden); k >= 0 {
		return candidates[k], "is hidden"
	}
	if len(t.header) == 0 {
		return t.doubtUnheaded(candidates, labelled)
	}
	if len(t.body[0]) == 1 && len(candidates[0].headings) == 1 {
		// Above a file's only column, what follows a comma is a title: "Links, hall B".
		start, _, _ := strings.Cut(candidates[0].heading(), ", ")
		if understand([]datafile.Cell{{Text: start}}).style == quality {
			return column{}, ""
		}
	}
	usual := largestGroup(candidates)
	seen := map[string]bool{}
	for k, c := range candidates {
		switch name := datafile.Fold(c.name); {
		case len(c.headings) == 0:
			return c, "has no heading (where commas separate the cells, write decimal points)"
		case c.style == noChannel && slices.ContainsFunc(c.headings, namesChannel):
			return c, "has words left over beside its channel"
		case c.style == noChannel, c.style == lettered && c.name != string(rune('A'+k)):
			return c, "does not look like a channel"
		case c.group() != usual:
			return c, "is not headed like the other channels"
		case seen[name]:
			return c, "gives one channel twice"
		default:
			seen[name] = true
		}
	}
	return t.doubtSurroundings(candidates)
}

// doubtUnheaded doubts whole numbers, which may be nodes or flags where nothing says what they are.
func (t *layout) doubtUnheaded(candidates []column, labelled bool) (column, string) {
	if len(candidates) == 1 && !labelled {
		return column{}, ""
	}
	allWhole := !slices.ContainsFunc(candidates, func(c column) bool { return !c.isWhole() })
	isScaled := allWhole && !slices.ContainsFunc(candidates, func(c column) bool { return couldBeLinks(c.cells, false) })
	if k := slices.IndexFunc(candidates, column.isWhole); k >= 0 && !isScaled {
		return candidates[k], "has whole numbers and no heading"
	}
	return column{}, ""
}

// isHidden reports whether the author of a sheet does not see a channel, or in a long table one of its links.
func (t *layout) isHidden(c column) bool {
	hidden := datafile.CountCells(c.cells, t.Hidden)
	return hidden == len(c.cells) || t.long && hidden > 0
}

// group is what the headings of channels that belong together have in common.
func (c column) group() string {
	if c.style != noChannel {
		return fmt.Sprint(c.style, " ", c.wording)
	}
	if !slices.ContainsFunc(c.headings, func(h datafile.Cell) bool { return namesChannel(h) || h.Numeric() }) {
		return ""
	}
	return "? " + strings.Join(words(c.heading()), " ")
}

// groups sorts the columns that speak of a channel by their wording. Groups
// that are fully understood come first, and the larger before the smaller.
func groups(columns []column) [][]column {
	var list [][]column
	index := map[string]int{"": -1}
	for _, c := range columns {
		key := c.group()
		if _, known := index[key]; !known {
			index[key], list = len(list), append(list, nil)
		}
		if k := index[key]; k >= 0 {
			list[k] = append(list[k], c)
		}
	}
	rank := func(g []column) int {
		if g[0].style == noChannel {
			return int(quality) + 1
		}
		return int(g[0].style)
	}
	slices.SortStableFunc(list, func(a, b []column) int { return cmp.Or(rank(a)-rank(b), len(b)-len(a)) })
	return list
}

func largestGroup(columns []column) string {
	if list := groups(columns); len(list) > 0 {
		return list[0][0].group()
	}
	return ""
}

// ambiguity explains a doubt about column c, and offers the likely choices of channels.
func (t *layout) ambiguity(columns, candidates []column, c column, doubt string) error {
	if !slices.ContainsFunc(candidates, func(c column) bool { return c.style != noChannel }) {
		if err := t.checkHeadings(candidates); err != nil {
			return err
		}
	}
	var labels []string
	for _, c := range candidates {
		labels = append(labels, c.label())
	}
	reason := t.Errorf(c.top(), "%s %s, so it is unclear which of these are channels: %s", c.label(), doubt, abridge(labels))
	a := &Ambiguity{Reason: reason.Error(), Request: "list only the channels"}
	refer := referrer(columns)
	for _, choice := range t.likelyChannels(candidates) {
		if _, err := t.links(t.body, choice); err != nil {
			return err // no line would work until this is mended
		}
		var names []string
		for _, c := range choice {
			names = append(names, refer(c))
		}
		a.Choices = append(a.Choices, "columns: ["+strings.Join(names, ", ")+"]")
	}
	return a
}

// likelyChannels returns one set of columns, or several where nothing speaks for one of them.
func (t *layout) likelyChannels(candidates []column) [][]column {
	const mostChoices = 4
	// without drops the columns that fail a test, unless all do.
	without := func(columns []column, unlikely func(column) bool) []column {
		if rest := slices.DeleteFunc(slices.Clone(columns), unlikely); len(rest) > 0 {
			return rest
		}
		return columns
	}
	likely := without(candidates, func(c column) bool {
		_, err := t.links(t.body, []column{c})
		return err != nil
	})
	likely = without(likely, t.isHidden)
	likely = without(likely, func(c column) bool { return len(c.headings) == 0 })
	list := groups(likely)
	switch {
	case len(list) == 0:
		return [][]column{without(likely, column.isWhole)}
	case list[0][0].style == lettered:
		return [][]column{without(list[0], func(c column) bool { return int(c.name[0]-'A') >= len(list[0]) })}
	case list[0][0].style == noChannel:
		return list[:min(len(list), mostChoices)]
	}
	// Where a channel has two columns, the first of each make one choice, and the second another.
	var choices [][]column
	seen := map[string]int{}
	for _, c := range list[0] {
		k := seen[c.name]
		seen[c.name]++
		if k == len(choices) {
			choices = append(choices, nil)
		}
		choices[k] = append(choices[k], c)
	}
	return choices[:min(len(choices), mostChoices)]
}

// channelNames returns the shortest names that tell the channels apart, or nil if they are 1, 2, and so on.
func channelNames(channels []column) []string {
	own := func(c column) string {
		if c.style == quality || len(channels) == 1 && c.style == noChannel && !slices.ContainsFunc(c.headings, namesChannel) {
			return ""
		}
		// Under a group such as "March", the lowest heading still names the channel.
		return cmp.Or(c.name, understand(c.headings[max(0, len(c.headings)-1):]).name, c.heading())
	}
	for _, name := range []func(column) string{own, column.heading} {
		names, seen := make([]string, len(channels)), map[string]bool{}
		for k, c := range channels {
			names[k] = name(c)
			seen[datafile.Fold(names[k])] = true
		}
		if len(seen) == len(names) && !seen[""] {
			return unlessPositions(names)
		}
		if len(names) == 1 {
			break
		}
	}
	return nil
}
