package linkfile

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/stabcheck/stabcheck/internal/datafile"
	"github.com/stabcheck/stabcheck/model"
)

// MaxPackets bounds one window, so that no sum of windows overflows.
const MaxPackets = 1_000_000_000

const maxTraceLine = 1 << 20

// countField is the place of tx_count among the fields that are read. It is the last, and the only one that may be absent.
const countField = 5

// Route is the sender and the receiver of one loop, as a trace or a table of links names them.
type Route struct{ Loop, Sender, Receiver string }

// Selection says which links to take from a trace, and how to count them.
type Selection struct {
	Routes        []Route
	Channels      []int // all of the trace's, if empty
	IgnoreMissing bool  // leave out the windows that have no row, which otherwise count as lost
	Packets       int64 // sent in a window whose tx_count is empty; by default the trace's commonest
}

// IsTrace reports whether data is a K7 trace, plain or gzipped, and not a table.
func IsTrace(data []byte) bool {
	head, _, _ := datafile.Text(data[:min(len(data), 64)], nil)
	return isGzip(data) || strings.HasPrefix(strings.TrimSpace(head), "{")
}

func isGzip(data []byte) bool { return bytes.HasPrefix(data, []byte("\x1f\x8b")) }

type radioLink struct {
	sender, receiver string
	channel          int
}

// window is one row of a trace. Its sent is 0 where the row does not say.
type window struct {
	time  string
	ratio float64
	sent  int64
}

// trace keeps the windows of the wanted links, and counts those of the others.
type trace struct {
	windows      map[radioLink][]window
	rows         map[radioLink]int
	sizes        map[int64]int // how many rows have each tx_count
	nodes        map[string]bool
	channels     map[int]bool
	kept         int
	unattributed int
	averaged     int   // rows that are a mean over several channels
	declared     int64 // the tx_count of the header, or 0
	// countIsID is set once a short row shows that it is tx_count which short rows leave out.
	countIsID bool
}

// ReadTrace counts the delivered and the sent packets of each route on each channel.
func ReadTrace(ctx context.Context, data []byte, s Selection) (Table, error) {
	var r io.Reader
	if isGzip(data) {
		z, err := gzip.NewReader(bytes.NewReader(data))
		if err != nil {
			return Table{}, datafile.Damaged(err)
		}
		r = datafile.NewAllowance().Limit(z)
	} else {
		text, _, err := datafile.Text(data, nil)
		if err != nil {
			return Table{}, err
		}
		r = strings.NewReader(text)
	}
	t, err := scanTrace(ctx, r, s.Routes)
	if err != nil {
		return Table{}, err
	}
	if len(s.Channels) == 0 {
		s.Channels = slices.Sorted(maps.Keys(t.channels))
	}
	if err := t.check(s); err != nil {
		return Table{}, err
	}
	table, err := t.count(s)
	table.Channels, table.Source = t.source(s)
	return table, err
}

// source returns the names of the chosen channels, and says what was taken from the trace.
func (t *trace) source(s Selection) (names []string, text string) {
	for _, channel := range s.Channels {
		names = append(names, strconv.Itoa(channel))
	}
	names = unlessPositions(names)
	taken, all := 0, t.unattributed+t.averaged
	for link, n := range t.rows {
		all += n
		if t.windows[link] != nil && slices.Contains(s.Channels, link.channel) {
			taken += n
		}
	}
	var leftOut []string
	if all > taken {
		leftOut = append(leftOut, count(all-taken, "row")+" (other nodes or channels)")
	}
	return names, fmt.Sprintf("the links of %s on %s, pooled from %s of a K7 trace%s",
		count(len(s.Routes), "loop"), describeChannels(len(s.Channels), names), count(taken, "row"), describeLeftOut(leftOut))
}

