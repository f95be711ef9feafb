package cases

import (
	"errors"

	"github.com/stabcheck/stabcheck/internal/datafile"
	"github.com/stabcheck/stabcheck/model"
)

// requirements reads a require block. One that is there but empty is an error,
// because a gate must not be off by accident.
func requirements(v value) (req model.Requirements, err error) {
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
		case "deadline":
			req.Deadline, err = deadline(o.get(key))
		}
		if err != nil {
			return req, err
		}
	}
	return req, o.locate(req.Validate())
}

func deadline(v value) (*model.Deadline, error) {
	o, err := v.fields(deadlineKeys)
	if err != nil {
		return nil, err
	}
	age, err := o.get("age").integer(0, model.MaxAge-1)
	if err != nil {
		return nil, err
	}
	probability, err := o.get("probability").number(datafile.ParseShare)
	return &model.Deadline{Age: age, Probability: probability}, err
}

// locate gives an error of package model the line of the key that it names.
func (o object) locate(err error) error {
	if fault, ok := errors.AsType[*model.FieldError](err); ok {
		return o.get(fault.Field).errorf("%s", fault.Reason)
	}
	return o.wrap(err)
}
