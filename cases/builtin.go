package cases

import (
	"embed"
	"fmt"
	"slices"
	"strings"
)

//go:embed builtin/*.yaml
var builtin embed.FS

// Builtin describes a built-in case.
type Builtin struct {
	Name    string `json:"name"`
	Summary string `json:"summary"`
}

// Builtins lists the built-in cases by name.
func Builtins() []Builtin {
	var list []Builtin
	for _, name := range builtinNames() {
		source, _ := Source(name)
		first, _, _ := strings.Cut(string(source), "\n")
		list = append(list, Builtin{name, strings.TrimSpace(strings.TrimPrefix(first, "#"))})
	}
	return list
}

// Source returns the case file of a built-in case, with its comments.
func Source(name string) ([]byte, error) {
	source, err := builtin.ReadFile("builtin/" + name + ".yaml")
	if err != nil {
		return nil, fmt.Errorf("there is no built-in case %q; %s", name, suggest(name, builtinNames(), `"stabcheck cases" lists them`))
	}
	return source, nil
}

func builtinNames() []string {
	files, _ := builtin.ReadDir("builtin") // embedded, so it is there
	names := make([]string, len(files))
	for k, f := range files {
		names[k] = strings.TrimSuffix(f.Name(), ".yaml")
	}
	slices.Sort(names)
	return names
}
