package matrixfile

import (
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/stabcheck/stabcheck/model"
)

// maxCharacters bounds the text that is decoded. The only text of use is a unit or a list of names.
const maxCharacters = 1 << 18

// characterValue is a matrix of characters, stored column by column as UTF-8 bytes or UTF-16 units.
func characterValue(dims []int, stored storedNumbers) *value {
	return &value{kind: characters, dims: dims, lines: func() []string {
		rows := dims[0]
		if rows > model.MaxStates || stored.len() > maxCharacters {
			return nil
		}
		lines := make([]string, rows)
		for i := range lines {
			var units []uint16
			for k := i; k < stored.len(); k += rows {
				units = append(units, uint16(stored.index(k)))
			}
			lines[i] = decodeUnits(units, stored.size == 1)
		}
		return lines
	}}
}

// decodeUnits reads bytes as UTF-8 if they are that, and all else as UTF-16, of which Latin-1 is a part.
func decodeUnits(units []uint16, areBytes bool) string {
	raw := make([]byte, len(units))
	for k, unit := range units {
		raw[k] = byte(unit)
	}
	if areBytes && utf8.Valid(raw) {
		return string(raw)
	}
	return string(utf16.Decode(units))
}

// linesValue is a column of texts that are decoded already.
func linesValue(lines []string) *value {
	return &value{kind: characters, dims: []int{len(lines), 1}, lines: func() []string { return lines }}
}

// texts returns the rows of characters, or the texts in a cell array, each on
// one line and without padding. It returns nil if v is anything else.
func (v *value) texts() []string {
	var texts []string
	switch {
	case v == nil:
	case v.kind == characters:
		for _, line := range v.lines() {
			line = strings.Trim(line[:min(len(line), maxCharacters)], "\x00")
			texts = append(texts, strings.Join(strings.Fields(line), " "))
		}
	case v.kind == cellArray && len(v.items) <= model.MaxStates:
		for k := range v.items {
			text := ""
			if item := v.element(k); item.kind == characters {
				text = strings.Join(item.texts(), " ")
			}
			texts = append(texts, text)
		}
	}
	return texts
}