func scanTrace(ctx context.Context, r io.Reader, routes []Route) (*trace, error) {
	lines := bufio.NewScanner(r)
	lines.Buffer(nil, maxTraceLine)
	unended := false // the last line has no line end
	lines.Split(func(data []byte, atEOF bool) (int, []byte, error) {
		unended = atEOF && !bytes.Contains(data, []byte("\n"))
		return bufio.ScanLines(data, atEOF)
	})
	lines.Scan()
	head := bytes.TrimSpace(bytes.TrimPrefix(lines.Bytes(), []byte("\ufeff")))
	isObject := bytes.HasPrefix(head, []byte("{")) && json.Valid(head)
	declared := declaredCount(head)
	lines.Scan()
	if lines.Err() != nil {
		return nil, datafile.Damaged(lines.Err())
	}
	if !isObject {
		return nil, errors.New("line 1: a K7 trace starts with a JSON object on one line; give a trace, or a table as CSV or .xlsx")
	}
	names := strings.Split(strings.ReplaceAll(datafile.Fold(strings.ReplaceAll(lines.Text(), `"`, "")), "channels", "channel"), ",")
	var at [6]int
	for k, name := range []string{"datetime", "src", "dst", "channel", "pdr", "tx_count"} {
		at[k] = slices.IndexFunc(names, func(s string) bool { return datafile.Fold(s) == name })
		if at[k] < 0 && name != "tx_count" {
			return nil, fmt.Errorf("line 2: there is no column %q; a K7 trace has datetime, src, dst, channel, mean_rssi, pdr and tx_count", name)
		}
	}
	wanted := map[[2]string]bool{}
	for _, route := range routes {
		wanted[[2]string{nodeName(route.Sender), nodeName(route.Receiver)}] = true
	}

	t := &trace{windows: map[radioLink][]window{}, rows: map[radioLink]int{}, sizes: map[int64]int{}, nodes: map[string]bool{}, channels: map[int]bool{}, declared: declared}
	width := 0 // of the row before
	for line := 3; lines.Scan() && lines.Err() == nil && ctx.Err() == nil; line++ {
		if len(bytes.TrimSpace(lines.Bytes())) == 0 {
			continue
		}
		record := splitRecord(lines.Text())
		if len(record) > len(names) || len(record) <= slices.Max(at[:countField]) {
			return nil, fmt.Errorf("line %d: there are %d fields under %d headings; mend or remove the row", line, len(record), len(names))
		}
		if unended && len(record) < width {
			return nil, fmt.Errorf("line %d: the file ends in the middle of a row; mend or remove the row", line)
		}
		width = len(record)
		fields := t.fields(record, at, len(names))
		if err := t.add(fields, wanted); err != nil {
			return nil, fmt.Errorf("line %d: %w", line, err)
		}
	}
	if lines.Err() != nil {
		return nil, datafile.Damaged(lines.Err())
	}
	return t, ctx.Err()
}

// declaredCount returns the packets in a window by the header of a trace, or 0.
func declaredCount(head []byte) int64 {
	var header struct {
		Count json.Number `json:"tx_count"`
	}
	if json.Unmarshal(head, &header) != nil {
		return 0
	}
	n, err := strconv.ParseInt(nodeName(header.Count.String()), 10, 64)
	if err != nil || n < 1 || n > MaxPackets {
		return 0
	}
	return n
}

// splitRecord splits a row at its commas, except those in a list of channels.
func splitRecord(line string) []string {
	if from, to := strings.IndexByte(line, '['), strings.IndexByte(line, ']'); from >= 0 && to > from {
		line = line[:from] + strings.ReplaceAll(line[from:to], ",", ";") + line[to:]
	}
	return strings.Split(line, ",")
}

// fields picks the wanted fields of a row, which may leave off those at its end.
func (t *trace) fields(record []string, at [6]int, headings int) (fields [6]string) {
	for k, j := range at {
		if j >= 0 && j < len(record) {
			fields[k] = strings.Trim(record[j], "\" \t")
		}
	}
	// Some traces head "tx_count,transaction_id" and write only the latter, which starts at 0.
	if len(record) < headings && at[countField] == len(record)-1 {
		t.countIsID = t.countIsID || fields[countField] == "0" && len(t.sizes) == 0
		if t.countIsID {
			fields[countField] = ""
		}
	}
	return fields
}

