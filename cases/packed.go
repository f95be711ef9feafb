package cases

import (
	"strconv"
	"strings"

	"go.yaml.in/yaml/v4"
)

// The YAML parser spends microseconds and hundreds of bytes on every value. So
// each long row of plain numbers is cut out before parsing, and stands in the
// text as a list of one marker, over as many lines. Whether the brackets really
// were a list is left to the parser.

const (
	marker    = "stabcheck_row_"
	minPacked = 8 // entries
)

// packedRow is the text between the brackets of a row.
type packedRow struct {
	text    string
	entries int
}

type packedRows map[*yaml.Node]packedRow

// pack returns text with markers in place of its long rows.
func pack(text string) (string, []packedRow) {
	if strings.Contains(text, marker) {
		return text, nil
	}
	var short strings.Builder
	var rows []packedRow
	for {
		open := strings.IndexByte(text, '[') + 1
		if open == 0 {
			return short.String() + text, rows
		}
		short.WriteString(text[:open])
		text = text[open:]
		if row := scanRow(text); row.entries >= minPacked {
			short.WriteString(marker + strconv.Itoa(len(rows)))
			if last := strings.LastIndexByte(row.text, '\n'); last >= 0 {
				short.WriteString(strings.Repeat("\n", strings.Count(row.text, "\n")))
				short.WriteString(strings.Repeat(" ", len(row.text)-last-1))
			}
			rows, text = append(rows, row), text[len(row.text):]
		}
	}
}

// scanRow returns the plain numbers that text has before a "]", or nothing.
func scanRow(text string) packedRow {
	entries, wanted := 0, true // wanted: the next thing must be an entry
	for k := 0; k < len(text); k++ {
		switch c := text[k]; {
		case c == ' ' || c == '\n':
		case c == ',' && !wanted:
			wanted = true
		case c == ']' && !wanted:
			return packedRow{text[:k], entries}
		case wanted && (isDigit(c) || c == '-' && k+1 < len(text) && isDigit(text[k+1])):
			for k+1 < len(text) && (isDigit(text[k+1]) || strings.IndexByte(".eE+-/%", text[k+1]) >= 0) {
				k++
			}
			entries, wanted = entries+1, false
		default:
			return packedRow{}
		}
	}
	return packedRow{}
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// attach finds the list that stands for each row. It reports false if a row was
// part of a string, or ran out of a comment: the text must then be parsed whole.
func (p *packedRows) attach(root *yaml.Node, rows []packedRow) bool {
	if len(rows) == 0 {
		return true
	}
	*p = packedRows{}
	found := make([]bool, len(rows))
	for stack := []*yaml.Node{root}; len(stack) > 0; {
		n := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if n.Kind == yaml.SequenceNode && len(n.Content) == 1 && n.Content[0].Style == 0 {
			index, marked := strings.CutPrefix(n.Content[0].Value, marker)
			if k, err := strconv.Atoi(index); marked && err == nil {
				(*p)[n], found[k], n.Content = rows[k], true, nil
			}
		}
		if strings.Contains(n.Value, marker) {
			return false
		}
		stack = append(stack, n.Content...)
	}
	for k, row := range rows {
		if !found[k] && strings.Contains(row.text, "\n") {
			return false
		}
	}
	return true
}

func (row packedRow) split() []string {
	entries := strings.Split(row.text, ",")
	for k, entry := range entries {
		entries[k] = strings.TrimSpace(entry)
	}
	return entries
}
