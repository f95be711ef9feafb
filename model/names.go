package model

import "github.com/stabcheck/stabcheck/internal/signalnames"

// checkNames checks the names that s gives to its n states and m inputs.
func (s System) checkNames(n, m int) error {
	inputs := signalnames.Complete(nil, signalnames.Input, m)
	if s.InputNames != nil {
		inputs = s.InputNames
	}
	if s.StateNames != nil {
		err := signalnames.Check(s.StateNames, n, inputs)
		if err != nil {
			return &FieldError{"states", err.Error()}
		}
	}
	err := signalnames.Check(inputs, m, signalnames.Complete(s.StateNames, signalnames.State, n))
	if err != nil {
		return &FieldError{"inputs", err.Error()}
	}
	return nil
}
