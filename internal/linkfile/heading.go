package linkfile

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/stabcheck/stabcheck/internal/datafile"
)

// A heading names a channel only if every word of it is known to belong in such
// a heading. An unknown word thus leads to a question, and never to a channel.
const (
	deliveryWords = " pdr prr psr delivery reception success zustellrate "
	qualityWords  = deliveryWords + "q quality qualities link links reliability probability qualität qualité calidad "
	// helperWords complete a quality word, as in "packet delivery ratio".
	helperWords    = " packet packets ratio rate rates "
	neutralWords   = " measured of on in per by fraction percent percentage pct prozent "
	frequencyWords = " frequency frequencies freq frequenz fréquence "
	hertzWords     = " khz mhz ghz "
	footnoteMarks  = "*†‡?"
	radioWords     = " wifi wlan zigbee ble bluetooth lora lorawan uwb lte wirelesshart dect "
)

// style is the way in which a heading names a channel. One table keeps to one style.
type style int

const (
	noChannel style = iota
	numbered        // "Ch 11", "PDR channel B"
	bare            // "11"
	frequency       // "2405", "2.4 GHz"
	lettered        // "A"
	radio           // "Zigbee"
	quality         // "PDR": the only channel
)

// Bare numbers from lowestMegahertz on are too large to number a channel.
const lowestMegahertz = 400

// bands are the licence-free bands in MHz. A large bare number outside them may be a date, a time or a distance.
var bands = [][2]int{{433, 435}, {779, 787}, {863, 876}, {902, 928}, {1880, 1930}, {2400, 2500}, {5150, 7125}}

// isFrequency reports whether n is in one of the bands, in MHz, kHz or Hz.
func isFrequency(n int) bool {
	return slices.ContainsFunc(bands, func(band [2]int) bool {
		return slices.ContainsFunc([]int{1, 1e3, 1e6}, func(unit int) bool { return n/unit >= band[0] && n/unit <= band[1] })
	})
}

// meaning is what the headings of a column say.
type meaning struct {
	style style
	name  string // of the channel, or "" for the only one
	// wording is the rest of the heading, which the channels of a table have in common.
	wording string
}

var (
	wordOrNumber = regexp.MustCompile(`[\pL\pM]+|[0-9]+(?:[.,][0-9]+)?|[^\s\pP|]|[‰` + footnoteMarks + `]`)
	humps        = regexp.MustCompile(`(\p{Ll}{2})(\p{Lu})`)
	// A range and a hyphenated name are rewritten as one known word.
	compounds = strings.NewReplacer("0-1]", "fraction]", "0..1", "fraction", "(0-1)", "fraction", "0-100", "percent", "wi-fi", "wifi", "zig bee", "zigbee", "blue tooth", "bluetooth", "wireless hart", "wirelesshart")
)

// tokens returns the words, numbers and symbols of a heading in lower case, without its punctuation.
func tokens(text string) []string {
	return wordOrNumber.FindAllString(compounds.Replace(strings.ToLower(humps.ReplaceAllString(text, "$1 $2"))), -1)
}

// parts are the tokens of a column's headings, sorted by what they can be.
type parts struct {
	channel, quality, helper, hertz bool
	ids, frequencies, radios, rest  []string
	wording                         []string
}

