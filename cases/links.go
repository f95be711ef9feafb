package cases

import (
	"fmt"
	"regexp"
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
		r.warnOfReplacedBursts(v, entries)
		r.linksAreFromFile = true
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
		if err := r.addRow(net, row); err != nil {
			return err
		}
	}
	for at, link := range r.described {
		net.SetLink(at[0], at[1], link)
	}
	return nil
}

// fileName matches text that ends as a file's name does, and as no number does.
var fileName = regexp.MustCompile(`\.[A-Za-z]{2,4}$`)

// addRow gives the next loop of net the links of a row of the case.
func (r *reader) addRow(net *model.Network, row value) error {
	entries, err := linkEntries(row)
	if err != nil {
		return err
	}
	i, links := len(net.Links), make([]datafile.Link, len(entries))
	for j, entry := range entries {
		if entry.described != nil {
			continue
		}
		links[j], err = datafile.ParseLink(entry.text)
		if err != nil && fileName.MatchString(entry.text) {
			return row.column(j).errorf("%s is not a number; for a packet log, write {log: %[1]s}", datafile.Quote(entry.text))
		}
		if err != nil {
			return row.column(j).wrap(err)
		}
	}
	if err := addLinks(net, links); err != nil {
		return row.wrap(err)
	}
	for j, entry := range entries {
		if entry.described == nil {
			continue
		}
		link, err := r.describedLink(*entry.described)
		if err != nil {
			return err
		}
		r.described[[2]int{i, j}] = link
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

// linkEntry is a link as it was written: a number, or else a mapping.
type linkEntry struct {
	text      string
	described *value
}

func linkEntries(row value) ([]linkEntry, error) {
	if row.is(yaml.ScalarNode) {
		return []linkEntry{{text: row.node.Value}}, nil
	}
	if row.is(yaml.MappingNode) {
		return []linkEntry{{described: &row}}, nil
	}
	var entries []linkEntry
	if packed, ok := row.r.packed[row.node]; ok {
		for _, text := range packed.split() {
			entries = append(entries, linkEntry{text: text})
		}
		return entries, nil
	}
	items, err := row.items("a row of numbers, such as [0.4, 0.5]")
	for j, item := range items {
		if item.is(yaml.ScalarNode) {
			entries = append(entries, linkEntry{text: item.node.Value})
			continue
		}
		item.field = fmt.Sprintf("%s, column %d", item.field, j+1)
		if !item.is(yaml.MappingNode) {
			return nil, item.expected("a number")
		}
		entries = append(entries, linkEntry{described: &item})
	}
	return entries, err
}

func modelLink(link datafile.Link) model.Link {
	switch {
	case link.Count.Sent > 0:
		return model.MeasuredLink(link.Count)
	case link.Exact != nil:
		return model.ExactLink(link.Exact)
	}
	return model.KnownLink(link.Value)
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

// warnOfReplacedBursts says so if a file takes the place of links that the case describes as more than numbers.
func (r *reader) warnOfReplacedBursts(links value, entries []object) {
	described := links.is(yaml.SequenceNode) && holdsMapping(links.node, 0)
	for _, o := range entries {
		described = described || o.has("links") && holdsMapping(o.get("links").node, 0)
	}
	if described && r.opts.Links != "" {
		r.warn("%s replaces the case's links together with their bursts; only the key bursts applies to links from a file", r.opts.Links)
	}
}

func holdsMapping(n *yaml.Node, depth int) bool {
	const deepest = 4 // a table, a row, and an alias of each
	if n.Kind == yaml.MappingNode || depth == deepest {
		return n.Kind == yaml.MappingNode
	}
	if n.Kind == yaml.AliasNode {
		return holdsMapping(n.Alias, depth+1)
	}
	return slices.ContainsFunc(n.Content, func(child *yaml.Node) bool { return holdsMapping(child, depth+1) })
}
