package packetlog

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/stabcheck/stabcheck/internal/datafile"
	"github.com/stabcheck/stabcheck/internal/lossruns"
)

// outcome is what a cell says of a packet. Outcomes are bits, so that a set of them is one too.
type outcome uint8

const (
	yes     outcome = 1 << iota // 1, true
	no                          // 0, false
	arrived                     // a word that means the same under any heading
	lost
	blank
	other
)

func parseOutcome(cell []byte) outcome {
	var lower [len("request timed out.")]byte
	if len(cell) > len(lower) || len(cell) > len("1.00") && isDigit(cell[0]) {
		return other
	}
	for k, c := range cell {
		if 'A' <= c && c <= 'Z' {
			c += 'a' - 'A'
		}
		lower[k] = c
	}
	switch string(lower[:len(cell)]) {
	case "1", "1.0", "1,0", "1.00", "1,00", "true", "t", "yes", "y", "wahr", "vrai":
		return yes
	case "0", "0.0", "0,0", "0.00", "0,00", "false", "f", "no", "n", "falsch", "faux":
		return no
	case "ok", "received", "delivered", "success", "ack", "acked":
		return arrived
	case "lost", "loss", "dropped", "drop", "timeout", "fail", "failed", "missed", "nack", "noack",
		"timed out", "request timed out", "request timed out.", "unreachable":
		return lost
	case "", "-", "nan", "na", "n/a", "#n/a", "null", "none":
		return blank
	}
	return other
}

// parseOutcomeOrNumber also takes any other spelling of 1 and 0, such as NumPy's 1.000000000000000000e+00.
func parseOutcomeOrNumber(cell []byte) outcome {
	if o := parseOutcome(cell); o != other {
		return o
	}
	switch x, ok := parseDecimal(cell); {
	case ok && x == 1:
		return yes
	case ok && x == 0:
		return no
	}
	return other
}

func (o outcome) definite() bool { return o != 0 && o&(blank|other) == 0 }

const (
	// listSeparators stand between the outcomes of a list, as people and programs print one.
	listSeparators = " \t,;[]\""
	// leastString is the length from which ones and zeros are no number, and a list is no row of a table.
	leastString = 8
	// longestNumeral is the length of a timestamp in nanoseconds.
	longestNumeral = 19
)

func isSeparator(r rune) bool { return strings.ContainsRune(listSeparators, r) }

func isBits(word string) bool { return strings.Trim(word, "01") == "" }

// findOutcomeString returns the index of the line at which outcomes start, if they are
// written several to a line: as strings such as 11011101, or as a list on one line.
func findOutcomeString(head []string) (start int, found bool) {
	for k, line := range head {
		words := strings.FieldsFunc(line, isSeparator)
		if isRemark(line) || len(words) == 0 {
			continue
		}
		first := words[0]
		if !isDigit(first[0]) && !parseOutcome([]byte(first)).definite() {
			continue // a title
		}
		alone := !slices.ContainsFunc(head[k+1:], func(line string) bool { return !isRemark(line) })
		if isBits(first) && (alone || len(words) == 1 && len(first) > longestNumeral) {
			return k, true
		}
		if alone && len(words) == 1 { // one number is no log, so it is best refused as a string with a slip in it
			return k, true
		}
		onlyBits := !slices.ContainsFunc(head[k:], func(line string) bool { return !isRemark(line) && strings.Trim(line, "01 \t") != "" })
		isList := alone && len(words) >= leastString && parseOutcomeOrNumber([]byte(first)).definite()
		return k, isList || onlyBits && len(first) >= leastString
	}
	return 0, false
}

// outcomeString reads outcomes byte by byte, since its lines may be of any length.
type outcomeString struct {
	runs    lossruns.Recorder
	word    []byte
	strings bool // whether a word such as 10 is two packets
}

// longestWord is more than any spelling of one outcome takes.
const longestWord = 64

func readOutcomeString(in *input, start int) (Log, error) {
	words := strings.FieldsFunc(in.head[start], isSeparator)
	s := outcomeString{strings: isBits(words[0]) && (len(words) == 1 || len(words[0]) >= leastString/2)}
	text := bufio.NewReaderSize(in.text, headBytes)
	line, comment := int64(1), false
	for {
		c, err := text.ReadByte()
		if err != nil && !errors.Is(err, io.EOF) {
			return Log{}, datafile.Damaged(err)
		}
		ends := err != nil || c == '\n' || c == '\r'
		comment = !ends && (comment || c == '#')
		var fault error
		switch {
		case line <= int64(start):
		case ends || comment || c == '\x1a' || !isDigit(c) && isSeparator(rune(c)):
			fault = s.endWord()
		case len(s.word) == longestWord:
			fault = s.endWord()
			s.word = append(s.word, c)
		default:
			s.word = append(s.word, c)
		}
		if fault != nil {
			return Log{}, atLine(line, fault)
		}
		if err != nil {
			break
		}
		if c == '\n' || c == '\r' && !endsInNewline(text) {
			line++
		}
	}
	log := Log{Runs: s.runs.Summary()}
	if log.Runs.Sent() == 0 {
		return Log{}, errors.New("it holds no packets; give a log")
	}
	var clauses account
	clauses.count(int64(start), "line(s) above them left out")
	log.Doubts = mostlyLost(log.Runs)
	log.describe("ones and zeros, with 1 for a delivery", clauses)
	return log, nil
}

// mostlyLost doubts ones and zeros that make most packets lost, which is how a good link reads if 1 marks a loss.
func mostlyLost(runs lossruns.Summary) []Doubt {
	if 2*runs.Delivered() >= runs.Sent() {
		return nil
	}
	return []Doubt{{Text: "most packets were read as lost, with 1 for a delivery; if 1 marks a loss, put the outcomes in a column headed lost"}}
}

// endsInNewline reports whether the \r just read is the start of a longer line end.
func endsInNewline(text *bufio.Reader) bool {
	next, _ := text.Peek(2) // fewer are left at the end of the file
	return bytes.HasPrefix(next, []byte("\n")) || string(next) == "\r\n"
}

func (s *outcomeString) endWord() error {
	word := s.word
	s.word = s.word[:0]
	if len(word) == 0 {
		return nil
	}
	if s.strings && isBits(string(word)) {
		for _, c := range word {
			s.runs.Add(c == '1', 1)
		}
		return nil
	}
	o := parseOutcomeOrNumber(word)
	if s.strings || !o.definite() {
		return fmt.Errorf("%s is not an outcome; write 1 for a delivery and 0 for a loss, or give numbers and times a line each", quote(word))
	}
	s.runs.Add(o&(yes|arrived) != 0, 1)
	return nil
}
