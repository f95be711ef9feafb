package cases

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/stabcheck/stabcheck/internal/datafile"
	"github.com/stabcheck/stabcheck/internal/linkfile"
	"github.com/stabcheck/stabcheck/internal/packetlog"
	"github.com/stabcheck/stabcheck/model"
)

const (
	// tableKeys are for a table of qualities, and so for no log.
	tableKeys = "sheet columns quality delivered sent ignore"
	// leastUnannounced is the fewest packets for which a file that is no table of qualities is taken for a log.
	leastUnannounced = 50
)

// networkLog reads all the links of a network from one packet log.
type networkLog struct {
	logRequest
	routes   []linkfile.Route
	channels []string // that were asked for, or nil
	data     []byte   // the file, if it was read already
}

// saysLog reports whether the keys under links are those of a packet log.
func saysLog(settings object) bool {
	return settings.has("log") || slices.ContainsFunc(strings.Fields(logKeys), settings.has)
}

// isPacketTrace reports whether a file is a K7 trace with a row for each packet. Without
// its data it looks only at a regular file, since a pipe can be read just once.
func (r *reader) isPacketTrace(path string, data []byte, settings object) bool {
	packets, _ := settings.get("packets").integer(1, linkfile.MaxPackets) // a fault is for the reader of windows to report
	if data != nil {
		return packetlog.IsPacketTrace(r.ctx, bytes.NewReader(data), int64(packets))
	}
	if !isRegular(path) {
		return false
	}
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	return packetlog.IsPacketTrace(r.ctx, f, int64(packets))
}

func isRegular(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

func (r *reader) newNetworkLog(net *model.Network, path, written string, settings object, entries []object) (*networkLog, error) {
	// Keys that were written for the case's own file need not fit the one that replaces it.
	err := refuseKeys(settings, tableKeys, "is for a table of qualities, and the file is a packet log")
	if err != nil && r.opts.Links == "" {
		return nil, err
	}
	n := new(networkLog)
	n.logRequest, err = newLogRequest(path, written, settings)
	if err != nil {
		return nil, err
	}
	var errSender, errChannel error
	n.options.Sender, errSender = settings.optionalText("sender")
	n.options.Channel, errChannel = settings.optionalText("channel")
	n.routes, err = routes(net, settings, entries)
	if err := cmp.Or(errSender, errChannel, err); err != nil {
		return nil, err
	}
	if settings.has("channels") {
		numbers, err := channels(settings.get("channels"))
		if err != nil {
			return nil, err
		}
		for _, number := range numbers {
			n.channels = append(n.channels, strconv.Itoa(number))
		}
	}
	return n, nil
}

// senderOf returns the sender that a loop's rows have: the one that it names, or else its own name.
func senderOf(route linkfile.Route) string { return packetlog.Label(cmp.Or(route.Sender, route.Loop)) }

// takesAnySender reports whether the case has one loop, which names no sender.
func (n *networkLog) takesAnySender() bool { return len(n.routes) == 1 && n.routes[0].Sender == "" }

func (r *reader) readLogs(n *networkLog) ([]packetlog.Log, error) {
	receivers := map[string][]string{}
	for _, route := range n.routes {
		receivers[senderOf(route)] = append(receivers[senderOf(route)], packetlog.Label(route.Receiver))
	}
	options := n.options
	keep := func(sender, receiver, channel string) bool {
		if n.takesAnySender() {
			sender = senderOf(n.routes[0])
		}
		wanted := slices.ContainsFunc(receivers[sender], func(name string) bool { return name == "" || name == receiver })
		return wanted && (n.channels == nil || slices.Contains(n.channels, channel))
	}
	if n.channels != nil || !n.takesAnySender() || n.routes[0].Receiver != "" {
		options.Keep = func(sender, receiver, channel string) bool {
			return sender+receiver+channel == "" || keep(sender, receiver, channel)
		}
	}
	if n.data == nil {
		return packetlog.ReadNetwork(r.ctx, n.path, options)
	}
	logs, err := packetlog.ParseNetwork(r.ctx, bytes.NewReader(n.data), options)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", n.path, err)
	}
	return logs, nil
}

