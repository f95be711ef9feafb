package matrixfile

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"codeberg.org/sbinet/npyio/npy"

	"github.com/stabcheck/stabcheck/internal/datafile"
)

// maxArrayBytes is more than the largest matrix takes in an .npy file.
const maxArrayBytes = 4 << 20

func isNPY(data []byte) bool { return bytes.HasPrefix(data, npy.Magic[:]) }

// readNPY reads one array. A fault in it makes the value unreadable.
func readNPY(data []byte) *value {
	header, body, err := npyHeader(data)
	if err != nil {
		return refused(err)
	}
	dtype, shape := strings.Trim(header.Descr.Type, `'"`), header.Descr.Shape
	stored := storedNumbers{data: body, order: binary.LittleEndian}
	if len(dtype) == 3 {
		stored.numberType = numberType{strings.Replace(dtype, "b", "u", 1)[1], int(dtype[2] - '0')}
	}
	if !stored.known() {
		return refused(fmt.Errorf("the array has the type %s; save real numbers, with astype(float)", datafile.Quote(dtype)))
	}
	if dtype[0] == '>' {
		stored.order = binary.BigEndian
	}
	dims := append(slices.Repeat([]int{1}, max(2-len(shape), 0)), shape...)
	return &value{kind: numeric, dims: dims, load: func() (Matrix, error) {
		rows, cols := dims[0], dims[1]
		switch {
		case len(body) != rows*cols*stored.size:
			return Matrix{}, damagedf("%d bytes for %d×%d entries", len(body), rows, cols)
		case header.Descr.Fortran && len(shape) == 2:
			return fromColumns(rows, cols, stored.decode()), nil
		}
		return Matrix{Rows: rows, Cols: cols, Data: stored.decode(), Flat: len(shape) == 1}, nil
	}}
}

// npyVersionAt is the place of the format's major version. The header's length follows the minor one.
const npyVersionAt = len(npy.Magic)

// npyHeader returns the header and what follows it. It guards package npy, which
// trusts a header's length, panics on its syntax, and does not know format 3.0.
func npyHeader(data []byte) (header npy.Header, body []byte, err error) {
	if !isNPY(data) || len(data) < 12 || data[npyVersionAt] > 1 && int64(binary.LittleEndian.Uint32(data[npyVersionAt+2:])) > int64(len(data)) {
		return header, nil, errors.New("it is no NumPy array; write it with numpy.save")
	}
	defer func() {
		if recover() != nil {
			err = damagedf("a bad header")
		}
	}()
	// Format 3.0 is 2.0 with a header in UTF-8, which shows only in the field names of a structured array.
	start := bytes.Clone(data[:npyVersionAt+1])
	if start[npyVersionAt] == 3 {
		start[npyVersionAt] = 2
	}
	rest := bytes.NewReader(data[len(start):])
	reader, err := npy.NewReader(io.MultiReader(bytes.NewReader(start), rest))
	if err != nil {
		return header, nil, datafile.Damaged(err)
	}
	return reader.Header, data[len(data)-rest.Len():], nil
}

// readNPZ lists the arrays of an archive. It leaves each to be read when it is opened.
func readNPZ(data []byte) (*value, error) {
	z, err := datafile.OpenZip(data)
	if err != nil {
		return nil, err
	}
	variables := workspace()
	for _, f := range z.File {
		variables.add(strings.TrimSuffix(f.Name, ".npy"), &value{kind: reference, open: func() *value { return readNPZMember(f) }})
	}
	return variables, nil
}

func readNPZMember(f *zip.File) *value {
	r, err := f.Open()
	if err != nil {
		return refused(datafile.Damaged(err))
	}
	defer r.Close()
	// An array that is cut off here is refused for its shape.
	data, err := io.ReadAll(io.LimitReader(r, maxArrayBytes))
	if err != nil {
		return refused(datafile.Damaged(err))
	}
	return readNPY(data)
}
