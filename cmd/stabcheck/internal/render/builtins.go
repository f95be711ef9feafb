package render

import (
	"bytes"
	"io"

	"go.yaml.in/yaml/v4"

	"github.com/stabcheck/stabcheck/cases"
)

// Builtins lists the built-in cases as "text" or "json".
func Builtins(w io.Writer, format string, list []cases.Builtin) error {
	if format == "json" {
		return JSON(w, struct {
			Schema int             `json:"schema"`
			Cases  []cases.Builtin `json:"cases"`
		}{1, list})
	}
	t := newTable(2, "case", "what it is")
	for _, c := range list {
		t.add(c.Name, c.Summary)
	}
	var b bytes.Buffer
	t.wrappedText(&b)
	_, err := b.WriteTo(w)
	return err
}

// CaseSource writes a built-in case file as it is, or as "json".
func CaseSource(w io.Writer, format string, source []byte) error {
	if format != "json" {
		_, err := w.Write(source)
		return err
	}
	var document map[string]any
	if err := yaml.Unmarshal(source, &document); err != nil {
		return err
	}
	return JSON(w, document)
}