// logsOfLoops returns each loop's logs, one to a channel.
func (n *networkLog) logsOfLoops(logs []packetlog.Log) ([][]packetlog.Log, error) {
	bySender := map[string][]packetlog.Log{}
	for _, log := range logs {
		bySender[log.Sender] = append(bySender[log.Sender], log)
	}
	if n.takesAnySender() && len(bySender) == 1 {
		bySender[senderOf(n.routes[0])] = logs
	} else if len(bySender[""]) == len(logs) {
		return nil, errors.New("no column says whose packets the rows are; name it with sender under links, or give each loop a link of its own, as in links: [{log: FILE}, {log: FILE}]")
	}
	ofLoops := make([][]packetlog.Log, len(n.routes))
	for i, route := range n.routes {
		own := slices.DeleteFunc(slices.Clone(bySender[senderOf(route)]), func(log packetlog.Log) bool {
			return route.Receiver != "" && log.Receiver != packetlog.Label(route.Receiver)
		})
		if len(own) == 0 {
			return nil, fmt.Errorf("no row is from %s%s, for loop %s; give the loop the sender that its rows have", datafile.Quote(senderOf(route)), toReceiver(route), route.Loop)
		}
		other := slices.IndexFunc(own, func(log packetlog.Log) bool { return log.Receiver != own[0].Receiver })
		if other >= 0 {
			return nil, fmt.Errorf("the packets of loop %s go to both %s and %s; choose one with receiver, in the loop or under links",
				route.Loop, datafile.Quote(own[0].Receiver), datafile.Quote(own[other].Receiver))
		}
		ofLoops[i] = own
	}
	return ofLoops, nil
}

func toReceiver(route linkfile.Route) string {
	if route.Receiver == "" {
		return ""
	}
	return " to " + datafile.Quote(route.Receiver)
}

// channelsOf returns the channels that were asked for, or else those of the logs, with numbers in their order.
func (n *networkLog) channelsOf(ofLoops [][]packetlog.Log) ([]string, error) {
	var names []string
	for _, log := range slices.Concat(ofLoops...) {
		names = append(names, log.Channel)
	}
	slices.SortFunc(names, func(a, b string) int { return cmp.Or(len(a)-len(b), cmp.Compare(a, b)) })
	names = slices.Compact(names)
	for _, asked := range n.channels {
		if !slices.Contains(names, asked) {
			return nil, fmt.Errorf("no loop has a row on channel %s; remove it from channels", asked)
		}
	}
	if n.channels != nil {
		return n.channels, nil
	}
	if len(names) > 1 && names[0] == "" {
		return nil, errors.New("some rows have no channel; remove them, or list the channels to read under links")
	}
	return names, nil
}

// setLoggedLinks gives net the links of the logs that were read. Its errors are about the file.
func (r *reader) setLoggedLinks(net *model.Network, n *networkLog, logs []packetlog.Log) error {
	ofLoops, err := n.logsOfLoops(logs)
	if err != nil {
		return err
	}
	names, err := n.channelsOf(ofLoops)
	if err != nil {
		return err
	}
	if names[0] != "" {
		net.ChannelNames = names
	}
	for range net.Loops {
		if err := addLinks(net, make([]datafile.Link, len(names))); err != nil {
			return err
		}
	}
	var links, packets int64
	for i, own := range ofLoops {
		for _, log := range own {
			link, err := n.link(log, log.Where)
			if err := cmp.Or(err, r.ctx.Err()); err != nil {
				return err
			}
			j := slices.Index(names, log.Channel)
			net.SetLink(i, j, link)
			r.described[[2]int{i, j}] = link
			links, packets = links+1, packets+log.Runs.Sent()
			for _, doubt := range log.Doubts {
				r.warn("%s: for loop %s on channel %s, %s", n.path, net.Loops[i].Name, net.ChannelName(j), doubt.Text)
			}
		}
	}
	account := ofLoops[0][0].Account
	if links > 1 {
		account = fmt.Sprintf("the logs of %d links, %d packets in all; the first has %s", links, packets, account)
	}
	r.noteFile(n.path)
	r.source(n.path, account+fitNote)
	if missing := int64(len(net.Loops)*len(names)) - links; missing > 0 {
		r.warn("%s: %d of the %d links have no row, and were taken to deliver nothing", n.path, missing, missing+links)
	}
	return nil
}

// logFile reads the links from a file that is known to be a packet log.
func (r *reader) logFile(net *model.Network, n *networkLog) error {
	logs, err := r.readLogs(n)
	if err != nil {
		return err
	}
	if err := r.setLoggedLinks(net, n, logs); err != nil {
		return fmt.Errorf("%s: %w", n.path, err)
	}
	return nil
}

// readsAsLog sets the links from a file that nothing said to be a log, and reports whether it plainly is one.
func (r *reader) readsAsLog(net *model.Network, n *networkLog) bool {
	if n.data == nil && !isRegular(n.path) {
		return false
	}
	logs, err := r.readLogs(n)
	isLong := func(log packetlog.Log) bool { return log.Runs.Sent() >= leastUnannounced }
	return err == nil && slices.ContainsFunc(logs, isLong) && r.setLoggedLinks(net, n, logs) == nil
}
