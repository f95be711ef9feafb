package matrixfile

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/stabcheck/stabcheck/internal/datafile"
)

// located is a value, with the record that it is a field of.
type located struct {
	*value
	path   string // as MATLAB would write it
	parent *value // nil for a variable, and for an element of an array
	name   string // its name in the parent
}

// pathStep matches what may follow a variable's name: .field, (3) or {3}.
var pathStep = regexp.MustCompile(`^(?:\.([^.({]+)|\((\d+)\)|\{(\d+)\})`)

// locate finds a variable, or a part of one such as plants{2}.sys.A. The path may be empty if there is one variable.
func locate(variables *value, path string) (located, error) {
	name := path
	if end := strings.IndexAny(path, ".({"); end > 0 && !slices.Contains(variables.fields, path) {
		name = path[:end]
	}
	k, err := chooseVariable(variables.fields, name)
	if err != nil {
		return located{}, err
	}
	at := located{value: variables.items[k].opened(), path: variables.fields[k]}
	for rest := path[len(name):]; rest != ""; {
		step := pathStep.FindStringSubmatch(rest)
		if step == nil {
			return at, fmt.Errorf("%s is no variable or part of one; write a name such as A, sys.A or plants{2}.A", datafile.Quote(path))
		}
		next := located{path: at.path + step[0]}
		if step[1] != "" {
			next.parent, next.name = at.value, step[1]
			next.value, err = at.member(step[1])
		} else {
			next.value, err = at.numbered(parseCount(step[2] + step[3]))
		}
		if err != nil {
			return at, at.wrap(err)
		}
		at, rest = next, rest[len(step[0]):]
	}
	return at, nil
}

// chooseVariable returns the place of a name among a file's variables.
func chooseVariable(names []string, name string) (int, error) {
	switch k := slices.Index(names, name); {
	case name == "" && len(names) == 1:
		return 0, nil
	case name == "":
		return 0, fmt.Errorf("say which variable with var; it has %s", datafile.List(names))
	case k < 0:
		return 0, fmt.Errorf("there is no variable %s; it has %s", datafile.Quote(name), datafile.List(names))
	case slices.Contains(names[k+1:], name):
		return 0, fmt.Errorf("there are two variables %s; save the file again with one", datafile.Quote(name))
	default:
		return k, nil
	}
}

// wrap names the place of an error, if there is one.
func (at located) wrap(err error) error {
	if err == nil || at.path == "" {
		return err
	}
	return fmt.Errorf("variable %s: %w", datafile.Quote(at.path), err)
}

func (at located) member(name string) (*value, error) {
	switch {
	case at.kind == unreadable:
		return nil, at.err
	case at.kind == record && at.class != "" && (at.isModel() || at.field(name) == nil):
		return at.modelPart(name)
	case at.kind == record && !at.single():
		return nil, fmt.Errorf("it is an array; name one element, as in %s(1).%s", at.path, name)
	case at.kind != record:
		return nil, fmt.Errorf("it is no struct, so it has no field %s; check var", datafile.Quote(name))
	}
	v := at.field(name)
	if v == nil {
		return nil, fmt.Errorf("there is no field %s; it has %s", datafile.Quote(name), datafile.List(at.fields))
	}
	return v, nil
}

func (at located) modelPart(name string) (*value, error) {
	s, err := newStateSpace(at.value)
	if err != nil {
		return nil, err
	}
	v := s.part(name)
	if v == nil && s.part("A") == nil {
		return nil, errLayout
	}
	if v == nil {
		return nil, fmt.Errorf("there is no property %s; name A, B, C or D", datafile.Quote(name))
	}
	return v, nil
}

func (at located) numbered(k int) (*value, error) {
	v := at.element(k - 1)
	switch {
	case v != nil:
		return v, nil
	case at.kind == unreadable:
		return nil, at.err
	case at.kind == cellArray || at.kind == record && at.class == "":
		return nil, fmt.Errorf("it has %d elements, which count from 1; check var", entries(at.dims))
	}
	return nil, errors.New("it is no cell array or array of structs; save the part that you need as a variable")
}

