package cases

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/stabcheck/stabcheck/internal/datafile"
	"github.com/stabcheck/stabcheck/internal/linkfile"
	"github.com/stabcheck/stabcheck/model"
)

// linksWith is what messages call Options.LinksWith.
const linksWith = "--links-with"

// linkFile reads the links from the table, the trace or the packet log that Options.Links or v
// names. The former replaces only the file: it is still read as v says.
func (r *reader) linkFile(net *model.Network, v value, entries []object) error {
	settings, file, err := r.linkSettings(v)
	if err != nil {
		return err
	}
	path, place := r.opts.Links, func(err error) error { return err }
	if path == "" {
		if path, err = r.resolve(file); err != nil {
			return err
		}
		place = file.wrap
	} else if own, err := r.resolve(file); err == nil {
		r.Files = append(r.Files, own) // not read this time, but still the case's
	}
	isEither := hasOnlySharedKeys(settings)
	isLog := saysLog(settings) && !isEither || r.isPacketTrace(path, nil, settings)
	written := r.opts.Links
	if written == "" {
		written = file.node.Value
	}
	log, errLog := r.newNetworkLog(net, path, written, settings, entries)
	if isLog && errLog != nil {
		return errLog
	}
	if isLog {
		return place(r.logFile(net, log))
	}
	data, err := r.file(path)
	if errLog == nil {
		log.data = data
	}
	switch {
	case err != nil:
		err = place(err)
	case errLog == nil && r.isPacketTrace(path, data, settings):
		return place(r.logFile(net, log))
	default:
		err = r.tableFile(net, v, path, data, settings, entries, place)
	}
	if err == nil || errLog != nil || net.Links != nil {
		return err
	}
	if isEither {
		errLog = r.logFile(net, log)
		if errLog == nil {
			return nil
		}
		return fmt.Errorf("as a packet log: %w\nas a table of qualities: %w", place(errLog), err)
	}
	if r.readsAsLog(net, log) {
		return nil
	}
	return err
}

// hasOnlySharedKeys reports whether "where", which tables have too, is all that speaks of a packet log.
func hasOnlySharedKeys(settings object) bool {
	others := settings
	others.values = maps.Clone(settings.values)
	delete(others.values, "where")
	return settings.has("where") && !saysLog(others)
}

// tableFile reads the links from a table of qualities, or a trace of windows. place locates an error about the file.
func (r *reader) tableFile(net *model.Network, v value, path string, data []byte, settings object, entries []object, place func(error) error) error {
	var read readLinks
	var err error
	if linkfile.IsTrace(data) {
		read, err = r.traceReader(net, settings, entries, data)
	} else {
		read, err = r.tableReader(net, settings, entries, path, data)
	}
	if err != nil {
		return err
	}
	table, err := read()
	if a, ok := errors.AsType[*linkfile.Ambiguity](err); ok {
		err = r.offerChoices(a, v)
	}
	for i := 0; i < len(table.Links) && err == nil; i++ {
		err = addLinks(net, table.Links[i])
	}
	if err != nil {
		return place(fmt.Errorf("%s: %w", path, err))
	}
	for _, at := range table.Dispersed {
		link, err := net.Link(at[0], at[1]).WithUnknownBurst()
		if err != nil {
			return err
		}
		net.SetLink(at[0], at[1], link)
	}
	net.ChannelNames = table.Channels
	r.source(path, table.Source)
	for _, warning := range table.Warnings {
		r.warn("%s: %s", path, warning)
	}
	return nil
}

// linkSettings returns the keys under "links", with those of Options.LinksWith in place of their namesakes.
func (r *reader) linkSettings(v value) (settings object, file value, err error) {
	settings, file = object{value: v, values: map[string]value{}}, v
	if v.is(yaml.MappingNode) {
		if settings, err = v.fields(linkFileKeys); err != nil {
			return settings, file, err
		}
		file = settings.get("file")
	}
	if settings.has("log") {
		file = settings.get("log")
		if err := refuseKeys(settings, "file", "names the links, and so does log"); err != nil {
			return settings, file, err
		}
	}
	if r.opts.LinksWith == "" {
		return settings, file, nil
	}
	flag := &reader{ctx: r.ctx, path: linksWith}
	root, err := flag.parse([]byte("{" + r.opts.LinksWith + "}"))
	if err != nil {
		return settings, file, err
	}
	extra, err := root.fields(strings.NewReplacer("file ", "", "log ", "").Replace(linkFileKeys))
	if extra.has("quality") || extra.has("delivered") { // either way of giving the links replaces the other
		for _, key := range []string{"quality", "delivered", "sent"} {
			delete(settings.values, key)
		}
	}
	maps.Copy(settings.values, extra.values)
	return settings, file, err
}

