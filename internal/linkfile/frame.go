package linkfile

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/stabcheck/stabcheck/internal/datafile"
	"github.com/stabcheck/stabcheck/model"
)

// IsIdle reports whether an entry of a schedule is the word for no loop.
func IsIdle(text string) bool { return datafile.Fold(text) == "idle" }

// frameReader reads a schedule from one table.
type frameReader struct {
	datafile.Grid
	net   *model.Network
	loops roster
	// slots is the length of the frame as the case gives it, or 0.
	slots int
}

// ReadFrame reads a schedule from a CSV file or a sheet. The table has a row for each slot and a column for each
// channel, perhaps under headings and after a column headed "slot"; or it has the columns slot, channel and loop.
// slots, unless it is 0, is the length of the frame. It is needed wherever an idle slot could be missing unseen.
func ReadFrame(data []byte, sheet string, slots int, net *model.Network) (model.Frame, error) {
	names := loopNames(net)
	g, err := readGrid(data, sheet, names, net.Channels() > 1)
	if err != nil {
		return nil, err
	}
	r := frameReader{g, net, newRoster(names), slots}
	for _, row := range g.Rows {
		k := slices.IndexFunc(row, g.Hidden)
		if k >= 0 {
			return nil, g.Errorf(row[k], "is hidden; show it, so that the table is what it seems")
		}
	}
	slot, channel, loop := r.column("slot", "timeslot", "slot offset"), r.column("channel"), r.column("loop", "sender")
	if slot >= 0 && channel >= 0 && loop >= 0 {
		return r.cellList(slot, channel, loop)
	}
	return r.slotTable(slot)
}

// column returns the column with one of some headings, or −1.
func (r frameReader) column(headings ...string) int {
	return slices.IndexFunc(r.Rows[0], func(c datafile.Cell) bool {
		return !r.loops.has(c) && slices.Contains(headings, strings.ReplaceAll(datafile.Fold(c.Text), "_", " "))
	})
}

// cellList reads a table with a row for each slot and channel in use.
func (r frameReader) cellList(slotColumn, channelColumn, loopColumn int) (model.Frame, error) {
	rows := r.Rows[1:]
	if len(r.Rows[0]) > 3 || len(rows) == 0 {
		return nil, errors.New("a schedule with a row for each packet has the columns slot, channel and loop, and no other, and at least one row")
	}
	if r.slots == 0 {
		return nil, errors.New("the table lists only the cells in use, so it does not say how long the frame is; add slots: N, as in schedule: {file: FILE, slots: 101}")
	}
	frame, places, err := r.placeSlots(datafile.Column(rows, slotColumn))
	if err != nil {
		return nil, err
	}
	listed := map[[2]int]bool{}
	for k, row := range rows {
		j := headedChannel(r.net, row[channelColumn])
		if j < 0 {
			return nil, r.Errorf(row[channelColumn], "there is no channel %s; write one of the case's, such as %s", datafile.Quote(row[channelColumn].Text), r.net.ChannelName(0))
		}
		if listed[[2]int{places[k], j}] {
			return nil, r.Errorf(row[channelColumn], "this slot and channel are listed twice; a channel carries one packet in a slot")
		}
		listed[[2]int{places[k], j}] = true
		frame[places[k]][j], err = r.loopIn(row[loopColumn])
		if err != nil {
			return nil, err
		}
	}
	return frame, nil
}

// slotTable reads a table with a row for each slot. slotColumn is −1 if the rows are not numbered.
func (r frameReader) slotTable(slotColumn int) (model.Frame, error) {
	entries := func(row []datafile.Cell) []datafile.Cell {
		if slotColumn < 0 {
			return row
		}
		return slices.Delete(slices.Clone(row), slotColumn, slotColumn+1)
	}
	rows, first := r.Rows, entries(r.Rows[0])
	if len(first) != r.net.Channels() {
		return nil, fmt.Errorf("the schedule has %d columns of entries for %d channels; give each channel one, write idle where it is unused, and head any column of slot numbers \"slot\"",
			len(first), r.net.Channels())
	}
	channelOf := inOrder(len(first))
	if slotColumn >= 0 || !slices.ContainsFunc(first, r.isEntry) {
		var err error
		channelOf, err = placesOf(r.Grid, first, "channel", func(c datafile.Cell) int { return headedChannel(r.net, c) })
		if err != nil {
			return nil, err
		}
		rows = rows[1:]
	}
	frame, places, err := r.placeRows(rows, slotColumn)
	if err != nil {
		return nil, err
	}
	for k, row := range rows {
		for l, cell := range entries(row) {
			frame[places[k]][channelOf[l]], err = r.loopIn(cell)
			if err != nil {
				return nil, err
			}
		}
	}
	return frame, nil
}

