package linkfile

import (
	"regexp"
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
	summaryWords = " total totals sum average avg mean median min max minimum maximum best worst overall all std stdev stddev deviation" +
		" gesamt gesamtergebnis summe mittelwert moyenne promedio "
	lossWords = " loss losses lost drop drops dropped dropout plr ber bler fer error errors fail failed failure failures outage erasure miss missed" +
		" verlust verlustrate paketverlust perte pertes pérdida pérdidas perdita потери 丢包 丢包率 "
	// otherMeasures describe a radio link, and can be scaled to [0, 1], but are no chance of delivery.
	otherMeasures = " lqi rssi rss snr sinr etx cqi rsrp rsrq "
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
	return mentions(c, lossWords) || lossPattern.MatchString(c.Text) || saysPER(c)
}

// lossPattern finds the complement of a delivery ratio, and losses inside compound words.
var lossPattern = regexp.MustCompile(`(?i)(^|[(=:]) *(1|100 ?%?) ?[-−–] ?(pdr|prr|psr|q)\b|(packet|pkt|frame)(loss|err)|(loss|error|drop)rat|fehler(rate|quote)|verlust|erreur|perdida|損失`)

// saysPER tells the packet error rate from the "per" of "delivery per channel".
func saysPER(c datafile.Cell) bool {
	w := words(c.Text)
	k := slices.Index(w, "per")
	switch {
	case k < 0:
		return false
	case k+1 == len(w), among(neutralWords+"ratio rate rates vs for at ", w[k+1]):
		return true
	case strings.Contains(c.Text, "PER") && c.Text != strings.ToUpper(c.Text):
		return true
	}
	// "Per channel" may open a title, but nothing is given per one particular channel.
	return k == 0 && (number(c) >= 0 || namesChannel(datafile.Cell{Text: strings.Join(w[1:], " ")}) || !among(channelWords+loopWords+"link cent ", w[1]))
}

func meansOtherMeasure(c datafile.Cell) bool { return mentions(c, otherMeasures) }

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
