package matrixfile

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/stabcheck/stabcheck/internal/datafile"
)

// Octave's default format is text. A variable is lines of the form "# key: value",
// of which the first two are its name and type, and then lines of numbers. The
// fields of a struct and the elements of a cell array follow it as variables.

// octaveVariable matches the start of a variable, and not a comment that merely has the same keys.
var octaveVariable = regexp.MustCompile(`(?m)^[#%] name: .*\n[#%] type: [a-z0-9_ ]*(matrix|scalar|bool|range|string|cell|struct|class|object|handle|index)\s*$`)

// octaveSniffBytes is how far into a file its first variable is looked for.
const octaveSniffBytes = 1 << 16

func isOctaveText(data []byte) bool {
	return octaveVariable.Match(data[:min(len(data), octaveSniffBytes)])
}

type octaveText struct {
	text   string
	rest   string // what is still to be read
	values valueBudget
}

// octaveEntry is what stands between the name of one variable and that of the next.
type octaveEntry struct {
	keys    map[string]string
	dims    []int    // where they are given as "ndims" and a line of sizes
	numbers string   // the lines after the keys
	texts   []string // the rows of a string
}

// octaveKeys are the keys that are needed after a name.
var octaveKeys = map[string]bool{"type": true, "rows": true, "columns": true, "ndims": true, "nnz": true, "length": true, "classname": true, "size": true, "orient": true}

func readOctaveText(data []byte) (*value, error) {
	text := strings.TrimPrefix(string(data), "\ufeff")
	if line, _, _ := strings.Cut(text, "\n"); strings.HasSuffix(line, "\r") {
		text = strings.ReplaceAll(text, "\r\n", "\n")
	}
	r := &octaveText{text: text, rest: text}
	before, err := r.entry()
	if err != nil {
		return nil, err
	}
	if strings.TrimSpace(before.numbers) != "" {
		return nil, errors.New("it has lines before its first variable that belong to none; remove them")
	}
	variables := workspace()
	for r.rest != "" {
		name, v, err := r.variable(0)
		if err != nil {
			return nil, err
		}
		variables.add(name, v)
	}
	return variables, nil
}

// damaged is the error for a fault in the lines that were read last.
func (r *octaveText) damaged(what string) error {
	return damagedf("%s, by line %d", what, strings.Count(r.text[:len(r.text)-len(r.rest)], "\n"))
}

func (r *octaveText) line() string {
	line, rest, _ := strings.Cut(r.rest, "\n")
	r.rest = rest
	return line
}

// splitKey takes "# key: value" apart. The key of any other comment is empty.
func splitKey(line string) (key, text string, comment bool) {
	if line == "" || line[0] != '#' && line[0] != '%' {
		return "", "", false
	}
	key, text, found := strings.Cut(line[1:], ":")
	if !found {
		return "", "", true
	}
	return strings.TrimSpace(key), strings.TrimSpace(text), true
}

// entry reads up to the next name.
func (r *octaveText) entry() (octaveEntry, error) {
	e := octaveEntry{keys: map[string]string{}}
	var numbers strings.Builder
	for r.rest != "" {
		here := r.rest
		line := r.line()
		key, text, comment := splitKey(line)
		var err error
		switch {
		case key == "name":
			r.rest, e.numbers = here, numbers.String()
			return e, nil
		case key == "ndims":
			err = r.dimensions(&e)
		case key == "length" && e.isString():
			err = r.characters(&e, parseCount(text))
		case octaveKeys[key]:
			e.keys[key] = text
		case !comment && line != "":
			numbers.WriteString(line)
			numbers.WriteByte('\n')
		}
		if err != nil {
			return e, err
		}
	}
	e.numbers = numbers.String()
	return e, nil
}

func (e octaveEntry) isString() bool { return strings.HasSuffix(e.keys["type"], "string") }

// parseCount reads a size or an index, and returns -1 for anything else.
func parseCount(text string) int {
	n, err := strconv.ParseUint(text, 10, 31)
	if err != nil {
		return -1
	}
	return int(n)
}

func (r *octaveText) dimensions(e *octaveEntry) error {
	e.dims = nil
	for size := range strings.FieldsSeq(r.line()) {
		if parseCount(size) < 0 || len(e.dims) == maxDimensions {
			return r.damaged("bad dimensions")
		}
		e.dims = append(e.dims, parseCount(size))
	}
	if len(e.dims) < 2 {
		return r.damaged("bad dimensions")
	}
	if e.isString() {
		return r.characters(e, entries(e.dims))
	}
	return nil
}

// characters reads a text by its length, since it may hold lines that look like keys.
func (r *octaveText) characters(e *octaveEntry, length int) error {
	if length < 0 || length > len(r.rest) {
		return r.damaged("a text that is cut short")
	}
	e.texts, r.rest = append(e.texts, r.rest[:length]), r.rest[length:]
	return r.values.take(0)
}

func (r *octaveText) variable(depth int) (string, *value, error) {
	err := r.values.take(depth)
	if err != nil {
		return "", nil, err
	}
	key, name, _ := splitKey(r.line())
	if key != "name" {
		return "", nil, r.damaged("a missing field")
	}
	e, err := r.entry()
	if err != nil {
		return "", nil, err
	}
	t := parseOctaveType(e.keys["type"])
	parts, err := r.variables(e.parts(t), depth+1)
	if err != nil {
		return "", nil, err
	}
	return name, e.value(t, parts), nil
}