// placeRows returns an idle frame, and the slot of each row in it. No slot may be left out in silence: it would shorten the frame, and flatter it.
func (r frameReader) placeRows(rows [][]datafile.Cell, slotColumn int) (model.Frame, []int, error) {
	if len(rows) == 0 {
		return nil, nil, errors.New("the schedule has no slot; give a row for each")
	}
	if slotColumn < 0 {
		return r.placeUnnumbered(rows)
	}
	numbers := datafile.Column(rows, slotColumn)
	if r.slots == 0 {
		r.slots = len(rows)
	}
	frame, places, err := r.placeSlots(numbers)
	if err != nil {
		return nil, nil, err
	}
	listed := make([]bool, len(frame))
	for k, place := range places {
		if listed[place] {
			return nil, nil, r.Errorf(numbers[k], "this slot has a row already; give each slot one")
		}
		listed[place] = true
	}
	return frame, places, nil
}

func (r frameReader) placeUnnumbered(rows [][]datafile.Cell) (model.Frame, []int, error) {
	for k := 1; k < len(r.Rows); k++ {
		if r.Rows[k][0].Row != r.Rows[k-1][0].Row+1 {
			return nil, nil, r.Errorf(r.Rows[k][0], "follows a blank row, which may be an idle slot; write idle in it, or remove it")
		}
	}
	blank := func(row []datafile.Cell) bool { return datafile.Filled(row) < len(row) }
	switch {
	case r.slots == 0 && slices.ContainsFunc(rows, blank):
		return nil, nil, errors.New("idle cells are left blank, so a slot that is wholly idle could not be seen; write idle in them, or add slots: N, as in schedule: {file: FILE, slots: 8}")
	case r.slots == 0 && r.EmptyRecord > 0:
		return nil, nil, fmt.Errorf("line %d has only blank cells, and may be an idle slot; write idle in them, remove the line, or add slots: N", r.EmptyRecord)
	case r.slots != 0 && r.slots < len(rows):
		return nil, nil, fmt.Errorf("the schedule has %d rows, but slots is %d; make them agree", len(rows), r.slots)
	}
	return r.idleFrame(max(r.slots, len(rows))), inOrder(len(rows)), nil
}

// placeSlots returns an idle frame, and the place in it of each slot's number. They count from 0 or from 1, which is all one for a frame that repeats.
func (r frameReader) placeSlots(numbers []datafile.Cell) (model.Frame, []int, error) {
	places, first := make([]int, len(numbers)), 1
	for k, cell := range numbers {
		var whole bool
		places[k], whole = cell.Whole()
		if !whole || places[k] < 0 {
			return nil, nil, r.Errorf(cell, "%s is no slot; number the slots from 0 or from 1", datafile.Quote(cell.Text))
		}
		first = min(first, places[k])
	}
	for k := range places {
		places[k] -= first
		if places[k] >= r.slots {
			return nil, nil, r.Errorf(numbers[k], "slot %s is outside a frame of %d slots; give every slot a row, or give the frame's length, as in schedule: {file: FILE, slots: 101}",
				numbers[k].Text, r.slots)
		}
	}
	return r.idleFrame(r.slots), places, nil
}

func (r frameReader) idleFrame(slots int) model.Frame {
	frame := make(model.Frame, slots)
	for k := range frame {
		frame[k] = slices.Repeat([]int{model.NoLoop}, r.net.Channels())
	}
	return frame
}

func (r frameReader) isEntry(c datafile.Cell) bool { return isMarkedIdle(c) || r.loops.find(c) >= 0 }

func isMarkedIdle(c datafile.Cell) bool { return c.Text == "-" || IsIdle(c.Text) }

func (r frameReader) loopIn(c datafile.Cell) (int, error) {
	if _, merged := r.Shown(c); merged {
		return 0, r.Errorf(c, "is part of merged cells; write the loop in each slot that it has")
	}
	if c.Text == "" || isMarkedIdle(c) {
		return model.NoLoop, nil
	}
	i := r.loops.find(c)
	if i < 0 {
		return 0, r.Errorf(c, "there is no loop %s; write a loop's name, or idle", datafile.Quote(c.Text))
	}
	return i, nil
}
