package matrixfile

import (
	"fmt"
	"strings"

	"github.com/stabcheck/stabcheck/internal/datafile"
)

// ParseLiteral reads a matrix of numbers in MATLAB's syntax, such as "[1 0.1; 0 1]".
func ParseLiteral(text string) (Matrix, error) {
	var code strings.Builder
	for line := range strings.Lines(text) {
		line, _, _ = strings.Cut(datafile.Tidy(line), "%")
		line, _, continued := strings.Cut(line, "...")
		code.WriteString(line)
		if continued {
			code.WriteByte(' ')
		} else {
			code.WriteByte(';')
		}
	}
	body, transposed := strings.CutSuffix(strings.Trim(code.String(), "; \t"), "'")
	if transposed {
		body = strings.TrimSuffix(body, ".")
	}
	body, opens := strings.CutPrefix(body, "[")
	body, closes := strings.CutSuffix(body, "]")
	if !opens || !closes || strings.ContainsAny(body, "[]") {
		return Matrix{}, fmt.Errorf("%s is no matrix; write [[1, 0.1], [0, 1]], \"[1 0.1; 0 1]\" or {file: plant.mat, var: A}", datafile.Quote(text))
	}

	var m Matrix
	for row := range strings.SplitSeq(body, ";") {
		row = strings.TrimSpace(row)
		if row == "" {
			continue
		}
		var entries []string
		for part := range strings.SplitSeq(strings.TrimSuffix(row, ","), ",") {
			fields := strings.Fields(part)
			if len(fields) == 0 {
				fields = []string{""} // a gap between commas is an error, not a shorter row
			}
			entries = append(entries, fields...)
		}
		if err := m.AddRow(entries); err != nil {
			return Matrix{}, err
		}
	}
	if m.Rows == 0 {
		return Matrix{}, errEmpty
	}
	if transposed {
		return m.transposed(), nil
	}
	return m, nil
}
