package cases

import (
	"fmt"
	"slices"

	"go.yaml.in/yaml/v4"

	"github.com/stabcheck/stabcheck/internal/linkfile"
	"github.com/stabcheck/stabcheck/model"
)

// schedule gives net the frame that v lists, or that is in the file which it names.
func (r *reader) schedule(net *model.Network, v value) (err error) {
	if v.node == nil {
		return nil
	}
	if slices.ContainsFunc(net.Loops, func(l model.Loop) bool { return linkfile.IsIdle(l.Name) }) {
		return v.errorf("a loop is called idle, which here means no loop; rename it")
	}
	if v.is(yaml.SequenceNode) {
		net.Schedule, err = inlineFrame(net, v)
	} else {
		net.Schedule, err = r.frameFile(net, v)
	}
	if err != nil {
		return err
	}
	err = net.Schedule.Validate(net)
	if err != nil {
		return v.errorf("%s", reasonOf(err))
	}
	return nil
}

func inlineFrame(net *model.Network, v value) (model.Frame, error) {
	rows, err := v.items("a row for each slot of the frame, with a loop or idle for each channel")
	if err != nil {
		return nil, err
	}
	if net.Channels() > 1 && !v.nested() {
		return nil, v.errorf("is a flat list, which fits only one channel; give a row for each slot, with an entry for each of the %d channels", net.Channels())
	}
	var names []string
	loopCalled := map[string]int{}
	for i, loop := range net.Loops {
		names, loopCalled[loop.Name] = append(names, loop.Name), i
	}
	frame := make(model.Frame, len(rows))
	for k, row := range rows {
		entries, err := slotEntries(row.numbered(k))
		if err != nil {
			return nil, err
		}
		for j, name := range entries {
			i, known := loopCalled[name]
			if linkfile.IsIdle(name) {
				i, known = model.NoLoop, true
			}
			if !known {
				return nil, row.numbered(k).column(j).errorf("there is no loop %q; %s", name, suggest(name, names, "write a loop's name, or idle"))
			}
			frame[k] = append(frame[k], i)
		}
	}
	return frame, nil
}

func slotEntries(row value) ([]string, error) {
	if row.is(yaml.ScalarNode) {
		name, err := row.name()
		return []string{name}, err
	}
	return texts(row, "a loop's name, or idle, for each channel")
}

func (r *reader) frameFile(net *model.Network, v value) (model.Frame, error) {
	file, slots := v, 0
	var sheet string
	if v.is(yaml.MappingNode) {
		o, err := v.fields(scheduleFileKeys)
		if err == nil {
			sheet, err = o.optionalText("sheet")
		}
		if err == nil && o.has("slots") {
			slots, err = o.get("slots").integer(1, model.MaxFrameEntries/net.Channels())
		}
		if err != nil {
			return nil, err
		}
		file = o.get("file")
	}
	path, data, err := r.namedFile(file)
	if err != nil {
		return nil, err
	}
	frame, err := linkfile.ReadFrame(data, sheet, slots, net)
	if err != nil {
		return nil, v.errorf("%s: %v", path, err)
	}
	r.source(path, fmt.Sprintf("a frame of %d slots on %d channels", len(frame), net.Channels()))
	return frame, nil
}
