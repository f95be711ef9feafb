package linkfile

import (
	"strings"

	"github.com/stabcheck/stabcheck/internal/datafile"
)

// roster finds loops by name.
type roster struct {
	names []string
	// index has a map for each of the spellings; −1 marks one that several loops share.
	index [4]map[string]int
}

const separators = " _-"

// spellings returns a name as it is, folded, without leading zeros, and without separators.
func spellings(name string) [4]string {
	folded := datafile.Fold(name)
	joined := strings.Map(func(r rune) rune {
		if strings.ContainsRune(separators, r) {
			return -1
		}
		return r
	}, folded)
	return [4]string{datafile.Tidy(name), folded, withPlainNumbers(folded), joined}
}

// withPlainNumbers spells s01, s-1 and "s 1" alike, but keeps s-1-1 apart from s11.
func withPlainNumbers(name string) string {
	var plain strings.Builder
	for name != "" {
		rest := strings.TrimLeft(name, "0123456789")
		if digits := name[:len(name)-len(rest)]; digits != "" {
			plain.WriteString("<" + strings.TrimLeft(digits, "0") + ">")
			name = rest
			continue
		}
		if strings.IndexByte(separators, name[0]) < 0 {
			plain.WriteByte(name[0])
		}
		name = name[1:]
	}
	return plain.String()
}

func newRoster(names []string) roster {
	r := roster{names, [4]map[string]int{{}, {}, {}, {}}}
	for i, name := range names {
		for k, key := range spellings(name) {
			if _, taken := r.index[k][key]; taken {
				r.index[k][key] = -1
			} else if key != "" {
				r.index[k][key] = i
			}
		}
	}
	return r
}

// find returns the one loop that c names, or −1.
func (r roster) find(c datafile.Cell) int {
	for k, key := range spellings(c.Text) {
		if i, ok := r.index[k][key]; ok {
			return i
		}
	}
	return -1
}

// has reports whether c is a loop's name that cannot be taken for a number.
func (r roster) has(c datafile.Cell) bool { return c.Text != "" && !c.Numeric() && r.find(c) >= 0 }