// nodeName undoes what pandas does to a column of whole numbers with a gap.
func nodeName(text string) string { return strings.ToLower(strings.TrimSuffix(text, ".0")) }

func (t *trace) add(fields [6]string, wanted map[[2]string]bool) (err error) {
	time, sender, receiver, channel, pdr, sent := fields[0], nodeName(fields[1]), nodeName(fields[2]), nodeName(strings.Trim(fields[3], "[] ")), fields[4], nodeName(fields[5])
	if sender == "" || receiver == "" || channel == "" || channel == "-1" {
		t.unattributed++
		return nil
	}
	if strings.HasPrefix(fields[3], "[") && strings.ContainsAny(channel, "; ") {
		t.averaged++
		return nil
	}
	link, w := radioLink{sender: sender, receiver: receiver}, window{time: time}
	if link.channel, err = strconv.Atoi(channel); err != nil {
		return fmt.Errorf("the channel is %s; give one whole number", datafile.Quote(channel))
	}
	if w.ratio, err = strconv.ParseFloat(pdr, 64); err != nil || !(w.ratio >= 0 && w.ratio <= 1) {
		return fmt.Errorf("pdr is %s; give the share that was delivered, in [0, 1]", datafile.Quote(pdr))
	}
	if sent != "" {
		if w.sent, err = strconv.ParseInt(sent, 10, 64); err != nil || w.sent < 1 || w.sent > MaxPackets {
			return fmt.Errorf("tx_count is %s; give 1 to %d packets", datafile.Quote(sent), MaxPackets)
		}
		t.sizes[w.sent]++
	}
	t.rows[link]++
	if len(t.rows) > datafile.MaxCells/5 {
		return fmt.Errorf("the trace is past the limit of %d links; keep only what the case needs", datafile.MaxCells/5)
	}
	t.nodes[sender], t.nodes[receiver], t.channels[link.channel] = true, true, true
	if wanted[[2]string{sender, receiver}] {
		t.kept++
		if t.kept > datafile.MaxCells {
			return datafile.ErrCells
		}
		t.windows[link] = append(t.windows[link], w)
	}
	return nil
}

func (t *trace) check(s Selection) error {
	if len(t.rows) == 0 {
		return errors.New("no row has a src, a dst and a channel; give a trace that tells its links apart")
	}
	if len(s.Channels) > model.MaxChannels || len(s.Channels)*len(s.Routes) > datafile.MaxCells {
		return datafile.ErrCells
	}
	for _, channel := range s.Channels {
		if !t.channels[channel] {
			return fmt.Errorf("it has no channel %d; choose from %.200s", channel, strings.Trim(fmt.Sprint(slices.Sorted(maps.Keys(t.channels))), "[]"))
		}
	}
	for _, route := range s.Routes {
		for _, node := range []string{route.Sender, route.Receiver} {
			if !t.nodes[nodeName(node)] {
				known := slices.SortedFunc(maps.Keys(t.nodes), func(a, b string) int { return cmp.Or(len(a)-len(b), cmp.Compare(a, b)) })
				return fmt.Errorf("it has no node %s, which loop %s names; choose from %s", datafile.Quote(node), datafile.Quote(route.Loop), datafile.List(known))
			}
		}
		if nodeName(route.Sender) == nodeName(route.Receiver) {
			return fmt.Errorf("loop %s sends from node %s to itself; give it another sender or receiver", datafile.Quote(route.Loop), datafile.Quote(route.Sender))
		}
	}
	return nil
}

