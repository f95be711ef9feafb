package packetlog

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/stabcheck/stabcheck/internal/datafile"
)

const (
	// headBytes at the start of a file tell its format, or the first headLines if those are fewer.
	headBytes = 256 << 10
	headLines = 2000
	// longestLine bounds a line, except in a string of outcomes.
	longestLine = 1 << 20
)

// input is a text file, with its first lines at hand before it is read.
type input struct {
	text io.Reader
	head []string // the last is cut short only if it fills most of headBytes
}

type cancellable struct {
	ctx context.Context
	io.Reader
}

func (c cancellable) Read(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.Reader.Read(p)
}

func newInput(ctx context.Context, r io.Reader) (*input, error) {
	text, err := datafile.StreamText(r)
	if err != nil {
		return nil, err
	}
	text = cancellable{ctx, text}
	head, err := io.ReadAll(io.LimitReader(text, headBytes))
	if err != nil {
		return nil, datafile.Damaged(err)
	}
	if datafile.IsWorkbook(head) || bytes.IndexByte(head, 0) >= 0 {
		return nil, errors.New("it is not a text file; export the log as CSV or plain text, which may be gzipped")
	}
	in := &input{text: io.MultiReader(bytes.NewReader(head), text)}
	for rest := head; len(rest) > 0 && len(in.head) < headLines; {
		length, line, _ := splitLine(rest, true)
		rest = rest[length:]
		if len(rest) > 0 || len(head) < headBytes || length > headBytes/2 {
			in.head = append(in.head, string(line))
		}
	}
	if !slices.ContainsFunc(in.head, func(line string) bool { return !isRemark(line) }) {
		return nil, errors.New("it holds no packets; give a log")
	}
	return in, nil
}

// isRemark reports whether a line is blank or a comment.
func isRemark(line string) bool {
	line = strings.TrimLeft(line, " \t,;\x1a")
	return line == "" || line[0] == '#'
}

// splitLine is a bufio.SplitFunc for lines that end in \n, \r\n, \r\r\n or \r.
func splitLine(data []byte, atEOF bool) (int, []byte, error) {
	end := 0
	for end < len(data) && data[end] != '\n' && data[end] != '\r' {
		end++
	}
	rest := data[end:]
	switch {
	case len(data) == 0, len(rest) < len("\r\r\n") && !atEOF:
		return 0, nil, nil
	case bytes.HasPrefix(rest, []byte("\r\n")):
		return end + 2, data[:end], nil
	case bytes.HasPrefix(rest, []byte("\r\r\n")):
		return end + 3, data[:end], nil
	}
	return min(end+1, len(data)), data[:end], nil
}

// eachLine calls visit with each line and its number from 1, and names the line in its error.
func (in *input) eachLine(visit func(line int64, text []byte) error) error {
	lines := bufio.NewScanner(in.text)
	lines.Buffer(make([]byte, headBytes), longestLine)
	lines.Split(splitLine)
	line := int64(1)
	for ; lines.Scan() && lines.Err() == nil; line++ {
		if err := visit(line, bytes.TrimSuffix(lines.Bytes(), []byte("\x1a"))); err != nil {
			return atLine(line, err)
		}
	}
	switch err := lines.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return fmt.Errorf("line %d is longer than %d MiB; give a line for each packet", line, longestLine>>20)
	case err != nil:
		return datafile.Damaged(err)
	}
	return nil
}

// lineError is a fault at a line, which may be earlier than the line being read.
type lineError struct {
	line int64
	error
}

func (e lineError) Error() string { return fmt.Sprintf("line %d: %v", e.line, e.error) }

func atLine(line int64, err error) error {
	if _, placed := errors.AsType[lineError](err); placed {
		return err
	}
	return lineError{line, err}
}

// tidy trims a cell, and decodes it if it is not ASCII.
func tidy(cell []byte) []byte {
	for _, c := range cell {
		if c >= utf8.RuneSelf {
			text, _, err := datafile.Text(cell, nil)
			if err != nil {
				return cell
			}
			return []byte(datafile.Tidy(text))
		}
	}
	return bytes.TrimSpace(cell)
}

// splitCells appends the cells of a line to cells. A space stands for any run of
// blanks, and the separator 0 makes the line one cell.
func splitCells(cells [][]byte, line []byte, separator byte) [][]byte {
	if separator == ' ' {
		line = bytes.TrimSpace(line)
	}
	start, quoted := 0, false
	for k, c := range line {
		switch {
		case c == '"':
			quoted = !quoted
		case quoted:
		case c == separator || separator == ' ' && c == '\t':
			if separator != ' ' || k > start {
				cells = append(cells, unquote(line[start:k]))
			}
			start = k + 1
		}
	}
	return append(cells, unquote(line[start:]))
}

func unquote(cell []byte) []byte {
	cell = tidy(cell)
	if len(cell) > 0 && cell[0] == '=' { // how a spreadsheet is told to keep text
		cell = cell[1:]
	}
	if len(cell) >= 2 && cell[0] == '"' && cell[len(cell)-1] == '"' {
		return bytes.TrimSpace(cell[1 : len(cell)-1])
	}
	return cell
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// leadingNumber returns the whole number that text starts with, and its count of digits, at most 18.
func leadingNumber(text []byte) (n int64, digits int) {
	for ; digits < min(len(text), 18) && isDigit(text[digits]); digits++ {
		n = 10*n + int64(text[digits]-'0')
	}
	return n, digits
}

// largestNumber keeps sums of sequence numbers from overflowing.
const largestNumber = 1 << 53

func quote(cell []byte) string { return datafile.Quote(string(cell)) }
