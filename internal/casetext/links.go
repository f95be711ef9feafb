package casetext

import (
	"cmp"
	"fmt"
	"math/big"
	"strconv"
	"strings"

	"github.com/stabcheck/stabcheck/model"
)

// linkWriter writes links, and gathers the fadings that they share.
type linkWriter struct {
	fadingNames map[*model.Fading]string
	taken       namer
	fadings     strings.Builder
	logs        strings.Builder // a comment on each
}

func writeLinks(b *strings.Builder, net *model.Network) {
	w := &linkWriter{fadingNames: map[*model.Fading]string{}, taken: namer{}}
	b.WriteString("links:\n")
	cells := make([]string, net.Channels())
	for i := range net.Loops {
		for j := range cells {
			cells[j] = w.linkText(net.Link(i, j))
		}
		fmt.Fprintf(b, "  - %s\n", list(cells))
	}
	b.WriteString(w.logs.String())
	if len(w.fadingNames) > 0 {
		b.WriteString("fading:\n" + w.fadings.String())
	}
}

func (w *linkWriter) linkText(link model.Link) string {
	burst, hasBurst := link.ExactBurst()
	switch {
	case link.Log() != nil:
		return w.logText(link.Log())
	case link.UnknownBurst():
		return mapping([]string{"quality: " + qualityText(link), "burst: unknown"})
	case hasBurst:
		return mapping([]string{"quality: " + qualityText(link), "burst: " + exactText(burst)})
	case !link.Bursty():
		return qualityText(link)
	}
	transition, delivery := link.ExactProcess()
	state := "transition: " + tableText(transition)
	if link.Shared() != nil {
		state = "fading: " + w.fadingName(link.Shared(), transition)
	}
	return mapping([]string{state, "delivery: " + rowText(delivery)})
}

// logText names a log's file. A comment has a digest of its packets, so that another log makes another text.
func (w *linkWriter) logText(log *model.PacketLog) string {
	fmt.Fprintf(&w.logs, "# log: %d/%d, period %v, digest %s\n", log.Runs.Delivered(), log.Runs.Sent(), log.Period, log.Runs.Digest())
	return cmp.Or(log.Origin, `{log: ""}`)
}

func (w *linkWriter) fadingName(f *model.Fading, transition [][]*big.Rat) string {
	if w.fadingNames[f] == "" {
		w.fadingNames[f] = strconv.Quote(w.taken.name(f.Name()))
		fmt.Fprintf(&w.fadings, "  %s: %s\n", w.fadingNames[f], tableText(transition))
	}
	return w.fadingNames[f]
}

// mostPlaces is how far a quality with no finite decimal is written out. A ratio would be read as a count of packets.
const mostPlaces = 100

// qualityText writes a link's mean with its counts, or with every digit.
func qualityText(link model.Link) string {
	c, measured := link.Count()
	if measured {
		return fmt.Sprintf("%d/%d", c.Delivered, c.Sent)
	}
	if !link.HasLongQuality() {
		return strconv.FormatFloat(link.Quality(), 'g', -1, 64)
	}
	exact, _ := link.ExactQuality()
	places, finite := exact.FloatPrec()
	if !finite {
		places = mostPlaces
	}
	return exact.FloatString(places)
}

func tableText(table [][]*big.Rat) string {
	rows := make([]string, len(table))
	for s, row := range table {
		rows[s] = rowText(row)
	}
	return list(rows)
}

func rowText(row []*big.Rat) string {
	cells := make([]string, len(row))
	for k, r := range row {
		cells[k] = exactText(r)
	}
	return list(cells)
}
