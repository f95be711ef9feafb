package cases

import (
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/stabcheck/stabcheck/internal/datafile"
	"github.com/stabcheck/stabcheck/internal/matrixfile"
)

// matrix reads a number, a flat list, a list of rows, a MATLAB literal or a reference to a file.
func (r *reader) matrix(v value) (m matrixfile.Matrix, err error) {
	switch {
	case v.is(yaml.MappingNode):
		return r.matrixFile(v)
	case v.is(yaml.ScalarNode) && strings.Contains(v.node.Value, "["):
		m, err = matrixfile.ParseLiteral(v.node.Value)
		return m, v.wrap(err)
	case v.is(yaml.ScalarNode):
		n, err := datafile.ParseNumber(v.node.Value)
		if err != nil {
			return m, v.errorf("%v, a list of rows, or {file: NAME}", err)
		}
		return matrixfile.Matrix{Rows: 1, Cols: 1, Data: []float64{n.Value}, Exact: exactAt(nil, 0, 0, n)}, nil
	case v.nested():
		return rowsMatrix(v)
	case !v.is(yaml.SequenceNode):
		return m, v.expected("a matrix, such as [[1, 0.1], [0, 1]]; a plant needs A, B, C, W, V, Q and R, or a gain in place of the last two")
	}
	entries, err := v.row()
	if err != nil {
		return m, err
	}
	// To YAML, a MATLAB literal without quotes is a list whose entries have spaces.
	if v.node.Style&yaml.FlowStyle != 0 && slices.ContainsFunc(entries, func(s string) bool { return strings.ContainsAny(s, "; ") }) {
		if m, err = matrixfile.ParseLiteral("[" + strings.Join(entries, ",") + "]"); err == nil && m.Rows == 1 {
			// It has also folded any line breaks, which MATLAB takes for rows.
			return m, v.errorf(`has spaces between its entries; write commas, or put a MATLAB literal in quotes: "[1 0; 0 1]"`)
		}
		return m, v.wrap(err)
	}
	m.Flat = true
	err = m.AddRow(entries)
	return m, v.wrap(err)
}

func rowsMatrix(v value) (m matrixfile.Matrix, err error) {
	rows, err := v.items("a list of rows")
	if err != nil {
		return m, err
	}
	for i, row := range rows {
		entries, err := row.numbered(i).row()
		if err != nil {
			return m, err
		}
		if err := m.AddRow(entries); err != nil {
			return m, row.wrap(err)
		}
	}
	return m, nil
}

// numbered names v as row i of its field.
func (v value) numbered(i int) value {
	v.field = fmt.Sprintf("%s, row %d", v.field, i+1)
	return v
}

// column returns the place of entry j of a row, for a message. A row that is one scalar is its own place.
func (v value) column(j int) value {
	if !v.is(yaml.SequenceNode) {
		return v
	}
	if items, _ := v.items(""); j < len(items) {
		v = items[j]
	}
	v.field = fmt.Sprintf("%s, column %d", v.field, j+1)
	return v
}

// variableFile is what {file: PATH, var: NAME} refers to.
type variableFile struct {
	path, variable string
	data           []byte
}

func (r *reader) variableFile(v value) (f variableFile, err error) {
	o, err := v.fields(matrixFileKeys)
	if err != nil {
		return f, err
	}
	f.path, err = r.resolve(o.get("file"))
	if err != nil {
		return f, err
	}
	f.variable, err = o.optionalText("var")
	if err != nil {
		return f, err
	}
	f.data, err = r.file(f.path)
	return f, v.wrap(err)
}

// from ends the account of what was taken from f.
func (f variableFile) from() string {
	if f.variable == "" {
		return ""
	}
	return " from " + datafile.Quote(f.variable)
}

func (r *reader) matrixFile(v value) (m matrixfile.Matrix, err error) {
	f, err := r.variableFile(v)
	if err != nil {
		return m, err
	}
	m, warning, err := matrixfile.ReadMatrix(f.data, f.path, f.variable)
	if err != nil {
		return m, v.errorf("%s: %v", f.path, err)
	}
	if warning != "" {
		r.warnOfFile(f.path, warning)
	}
	r.warnOfFile(f.path, originOf(m).Warnings...)
	r.source(f.path, fmt.Sprintf("%s (%d×%d)%s", v.field, m.Rows, m.Cols, f.from()))
	return m, nil
}

// warnOfFile gives each warning once, however many matrices are read from the file.
func (r *reader) warnOfFile(path string, warnings ...string) {
	for _, warning := range warnings {
		if !slices.Contains(r.Warnings, path+": "+warning) {
			r.warn("%s: %s", path, warning)
		}
	}
}