// offerChoices ends an ambiguity with lines that settle it, written for the place where the file was named.
func (r *reader) offerChoices(a *linkfile.Ambiguity, links value) error {
	where, write := "under links, beside file", func(keys string) string { return strings.ReplaceAll(keys, ", sent: ", "\n  sent: ") }
	switch {
	case r.opts.Links != "" || r.opts.LinksWith != "":
		where, write = "with this flag", func(keys string) string {
			keys = joinKeys(r.opts.LinksWith, keys)
			return linksWith + " '" + strings.ReplaceAll(keys, "'", `'\''`) + "'"
		}
	case links.is(yaml.ScalarNode):
		where, write = "in place of the case's line", func(keys string) string {
			return fmt.Sprintf("links: {file: %s, %s}", strconv.Quote(links.node.Value), keys)
		}
	case links.node.Style&yaml.FlowStyle != 0:
		where, write = "in the braces of links, after a comma", func(keys string) string { return keys }
	}
	if len(a.Choices) == 0 {
		return fmt.Errorf("%w under links, or in %s", a, linksWith)
	}
	var lines []string
	for _, keys := range a.Choices {
		lines = append(lines, write(keys))
	}
	return fmt.Errorf("%w, %s:\n  %s", a, where, strings.Join(lines, "\nor\n  "))
}

// joinKeys adds a choice to the keys of a flag. A choice of where or ignore includes the earlier one, and replaces it.
func joinKeys(given, choice string) string {
	key, _, _ := strings.Cut(choice, ":")
	earlier := regexp.MustCompile(`\b` + regexp.QuoteMeta(key) + `: *(\{[^}]*\}|\[[^]]*\])`)
	switch {
	case given == "":
		return choice
	case earlier.MatchString(given):
		return earlier.ReplaceAllLiteralString(given, choice)
	}
	return given + ", " + choice
}

// refuseKeys returns an error for the first of some keys that is set.
func refuseKeys(settings object, keys, reason string) error {
	for key := range strings.FieldsSeq(keys) {
		if settings.has(key) {
			return settings.get(key).errorf("%s; remove it", reason)
		}
	}
	return nil
}

// readLinks reads a file whose settings have been checked. Its errors are about the file.
type readLinks func() (linkfile.Table, error)

func (r *reader) traceReader(net *model.Network, settings object, entries []object, data []byte) (readLinks, error) {
	if err := refuseKeys(settings, "columns sender channel quality delivered sent where ignore", "is for a table, and the file is a K7 trace, which takes channels"); err != nil {
		return nil, err
	}
	s, err := selection(net, settings, entries)
	return func() (linkfile.Table, error) { return linkfile.ReadTrace(r.ctx, data, s) }, err
}

func (r *reader) tableReader(net *model.Network, settings object, entries []object, path string, data []byte) (readLinks, error) {
	// Keys that were written for the case's own file need not fit the one that replaces it.
	isOwn := r.opts.Links == ""
	if err := refuseKeys(settings, "packets", "is for a K7 trace, and the file is a table"); err != nil && isOwn {
		return nil, err
	}
	layout, err := tableLayout(settings)
	if err != nil {
		return nil, err
	}
	layout.FileName = path
	if !isOwn && !datafile.IsWorkbook(data) {
		layout.Sheet = ""
	}
	routes, err := routes(net, settings, entries)
	return func() (linkfile.Table, error) {
		table, err := linkfile.ReadTable(data, routes, layout)
		for _, key := range []string{"receiver", "channels", "missing"} {
			if err == nil && !table.Long && settings.has(key) && (isOwn || settings.get(key).r != r) {
				err = fmt.Errorf("%q is for a K7 trace or a table with a row for each link, and this has one for each loop; remove it, and pick channels with columns", key)
			}
		}
		return table, err
	}, err
}

