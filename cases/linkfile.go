package cases

import (
	"cmp"
	"fmt"
	"slices"

	"go.yaml.in/yaml/v4"

	"github.com/stabcheck/stabcheck/internal/datafile"
	"github.com/stabcheck/stabcheck/internal/linkfile"
	"github.com/stabcheck/stabcheck/model"
)

// linkFile reads the links from the table or the trace that Options.Links or v
// names. The former replaces only the file: a trace is still mapped as v says.
func (r *reader) linkFile(net *model.Network, v value, entries []object) (err error) {
	settings, file := object{value: v}, v
	if v.is(yaml.MappingNode) {
		if settings, err = v.fields(linkFileKeys); err != nil {
			return err
		}
		file = settings.get("file")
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
	data, err := r.file(path)
	if err != nil {
		return place(err)
	}

	var read func() (linkfile.Table, error)
	if linkfile.IsTrace(data) {
		s, err := selection(net, settings, entries)
		if err != nil {
			return err
		}
		read = func() (linkfile.Table, error) { return linkfile.ReadTrace(r.ctx, data, s) }
	} else if read, err = r.tableReader(net, settings, data); err != nil {
		return err
	}
	table, err := read()
	for i := 0; i < len(table.Links) && err == nil; i++ {
		err = addLinks(net, table.Links[i])
	}
	if err != nil {
		return place(fmt.Errorf("%s: %w", path, err))
	}
	for _, warning := range table.Warnings {
		r.warn("%s: %s", path, warning)
	}
	return nil
}

func (r *reader) tableReader(net *model.Network, settings object, data []byte) (func() (linkfile.Table, error), error) {
	for _, key := range settings.keys {
		if key != "file" && key != "sheet" && r.opts.Links == "" {
			return nil, settings.get(key).errorf("is for a K7 trace, and the file is a table; remove it")
		}
	}
	sheet, err := settings.optionalText("sheet")
	if r.opts.Links != "" && !datafile.IsWorkbook(data) {
		sheet = ""
	}
	names := make([]string, len(net.Loops))
	for i, loop := range net.Loops {
		names[i] = loop.Name
	}
	return func() (linkfile.Table, error) { return linkfile.ReadTable(data, sheet, names) }, err
}

// selection gathers what the case says about reading a trace.
func selection(net *model.Network, settings object, entries []object) (s linkfile.Selection, err error) {
	shared, err := settings.optionalText("receiver")
	if err != nil {
		return s, err
	}
	for i, o := range entries {
		sender, err := o.get("sender").text()
		if err != nil {
			return s, o.get("sender").expected("the node of the trace that sends this loop's packets, such as sender: 7")
		}
		own, err := o.optionalText("receiver")
		if err != nil || own == "" && shared == "" {
			return s, o.get("receiver").expected("the node of the trace that receives this loop's packets, here or under links")
		}
		s.Routes = append(s.Routes, linkfile.Route{Loop: net.Loops[i].Name, Sender: sender, Receiver: cmp.Or(own, shared)})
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
