package cases

import (
	"cmp"
	"errors"

	"go.yaml.in/yaml/v4"

	"github.com/stabcheck/stabcheck/internal/datafile"
	"github.com/stabcheck/stabcheck/internal/timebase"
	"github.com/stabcheck/stabcheck/model"
)

// readRequirements gives net and its loops their requirements. They come after the loops, whose plants may fix the length of a slot.
func readRequirements(net *model.Network, top object, entries []object) (err error) {
	slot, _ := timebase.Slot(net)
	net.Require, err = requirements(top.get("require"), slot)
	for i := 0; i < len(entries) && err == nil; i++ {
		net.Loops[i].Require, err = requirements(entries[i].get("require"), slot)
	}
	return err
}

// requirements reads a require block. One that is there but empty is an error,
// because a gate must not be off by accident.
func requirements(v value, slot float64) (req model.Requirements, err error) {
	if v.node == nil {
		return req, nil
	}
	o, err := v.fields(requireKeys)
	if err != nil {
		return req, err
	}
	for _, key := range o.keys {
		var limit float64
		switch key {
		case "margin":
			limit, err = o.get(key).number(datafile.ParseShare)
			req.Margin = &limit
		case "cost":
			limit, err = o.get(key).number(datafile.ParseNumber)
			req.Cost = &limit
		case "rms":
			req.RMS, err = rmsLimits(o.get(key))
		case "deadline":
			req.Deadline, err = deadline(o.get(key), slot)
		}
		if err != nil {
			return req, err
		}
	}
	return req, o.locate(req.Validate())
}

func rmsLimits(v value) (*model.RMSLimits, error) {
	o, err := v.mapping("a limit for each state or input, such as {theta: 0.05}")
	if err != nil {
		return nil, err
	}
	limits := make(model.RMSLimits, len(o.keys))
	for k := 0; k < len(limits) && err == nil; k++ {
		limits[k].Signal = o.keys[k]
		limits[k].Limit, err = o.get(o.keys[k]).number(datafile.ParseNumber)
	}
	return &limits, err
}

// checkRMSNames refuses a limit on a signal that is not there. The names are known once the plants are designed.
func (r *reader) checkRMSNames(top object) error {
	check := func(place object, limits *model.RMSLimits, loops []model.Loop) error {
		fault := limits.CheckNames(loops)
		if fault == nil {
			return nil
		}
		o, err := place.get("require").fields(requireKeys)
		return cmp.Or(err, o.locate(fault))
	}
	loops := r.Network.Loops
	err := check(top, r.Network.Require.RMS, loops)
	for i := 0; i < len(loops) && err == nil; i++ {
		err = check(r.loopPlaces[i], loops[i].Require.RMS, loops[i:i+1])
	}
	return err
}

func deadline(v value, slot float64) (*model.Deadline, error) {
	if v.is(yaml.ScalarNode) {
		return nil, v.expected("an age and how often it may be exceeded, such as {age: 200ms, probability: 1e-3}")
	}
	o, err := v.fields(deadlineKeys)
	if err != nil {
		return nil, err
	}
	d := new(model.Deadline)
	age := o.get("age")
	if age.is(yaml.ScalarNode) && timebase.HasUnit(age.node.Value) {
		d.Age, d.Time, err = timebase.ParseAge(age.node.Value, slot)
		err = age.wrap(err)
	} else {
		d.Age, err = age.integer(0, model.MaxAge-1)
	}
	if err != nil {
		return nil, err
	}
	d.Probability, err = o.get("probability").number(datafile.ParseShare)
	return d, err
}

// locate gives an error of package model the line of the key that it names.
func (o object) locate(err error) error {
	if fault, ok := errors.AsType[*model.FieldError](err); ok {
		return o.get(fault.Field).errorf("%s", fault.Reason)
	}
	return o.wrap(err)
}
