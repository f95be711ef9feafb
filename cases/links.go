package cases

import (
	"fmt"
	"slices"

	"go.yaml.in/yaml/v4"

	"github.com/stabcheck/stabcheck/internal/datafile"
	"github.com/stabcheck/stabcheck/model"
)

// links fills the link table of net, whose loops come from the given entries.
func (r *reader) links(net *model.Network, v value, entries []object) error {
	own := slices.IndexFunc(entries, func(o object) bool { return o.has("links") })
	switch {
	case own >= 0 && v.node != nil:
		return entries[own].get("links").errorf("the case has links on line %d too; give them in one place", v.line)
	case r.opts.Links != "" || v.is(yaml.ScalarNode) || v.is(yaml.MappingNode):
		return r.linkFile(net, v, entries)
	case r.opts.LinksWith != "":
		return fmt.Errorf("%s says how to read a file of links, and the case names none; add --links FILE", linksWith)
	}
	var rows []value
	if own >= 0 {
		for _, o := range entries {
			rows = append(rows, o.get("links"))
		}
	} else {
		var err error
		if rows, err = tableRows(v, len(net.Loops)); err != nil {
			return err
		}
	}
	for _, row := range rows {
		if err := r.ctx.Err(); err != nil {
			return err
		}
		links, err := linkRow(row)
		if err != nil {
			return err
		}
		if err := addLinks(net, links); err != nil {
			return row.wrap(err)
		}
	}
	return nil
}

// channelNames names the channels of the case's own links, if v does.
func (r *reader) channelNames(net *model.Network, v value) error {
	if v.node == nil || r.opts.Links != "" {
		return nil
	}
	if net.ChannelNames != nil {
		return v.errorf("names the channels, and so does the file of links; remove it, and pick channels with columns or channels under links")
	}
	names, err := texts(v, "a name for each channel, such as [11, 15]")
	if err != nil {
		return err
	}
	if len(names) != net.Channels() {
		return v.errorf("has %d names for %d channels; name each", len(names), net.Channels())
	}
	seen := map[string]bool{}
	for _, name := range names {
		if seen[datafile.Fold(name)] {
			return v.errorf("has %s twice; give each channel its own name", datafile.Quote(name))
		}
		seen[datafile.Fold(name)] = true
	}
	net.ChannelNames = names
	return nil
}

// tableRows returns a row for each loop. A flat list is one channel, or the one loop's row.
func tableRows(v value, loops int) ([]value, error) {
	rows, err := v.items("a row of link qualities for each loop, or the path of a table")
	if err != nil {
		return nil, err
	}
	if loops == 1 && !v.nested() {
		return []value{v}, nil
	}
	if len(rows) != loops {
		return nil, v.errorf("has %d rows for %d loops; give a row for each loop, and a column for each channel", len(rows), loops)
	}
	for i := range rows {
		rows[i] = rows[i].numbered(i)
	}
	return rows, nil
}

func linkRow(v value) ([]datafile.Link, error) {
	if v.is(yaml.ScalarNode) {
		link, err := datafile.ParseLink(v.node.Value)
		return []datafile.Link{link}, v.wrap(err)
	}
	entries, err := v.row()
	if err != nil {
		return nil, err
	}
	links := make([]datafile.Link, len(entries))
	for j, text := range entries {
		if links[j], err = datafile.ParseLink(text); err != nil {
			if items, _ := v.items(""); j < len(items) {
				v = items[j]
			}
			v.field = fmt.Sprintf("%s, column %d", v.field, j+1)
			return nil, v.wrap(err)
		}
	}
	return links, nil
}

// addLinks gives the next loop of net its links.
func addLinks(net *model.Network, links []datafile.Link) error {
	i, m := len(net.Links), len(links)
	if i > 0 && m != net.Channels() {
		return fmt.Errorf("has %d channels but the first loop has %d; write 0 for a link that does not exist", m, net.Channels())
	}
	if m > model.MaxChannels || m*len(net.Loops) > model.MaxLinks {
		return fmt.Errorf("%d loops on %d channels are past the limit of %d channels, or of %d links; split the network", len(net.Loops), m, model.MaxChannels, model.MaxLinks)
	}
	row := make([]float64, m)
	for j, link := range links {
		row[j] = link.Value
		net.ExactLinks = exactAt(net.ExactLinks, i, j, link.Number)
		if link.Count.Sent == 0 {
			continue
		}
		for len(net.Counts) < len(net.Loops) {
			net.Counts = append(net.Counts, make([]model.Count, m))
		}
		net.Counts[i][j] = link.Count
	}
	net.Links = append(net.Links, row)
	return nil
}

// exactAt returns e, which may be nil, with n at (i, j) if its float64 does not spell it out.
func exactAt(e model.Exact, i, j int, n datafile.Number) model.Exact {
	if n.Exact != nil {
		if e == nil {
			e = model.Exact{}
		}
		e[[2]int{i, j}] = n.Exact
	}
	return e
}
