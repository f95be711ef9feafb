package matrixfile

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/stabcheck/stabcheck/internal/datafile"
)

// stateSpace finds the parts of a model, wherever its class and release keep them.
//
// Since R2010b an ss object has them in its property Data_, and an idss object in
// Data_.Structure, as parameters. Older ss objects, and Octave's, have the
// matrices as fields and the rest in their parent, lti. A struct has only its fields.
type stateSpace struct {
	holders []*value // the records that may have a part, the outermost first
	class   string   // empty for a struct
}

var (
	stateSpaceClasses = []string{"ss", "idss"}
	transferClasses   = []string{"tf", "zpk", "idtf", "idpoly", "idproc", "pid", "pidstd"}
)

// spellings has the names that a part is saved under, where there are more than its own.
var spellings = map[string][]string{
	"Ts":        {"Ts", "tsam"},
	"TimeUnit":  {"TimeUnit_", "TimeUnit"},
	"StateName": {"StateName", "StateName_", "stname"},
	"InputName": {"InputName_", "InputName", "inname"},
}

var (
	errModelArray = errors.New("it is an array of models; save one of them, such as one = sys(:,:,1)")
	errLayout     = errors.New("its matrices are laid out in an unknown way; load it and save it again, or save the matrices of [A, B, C] = ssdata(sys)")
)

// isModel reports whether v is meant as a model, even if it is one that will be refused.
func (v *value) isModel() bool {
	if v.kind == record && v.class != "" {
		return slices.Contains(stateSpaceClasses, v.class) || slices.Contains(transferClasses, v.class)
	}
	has := func(name string) bool { return v.single() && slices.Contains(v.fields, name) }
	return has("A") && has("B") || has("a") && has("b")
}

func newStateSpace(v *value) (stateSpace, error) {
	s := stateSpace{holders: []*value{v}, class: v.class}
	switch {
	case v.kind == unreadable:
		return s, v.err
	case v.kind != record:
		return s, errors.New("it is no model; name an ss object, or a struct with the fields A, B and C")
	case slices.Contains(transferClasses, v.class):
		return s, fmt.Errorf("it is a %s, which has no states for W and Q to refer to; save ss(sys) instead", v.class)
	case v.class != "" && !slices.Contains(stateSpaceClasses, v.class):
		return s, fmt.Errorf("it is an object of the class %s; if it is a linear model, save ss(sys) instead", datafile.Quote(v.class))
	case !v.single():
		return s, errModelArray
	case v.class == "":
		return s, nil
	}
	for _, name := range []string{"Data_", "Structure", "lti", "dynamicsys"} {
		inner := s.saved(name)
		switch {
		case inner == nil:
		case inner.kind == unreadable:
			return s, inner.err
		case inner.kind == record && !inner.single():
			return s, errModelArray
		default:
			s.holders = append(s.holders, inner)
		}
	}
	return s, nil
}

// saved returns what is saved under exactly this name, or nil.
func (s stateSpace) saved(name string) *value {
	for _, holder := range s.holders {
		if v := holder.field(name); v != nil {
			return v
		}
	}
	return nil
}

// spelledLike returns what is saved under the name in any letter case and with any underscores, as people
// name the fields of their own structs. Of several it prefers one that is not zero.
func (s stateSpace) spelledLike(name string) (found *value) {
	for _, holder := range s.holders {
		for _, field := range holder.fields {
			if found.isZero() && strings.EqualFold(strings.ReplaceAll(field, "_", ""), name) {
				found = holder.field(field)
			}
		}
	}
	return found
}

// part returns a part by the name that MATLAB shows for it, or nil.
func (s stateSpace) part(name string) *value {
	if len(name) == 1 {
		return s.matrixPart(name)
	}
	if strings.HasSuffix(name, "Delay") && name != "Delay" {
		return s.spelledLike(name)
	}
	names := spellings[name]
	if names == nil {
		names = []string{name}
	}
	for _, spelling := range names {
		if v := s.saved(spelling); v != nil {
			return v
		}
	}
	return nil
}

// matrixPart returns one of A to E, or K. They are all in the letter case of A,
// since beside A and B a variable c or e is more likely a constant of the plant.
func (s stateSpace) matrixPart(letter string) *value {
	letter = strings.ToUpper(letter)
	if s.saved("A") == nil {
		letter = strings.ToLower(letter)
	}
	v := s.saved(letter)
	switch {
	case v == nil || s.class == "":
		return v
	case v.kind == record: // a parameter of an identified model
		return v.field("Value_")
	case v.kind == cellArray && len(v.items) == 1: // an older object has a cell for each model of an array
		return v.element(0)
	case v.kind == cellArray && len(v.items) > 1, len(v.dims) > 2:
		return refused(errModelArray)
	}
	return v
}
