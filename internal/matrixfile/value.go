package matrixfile

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// kind is the sort of thing that a variable holds.
type kind int

const (
	unreadable kind = iota // complex numbers, a function, a damaged part
	numeric
	characters
	cellArray
	record    // a struct or an object, or an array of them
	reference // an object whose properties are stored elsewhere in the file
)

// value is a variable of MATLAB or Octave, or a part of one, whatever the format
// of its file. Its numbers are decoded only on demand, so that a large log beside
// the model costs little, and is no error.
type value struct {
	kind  kind
	dims  []int
	class string // of an object; empty for a struct

	fields []string // of a record
	items  []*value // a cell array's elements, or the fields of each element of a record in turn

	stored storedNumbers          // of a dense array in a binary file
	load   func() (Matrix, error) // of numbers; call it through matrix, which checks the size first
	lines  func() []string        // of characters
	open   func() *value          // of a reference
	err    error                  // why the value is unreadable
}

func refused(err error) *value { return &value{kind: unreadable, err: err} }

var (
	errComplex  = errors.New("it is complex; save a real realisation of the plant")
	errNoMatrix = errors.New("it is neither numbers nor a model; save plain matrices")
)

// entries returns the number of entries of an array, or math.MaxInt32 if there are more.
func entries(dims []int) int {
	n := int64(1)
	for _, d := range dims {
		n = min(n*int64(min(d, math.MaxInt32)), math.MaxInt32)
	}
	return int(n)
}

// empty reports whether v is absent or has no entries.
func (v *value) empty() bool { return v == nil || v.kind != unreadable && entries(v.dims) == 0 }

// opened returns what v refers to, or else v.
func (v *value) opened() *value {
	if v.kind == reference {
		return v.open()
	}
	return v
}

// single reports whether v is one struct or object.
func (v *value) single() bool { return v != nil && v.kind == record && entries(v.dims) == 1 }

// field returns a field of a single record, or nil if there is none.
func (v *value) field(name string) *value {
	if !v.single() {
		return nil
	}
	k := slices.Index(v.fields, name)
	if k < 0 {
		return nil
	}
	return v.items[k].opened()
}

// element returns element k, counted from 0, of a cell array or an array of structs, or nil if there is none.
func (v *value) element(k int) *value {
	switch n := len(v.fields); {
	case k < 0 || k >= entries(v.dims):
		return nil
	case v.kind == cellArray:
		return v.items[k].opened()
	case v.kind == record && v.class == "":
		return &value{kind: record, dims: []int{1, 1}, fields: v.fields, items: v.items[k*n : (k+1)*n]}
	}
	return nil
}

// matrix decodes v, which must be a real, finite matrix within the limits.
func (v *value) matrix() (Matrix, error) {
	switch {
	case v.kind == unreadable:
		return Matrix{}, v.err
	case v.kind == characters:
		return Matrix{}, errors.New("it is text; save numbers")
	case v.kind != numeric:
		return Matrix{}, errNoMatrix
	case len(v.dims) != 2:
		return Matrix{}, fmt.Errorf("it has %d dimensions; save a matrix", len(v.dims))
	}
	err := checkShape(v.dims[0], v.dims[1])
	if err != nil {
		return Matrix{}, err
	}
	m, err := v.load()
	if err != nil {
		return Matrix{}, err
	}
	return m, m.checkFinite()
}

func (m Matrix) checkFinite() error {
	k := slices.IndexFunc(m.Data, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
	if k >= 0 {
		return fmt.Errorf("row %d, column %d is %v; entries must be finite", k/m.Cols+1, k%m.Cols+1, m.Data[k])
	}
	return nil
}

// Limits on the structure of one file.
const (
	maxValues     = 1_000_000 // variables, fields and elements of cell arrays; each takes some hundreds of bytes
	maxDepth      = 100       // of structs and cell arrays, which are read by recursion
	maxDimensions = 32        // of an array
)

var errStructure = fmt.Errorf("it is past the limit of %d fields and cells, nested %d deep; save only what the case needs", maxValues, maxDepth)

// valueBudget counts the values that were read from one file.
type valueBudget struct{ used int }

// take counts one more value, at the given depth of nesting.
func (b *valueBudget) take(depth int) error {
	b.used++
	if b.used > maxValues || depth > maxDepth {
		return errStructure
	}
	return nil
}

// workspace returns a record for the variables of a file.
func workspace() *value { return &value{kind: record, dims: []int{1, 1}} }

// add appends a field to a single record.
func (v *value) add(name string, field *value) {
	v.fields, v.items = append(v.fields, name), append(v.items, field)
}

func scalarValue(x float64) *value {
	return &value{kind: numeric, dims: []int{1, 1}, load: func() (Matrix, error) {
		return Matrix{Rows: 1, Cols: 1, Data: []float64{x}}, nil
	}}
}
