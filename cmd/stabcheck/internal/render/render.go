// Package render writes results for people and for other programs.
package render

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/width"

	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/plain"
)

// JSON writes a result, indented.
func JSON[T any](w io.Writer, result T) error {
	e := json.NewEncoder(w)
	e.SetIndent("", "  ")
	return e.Encode(result)
}

// columns is the width of s on a terminal.
func columns(s string) int {
	n := 0
	for _, r := range s {
		switch width.LookupRune(r).Kind() {
		case width.EastAsianWide, width.EastAsianFullwidth:
			n += 2
		default:
			n++
		}
	}
	return n
}

// screenWidth is the width of a terminal that all text fits, but for a word that is longer.
const screenWidth = 80

// paragraph writes text after a label, wrapped to fit a terminal.
func paragraph(b *bytes.Buffer, label, text string) {
	line, empty := label, true
	for word := range strings.SplitSeq(plain.Line(text), " ") {
		if !empty && columns(line)+1+columns(word) > screenWidth {
			fmt.Fprintln(b, line)
			line, empty = strings.Repeat(" ", columns(label)), true
		}
		if !empty {
			line += " "
		}
		line, empty = line+word, false
	}
	fmt.Fprintln(b, line)
}

func warnings(b *bytes.Buffer, list []string) {
	const most = 12
	if len(list) > 0 {
		b.WriteByte('\n')
	}
	for _, text := range list[:min(len(list), most)] {
		paragraph(b, "warning: ", text)
	}
	if len(list) > most {
		fmt.Fprintf(b, "and %d more warnings; --format json has them all\n", len(list)-most)
	}
}
