package cases

import (
	"fmt"
	"maps"
	"slices"

	"github.com/stabcheck/stabcheck/internal/datafile"
	"github.com/stabcheck/stabcheck/model"
)

// loops fills net.Loops, and returns the entry of the file that each loop comes from.
func (r *reader) loops(net *model.Network, v value) ([]object, error) {
	items, err := v.items("a list of loops, such as - {name: left, plant: robot}")
	if err != nil {
		return nil, err
	}
	plants := map[string]*model.Plant{}
	for _, p := range r.Plants {
		plants[p.Name] = p
	}
	var entries []object
	lines := map[string]int{}
	for k, item := range items {
		item.field = fmt.Sprintf("loops[%d]", k+1)
		o, err := item.fields(loopKeys)
		if err != nil {
			return nil, err
		}
		loop, count, err := readLoop(o, plants)
		if err != nil {
			return nil, err
		}
		if len(net.Loops)+count > model.MaxLoops {
			return nil, o.errorf("takes the network past the limit of %d loops; split it", model.MaxLoops)
		}
		for c := range count {
			loop := loop
			if loop.Name == "" {
				loop.Name = fmt.Sprint("loop", len(net.Loops)+1)
			} else if count > 1 {
				loop.Name = fmt.Sprint(loop.Name, "-", c+1)
			}
			if line, ok := lines[loop.Name]; ok {
				return nil, o.get("name").errorf("%q is a duplicate of the name on line %d; give each loop its own", loop.Name, line)
			}
			lines[loop.Name] = o.line
			net.Loops, entries = append(net.Loops, loop), append(entries, o)
		}
	}
	return entries, nil
}

func readLoop(o object, plants map[string]*model.Plant) (loop model.Loop, count int, err error) {
	if o.has("name") {
		if loop.Name, err = o.get("name").name(); err != nil {
			return loop, 0, err
		}
	}
	name, err := o.get("plant").name()
	if err != nil {
		return loop, 0, o.get("plant").expected("the name of one of the plants")
	}
	loop.Plant = plants[name]
	if loop.Plant == nil {
		return loop, 0, o.get("plant").errorf("there is no plant %q; %s", name, suggest(name, slices.Sorted(maps.Keys(plants)), "add it under plants"))
	}
	loop.Priority, err = priority(o.get("priority"))
	if err != nil || !o.has("count") {
		return loop, 1, err
	}
	count, err = o.get("count").integer(1, model.MaxLoops)
	return loop, count, err
}

func priority(v value) (float64, error) {
	if v.node == nil {
		return 0, nil
	}
	factor, err := v.number(datafile.ParseNumber)
	if err == nil && !(factor >= 1/model.MaxPriority && factor <= model.MaxPriority) {
		err = v.expected(fmt.Sprintf("a positive factor on the loop's bids, from %g to %g", 1/model.MaxPriority, model.MaxPriority))
	}
	return factor, err
}
