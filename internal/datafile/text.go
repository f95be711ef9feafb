package datafile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"
)

// Text decodes a text file into UTF-8 with \n for line ends. A file that is not
// Unicode is read in the code page that spells most of the expected names, or
// else as Windows-1252, and guessed is then set. Numbers read alike in all.
func Text(data []byte, expected []string) (text string, guessed bool, err error) {
	if enc := wideEncoding(data); enc != nil {
		if data, err = enc.NewDecoder().Bytes(data); err != nil {
			return "", false, err
		}
	}
	text = string(data)
	if strings.Contains(text, "\x00") {
		return "", false, errors.New("it is not a text file; save it as UTF-8 text")
	}
	for strings.HasPrefix(text, "\ufeff") {
		text = text[len("\ufeff"):]
	}
	guessed = !utf8.ValidString(text)
	if guessed {
		text = fromCodePage(text, expected)
	}
	text = strings.TrimSuffix(text, "\x1a") // DOS's end-of-file mark
	for _, end := range []string{"\r\r\n", "\r\n", "\r"} {
		text = strings.ReplaceAll(text, end, "\n")
	}
	return text, guessed, nil
}

// wideEncoding recognises UTF-16 and UTF-32 by a byte-order mark, or UTF-16 by its zero bytes.
func wideEncoding(data []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	var zeros [2]int
	head := data[:min(len(data), 512)]
	for k, b := range head {
		if b == 0 {
			zeros[k%2]++
		}
	}
	switch {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xff\xfe"), zeros[1] > len(head)/4 && zeros[0] <= zeros[1]/8:
		return utf16.UTF16(utf16.LittleEndian, utf16.IgnoreBOM)
	case starts("\xfe\xff"), zeros[0] > len(head)/4 && zeros[1] <= zeros[0]/8:
		return utf16.UTF16(utf16.BigEndian, utf16.IgnoreBOM)
	}
	return nil
}

func fromCodePage(raw string, expected []string) string {
	foreign := map[string]bool{}
	for _, name := range expected {
		if !isASCII(name) {
			foreign[Fold(name)] = true
		}
	}
	best, most := "", -1
	for _, enc := range []encoding.Encoding{
		charmap.Windows1252, charmap.Windows1250, charmap.Windows1251, charmap.Windows1253, charmap.Windows1254,
		charmap.Windows1255, charmap.Windows1256, charmap.Windows1257, charmap.Macintosh, charmap.CodePage850,
		japanese.ShiftJIS, simplifiedchinese.GBK, korean.EUCKR, traditionalchinese.Big5,
	} {
		text, _ := enc.NewDecoder().String(raw) // these decoders replace what they cannot read
		if enc == charmap.Windows1252 {
			text = mendStrayBytes(raw)
		}
		found := 0
		for field := range strings.FieldsFuncSeq(text, func(r rune) bool { return strings.ContainsRune(",;\t\"\r\n", r) }) {
			if !isASCII(field) && foreign[Fold(field)] {
				found++
			}
		}
		if found > most {
			best, most = text, found
		}
		if most >= len(foreign) {
			break
		}
	}
	return best
}

// mendStrayBytes reads as Windows-1252 whatever is not UTF-8, since a file edited in two programs has both.
func mendStrayBytes(raw string) string {
	var text strings.Builder
	for k, r := range raw {
		if r == utf8.RuneError && !strings.HasPrefix(raw[k:], string(r)) {
			r = charmap.Windows1252.DecodeByte(raw[k])
		}
		text.WriteRune(r)
	}
	return text.String()
}

func isASCII(s string) bool {
	return !strings.ContainsFunc(s, func(r rune) bool { return r >= utf8.RuneSelf })
}

// Tidy removes what a reader cannot see, and turns look-alikes of ASCII into ASCII.
func Tidy(s string) string {
	if !isASCII(s) {
		s = strings.Map(func(r rune) rune {
			switch {
			case unicode.Is(unicode.Cf, r):
				return -1
			case unicode.IsSpace(r):
				return ' '
			case r == '−' || r == '–' || r == '‑' || r == '‐':
				return '-'
			case r == '’' || r == '‘':
				return '\''
			case r >= '！' && r <= '～':
				return r - '！' + '!'
			}
			return r
		}, s)
	}
	return strings.TrimSpace(s)
}

// Fold returns what is left of a name without letter case, Unicode form and stray spaces.
func Fold(name string) string {
	name = strings.Join(strings.Fields(Tidy(name)), " ")
	if isASCII(name) {
		return strings.ToLower(name)
	}
	return cases.Fold().String(norm.NFKC.String(name))
}

// List quotes the first few of some names.
func List(names []string) string {
	const most = 40
	var quoted []string
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, Quote(name))
	}
	if len(names) > most {
		quoted = append(quoted, fmt.Sprintf("and %d more", len(names)-most))
	}
	return cmp.Or(strings.Join(quoted, ", "), "none")
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }
