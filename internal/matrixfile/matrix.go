package matrixfile

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/datafile"
	"github.com/stabcheck/stabcheck/model"
)

// Matrix is a matrix of a plant, built row by row. The zero value is empty.
type Matrix struct {
	Rows, Cols int
	Data       []float64 // row by row
	Exact      model.Exact
	// Flat marks a list or a one-dimensional array, which is no more a row than a column.
	Flat bool
	// Origin is the saved model that this is the A, B or C of, or nil.
	Origin *Model
}

// AddRow reads the entries of the next row.
func (m *Matrix) AddRow(entries []string) error {
	i := m.Rows
	if i > 0 && len(entries) != m.Cols {
		return fmt.Errorf("row %d has %d entries but row 1 has %d; make the rows equally long", i+1, len(entries), m.Cols)
	}
	if err := checkShape(i+1, len(entries)); err != nil {
		return err
	}
	for j, text := range entries {
		n, err := datafile.ParseNumber(text)
		if err != nil {
			return fmt.Errorf("row %d, column %d: %w", i+1, j+1, err)
		}
		m.Data = append(m.Data, n.Value)
		if n.Exact != nil {
			if m.Exact == nil {
				m.Exact = model.Exact{}
			}
			m.Exact[[2]int{i, j}] = n.Exact
		}
	}
	m.Rows, m.Cols = i+1, len(entries)
	return nil
}

// Dense returns a view of m, which must not be empty.
func (m Matrix) Dense() *mat.Dense { return mat.NewDense(m.Rows, m.Cols, m.Data) }

var errEmpty = errors.New("the matrix is empty; give it at least one entry")

func checkShape(rows, cols int) error {
	if min(rows, cols) <= 0 {
		return errEmpty
	}
	if max(rows, cols) > model.MaxStates {
		return fmt.Errorf("the matrix is past the limit of %d rows and columns; reduce the model", model.MaxStates)
	}
	return nil
}

func (m Matrix) transposed() Matrix {
	t := Matrix{Rows: m.Cols, Cols: m.Rows, Data: mat.DenseCopyOf(m.Dense().T()).RawMatrix().Data, Exact: model.Exact{}}
	for at, r := range m.Exact {
		t.Exact[[2]int{at[1], at[0]}] = r
	}
	return t
}
