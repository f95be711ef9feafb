package matrixfile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strconv"
	"strings"

	"github.com/stabcheck/stabcheck/internal/datafile"
)

// Octave's -binary and -float-binary files are a magic word that ends in the byte
// order, a byte for the kind of floats, and a list of variables. A variable has
// no length, so each one must be understood to reach the next.
const (
	octaveMagic = "Octave-1-"
	// octaveNamedType says that the name of a type follows. Smaller codes are from before Octave 2.1.
	octaveNamedType = 255
)

// octaveStorage has the types that real numbers are stored in, by their code.
var octaveStorage = [...]numberType{byteType, {'u', 2}, uint32Type, {'i', 1}, {'i', 2}, int32Type, singleType, doubleType, {'u', 8}, {'i', 8}}

func isOctaveBinary(data []byte) bool { return bytes.HasPrefix(data, []byte(octaveMagic)) }

type octaveBinary struct {
	cursor
	values valueBudget
}

func readOctaveBinary(data []byte) (*value, error) {
	r := &octaveBinary{cursor: cursor{data: data[len(octaveMagic):]}}
	switch string(r.bytes(2)) {
	case "L\x00":
		r.order = binary.LittleEndian
	case "B\x01":
		r.order = binary.BigEndian
	default:
		return nil, damagedf("an unknown kind of machine")
	}
	variables := workspace()
	for len(r.data) > 0 {
		variables.add(r.variable(0))
	}
	return variables, r.err
}

func (r *octaveBinary) text() string { return string(r.bytes(r.count())) }

func (r *octaveBinary) variable(depth int) (string, *value) {
	r.fail(r.values.take(depth))
	name, _, _ := r.text(), r.text(), r.bytes(1) // with its help text, and whether it is global
	if r.integer(byteType) != octaveNamedType {
		r.fail(damagedf("a type without a name"))
	}
	typeName := r.text()
	if r.err != nil {
		return name, refused(r.err)
	}
	t := parseOctaveType(typeName)
	v := r.content(t, depth+1)
	switch {
	case v == nil:
		r.fail(fmt.Errorf("%s is of the type %s, which cannot be read or skipped; save only what the case needs", datafile.Quote(name), datafile.Quote(typeName)))
		return name, refused(r.err)
	case t.complex:
		return name, refused(errComplex)
	}
	return name, v
}

// content reads a value of the given type, or returns nil if that is unknown.
func (r *octaveBinary) content(t octaveType, depth int) *value {
	switch t.shape {
	case "scalar":
		return r.dense(t, []int{1, 1})
	case "matrix":
		if t.sparse {
			return r.sparse(t)
		}
		return r.dense(t, r.dimensions())
	case "diagonal matrix":
		dims := []int{r.count(), r.count()}
		return diagonalValue(dims, r.dense(t, []int{min(dims[0], dims[1]), 1}))
	case "permutation matrix":
		n, byColumn := r.count(), r.integer(byteType) != 0
		return permutationValue(r.dense(octaveType{element: numberType{'i', 8}}, []int{n, 1}), byColumn, 0)
	case "range":
		s := r.entries(t, 3)
		if r.err != nil {
			return refused(r.err)
		}
		return rangeValue(s.at(0), s.at(1), s.at(2))
	case "string":
		dims := r.dimensions()
		return characterValue(dims, r.numbers(byteType, entries(dims)))
	case "cell":
		return r.cell(depth)
	case "scalar struct":
		return r.variables(r.count(), depth)
	case "struct":
		r.dimensions()
		return recordFromCells("", r.variables(r.count(), depth))
	case "class":
		class := r.text()
		return recordFromCells(class, r.variables(r.count(), depth))
	case "lazy_index": // what find returns
		_, v := r.variable(depth)
		return v
	case "function handle":
		r.skipFunction(depth)
		return refused(errNoMatrix)
	}
	return nil
}

// dimensions reads the negated count of an array's dimensions, and then those.
func (r *octaveBinary) dimensions() []int {
	dims, err := r.numbers(int32Type, -r.int32()).dimensions()
	if err != nil {
		r.fail(err)
		return []int{0, 0}
	}
	return dims
}

// entries reads so many entries. Unless they are integers or bools, a byte says how they are stored.
func (r *octaveBinary) entries(t octaveType, count int) storedNumbers {
	if t.element.known() {
		return r.numbers(t.element, count)
	}
	code := r.integer(byteType)
	if code >= len(octaveStorage) {
		r.fail(damagedf("numbers of type %d", code))
		return storedNumbers{}
	}
	if t.complex {
		r.numbers(octaveStorage[code], count)
	}
	return r.numbers(octaveStorage[code], count)
}

func (r *octaveBinary) dense(t octaveType, dims []int) *value {
	return denseValue(dims, r.entries(t, entries(dims)))
}

func (r *octaveBinary) sparse(t octaveType) *value {
	r.int32() // the negated count of dimensions, which is always two
	dims, filled := []int{r.count(), r.count()}, r.count()
	starts, rows := r.numbers(int32Type, dims[1]+1), r.numbers(int32Type, filled)
	return sparseValue(dims, starts, rows, r.entries(t, filled))
}

func (r *octaveBinary) variables(count, depth int) *value {
	v := workspace()
	for len(v.items) < count && r.err == nil {
		v.add(r.variable(depth))
	}
	return v
}

func (r *octaveBinary) cell(depth int) *value {
	dims := r.dimensions()
	items := r.variables(entries(dims), depth).items
	if r.err != nil {
		return refused(r.err)
	}
	return &value{kind: cellArray, dims: dims, items: items}
}

// skipFunction passes over a function handle. An anonymous one has its text and
// the variables that it captured, and a private one the names of its parents.
func (r *octaveBinary) skipFunction(depth int) {
	name := r.text()
	captured, anonymous := strings.CutPrefix(name, "@<anonymous>")
	switch {
	case anonymous:
		r.text()
		count, _ := strconv.Atoi(strings.TrimSpace(captured))
		r.variables(count, depth)
	case strings.Contains(name, "@<scopedfunction>"):
		r.cell(depth)
	}
}