// tableLayout gathers what the case says about reading a table.
func tableLayout(settings object) (l linkfile.Layout, err error) {
	for _, field := range []struct {
		key  string
		text *string
	}{{"sheet", &l.Sheet}, {"sender", &l.Sender}, {"channel", &l.Channel}, {"quality", &l.Quality}, {"delivered", &l.Delivered}, {"sent", &l.Sent}} {
		if *field.text, err = settings.optionalText(field.key); err != nil {
			return l, err
		}
	}
	if settings.has("quality") {
		if err := refuseKeys(settings, "delivered sent", "gives the links, and so does quality"); err != nil {
			return l, err
		}
	}
	if settings.has("columns") {
		if l.Columns, err = texts(settings.get("columns"), "a list of the channels' headings, such as [Ch 11, Ch 15]"); err != nil {
			return l, err
		}
	}
	if settings.has("ignore") {
		if l.Ignore, err = texts(settings.get("ignore"), "a list of headings, such as [note]"); err != nil {
			return l, err
		}
	}
	if settings.has("where") {
		if l.Where, err = conditions(settings.get("where")); err != nil {
			return l, err
		}
	}
	if settings.has("channels") {
		if l.Channels, err = channels(settings.get("channels")); err != nil {
			return l, err
		}
	}
	missing, err := settings.get("missing").choice("lost", "ignore")
	l.MissingIsLost = settings.has("missing") && missing == "lost"
	return l, err
}

// conditions returns the value that each of some columns must have.
func conditions(v value) (map[string]string, error) {
	o, err := v.mapping("a heading and a value, such as {kind: measured}")
	if err != nil {
		return nil, err
	}
	wanted := map[string]string{}
	for _, heading := range slices.Sorted(maps.Keys(o.values)) {
		if wanted[heading], err = o.get(heading).text(); err != nil {
			return nil, err
		}
	}
	return wanted, nil
}

// texts returns a list of names.
func texts(v value, what string) ([]string, error) {
	items, err := v.items(what)
	list := make([]string, len(items))
	for k, item := range items {
		if list[k], err = item.name(); err != nil {
			return nil, err
		}
	}
	return list, err
}

// routes returns each loop's sender and receiver, which are "" where the case gives none.
func routes(net *model.Network, settings object, entries []object) ([]linkfile.Route, error) {
	shared, err := settings.optionalText("receiver")
	if err != nil {
		return nil, err
	}
	list := make([]linkfile.Route, len(entries))
	for i, o := range entries {
		sender, errSender := o.optionalText("sender")
		receiver, errReceiver := o.optionalText("receiver")
		if err := cmp.Or(errSender, errReceiver); err != nil {
			return nil, err
		}
		list[i] = linkfile.Route{Loop: net.Loops[i].Name, Sender: sender, Receiver: cmp.Or(receiver, shared)}
	}
	return list, nil
}

// selection gathers what the case says about reading a trace.
func selection(net *model.Network, settings object, entries []object) (s linkfile.Selection, err error) {
	if s.Routes, err = routes(net, settings, entries); err != nil {
		return s, err
	}
	for i, route := range s.Routes {
		if route.Sender == "" {
			return s, entries[i].get("sender").expected("the node of the trace that sends this loop's packets, such as sender: 7")
		}
		if route.Receiver == "" {
			return s, entries[i].get("receiver").expected("the node of the trace that receives this loop's packets, here or under links")
		}
	}
	if settings.has("channels") {
		if s.Channels, err = channels(settings.get("channels")); err != nil {
			return s, err
		}
	}
	if settings.has("packets") {
		packets, err := settings.get("packets").integer(1, linkfile.MaxPackets)
		if err != nil {
			return s, err
		}
		s.Packets = int64(packets)
	}
	missing, err := settings.get("missing").choice("lost", "ignore")
	s.IgnoreMissing = missing == "ignore"
	return s, err
}

func channels(v value) ([]int, error) {
	items, err := v.items("a list of the trace's channels, such as [15, 26]")
	if err != nil {
		return nil, err
	}
	var list []int
	for _, item := range items {
		channel, err := item.integer(0, model.MaxChannels)
		if err != nil {
			return nil, err
		}
		if slices.Contains(list, channel) {
			return nil, item.errorf("has channel %d twice; list each once", channel)
		}
		list = append(list, channel)
	}
	return list, nil
}
