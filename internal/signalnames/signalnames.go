// Package signalnames has the rules for the names of a plant's states and inputs.
package signalnames

import (
	"fmt"
	"strings"
	"unicode"
)

// The letters that start the default names: x1, x2, … and u1, u2, ….
const (
	State = "x"
	Input = "u"
)

// maxLength is the limit of every name in a case, in bytes.
const maxLength = 1000

// Complete returns so many names: those that are given, and the default for each that is missing or empty.
func Complete(names []string, letter string, count int) []string {
	all := make([]string, count)
	copy(all, names)
	for k, name := range all {
		if name == "" {
			all[k] = fmt.Sprintf("%s%d", letter, k+1)
		}
	}
	return all
}

// Check returns what is wrong with the names of so many signals, or nil. The
// names must differ from each other and from those that are taken, since a state
// or an input is referred to by its name alone.
func Check(names []string, count int, taken []string) error {
	if len(names) != count {
		return fmt.Errorf("has %d names, and the plant needs %d; give one for each", len(names), count)
	}
	seen := map[string]bool{}
	for _, name := range taken {
		seen[name] = true
	}
	for k, name := range names {
		switch {
		case name == "" || name != strings.TrimSpace(name) || len(name) > maxLength || strings.ContainsFunc(name, unicode.IsControl):
			return fmt.Errorf("name %d is not one line of 1 to %d bytes; shorten or tidy it", k+1, maxLength)
		case seen[name]:
			return fmt.Errorf("%q names two signals; give every state and input its own name", name)
		}
		seen[name] = true
	}
	return nil
}