func (p *parts) add(heading datafile.Cell) {
	list := tokens(heading.Text)
	if n, whole := heading.Whole(); whole {
		list = []string{strconv.Itoa(n)}
	}
	for k := 0; k < len(list); k++ {
		token, next := list[k], ""
		if k+1 < len(list) {
			next = list[k+1]
		}
		switch {
		case isDigit(token[0]) && among(hertzWords, next):
			p.frequencies = append(p.frequencies, token+" "+strings.ToUpper(next[:1])+"Hz")
			k++
		case isDigit(token[0]):
			p.addNumber(token)
		case among(channelWords, token) && (token != "c" || next != "" && isDigit(next[0])):
			p.channel = true
			if token == "c" { // too short to be sure that it means the same as "ch"
				p.wording = append(p.wording, token)
			}
		case among(qualityWords, token) && !(token == "q" && p.channel && len(p.ids) == 0 && next == ""):
			p.quality, p.wording = true, append(p.wording, token)
		case among(helperWords, token):
			p.helper, p.wording = true, append(p.wording, token)
		case token == "measured", strings.Contains(footnoteMarks, token):
			p.wording = append(p.wording, token)
		case among(frequencyWords+hertzWords, token):
			p.hertz = true
		case among(neutralWords, token):
		case among(radioWords, token):
			p.radios = append(p.radios, token)
		case len(token) == 1 && token[0] >= 'a' && token[0] <= 'z':
			p.ids = append(p.ids, strings.ToUpper(token))
		default:
			p.rest = append(p.rest, token)
		}
	}
}

func (p *parts) addNumber(token string) {
	n, err := strconv.Atoi(token)
	switch {
	case err == nil && (n < lowestMegahertz || p.channel && len(p.ids) == 0):
		p.ids = append(p.ids, strconv.Itoa(n))
	case err == nil && (p.hertz || isFrequency(n)):
		p.frequencies = append(p.frequencies, strconv.Itoa(n))
	default:
		p.rest = append(p.rest, token)
	}
}

// understand returns the meaning of the headings above one column.
func understand(headings []datafile.Cell) meaning {
	var p parts
	standsAlone := false // a number or a letter has a cell to itself, unlike the 95 of "q95"
	for _, heading := range headings {
		before := len(p.ids) + len(p.frequencies)
		p.add(heading)
		_, whole := heading.Whole()
		if len(p.ids)+len(p.frequencies) > before {
			rest := slices.DeleteFunc(tokens(heading.Text), func(w string) bool { return among(neutralWords, w) })
			standsAlone = whole || len(rest) == 1 && !heading.Numeric()
		}
	}
	m := meaning{wording: strings.Join(slices.Concat(p.wording, p.radios), " ")}
	switch ids := len(p.ids); {
	case len(p.rest) > 0 || p.helper && !p.quality || ids > 1 || len(p.frequencies) > 1 || len(p.radios) > 1:
	case ids == 1 && p.channel:
		m.style, m.name = numbered, p.ids[0]
	case ids == 1 && standsAlone && isDigit(p.ids[0][0]):
		m.style, m.name = bare, p.ids[0]
	case ids == 1 && standsAlone:
		m.style, m.name = lettered, p.ids[0]
	case ids == 1:
	case len(p.frequencies) == 1 && (standsAlone || strings.HasSuffix(p.frequencies[0], "Hz")):
		m.style, m.name = frequency, p.frequencies[0]
	case len(p.frequencies) == 1:
	case len(p.radios) == 1:
		m.style, m.name, m.wording = radio, asWritten(headings, p.radios[0]), strings.Join(p.wording, " ")
	case p.quality:
		m.style = quality
	}
	return m
}

// asWritten returns a word in the letter case that the headings give it.
func asWritten(headings []datafile.Cell, word string) string {
	for _, heading := range headings {
		for k := 0; k+len(word) <= len(heading.Text); k++ {
			if written := heading.Text[k : k+len(word)]; strings.EqualFold(written, word) {
				return written
			}
		}
	}
	return word
}

// headsChannels recognises the heading above a list of channels: "Channel", "Channel no." or "Frequency (MHz)".
func headsChannels(c datafile.Cell) bool {
	return heads(c, channelWords+frequencyWords+hertzWords+indexWords+"name ") && mentions(c, channelWords+frequencyWords)
}

func isSummary(c datafile.Cell) bool {
	return !c.Numeric() && heads(c, summaryWords+"grand result standard dev ") && mentions(c, summaryWords)
}
