package cases

import (
	"slices"

	"github.com/stabcheck/stabcheck/internal/signalnames"
	"github.com/stabcheck/stabcheck/model"
)

// nameSignals gives s the names of the keys states and inputs, or else those of its saved model.
// The case's own are checked when the plant is designed.
func (r *reader) nameSignals(s *model.System, o object, d dynamics) (err error) {
	s.StateNames, err = nameList(o.get("states"))
	if err != nil {
		return err
	}
	s.InputNames, err = nameList(o.get("inputs"))
	if err != nil {
		return err
	}
	n, m := s.B.Dims()
	if s.StateNames == nil {
		taken := signalnames.Complete(s.InputNames, signalnames.Input, m)
		s.StateNames = r.savedNames(o.get("states"), originOf(d.A).StateNames, signalnames.State, n, taken)
	}
	if s.InputNames == nil {
		taken := signalnames.Complete(s.StateNames, signalnames.State, n)
		s.InputNames = r.savedNames(o.get("inputs"), originOf(d.B).InputNames, signalnames.Input, m, taken)
	}
	return nil
}

// nameList reads a list of names, or returns nil if v is absent.
func nameList(v value) ([]string, error) {
	if v.node == nil {
		return nil, nil
	}
	items, err := v.items("a list of names, such as [x, v]")
	names := make([]string, len(items))
	for k := 0; k < len(items) && err == nil; k++ {
		names[k], err = items[k].name()
	}
	return names, err
}

// savedNames completes a model's names, or returns nil if it has none that can be
// used. That is no error: MATLAB lets two states have one name, and Simulink often gives it.
func (r *reader) savedNames(key value, saved []string, letter string, count int, taken []string) []string {
	if !slices.ContainsFunc(saved, func(name string) bool { return name != "" }) {
		return nil
	}
	names := signalnames.Complete(saved, letter, len(saved))
	err := signalnames.Check(names, count, taken)
	if err != nil {
		r.warn("%s: the model's names were replaced by %s1, %s2 and so on, unless you set this key: %v", key.field, letter, letter, err)
		return nil
	}
	return names
}
