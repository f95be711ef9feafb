package matrixfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"

	"codeberg.org/sbinet/npyio/npy"

	"github.com/stabcheck/stabcheck/internal/datafile"
)

// maxArrayBytes is more than the largest matrix takes in any binary format.
const maxArrayBytes = 4 << 20

func isNPY(data []byte) bool { return bytes.HasPrefix(data, npy.Magic[:]) }

func readNPY(data []byte) (Matrix, error) {
	rest := bytes.NewReader(data)
	header, err := npyHeader(data, rest)
	if err != nil {
		return Matrix{}, err
	}
	dtype, shape := strings.Trim(header.Descr.Type, `'"`), header.Descr.Shape
	var t numberType
	if len(dtype) == 3 {
		t = numberType{strings.Replace(dtype, "b", "u", 1)[1], int(dtype[2] - '0')}
	}
	if !t.known() {
		return Matrix{}, fmt.Errorf("the array has the type %s; save real numbers, with astype(float)", datafile.Quote(dtype))
	}
	if len(shape) > 2 {
		return Matrix{}, fmt.Errorf("the array has %d dimensions; save a matrix", len(shape))
	}
	padded := append([]int{1, 1}, shape...)
	rows, cols := padded[len(shape)], padded[len(shape)+1]
	if err := checkShape(rows, cols); err != nil {
		return Matrix{}, err
	}
	if rest.Len() != rows*cols*t.size {
		return Matrix{}, datafile.Damaged(fmt.Errorf("%d bytes for %d×%d entries", rest.Len(), rows, cols))
	}
	var order binary.ByteOrder = binary.LittleEndian
	if dtype[0] == '>' {
		order = binary.BigEndian
	}
	values := t.decode(data[len(data)-rest.Len():], order)
	if header.Descr.Fortran && len(shape) == 2 {
		return fromColumns(rows, cols, values), nil
	}
	return Matrix{Rows: rows, Cols: cols, Data: values, Flat: len(shape) == 1}, nil
}

// npyHeader guards package npy, which trusts a header's length and panics on its syntax.
func npyHeader(data []byte, r io.Reader) (header npy.Header, err error) {
	if !isNPY(data) || len(data) < 12 || data[6] > 1 && int64(binary.LittleEndian.Uint32(data[8:])) > int64(len(data)) {
		return header, errors.New("it is no NumPy array; write it with numpy.save")
	}
	defer func() {
		if recover() != nil {
			err = datafile.Damaged(errors.New("a bad header"))
		}
	}()
	reader, err := npy.NewReader(r)
	if err != nil {
		return header, datafile.Damaged(err)
	}
	return reader.Header, nil
}

func readNPZ(data []byte, variable string) (Matrix, error) {
	z, err := datafile.OpenZip(data)
	if err != nil {
		return Matrix{}, err
	}
	var names []string
	for _, f := range z.File {
		names = append(names, strings.TrimSuffix(f.Name, ".npy"))
	}
	k, err := chooseVariable(names, variable)
	if err != nil {
		return Matrix{}, err
	}
	f, err := z.File[k].Open()
	if err != nil {
		return Matrix{}, datafile.Damaged(err)
	}
	defer f.Close()
	// An array that is cut off here is refused for its shape.
	if data, err = io.ReadAll(io.LimitReader(f, maxArrayBytes)); err != nil {
		return Matrix{}, datafile.Damaged(err)
	}
	return readNPY(data)
}
