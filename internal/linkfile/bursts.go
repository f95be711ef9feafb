package linkfile

import (
	"errors"
	"fmt"

	"github.com/stabcheck/stabcheck/internal/channelname"
	"github.com/stabcheck/stabcheck/internal/datafile"
	"github.com/stabcheck/stabcheck/model"
)

// Independent is what a table of bursts says of a link that has none.
const Independent = "independent"

// ParseBurst reads a mean burst in slots. The word "independent" gives 0.
func ParseBurst(text string) (datafile.Number, error) {
	if datafile.Fold(text) == Independent {
		return datafile.Number{}, nil
	}
	n, err := datafile.ParseNumber(text)
	if err != nil || n.Value < 1 {
		return n, fmt.Errorf("%s is no mean burst; write the mean length of a run of losses, 1 slot or more, or %q", datafile.Quote(text), Independent)
	}
	return n, nil
}

// ReadBursts reads the mean burst of each link of net from a CSV file or a sheet. The table has a row for
// each loop and a column for each channel, and at most one more of each, which must name all the
// channels or all the loops. Nothing else is allowed, so no column can be taken for another.
// reordered says that the channels came from a file, and so may not stand as their author saw them.
func ReadBursts(data []byte, sheet string, reordered bool, net *model.Network) ([][]datafile.Number, error) {
	names := loopNames(net)
	g, err := readGrid(data, sheet, names, net.Channels() > 1)
	if err != nil {
		return nil, err
	}
	loops, channels := len(names), net.Channels()
	headings, labels := len(g.Rows)-loops, len(g.Rows[0])-channels
	if headings < 0 || headings > 1 || labels < 0 || labels > 1 {
		return nil, fmt.Errorf("the table of bursts does not fit %d loops on %d channels; give a row for each loop and a column for each channel, "+
			"with nothing else but a first row that names the channels and a first column that names the loops", loops, channels)
	}
	if headings == 0 && labels == 0 && channels > 1 && net.ChannelNames != nil {
		if _, err := placesOf(g, g.Rows[0], "channel", func(c datafile.Cell) int { return headedChannel(net, c) }); err == nil {
			return nil, g.Errorf(g.Rows[0][0], "this row names the channels, so a loop has no row; add it, or label the rows with the loops' names")
		}
	}
	if reordered && headings == 0 && channels > 1 {
		return nil, fmt.Errorf("the links come from a file, whose channels may have been sorted or picked; add a first row that names them, from %s", datafile.List(net.ChannelNames))
	}
	rows := g.Rows[headings:]
	loopOf, channelOf := inOrder(loops), inOrder(channels)
	if labels == 1 {
		loopOf, err = placesOf(g, datafile.Column(rows, 0), "loop", newRoster(names).find)
	}
	if headings == 1 && err == nil {
		channelOf, err = placesOf(g, g.Rows[0][labels:], "channel", func(c datafile.Cell) int { return headedChannel(net, c) })
	}
	if err != nil {
		return nil, err
	}
	bursts := make([][]datafile.Number, loops)
	for k, row := range rows {
		bursts[loopOf[k]] = make([]datafile.Number, channels)
		for l, cell := range row[labels:] {
			if g.Hidden(cell) {
				return nil, g.Errorf(cell, "is hidden; show it, so that the table is what it seems")
			}
			bursts[loopOf[k]][channelOf[l]], err = ParseBurst(cell.Pointed())
			if err != nil {
				return nil, g.Errorf(cell, "%v", err)
			}
		}
	}
	return bursts, nil
}

// headedChannel returns the channel that a heading names, or −1. A heading is never a channel's place.
func headedChannel(net *model.Network, heading datafile.Cell) int {
	name := heading.Text
	if heading.Numeric() {
		name = "ch" + name
	}
	j, err := channelname.Find(net, name)
	if err != nil {
		return -1
	}
	return j
}

// placesOf returns the loop or the channel that each cell names. Each must be named once.
func placesOf(g datafile.Grid, cells []datafile.Cell, what string, find func(datafile.Cell) int) ([]int, error) {
	places, named := make([]int, len(cells)), make([]bool, len(cells))
	for k, cell := range cells {
		places[k] = find(cell)
		if places[k] < 0 || named[places[k]] {
			return nil, g.Errorf(cell, "%s is not the name of a %s that is yet to be listed; name each %[2]s once, as the case does", datafile.Quote(cell.Text), what)
		}
		named[places[k]] = true
	}
	return places, nil
}

func inOrder(n int) []int {
	places := make([]int, n)
	for k := range places {
		places[k] = k
	}
	return places
}

func loopNames(net *model.Network) []string {
	var names []string
	for _, loop := range net.Loops {
		names = append(names, loop.Name)
	}
	return names
}

// readGrid returns the one table of a file, or of the named sheet, which is not empty.
func readGrid(data []byte, sheet string, names []string, severalColumns bool) (datafile.Grid, error) {
	grids, err := datafile.Grids(data, names, func([][]datafile.Cell) (bool, error) { return severalColumns, nil })
	if err != nil {
		return datafile.Grid{}, err
	}
	g, err := datafile.ChooseSheet(grids, sheet, "sheet", func(row []datafile.Cell) bool { return datafile.Filled(row) > 0 })
	if err == nil && len(g.Rows) == 0 {
		err = errors.New("it holds no table; check the path")
	}
	return g, err
}