// asMatrix reads the matrix at a place. If that is a part of a model, the model is not lost sight of.
func (at located) asMatrix() (m Matrix, warning string, err error) {
	switch {
	case at.isModel():
		_, err = newStateSpace(at.value)
		if err == nil {
			err = fmt.Errorf("it is a model; give it as the plant's model, or name one of its matrices, as in %s.A", at.path)
		}
		return m, "", at.wrap(err)
	case at.kind == record:
		return m, "", at.wrap(fmt.Errorf("it is a struct or an object; name one of its fields, as in %s.NAME; it has %s", at.path, datafile.List(at.fields)))
	case at.kind == cellArray:
		return m, "", at.wrap(fmt.Errorf("it is a cell array; name one element, as in %s{1}", at.path))
	case at.parent != nil && at.parent.isModel() && slices.Contains([]string{"A", "B", "C"}, strings.ToUpper(at.name)):
		return at.asModelMatrix()
	}
	m, err = at.matrix()
	return m, "", at.wrap(err)
}

// asModelMatrix reads the A, B or C of a model, and checks the whole model.
func (at located) asModelMatrix() (Matrix, string, error) {
	s, err := newStateSpace(at.parent)
	if err != nil {
		return Matrix{}, "", at.wrap(err)
	}
	origin, fault := s.model()
	m, err := at.matrix()
	switch {
	case fault != nil && s.class != "":
		return m, "", at.wrap(fmt.Errorf("of its model: %w", fault))
	case err != nil || s.class == "" && s.part(at.name) != at.value:
		return m, "", at.wrap(err)
	case fault != nil:
		// Only an object is sure to be a model. In a struct, E may be the input of a disturbance.
		m.Origin = s.timeAlone()
		return m, fmt.Sprintf("%s was read by itself, though its struct would be refused as a model: %v", at.path, fault), nil
	case s.class == "":
		origin.doubtSampling()
	}
	switch strings.ToUpper(at.name) {
	case "A":
		m = origin.A
	case "B":
		m = origin.B
	}
	m.Origin = &origin
	return m, "", nil
}

// timeAlone returns a model with nothing but what a struct's Ts says of its time.
func (s stateSpace) timeAlone() *Model {
	m := &Model{}
	err := s.readTime(m)
	if err != nil || m.ConvertedFrom != "" {
		return nil
	}
	m.doubtSampling()
	return m
}

// doubtSampling is for a Ts that merely stands beside A and B: they may be sampled at it, or be yet to be.
func (m *Model) doubtSampling() {
	if m.SampleTime > 0 {
		m.Time, m.SampleTime = UnknownTime, 0
	}
}

// asModel reads the model at a place.
func (at located) asModel() (Model, error) {
	s, err := newStateSpace(at.value)
	if err != nil {
		return Model{}, at.wrap(err)
	}
	m, err := s.model()
	return m, at.wrap(err)
}

// onlyModel reads the one model of a file: a variable, or its variables A, B and C together.
func onlyModel(variables *value) (Model, error) {
	var names []string
	for k, name := range variables.fields {
		if variables.items[k].opened().isModel() {
			names = append(names, name)
		}
	}
	switch {
	case len(names) > 1:
		return Model{}, fmt.Errorf("it has more than one model; say which with var; its models are %s", datafile.List(names))
	case len(names) == 1 && variables.isModel():
		return Model{}, fmt.Errorf("it has the model %s, and also the variables A and B; name the model with var, or give the case A, B and C one by one", datafile.Quote(names[0]))
	case len(names) == 1:
		return modelAt(variables, names[0])
	case len(variables.fields) == 1:
		return modelAt(variables, "")
	}
	for _, name := range strings.Fields("A B C D E a b c d e Ts") {
		if slices.Contains(variables.fields, name) {
			_, err := chooseVariable(variables.fields, name)
			if err != nil {
				return Model{}, err
			}
		}
	}
	m, err := located{value: variables}.asModel()
	m.doubtSampling()
	return m, err
}

func modelAt(variables *value, path string) (Model, error) {
	at, err := locate(variables, path)
	if err != nil {
		return Model{}, err
	}
	return at.asModel()
}
