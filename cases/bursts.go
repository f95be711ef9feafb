package cases

import (
	"fmt"
	"regexp"

	"go.yaml.in/yaml/v4"

	"github.com/stabcheck/stabcheck/internal/datafile"
	"github.com/stabcheck/stabcheck/internal/linkfile"
	"github.com/stabcheck/stabcheck/model"
)

// bursts gives a mean burst to each link that the case did not describe itself.
func (r *reader) bursts(net *model.Network, v value) error {
	if v.node == nil {
		return nil
	}
	burstOf, err := r.burstTable(net, v)
	if err != nil {
		return err
	}
	for i, loop := range net.Loops {
		if r.ctx.Err() != nil {
			return r.ctx.Err()
		}
		for j := range net.Channels() {
			burst := burstOf(i, j)
			_, described := r.described[[2]int{i, j}]
			if burst.Value == 0 || described {
				continue
			}
			link, err := withBurst(net.Link(i, j), burst)
			if err != nil {
				return v.errorf("for loop %s on channel %s, the burst %s", loop.Name, net.ChannelName(j), reasonOf(err))
			}
			net.SetLink(i, j, link)
		}
	}
	return nil
}

// burstTable reads one burst for all links, a table, or a file. A burst of 0 stands for independent losses.
func (r *reader) burstTable(net *model.Network, v value) (burstOf func(i, j int) datafile.Number, err error) {
	var table [][]datafile.Number
	switch {
	case v.is(yaml.SequenceNode):
		table, err = inlineBursts(net, v)
	case v.is(yaml.ScalarNode) && !looksLikePath(v.node.Value):
		burst, err := linkfile.ParseBurst(v.node.Value)
		return func(int, int) datafile.Number { return burst }, v.wrap(err)
	default:
		table, err = r.burstFile(net, v)
	}
	return func(i, j int) datafile.Number { return table[i][j] }, err
}

var pathEnding = regexp.MustCompile(`\.[A-Za-z]\w*$|[/\\]`)

// looksLikePath tells bursts.csv from a number, and from a slip such as "3 slots".
func looksLikePath(text string) bool {
	_, err := datafile.ParseNumber(text)
	return err != nil && pathEnding.MatchString(text)
}

func inlineBursts(net *model.Network, v value) ([][]datafile.Number, error) {
	rows, err := tableRows(v, len(net.Loops))
	if err != nil {
		return nil, err
	}
	table := make([][]datafile.Number, len(rows))
	for i, row := range rows {
		entries := []string{row.node.Value}
		if !row.is(yaml.ScalarNode) {
			entries, err = row.row()
		}
		if err != nil {
			return nil, err
		}
		if len(entries) != net.Channels() {
			return nil, row.errorf("has %d entries for %d channels; give each link its burst, or %q", len(entries), net.Channels(), linkfile.Independent)
		}
		table[i] = make([]datafile.Number, len(entries))
		for j, text := range entries {
			table[i][j], err = linkfile.ParseBurst(text)
			if err != nil {
				return nil, row.column(j).wrap(err)
			}
		}
	}
	return table, nil
}

func (r *reader) burstFile(net *model.Network, v value) ([][]datafile.Number, error) {
	file, sheet := v, ""
	if v.is(yaml.MappingNode) {
		o, err := v.fields(burstFileKeys)
		if err != nil {
			return nil, err
		}
		file = o.get("file")
		sheet, err = o.optionalText("sheet")
		if err != nil {
			return nil, err
		}
	} else if !v.is(yaml.ScalarNode) {
		return nil, v.expected("a mean burst in slots, a table of them, or a file")
	}
	path, data, err := r.namedFile(file)
	if err != nil {
		return nil, err
	}
	table, err := linkfile.ReadBursts(data, sheet, r.linksAreFromFile, net)
	if err != nil {
		return nil, v.errorf("%s: %v", path, err)
	}
	r.source(path, fmt.Sprintf("the mean bursts of %d × %d links", len(net.Loops), net.Channels()))
	return table, nil
}

func withBurst(link model.Link, burst datafile.Number) (model.Link, error) {
	if burst.Exact != nil {
		return link.WithExactBurst(burst.Exact)
	}
	return link.WithBurst(burst.Value)
}
