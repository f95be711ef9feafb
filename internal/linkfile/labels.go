package linkfile

import (
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/stabcheck/stabcheck/internal/datafile"
)

// The words by which the labels of a link table are understood.
const (
	channelWords = " c ch chan channel channels kanal canal canale kanaal канал 信道 チャネル 채널 "
	loopWords    = " loop loops name subsystem subsystems system plant robot node sensor sender src source transmitter mote agent device "
	indexWords   = " id index idx no nr number row unnamed "
	summaryWords = " total totals sum average avg mean median min max minimum maximum best worst overall "
	lossWords    = " loss losses lost drop drops dropped dropout plr ber bler fer error errors fail failed failure failures outage erasure miss missed" +
		" verlust verlustrate paketverlust perte pertes pérdida pérdidas perdita потери 丢包 丢包率 "
)

func words(text string) []string {
	var spaced strings.Builder
	lower := false
	for _, r := range text {
		if lower && unicode.IsUpper(r) { // packetLoss
			spaced.WriteByte(' ')
		}
		lower = unicode.IsLower(r)
		spaced.WriteRune(r)
	}
	return strings.FieldsFunc(strings.ToLower(spaced.String()), func(r rune) bool { return !unicode.IsLetter(r) })
}

func among(vocabulary, word string) bool { return strings.Contains(vocabulary, " "+word+" ") }

func mentions(c datafile.Cell, vocabulary string) bool {
	return slices.ContainsFunc(words(c.Text), func(w string) bool { return among(vocabulary, w) })
}

// number returns the first run of digits in a label, or −1.
func number(c datafile.Cell) int {
	if n, whole := c.Whole(); whole {
		return n
	}
	for digits := range strings.FieldsFuncSeq(c.Text, func(r rune) bool { return r < '0' || r > '9' }) {
		if n, err := strconv.Atoi(digits); err == nil {
			return n
		}
	}
	return -1
}

// namesChannel recognises "Channel 1", "PDR ch15" and "channel B".
func namesChannel(c datafile.Cell) bool {
	w := words(c.Text)
	return mentions(c, channelWords) && number(c) >= 0 || len(w) == 2 && among(channelWords, w[0]) && len(w[1]) == 1
}

// numbersLoop recognises "Subsystem 2" and "2".
func numbersLoop(c datafile.Cell) bool {
	_, bare := c.Whole()
	w := words(c.Text)
	return bare || len(w) == 1 && among(loopWords, w[0]) && number(c) >= 0
}

// heads reports whether c has words only from the lists, and no number: "Loop name", "Channel".
func heads(c datafile.Cell, lists string) bool {
	w := words(c.Text)
	return len(w) > 0 && number(c) < 0 && !slices.ContainsFunc(w, func(w string) bool { return !among(lists, w) })
}

// meansLoss reports whether a heading or a title speaks of lost packets.
func meansLoss(c datafile.Cell) bool {
	// PER is the packet error rate, except in "delivery per channel".
	w := words(c.Text)
	k := slices.Index(w, "per")
	preposition := k >= 0 && k+1 < len(w) && (k > 0 || number(c) < 0) && (!strings.Contains(c.Text, "PER") || c.Text == strings.ToUpper(c.Text))
	return mentions(c, lossWords) || k >= 0 && !preposition
}

// meansPercent reports whether a heading or a title gives % as the unit, unlike "at 50% load".
func meansPercent(c datafile.Cell) bool {
	k := strings.LastIndexByte(c.Text, '%')
	if k < 0 {
		return mentions(c, " percent percentage pct prozent ")
	}
	before := strings.TrimSpace(c.Text[:k])
	return k == len(c.Text)-1 || before != "" && !isDigit(before[len(before)-1])
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }
