package matrixfile

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/stabcheck/stabcheck/internal/datafile"
)

// ReadMatrix reads a matrix from the content of a file. The variable is a name,
// a path such as sys.A, or a sheet, and may be empty if the file has only one.
func ReadMatrix(data []byte, path, variable string) (m Matrix, warning string, err error) {
	f, err := open(data, path)
	if err != nil {
		return m, "", err
	}
	switch {
	case f.variables != nil:
		at, err := locate(f.variables, variable)
		if err != nil {
			return m, "", err
		}
		return at.asMatrix()
	case f.ext == ".npy" || isNPY(f.data):
		m, err = readNPY(f.data).matrix()
	case isMatrixMarket(f.data):
		m, err = readMatrixMarket(f.data)
	case f.ext == ".mtx":
		err = errors.New("it has no Matrix Market banner; start it with a line such as %%MatrixMarket matrix coordinate real general")
	default:
		return readMatrixTable(f.data, variable)
	}
	if variable != "" && err == nil {
		warning = fmt.Sprintf("it holds one array, with no name, so var %s was not used", datafile.Quote(variable))
	}
	return m, warning, err
}

// ReadModel reads a state-space model from the content of a file. The variable is
// an ss or idss object, or a struct. It may be empty if the file has only one of
// those, or has the variables A and B.
func ReadModel(data []byte, path, variable string) (Model, error) {
	f, err := open(data, path)
	switch {
	case err != nil:
		return Model{}, err
	case f.variables == nil:
		return Model{}, errors.New("it has no named variables, so it holds no model; give the case A, B and C one by one")
	case variable == "":
		return onlyModel(f.variables)
	}
	return modelAt(f.variables, variable)
}

// file is the content of a file, expanded if it was gzipped.
type file struct {
	data      []byte
	ext       string // in lower case, and without .gz
	variables *value // nil if the format has no names
}

// open tells the formats apart by their content, since Octave writes seven of them under the name .mat.
func open(data []byte, path string) (f file, err error) {
	f.ext = filepath.Ext(strings.TrimSuffix(strings.ToLower(path), ".gz"))
	f.data, err = gunzip(data)
	switch data := f.data; {
	case err != nil || isNPY(data):
	case bytes.HasPrefix(data, []byte("MATLAB 7.3")) || bytes.HasPrefix(data, []byte("\x89HDF")):
		err = errors.New("it is HDF5, as a version 7.3 MAT-file is; save it again with -v7, as in save('plant.mat', 'A', 'B', '-v7')")
	case isOctaveBinary(data):
		f.variables, err = readOctaveBinary(data)
	case mat4Order(data) != nil:
		f.variables, err = readMAT4(data)
	case mat5Order(data) != nil:
		f.variables, err = readMAT5(data)
	case isOctaveText(data):
		f.variables, err = readOctaveText(data)
	case f.ext == ".npz":
		f.variables, err = readNPZ(data)
	case f.ext == ".mat" && !isText(data):
		err = errors.New("it is no MAT-file of version 4 to 7, or it is cut short; save it with -v7, in MATLAB or in Octave")
	}
	return f, err
}

// isText reports whether data could be what save -ascii writes.
func isText(data []byte) bool {
	return len(data) > 0 && !bytes.HasPrefix(data, []byte("MATLAB ")) && bytes.IndexByte(data, 0) < 0
}

// gunzip expands data if it is gzipped, to no more than a plain file may hold.
func gunzip(data []byte) ([]byte, error) {
	if !bytes.HasPrefix(data, []byte("\x1f\x8b")) {
		return data, nil
	}
	z, err := gzip.NewReader(bytes.NewReader(data))
	if err == nil {
		data, err = io.ReadAll(io.LimitReader(z, datafile.MaxBytes+1))
	}
	if err != nil {
		return nil, datafile.Damaged(err)
	}
	if len(data) > datafile.MaxBytes {
		return nil, fmt.Errorf("it expands past the limit of %d MiB; save only what the case needs", datafile.MaxBytes>>20)
	}
	return data, nil
}