// isRounded reports whether written is exact, cut to the decimals that it has.
func isRounded(written, exact float64) bool {
	// Writers drop final zeros, so 0.5 stands for 0.50; and a float32 holds six decimals.
	const fewest, most = 2, 6
	_, decimals, _ := strings.Cut(strconv.FormatFloat(written, 'f', -1, 64), ".")
	return math.Abs(written-exact) < math.Pow10(-min(max(len(decimals), fewest), most))
}

// count pools each link's windows. Every link is taken to have been measured as
// often as the one with the most rows, since a trace may have none for a silent window.
func (t *trace) count(s Selection) (Table, error) {
	rounds := slices.Max(slices.Collect(maps.Values(t.rows)))
	if s.Packets == 0 && len(t.sizes) > 0 {
		s.Packets = slices.MaxFunc(slices.Sorted(maps.Keys(t.sizes)), func(a, b int64) int { return t.sizes[a] - t.sizes[b] })
	}
	isDeclared := s.Packets == 0 && t.declared > 0
	if isDeclared {
		s.Packets = t.declared
	}
	if s.Packets == 0 {
		return Table{}, errors.New("neither the header nor a row has a tx_count; say how many packets a window has, with packets: N under links")
	}
	var table Table
	var bursty []string
	missing, guessed, repeated, uneven := 0, 0, 0, 0
	for _, route := range s.Routes {
		var row []datafile.Link
		for _, channel := range s.Channels {
			windows := t.windows[radioLink{nodeName(route.Sender), nodeName(route.Receiver), channel}]
			m, seen := measurement{size: s.Packets}, map[window]bool{}
			owed := 0.0 // the fraction of a packet that earlier windows left over
			for _, w := range windows {
				if seen[w] {
					repeated++
				}
				seen[w] = true
				if w.sent == 0 {
					guessed++
				}
				sent := cmp.Or(w.sent, s.Packets)
				delivered := math.Round(w.ratio * float64(sent))
				if !isRounded(w.ratio, delivered/float64(sent)) {
					delivered, owed = math.Modf(w.ratio*float64(sent) + owed)
					uneven++
				}
				m.counts = append(m.counts, model.Count{Delivered: int64(delivered), Sent: sent})
			}
			missing += rounds - len(windows)
			if !s.IgnoreMissing {
				m.silent = rounds - len(windows)
			}
			var link datafile.Link
			if total := m.total(); total.Sent > 0 {
				link = datafile.MeasuredLink(total)
			}
			row = append(row, link)
			if m.dispersed(falseAlarm / float64(len(s.Routes)*len(s.Channels))) {
				table.Dispersed = append(table.Dispersed, [2]int{len(table.Links), len(row) - 1})
				bursty = append(bursty, fmt.Sprintf("loop %s (sender %s to %s, channel %d) varies more between windows than independent losses allow, so the model does not hold there: it delivered %d/%d in all, but %s",
					route.Loop, route.Sender, route.Receiver, channel, link.Count.Delivered, link.Count.Sent, m.worst(windows)))
			}
		}
		table.Links = append(table.Links, row)
	}

	note := func(n int, format string, args ...any) {
		if n > 0 {
			table.Warnings = append(table.Warnings, fmt.Sprintf("%d %s", n, fmt.Sprintf(format, args...)))
		}
	}
	if all := rounds * len(s.Routes) * len(s.Channels); s.IgnoreMissing {
		note(missing, "of %d windows are missing, and were left out; that flatters the links if nothing arrived in them", all)
	} else {
		note(missing, `of %d windows are missing, and were counted as losses; if they were not measured, set "missing: ignore" under links`, all)
	}
	if !isDeclared {
		note(guessed, "windows have no tx_count, and were taken to have %d packets", s.Packets)
	}
	note(uneven, "windows have a pdr that is no whole number of their packets; the sums were rounded down")
	note(t.averaged, "rows are means over several channels, and were left out")
	note(repeated, "rows repeat an earlier one, and were counted again; remove them if they are copies")
	note(t.unattributed, "rows lack a src, a dst or a channel, and were left out")
	table.Warnings = append(table.Warnings, bursty...)
	return table, nil
}
