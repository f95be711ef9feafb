package render

import (
	"bytes"
	"fmt"

	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/plain"
)

// sources writes what was taken from each data file. The lines are not wrapped, so that a search of a log finds each whole.
func sources(b *bytes.Buffer, list []string) {
	if len(list) > 0 {
		b.WriteByte('\n')
	}
	for _, text := range list {
		fmt.Fprintln(b, "read", plain.Line(text))
	}
}

// sourceFacts is sources for the formats that list facts.
func sourceFacts(list []string) (facts []fact) {
	for _, text := range list {
		facts = append(facts, fact{"Read", text})
	}
	return facts
}
