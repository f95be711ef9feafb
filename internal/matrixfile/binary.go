package matrixfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/stabcheck/stabcheck/internal/datafile"
)

var errShort = datafile.Damaged(io.ErrUnexpectedEOF)

// damagedf is the error for a file that breaks the rules of its format.
func damagedf(format string, args ...any) error { return datafile.Damaged(fmt.Errorf(format, args...)) }

// numberType is how a binary file stores a number: 'f', 'i' or 'u', in so many bytes.
type numberType struct {
	kind byte
	size int
}

var (
	byteType   = numberType{'u', 1}
	int32Type  = numberType{'i', 4}
	uint32Type = numberType{'u', 4}
	singleType = numberType{'f', 4}
	doubleType = numberType{'f', 8}
)

func (t numberType) known() bool {
	whole := t.kind == 'i' || t.kind == 'u'
	return (whole || t.kind == 'f') && (t.size == 4 || t.size == 8) || whole && (t.size == 1 || t.size == 2)
}

// storedNumbers is a list of numbers as a binary file holds it. The zero value is empty.
type storedNumbers struct {
	numberType
	data  []byte
	order binary.ByteOrder
	// widened marks doubles that are stored in single precision because they lose nothing by it.
	widened bool
}

func (s storedNumbers) len() int { return len(s.data) / max(s.size, 1) }

func (s storedNumbers) bits(k int) uint64 {
	switch b := s.data[k*s.size:]; s.size {
	case 1:
		return uint64(b[0])
	case 2:
		return uint64(s.order.Uint16(b))
	case 4:
		return uint64(s.order.Uint32(b))
	default:
		return s.order.Uint64(b)
	}
}

func (s storedNumbers) at(k int) float64 {
	bits, spare := s.bits(k), 64-8*s.size
	switch {
	case s.kind == 'u':
		return float64(bits)
	case s.kind == 'i':
		return float64(int64(bits<<spare) >> spare)
	case s.size == 8:
		return math.Float64frombits(bits)
	case s.widened:
		return float64(math.Float32frombits(uint32(bits)))
	default:
		return fromSingle(math.Float32frombits(uint32(bits)))
	}
}

// index returns number k as a count or an index, or -1 if it cannot be one.
func (s storedNumbers) index(k int) int {
	if k < 0 || k >= s.len() {
		return -1
	}
	x := s.at(k)
	if x < 0 || x > math.MaxInt32 || x != math.Trunc(x) {
		return -1
	}
	return int(x)
}

// dimensions reads s as the sizes of an array.
func (s storedNumbers) dimensions() ([]int, error) {
	if s.len() < 2 || s.len() > maxDimensions {
		return nil, damagedf("an array of %d dimensions", s.len())
	}
	dims := make([]int, s.len())
	for k := range dims {
		dims[k] = s.index(k)
		if dims[k] < 0 {
			return nil, damagedf("an array of size %v", s.at(k))
		}
	}
	return dims, nil
}

func (s storedNumbers) decode() []float64 {
	values := make([]float64, s.len())
	for k := range values {
		values[k] = s.at(k)
	}
	return values
}

// fromSingle returns the shortest decimal that rounds to x in single precision,
// which is what was typed: 1.1, and not 1.100000023841858.
func fromSingle(x float32) float64 {
	v, _ := strconv.ParseFloat(strconv.FormatFloat(float64(x), 'e', -1, 32), 64)
	return v
}

// fromColumns returns the matrix that data holds column by column.
func fromColumns(rows, cols int, data []float64) Matrix {
	return Matrix{Rows: cols, Cols: rows, Data: data}.transposed()
}

func zeros(rows, cols int) Matrix {
	return Matrix{Rows: rows, Cols: cols, Data: make([]float64, rows*cols)}
}

// denseValue is an array whose entries are stored column by column.
func denseValue(dims []int, stored storedNumbers) *value {
	return &value{kind: numeric, dims: dims, stored: stored, load: func() (Matrix, error) {
		if stored.len() != entries(dims) {
			return Matrix{}, errShort
		}
		return fromColumns(dims[0], dims[1], stored.decode()), nil
	}}
}

var errIndex = datafile.Damaged(errors.New("an entry outside the matrix"))

// addEntry adds x to an entry of a sparse matrix. Rows and columns count from 0.
func (m Matrix) addEntry(i, j int, x float64) error {
	if i < 0 || i >= m.Rows || j < 0 || j >= m.Cols {
		return errIndex
	}
	m.Data[i*m.Cols+j] += x
	return nil
}

// sparseValue is a matrix in compressed columns: where each column starts, and the row and value of each entry.
func sparseValue(dims []int, starts, rows, values storedNumbers) *value {
	return &value{kind: numeric, dims: dims, load: func() (Matrix, error) {
		m := zeros(dims[0], dims[1])
		for j := range m.Cols {
			start, end := starts.index(j), starts.index(j+1)
			if starts.len() != m.Cols+1 || start < 0 || end < start || end > values.len() {
				return Matrix{}, damagedf("bad column starts")
			}
			for k := start; k < end; k++ {
				err := m.addEntry(rows.index(k), j, values.at(k))
				if err != nil {
					return Matrix{}, err
				}
			}
		}
		return m, nil
	}}
}

// cursor reads a binary file from front to back. After its first error it reads
// only zeros and empty lists, so that a run of reads needs one check.
type cursor struct {
	data  []byte
	order binary.ByteOrder
	err   error
}

// fail stops c, if err is an error and the first.
func (c *cursor) fail(err error) {
	if err != nil && c.err == nil {
		c.err, c.data = err, nil
	}
}

func (c *cursor) numbers(t numberType, count int) storedNumbers {
	s := storedNumbers{numberType: t, order: c.order}
	if count < 0 || count > len(c.data)/t.size {
		c.fail(errShort)
		return s
	}
	s.data, c.data = c.data[:count*t.size], c.data[count*t.size:]
	return s
}

func (c *cursor) bytes(count int) []byte { return c.numbers(byteType, count).data }

func (c *cursor) integer(t numberType) int {
	s := c.numbers(t, 1)
	if s.len() == 0 {
		return 0
	}
	return int(s.at(0))
}

func (c *cursor) int32() int { return c.integer(int32Type) }

// count reads an int32 that cannot be negative.
func (c *cursor) count() int {
	n := c.int32()
	if n < 0 {
		c.fail(damagedf("a size of %d", n))
		return 0
	}
	return n
}
