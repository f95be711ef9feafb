package matrixfile

import (
	"encoding/binary"
	"strings"
)

// A version 4 MAT-file is a list of matrices. Each is a header of five int32s (a
// type, the rows, the columns, whether it is complex, and the length of its
// name), the name, and the entries column by column. The decimal digits of the
// type are the machine, a zero, the number type and the form.
const (
	mat4Dense  = 0
	mat4Text   = 1
	mat4Sparse = 2
)

var mat4Types = [...]numberType{doubleType, singleType, int32Type, {'i', 2}, {'u', 2}, byteType}

type mat4Header struct {
	numberType
	form       int
	rows, cols int
	complex    bool
	name       string
}

// mat4Order returns the byte order of a version 4 file, or nil if data is none.
// The format has no magic number, so its first header must make sense.
func mat4Order(data []byte) binary.ByteOrder {
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		c := &cursor{data: data, order: order}
		readMAT4Header(c)
		if c.err == nil {
			return order
		}
	}
	return nil
}

func readMAT4Header(c *cursor) mat4Header {
	code, rows, cols, imaginary := c.count(), c.count(), c.count(), c.count()
	name, terminated := strings.CutSuffix(string(c.bytes(c.count())), "\x00")
	// The machines past 1 are VAX and Cray, whose numbers are not IEEE's.
	machine, precision, form := code/1000, code/10%100, code%10
	if machine > 1 || (machine == 1) != (c.order == binary.BigEndian) || precision >= len(mat4Types) || form > mat4Sparse || imaginary > 1 || !terminated {
		c.fail(damagedf("a bad matrix header"))
		return mat4Header{}
	}
	return mat4Header{mat4Types[precision], form, rows, cols, imaginary == 1, strings.TrimRight(name, "\x00")}
}

func readMAT4(data []byte) (*value, error) {
	c, variables := &cursor{data: data, order: mat4Order(data)}, workspace()
	for len(c.data) > 0 {
		h := readMAT4Header(c)
		if c.err != nil {
			break
		}
		if len(variables.fields) == maxValues {
			return nil, errStructure
		}
		variables.add(h.name, h.read(c))
	}
	return variables, c.err
}

func (h mat4Header) read(c *cursor) *value {
	dims := []int{h.rows, h.cols}
	stored := c.numbers(h.numberType, entries(dims))
	switch {
	case h.complex:
		c.numbers(h.numberType, entries(dims))
		return refused(errComplex)
	case h.form == mat4Dense:
		return denseValue(dims, stored)
	case h.form == mat4Text:
		return characterValue(dims, stored)
	case h.cols == 4:
		return refused(errComplex)
	}
	return mat4Triplets(h.rows, stored)
}

// mat4Triplets reads a sparse matrix: a table with the row, column and value of each entry, whose last row is the size.
func mat4Triplets(length int, table storedNumbers) *value {
	rows, cols := table.index(length-1), table.index(2*length-1)
	if rows < 0 || cols < 0 || table.len() != 3*length {
		return refused(damagedf("a bad sparse matrix"))
	}
	return &value{kind: numeric, dims: []int{rows, cols}, load: func() (Matrix, error) {
		m := zeros(rows, cols)
		for k := range length - 1 {
			err := m.addEntry(table.index(k)-1, table.index(length+k)-1, table.at(2*length+k))
			if err != nil {
				return Matrix{}, err
			}
		}
		return m, nil
	}}
}