func (r *octaveText) variables(n, depth int) (*value, error) {
	if n < 0 {
		return nil, r.damaged("a missing size")
	}
	v := workspace()
	for range n {
		name, part, err := r.variable(depth)
		if err != nil {
			return nil, err
		}
		v.add(name, part)
	}
	return v, nil
}

// shape returns the dimensions of an array, or nil if they are missing.
func (e octaveEntry) shape() []int {
	rows, cols := parseCount(e.keys["rows"]), parseCount(e.keys["columns"])
	if e.dims != nil || rows < 0 || cols < 0 {
		return e.dims
	}
	return []int{rows, cols}
}

// parts returns how many of the variables that follow are parts of this one, or -1 if it fails to say.
func (e octaveEntry) parts(t octaveType) int {
	switch {
	case t.shape == "cell" && e.shape() == nil:
		return -1
	case t.shape == "cell", t.shape == "function handle" && e.shape() != nil:
		return entries(e.shape())
	case t.shape == "struct", t.shape == "scalar struct", t.shape == "class":
		return parseCount(e.keys["length"])
	case t.shape == "function handle": // an anonymous one has the variables that it captured
		return max(parseCount(e.keys["length"]), 0)
	case t.shape == "lazy_index":
		return 1
	}
	return 0
}

func (e octaveEntry) value(t octaveType, parts *value) *value {
	dims := e.shape()
	switch {
	case e.keys["type"] == "", dims == nil && (t.shape == "matrix" || t.shape == "diagonal matrix"):
		return refused(damagedf("a missing type or size"))
	case t.complex:
		return refused(errComplex)
	}
	switch t.shape {
	case "scalar":
		return writtenValue([]int{1, 1}, e.numbers, t.single, false)
	case "matrix":
		if t.sparse {
			return writtenTriplets(dims, e.numbers, parseCount(e.keys["nnz"]))
		}
		return writtenValue(dims, e.numbers, t.single, e.dims == nil)
	case "diagonal matrix":
		return diagonalValue(dims, writtenValue([]int{min(dims[0], dims[1]), 1}, e.numbers, t.single, false))
	case "permutation matrix":
		return permutationValue(writtenValue([]int{parseCount(e.keys["size"]), 1}, e.numbers, false, false), e.keys["orient"] == "c", 1)
	case "range":
		m, err := writtenValue([]int{1, 3}, e.numbers, false, false).matrix()
		if err != nil {
			return refused(err)
		}
		return rangeValue(m.Data[0], m.Data[1], m.Data[2])
	case "string":
		return linesValue(e.texts)
	case "cell":
		return &value{kind: cellArray, dims: dims, items: parts.items}
	case "scalar struct":
		return parts
	case "struct", "class":
		return recordFromCells(e.keys["classname"], parts)
	case "lazy_index": // what find returns
		return parts.items[0]
	}
	return refused(errNoMatrix)
}

// writtenValue is an array whose entries are written out, row by row or column by column.
func writtenValue(dims []int, text string, single, byRow bool) *value {
	return &value{kind: numeric, dims: dims, load: func() (Matrix, error) {
		values, err := parseFloats(text, entries(dims), single)
		switch {
		case err != nil:
			return Matrix{}, err
		case byRow:
			return Matrix{Rows: dims[0], Cols: dims[1], Data: values}, nil
		}
		return fromColumns(dims[0], dims[1], values), nil
	}}
}

// writtenTriplets is a sparse matrix with the row, the column and the value of so many entries.
func writtenTriplets(dims []int, text string, filled int) *value {
	return &value{kind: numeric, dims: dims, load: func() (Matrix, error) {
		if filled < 0 || filled > entries(dims) {
			return Matrix{}, damagedf("a bad count of entries")
		}
		values, err := parseFloats(text, 3*filled, false)
		m := zeros(dims[0], dims[1])
		for k := 0; k < len(values) && err == nil; k += 3 {
			err = m.addEntry(int(values[k])-1, int(values[k+1])-1, values[k+2])
		}
		return m, err
	}}
}

// parseFloats reads exactly so many numbers. Octave prints a binary number with
// 17 digits, so 0.10000000000000001 is the float64 0.1, and not a longer decimal.
func parseFloats(text string, want int, single bool) ([]float64, error) {
	values := make([]float64, 0, want)
	for word := range strings.FieldsSeq(text) {
		x, err := strconv.ParseFloat(word, 64)
		switch {
		case word == "NA":
			x = math.NaN()
		case err != nil:
			return nil, fmt.Errorf("%s is not a number; save the file again", datafile.Quote(word))
		case single:
			x = fromSingle(float32(x))
		}
		if len(values) == want {
			return nil, damagedf("more than the %d numbers that its size calls for", want)
		}
		values = append(values, x)
	}
	if len(values) < want {
		return nil, damagedf("%d numbers where its size calls for %d", len(values), want)
	}
	return values, nil
}
