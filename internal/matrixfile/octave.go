package matrixfile

import (
	"math"
	"strings"
)

// This file has what Octave's text and binary formats share: the names of its
// types, and the matrices that it stores in a short form.

// octaveType is a type's name, such as "float complex diagonal matrix", taken apart.
type octaveType struct {
	shape   string     // the name without the words below: "diagonal matrix"
	element numberType // of an integer or a bool; else the file says how the numbers are stored
	single  bool
	complex bool
	sparse  bool
}

var octaveElements = map[string]numberType{
	"bool": byteType, "int8": {'i', 1}, "int16": {'i', 2}, "int32": int32Type, "int64": {'i', 8},
	"uint8": byteType, "uint16": {'u', 2}, "uint32": uint32Type, "uint64": {'u', 8},
}

func parseOctaveType(name string) octaveType {
	var t octaveType
	var rest []string
	for word := range strings.FieldsSeq(name[:min(len(name), matNameBytes)]) {
		switch {
		case octaveElements[word].known():
			t.element = octaveElements[word]
		case word == "float":
			t.single = true
		case word == "complex":
			t.complex = true
		case word == "sparse":
			t.sparse = true
		case word != "global":
			rest = append(rest, word)
		}
	}
	t.shape = strings.Join(rest, " ")
	switch t.shape {
	case "": // a single bool
		t.shape = "scalar"
	case "null_matrix":
		t.shape = "matrix"
	case "sq_string", "null_string", "null_sq_string":
		t.shape = "string"
	case "double_range":
		t.shape = "range"
	}
	return t
}

// rangeValue is base:step:limit, entry for entry as Octave expands it. With a step of 0, limit is the length.
func rangeValue(base, limit, step float64) *value {
	length := limit
	if step != 0 {
		length = rangeLength(base, limit, step)
	}
	if !(length >= 0) {
		return refused(damagedf("a bad range"))
	}
	n := int(min(length, math.MaxInt32))
	return &value{kind: numeric, dims: []int{1, n}, load: func() (Matrix, error) {
		m := zeros(1, n)
		for k := range m.Data {
			m.Data[k] = base + float64(float64(k)*step) // the conversion forbids a fused multiply-add
		}
		if (m.Data[n-1]-limit)*step > 0 {
			m.Data[n-1] = limit
		}
		return m, nil
	}}
}

// rangeLength counts the entries of a range. Like Octave, it counts one that misses by
// three rounding errors at most, whether in the number of steps or in the entry itself.
func rangeLength(base, limit, step float64) float64 {
	const tolerance = 3 * 0x1p-52
	near := func(a, b float64) bool { return math.Abs(a-b) < tolerance*max(math.Abs(a), math.Abs(b)) }
	quotient := (limit - base + step) / step
	n := math.Floor(quotient)
	if near(n+1, quotient) || near(base+float64(n*step), limit) {
		n++
	}
	return max(n, 0)
}

// diagonalValue is a matrix of which only the diagonal is stored.
func diagonalValue(dims []int, diagonal *value) *value {
	return &value{kind: numeric, dims: dims, load: func() (Matrix, error) {
		d, err := diagonal.matrix()
		if err != nil {
			return Matrix{}, err
		}
		m := zeros(dims[0], dims[1])
		for k, x := range d.Data {
			m.Data[k*m.Cols+k] = x
		}
		return m, nil
	}}
}

// permutationValue is a matrix stored as the place of the 1 in each column, or in each row, counted from first.
func permutationValue(places *value, byColumn bool, first float64) *value {
	n := places.dims[0]
	return &value{kind: numeric, dims: []int{n, n}, load: func() (Matrix, error) {
		p, err := places.matrix()
		m := zeros(n, n)
		for k := 0; k < len(p.Data) && err == nil; k++ {
			err = m.addEntry(k, int(p.Data[k]-first), 1)
		}
		if byColumn {
			m = m.transposed()
		}
		return m, err
	}}
}

// recordFromCells returns an array of structs, or an object, from the form in
// which Octave saves it: for each field, a cell array with its value in each element.
func recordFromCells(class string, cells *value) *value {
	v := &value{kind: record, dims: []int{1, 1}, class: class, fields: cells.fields}
	for k, cell := range cells.items {
		if cell.kind != cellArray || k > 0 && len(cell.items) != entries(v.dims) {
			return refused(damagedf("a struct whose fields differ in size"))
		}
		v.dims = cell.dims
	}
	for k := range entries(v.dims) {
		for _, cell := range cells.items {
			v.items = append(v.items, cell.items[k])
		}
	}
	return v
}
