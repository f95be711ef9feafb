package matrixfile

import (
	"encoding/binary"
	"math"
)

// numberType is how a binary file stores a number: 'f', 'i' or 'u', in so many bytes.
type numberType struct {
	kind byte
	size int
}

func (t numberType) known() bool {
	whole := t.kind == 'i' || t.kind == 'u'
	return (whole || t.kind == 'f') && (t.size == 4 || t.size == 8) || whole && (t.size == 1 || t.size == 2)
}

// decode reads as many numbers as data holds. The type must be known.
func (t numberType) decode(data []byte, order binary.ByteOrder) []float64 {
	values := make([]float64, len(data)/t.size)
	for k := range values {
		var bits uint64
		switch b := data[k*t.size:]; t.size {
		case 1:
			bits = uint64(b[0])
		case 2:
			bits = uint64(order.Uint16(b))
		case 4:
			bits = uint64(order.Uint32(b))
		default:
			bits = order.Uint64(b)
		}
		switch spare := 64 - 8*t.size; {
		case t.kind == 'u':
			values[k] = float64(bits)
		case t.kind == 'i':
			values[k] = float64(int64(bits<<spare) >> spare)
		case t.size == 4:
			values[k] = float64(math.Float32frombits(uint32(bits)))
		default:
			values[k] = math.Float64frombits(bits)
		}
	}
	return values
}

// fromColumns returns the matrix that data holds column by column.
func fromColumns(rows, cols int, data []float64) Matrix {
	return Matrix{Rows: cols, Cols: rows, Data: data}.transposed()
}
