package matrixfile

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/internal/datafile"
)

// A level 5 MAT-file, which MATLAB writes up to -v7, is a header and a list of
// elements. An element is a type, a length and data, padded to 8 bytes. A variable
// is an element, perhaps compressed, whose data are elements: its flags,
// dimensions and name, and then its numbers, in any type that holds them.
const (
	matHeaderBytes = 128

	miMatrix     = 14
	miCompressed = 15

	mxStruct = 2
	mxSparse = 5
	mxUint64 = 15 // the classes from mxSparse to here are numeric
	mxOpaque = 17

	complexFlag = 0x800
	logicalFlag = 0x200
)

var errShort = datafile.Damaged(io.ErrUnexpectedEOF)

func readMAT(data []byte, variable string) (Matrix, error) {
	if bytes.HasPrefix(data, []byte("MATLAB 7.3")) || bytes.HasPrefix(data, []byte("\x89HDF")) {
		return Matrix{}, errors.New("it is a version 7.3 MAT-file, which is HDF5; save it again with -v7, as in save('plant.mat', 'A', 'B', '-v7')")
	}
	var file elements
	switch string(data[min(len(data), matHeaderBytes-4):min(len(data), matHeaderBytes)]) {
	case "\x00\x01IM":
		file = elements{data[matHeaderBytes:], binary.LittleEndian}
	case "\x01\x00MI":
		file = elements{data[matHeaderBytes:], binary.BigEndian}
	default:
		return Matrix{}, errors.New("it is no MAT-file of version 5 to 7; save it with -v7, in MATLAB or in Octave")
	}

	var names []string
	var stored []element
	budget := datafile.NewAllowance()
	for len(file.data) > 0 {
		e, err := file.next()
		if err != nil {
			return Matrix{}, err
		}
		const enoughForName = 1024
		v, err := e.variable(budget, enoughForName)
		if err != nil {
			return Matrix{}, err
		}
		if v.name != "" { // MATLAB keeps its objects' data under no name
			names, stored = append(names, v.name), append(stored, e)
		}
	}
	k, err := chooseVariable(names, variable)
	if err != nil {
		return Matrix{}, err
	}
	v, err := stored[k].variable(budget, maxArrayBytes)
	if err != nil {
		return Matrix{}, err
	}
	m, err := v.matrix()
	if err != nil {
		return Matrix{}, fmt.Errorf("variable %s: %w", datafile.Quote(v.name), err)
	}
	return m, nil
}

// elements is what is left of a list of elements.
type elements struct {
	data  []byte
	order binary.ByteOrder
}

// element has content that is numbers, text or more elements.
type element struct {
	kind uint32
	elements
}

func (l *elements) next() (element, error) {
	if len(l.data) < 8 {
		return element{}, errShort
	}
	kind, size, start := l.order.Uint32(l.data), int64(l.order.Uint32(l.data[4:])), int64(8)
	if kind>>16 != 0 { // up to 4 bytes share the tag
		kind, size, start = kind&0xffff, int64(kind>>16), 4
	}
	end := start + size
	if end > int64(len(l.data)) {
		return element{}, errShort
	}
	e := element{kind, elements{l.data[start:end], l.order}}
	if kind != miCompressed {
		end = min((end+7)&^7, int64(len(l.data)))
	}
	l.data = l.data[end:]
	return e, nil
}

// numbers reads the next element as numbers.
func (l *elements) numbers() ([]float64, error) {
	e, err := l.next()
	if err != nil {
		return nil, err
	}
	types := [...]numberType{1: {'i', 1}, {'u', 1}, {'i', 2}, {'u', 2}, {'i', 4}, {'u', 4}, {'f', 4}, 9: {'f', 8}, 12: {'i', 8}, {'u', 8}}
	if e.kind >= uint32(len(types)) || !types[e.kind].known() {
		return nil, datafile.Damaged(fmt.Errorf("numbers of type %d", e.kind))
	}
	return types[e.kind].decode(e.data, l.order), nil
}

type matVariable struct {
	name  string
	flags uint32
	dims  []float64
	rest  elements
}

// variable opens the first so many bytes of a variable.
func (e element) variable(budget *datafile.Allowance, most int) (v matVariable, err error) {
	if e.kind == miCompressed {
		z, err := zlib.NewReader(bytes.NewReader(e.data))
		if err == nil {
			e.data, err = io.ReadAll(io.LimitReader(budget.Limit(z), int64(most)))
		}
		if err != nil {
			return v, datafile.Damaged(err)
		}
		if len(e.data) < 8 {
			return v, errShort
		}
		e.kind, e.data = e.order.Uint32(e.data), e.data[8:]
	}
	if e.kind != miMatrix {
		return v, datafile.Damaged(fmt.Errorf("a variable of type %d", e.kind))
	}
	v.rest = elements{e.data[:min(len(e.data), most)], e.order}
	flags, err := v.rest.next()
	if err != nil || len(flags.data) < 4 {
		return v, errShort
	}
	if v.flags = e.order.Uint32(flags.data); v.flags&0xff != mxOpaque {
		if v.dims, err = v.rest.numbers(); err != nil {
			return v, err
		}
	}
	name, err := v.rest.next()
	v.name = string(name.data)
	return v, err
}

func (v matVariable) matrix() (Matrix, error) {
	class := v.flags & 0xff
	switch {
	case class == mxStruct:
		return Matrix{}, errors.New("it is a struct; save its fields as variables, with save('plant.mat', '-struct', 'sys')")
	case class < mxSparse || class > mxUint64:
		return Matrix{}, errors.New("it is text, a cell array or an object; save plain matrices, such as those of [A, B, C] = ssdata(sys)")
	case v.flags&complexFlag != 0:
		return Matrix{}, errors.New("it is complex; save a real realisation of the plant")
	case len(v.dims) != 2:
		return Matrix{}, fmt.Errorf("it has %d dimensions; save a matrix", len(v.dims))
	}
	rows, cols := int(v.dims[0]), int(v.dims[1])
	if err := checkShape(rows, cols); err != nil {
		return Matrix{}, err
	}
	if class == mxSparse {
		return v.sparse(rows, cols)
	}
	values, err := v.rest.numbers()
	if err != nil || len(values) != rows*cols {
		return Matrix{}, errShort
	}
	return fromColumns(rows, cols, values), nil
}

// sparse reads compressed columns: the row of each entry, where each column starts, and the values.
func (v matVariable) sparse(rows, cols int) (Matrix, error) {
	var parts [3][]float64
	for k := range parts {
		var err error
		if parts[k], err = v.rest.numbers(); err != nil {
			return Matrix{}, err
		}
	}
	row, start, values := parts[0], parts[1], parts[2]
	if v.flags&logicalFlag != 0 { // MATLAB mislabels the type of these
		values = slices.Repeat([]float64{1}, len(row))
	}
	within := func(x float64, n int) bool { return x >= 0 && x < float64(n) && x == math.Trunc(x) }
	if len(start) != cols+1 || !slices.IsSorted(start) || slices.ContainsFunc(start, func(x float64) bool { return !within(x, min(len(row), len(values))+1) }) {
		return Matrix{}, datafile.Damaged(errors.New("bad column starts"))
	}
	m := Matrix{Rows: rows, Cols: cols, Data: make([]float64, rows*cols)}
	for j := range cols {
		for k := int(start[j]); k < int(start[j+1]); k++ {
			if !within(row[k], rows) {
				return Matrix{}, datafile.Damaged(errors.New("a bad row index"))
			}
			m.Data[int(row[k])*cols+j] += values[k]
		}
	}
	return m, nil
}
