package linkfile

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/stabcheck/stabcheck/internal/datafile"
)

// column is a column of the body, with all that stands above it. In the file it may be a row.
type column struct {
	index    int
	headings []datafile.Cell // from the top down, none of them blank
	cells    []datafile.Cell
	places   []string // such as "column C" and "column 3"
	meaning
}

// columns returns every column of the body.
func (t *layout) columns() []column {
	header := t.spreadHeader()
	columns := make([]column, len(t.body[0]))
	for j := range columns {
		c := column{index: j, cells: datafile.Column(t.body, j)}
		c.headings = slices.DeleteFunc(datafile.Column(header, j), func(h datafile.Cell) bool { return h.Text == "" })
		c.headings = slices.CompactFunc(c.headings, func(a, b datafile.Cell) bool { return a.Text == b.Text })
		c.meaning = understand(c.headings)
		if c.style == noChannel && t.listsFrequencies && c.top().Numeric() {
			c.meaning = understand(slices.Insert(slices.Clone(c.headings), 0, datafile.Cell{Text: "frequency"}))
		}
		switch at := c.cells[0]; {
		case t.long:
		case t.transposed:
			c.places = []string{fmt.Sprint("row ", at.Row)}
		case t.Sheet != "":
			c.places = []string{"column " + at.Letters(), fmt.Sprint("column ", at.Col)}
		default:
			c.places = []string{fmt.Sprint("column ", at.Col)}
		}
		columns[j] = c
	}
	return columns
}

// spreadHeader repeats each merged heading over its range. CSV keeps no ranges, so a
// heading above a fuller row of headings also covers the blanks to its right.
func (t *layout) spreadHeader() [][]datafile.Cell {
	header := make([][]datafile.Cell, len(t.header))
	for k, row := range t.header {
		header[k] = slices.Clone(row)
		if t.long {
			continue
		}
		var open datafile.Cell
		for j, c := range row {
			shown, merged := t.Shown(c)
			isAboveHeading := slices.ContainsFunc(t.header[k+1:], func(below []datafile.Cell) bool { return below[j].Text != "" })
			switch {
			case merged:
				header[k][j], open = shown, datafile.Cell{}
			case c.Text != "" && isAboveHeading && (j > 0 || !slices.ContainsFunc(datafile.Column(t.body, 0), t.loops.has)):
				open = c
			case c.Text != "":
				open = datafile.Cell{}
			case isAboveHeading && !namesChannel(open) || isAboveHeading && !slices.ContainsFunc(t.header[k+1], meansPercent):
				header[k][j].Text = open.Text
			}
		}
	}
	return header
}

// heading joins the headings of c.
func (c column) heading() string {
	var texts []string
	for _, h := range c.headings {
		texts = append(texts, h.Text)
	}
	return strings.Join(texts, " ")
}

// label is what a message calls c.
func (c column) label() string {
	if len(c.headings) == 0 && len(c.places) > 0 {
		return c.places[0]
	}
	return datafile.Quote(c.heading())
}

// top returns the cell that a message about c points to.
func (c column) top() datafile.Cell {
	if len(c.headings) == 0 {
		return datafile.First(c.cells)
	}
	return c.headings[len(c.headings)-1]
}

// namesOne reports whether the headings of c speak of one particular channel, with or without words left over.
func (c column) namesOne() bool {
	return c.style != noChannel && c.style != quality && c.style != lettered || slices.ContainsFunc(c.headings, namesChannel)
}

func (c column) isBlank() bool { return len(c.headings) == 0 && datafile.Filled(c.cells) == 0 }

func (c column) hasNumbers() bool {
	return slices.ContainsFunc(c.cells, func(cell datafile.Cell) bool { return cell.Numeric() || cell.Failed() })
}

func (c column) isWhole() bool {
	return !slices.ContainsFunc(c.cells, func(cell datafile.Cell) bool {
		_, whole := cell.Whole()
		return !whole
	})
}

func (c column) headsLoops() bool {
	return slices.ContainsFunc(c.headings, func(h datafile.Cell) bool { return heads(h, loopWords+indexWords) && mentions(h, loopWords) })
}

// directory finds columns by what a user calls them. Its maps go from the most exact
// kind of name to the least: places, whole headings, single headings, channels' names.
type directory [4]map[string][]int

func newDirectory(columns []column) directory {
	d := directory{{}, {}, {}, {}}
	add := func(level int, name string, k int) {
		key := withPlainNumbers(datafile.Fold(name))
		if list := d[level][key]; key != "" && (len(list) == 0 || list[len(list)-1] != k) {
			d[level][key] = append(list, k)
		}
	}
	headed := slices.ContainsFunc(columns, func(c column) bool { return len(c.headings) > 0 })
	for k, c := range columns {
		for _, place := range c.places {
			add(0, place, k)
			if !headed { // a bare number can then be nothing but a place
				add(0, place[strings.IndexByte(place, ' '):], k)
			}
		}
		add(1, c.heading(), k)
		for _, h := range c.headings {
			add(2, h.Text, k)
		}
		add(3, c.name, k)
	}
	// A heading such as "Column 2" means its own column, wherever that is.
	for key, list := range d[1] {
		if d[0][key] != nil {
			d[0][key] = list
		}
	}
	return d
}

func (d directory) find(name string) []int {
	key := withPlainNumbers(datafile.Fold(name))
	for _, level := range d {
		if list := level[key]; list != nil {
			return list
		}
	}
	return nil
}

// findColumn returns the one column that the user calls name.
func (t *layout) findColumn(columns []column, name string) (column, error) {
	return newDirectory(columns).only(columns, name)
}

func (d directory) only(columns []column, name string) (column, error) {
	found := d.find(name)
	if len(found) == 1 {
		return columns[found[0]], nil
	}
	refer := referrer(columns)
	var choices []string
	for k, c := range columns {
		if !c.isBlank() && (found == nil || slices.Contains(found[:min(len(found), 100)], k)) {
			choices = append(choices, refer(c))
		}
	}
	if found == nil {
		return column{}, fmt.Errorf("it has no column %s; choose from %s", datafile.Quote(name), abridge(choices))
	}
	return column{}, fmt.Errorf("%s could be several columns; choose from %s", datafile.Quote(name), abridge(choices))
}

var (
	plainYAML    = regexp.MustCompile(`^[\pL0-9][\pL0-9 _.()%/-]*$`)
	reservedYAML = regexp.MustCompile(`(?i)^(null|true|false)$`)
)

// referrer returns a function that gives, as YAML, a name that finds one of the columns and no other.
func referrer(columns []column) func(column) string {
	d := newDirectory(columns)
	return func(c column) string {
		name := c.heading()
		found := d.find(name)
		isOwn := len(found) == 1 && columns[found[0]].index == c.index && !strings.ContainsAny(name, "'[]")
		if !isOwn && len(c.places) > 0 {
			return c.places[0]
		}
		return asYAML(name)
	}
}

func asYAML(text string) string {
	if plainYAML.MatchString(text) && !reservedYAML.MatchString(text) {
		return text
	}
	return strconv.Quote(text)
}
