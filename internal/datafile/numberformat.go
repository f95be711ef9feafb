package datafile

import "strings"

// format is what a cell's number format makes of its value.
type format int

const (
	plainFormat       format = iota
	percentFormat            // 0.4 is shown as 40%
	percentSignFormat        // 40 is shown as 40%: the sign is only text
	dateFormat
)

func (w *workbook) readStyles(part string) error {
	type numberFormat struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	}
	return each(w, part, "styleSheet", func(s struct {
		Custom []numberFormat `xml:"numFmts>numFmt"`
		Styles []numberFormat `xml:"cellXfs>xf"`
	}) error {
		known := map[int]format{9: percentFormat, 10: percentFormat}
		for _, id := range []int{14, 15, 16, 17, 18, 19, 20, 21, 22, 45, 46, 47} {
			known[id] = dateFormat
		}
		for _, f := range s.Custom {
			known[f.ID] = formatOf(f.Code)
		}
		for _, style := range s.Styles {
			w.formats = append(w.formats, known[style.ID])
		}
		return nil
	})
}

// formatOf classifies a format code. Only what is outside quotes, brackets and escapes acts on the value.
func formatOf(code string) format {
	code = Tidy(code)
	found := plainFormat
	for k := 0; k < len(code); k++ {
		start := k
		switch code[k] {
		case '_', '*': // padding, as wide as the next character
			k++
			continue
		case '\\':
			k++
		case '"':
			k += 1 + strings.IndexByte(code[k+1:], '"')
		case '[':
			k += 1 + strings.IndexByte(code[k+1:], ']')
		case '%':
			return percentFormat
		case 'd', 'm', 'y', 'h', 'D', 'M', 'Y', 'H':
			return dateFormat
		}
		if strings.Contains(code[start:min(k+1, len(code))], "%") {
			found = percentSignFormat
		}
	}
	return found
}
