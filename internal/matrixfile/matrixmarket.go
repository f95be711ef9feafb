package matrixfile

import (
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strings"

	"github.com/stabcheck/stabcheck/internal/datafile"
	"github.com/stabcheck/stabcheck/model"
)

// A Matrix Market file is a banner, comments that start with %, a line of sizes,
// and a line for each entry. An array lists its entries column by column, and
// the coordinate form gives the row and column of each. A symmetric matrix lists
// one triangle, and a skew-symmetric one leaves out the diagonal too.
const marketBanner = "matrixmarket"

func isMatrixMarket(data []byte) bool {
	start := strings.TrimLeft(string(data[:min(len(data), maxMarketLine)]), "\ufeff \r\n")
	return strings.HasPrefix(start, "%") && strings.HasPrefix(strings.ToLower(strings.TrimLeft(start, "%")), marketBanner)
}

// marketReader fills a matrix from the lines of a file.
type marketReader struct {
	Matrix
	coordinate, pattern bool
	mirrored, skew      bool

	left   int    // entries that are still to come
	i, j   int    // the place of an array's next entry
	filled []bool // row by row
}

func readMatrixMarket(data []byte) (Matrix, error) {
	text, _, err := datafile.Text(data, nil)
	if err != nil {
		return Matrix{}, err
	}
	var r marketReader
	number, sawBanner := 0, false
	for line := range strings.Lines(text) {
		number++
		line = strings.TrimSpace(line)
		switch {
		case line == "" || sawBanner && line[0] == '%':
		case len(line) > maxMarketLine:
			err = errors.New("it is too long for an entry; save the file again")
		case !sawBanner:
			sawBanner, err = true, r.readBanner(strings.Fields(strings.ToLower(line)))
		case r.Data == nil:
			err = r.readSizes(strings.Fields(line))
		default:
			err = r.readEntry(strings.Fields(line))
		}
		if err != nil {
			return Matrix{}, fmt.Errorf("line %d: %w", number, err)
		}
	}
	if r.Data == nil || r.left > 0 {
		return Matrix{}, errShort
	}
	return r.Matrix, nil
}

// maxMarketLine is the format's own limit on a line.
const maxMarketLine = 1024

func (r *marketReader) readBanner(words []string) error {
	if slices.Contains(words, "complex") {
		return errComplex
	}
	known := len(words) == 5 && words[1] == "matrix" &&
		slices.Contains([]string{"array", "coordinate"}, words[2]) &&
		slices.Contains([]string{"real", "double", "integer", "unsigned-integer", "pattern"}, words[3]) &&
		slices.Contains([]string{"general", "symmetric", "hermitian", "skew-symmetric"}, words[4])
	if !known || words[2] == "array" && words[3] == "pattern" {
		return errors.New(`the banner is not understood; write one such as "%%MatrixMarket matrix coordinate real general"`)
	}
	r.coordinate, r.pattern = words[2] == "coordinate", words[3] == "pattern"
	r.mirrored, r.skew = words[4] != "general", words[4] == "skew-symmetric"
	return nil
}

func (r *marketReader) readSizes(words []string) error {
	want := 2
	if r.coordinate {
		want++
	}
	if len(words) != want || slices.ContainsFunc(words, func(w string) bool { return parseCount(w) < 0 }) {
		return fmt.Errorf("the line of sizes needs %d whole numbers; save the file again", want)
	}
	rows, cols := parseCount(words[0]), parseCount(words[1])
	err := checkShape(rows, cols)
	if err != nil {
		return err
	}
	if r.mirrored && rows != cols {
		return fmt.Errorf("a symmetric matrix cannot be %d×%d; check the banner", rows, cols)
	}
	r.Matrix, r.filled = zeros(rows, cols), make([]bool, rows*cols)
	r.Exact, r.i = model.Exact{}, r.firstRow(0)
	if r.coordinate {
		r.left = parseCount(words[2])
		return nil
	}
	for j := range cols {
		r.left += rows - r.firstRow(j)
	}
	return nil
}

// firstRow returns the first row that an array lists of column j.
func (r *marketReader) firstRow(j int) int {
	switch {
	case r.skew:
		return j + 1
	case r.mirrored:
		return j
	}
	return 0
}

func (r *marketReader) readEntry(words []string) error {
	if r.left == 0 {
		return errors.New("there are more entries than the line of sizes says; save the file again")
	}
	r.left--
	if r.pattern {
		words = append(words, "1")
	}
	switch {
	case r.coordinate && len(words) == 3:
		return r.set(parseCount(words[0])-1, parseCount(words[1])-1, words[2])
	case r.coordinate || len(words) != 1:
		return errors.New("the entry does not have the form that the banner says; save the file again")
	}
	i, j := r.i, r.j
	r.i++
	if r.i == r.Rows {
		r.i, r.j = r.firstRow(j+1), j+1
	}
	return r.set(i, j, words[0])
}

// set stores an entry, and its mirror image if the matrix has one.
func (r *marketReader) set(i, j int, text string) error {
	if i < 0 || i >= r.Rows || j < 0 || j >= r.Cols {
		return fmt.Errorf("the entry is outside the %d×%d matrix, whose rows and columns count from 1; check the sizes", r.Rows, r.Cols)
	}
	n, err := datafile.ParseNumber(text)
	switch {
	case err != nil:
		return err
	case r.filled[i*r.Cols+j]: // some programs add the two, and others keep the last
		return fmt.Errorf("row %d, column %d is given twice; keep one entry", i+1, j+1)
	case r.skew && i == j && n.Value != 0:
		return errors.New("a skew-symmetric matrix has zeros on its diagonal; check the banner")
	}
	r.store(i, j, n)
	if r.skew {
		n = negated(n)
	}
	if r.mirrored {
		r.store(j, i, n)
	}
	return nil
}

func (r *marketReader) store(i, j int, n datafile.Number) {
	r.Data[i*r.Cols+j], r.filled[i*r.Cols+j] = n.Value, true
	if n.Exact != nil {
		r.Exact[[2]int{i, j}] = n.Exact
	}
}

func negated(n datafile.Number) datafile.Number {
	n.Value = 0 - n.Value // unlike -x, this makes no negative zero
	if n.Exact != nil {
		n.Exact = new(big.Rat).Neg(n.Exact)
	}
	return n
}
