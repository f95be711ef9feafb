package render

import (
	"bytes"
	"fmt"
	"io"
	"strings"

	"github.com/stabcheck/stabcheck"
)

// Exported says what the export command wrote.
type Exported struct {
	Schema       int              `json:"schema"`
	Files        []string         `json:"files"`
	States       int              `json:"states"`
	Transitions  int              `json:"transitions"`
	Cost         stabcheck.Number `json:"cost"` // of the chain as written
	Warnings     []string         `json:"warnings"`
	ChannelNames []string         `json:"channel_names,omitempty"`
	Sources      []string         `json:"sources,omitempty"`
}

// Export writes e as "text" or "json".
func Export(w io.Writer, format string, e Exported) error {
	if format == "json" {
		return JSON(w, e)
	}
	var b bytes.Buffer
	paragraph(&b, "Wrote ", strings.Join(e.Files, ", "))
	fmt.Fprintf(&b, "The chain has %s and %s. Its long-run mean cost is %s.\n", count(e.States, "state"), count(e.Transitions, "transition"), digits(e.Cost, 10))
	sources(&b, e.Sources)
	warnings(&b, e.Warnings)
	_, err := b.WriteTo(w)
	return err
}
